// Poisson's equation in a block that turns by a radian along its height, at order d + 1.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const auto exact = [](double x, double y, double z) { return std::sin(x + 2 * y) * std::exp(z); };
  const auto error = [&](int cells) {
    const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(-0.5, 0.5, cells), 3);
    const dqi::Domain block =
        dqi::Domain(dqi::TensorGrid(side, side, side)).mapped([](double s, double t, double z) {
          return std::array{s * std::cos(z) - t * std::sin(z), s * std::sin(z) + t * std::cos(z),
                            z};
        });
    const Eigen::VectorXd u =
        dqi::solve(block.stiffness(), 4 * block.load(exact), dqi::dirichlet(block, exact));
    const Eigen::VectorXd wrong = u - block.sample(exact);
    picture({side.sites(), side.sites(), u.tail(side.size() * side.size())});
    return std::sqrt(wrong.dot(block.mass() * wrong));
  };
  const double coarse = error(12);
  return report("order at degree 3", std::log2(coarse / error(24)), 4, 0.3);
}
