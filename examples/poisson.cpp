// Poisson's equation on a rectangle, with one insulated side.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::TensorGrid grid(dqi::QuasiInterpolant(dqi::Grid<double>::uniform(0, 2, 60), 5),
                             dqi::QuasiInterpolant(dqi::Grid<double>::uniform(0, 1, 30), 5));
  const auto exact = [](double x, double y) { return std::cos(2 * x) * std::exp(y); };
  const dqi::Conditions sides{dqi::dirichlet(grid, {1, dqi::Side::low}, exact),
                              dqi::dirichlet(grid, {1, dqi::Side::high}, exact),
                              dqi::dirichlet(grid, {0, dqi::Side::high}, exact),
                              dqi::neumann(grid, {0, dqi::Side::low}, 0.0)};
  const Eigen::VectorXd u = dqi::solve(grid.laplacian(), -3 * grid.sample(exact), sides);
  return report("Poisson", u, grid.sample(exact), 1e-6);
}
