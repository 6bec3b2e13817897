// (k u')' = 0, where the conductivity k jumps from 1 to 10. Smooth splines round the kink off, so
// the cells shrink towards it.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const Eigen::ArrayXd even = Eigen::ArrayXd::LinSpaced(65, -1, 1);
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::from_knots(0.5 + even.cube() / 2), 3);
  const auto k = [](double x) { return x < 0.5 ? 1.0 : 10.0; };
  const auto exact = [](double x) { return std::fmin(20 * x, 9 + 2 * x) / 11; };
  const Eigen::VectorXd u = dqi::solve(qi.stiffness(k), qi.load(0), dqi::dirichlet(qi, exact));
  picture({qi.sites(), u});
  return report("diffusion through a jump", u, qi.sample(exact), 1e-4);
}
