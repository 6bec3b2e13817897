// (k u')' = 0 in a wall of brick, wool and plaster. Each layer is a patch, so u can kink between
// them.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <algorithm>
#include <cmath>

int main() {
  const auto layer = [](double from, double to) {
    return dqi::Patch(dqi::QuasiInterpolant(dqi::Grid<double>::uniform(from, to, 3), 3));
  };
  const dqi::Domain wall({layer(0, 0.2), layer(0.2, 0.3), layer(0.3, 0.35)});
  const auto resistance = [](double x) {
    return std::fmin(x, 0.2) / 0.8 + std::clamp(x - 0.2, 0.0, 0.1) / 0.04 +
           std::fmax(x - 0.3, 0) / 0.2;
  };
  const auto exact = [&](double x) { return 20 * resistance(x) / resistance(0.35); };
  const Eigen::VectorXd u =
      dqi::solve(wall.stiffness({0.8, 0.04, 0.2}), wall.load(0), dqi::dirichlet(wall, exact));
  picture({wall.sites(), u});
  return report("a wall of three layers", u, wall.sample(exact), 1e-12);
}
