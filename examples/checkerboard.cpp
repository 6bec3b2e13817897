// A board of 16 squares whose conductivities are 1 and a million in turn.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 20), 5);
  std::vector<dqi::Patch> squares;
  std::vector<double> k;
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      squares.emplace_back(dqi::TensorGrid(side, side), [=](double s, double t) {
        return std::array{i + s, j + t};
      });
      k.push_back((i + j) % 2 == 0 ? 1 : 1e6);
    }
  }
  const dqi::Domain board(squares);
  const auto wave = [](double x, double y) { return std::sin(M_PI * x) * std::sin(M_PI * y); };
  const auto exact = [&](double x, double y) { return wave(x, y) / (wave(x, y) > 0 ? 1 : 1e6); };
  const Eigen::VectorXd u = dqi::solve(board.stiffness(k), 2 * M_PI * M_PI * board.load(wave),
                                       dqi::dirichlet(board, 0.0));
  picture(board, u);
  return report("a contrast of a million", u, board.sample(exact), 1e-6);
}
