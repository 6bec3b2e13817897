// 1e-4 u'' + u'^2 = 1, to a tolerance: with no grid, no Jacobian and no guess.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const auto exact = [](double x) {  // 1 + 1e-4 log cosh((x - 0.745) / 1e-4)
    const double distance = std::abs(x - 0.745);
    return 1 + distance + 1e-4 * std::log((1 + std::exp(-2e4 * distance)) / 2);
  };
  const auto end = [&](double x, const dqi::Jet& u) { return u() - exact(x); };
  const auto equation = [](double, const dqi::Jet& u) { return 1e-4 * u(2) + u(1) * u(1) - 1; };
  const dqi::Solution found = dqi::solve(dqi::BoundaryProblem{0, 1, {equation}, {end}, {end}});
  const auto x =
      Eigen::VectorXd::Map(found.knots.data(), static_cast<dqi::Index>(found.knots.size()));
  const Eigen::VectorXd u = x.unaryExpr([&](double point) { return found.u[0](point); });
  picture({x, u});
  return report("shock layer", u, x.unaryExpr(exact), 1e-8);
}
