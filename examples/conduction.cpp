// Steady conduction, div(k grad u) = f, on 128^3 cells. The conductivity is no product of functions
// of one axis, so the solver iterates, with the nearest separable operator as its preconditioner.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 128), 5);
  const dqi::TensorGrid box(side, side, side);
  const auto conductivity = [](double x, double y, double z) { return std::exp(3 * x * y * z); };
  const auto exact = [](double x, double y, double z) { return std::sin(x + 2 * y - z); };
  const Eigen::VectorXd f = box.sample([&](double x, double y, double z) {
    const double drift = 3 * (y * z + 2 * x * z - x * y);
    return conductivity(x, y, z) * (drift * std::cos(x + 2 * y - z) - 6 * exact(x, y, z));
  });

  const Eigen::VectorXd k = box.sample(conductivity);
  dqi::Operator<double> L = dqi::diagonal(k) * box.laplacian();
  for (int axis = 0; axis < 3; ++axis) {
    L = L + dqi::diagonal(box.partial(axis) * k) * box.partial(axis);
  }

  dqi::SolveReport how;
  const Eigen::VectorXd u = dqi::LinearSolver(L, dqi::dirichlet(box, exact)).solve(f, how);
  std::printf("%s: %td iterations\n", how.algorithm.c_str(), how.iterations);
  picture({side.sites(), side.sites(), u.reshaped(Eigen::AutoSize, side.size()).col(64)});
  return report("conduction", u, box.sample(exact), 1e-8);
}
