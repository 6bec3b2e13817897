// A wire of radius 1 that makes heat, in a sheath of radius 2 that conducts a tenth as well.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::Domain wire(
      {dqi::annulus(0, 1, 16, 64, 5).patches()[0], dqi::annulus(1, 2, 16, 64, 5).patches()[0]});
  const auto exact = [](double x, double y) {
    const double r = std::hypot(x, y);
    return r < 1 ? 1 - r * r + 20 * std::log(2) : 20 * std::log(2 / r);
  };
  const Eigen::VectorXd u =
      dqi::solve(wire.stiffness({1, 0.1}), wire.load({4, 0}), dqi::dirichlet(wire, 0.0));
  picture(wire, u);
  return report("a sheathed wire", u, wire.sample(exact), 2e-6);
}
