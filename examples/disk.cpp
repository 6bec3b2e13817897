// Poisson's equation on the unit disk, in polar coordinates. No Gauss point lies on the pole, and
// the weak form needs no condition there.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant radius(dqi::Grid<double>::uniform(0, 1, 32), 5);
  const dqi::QuasiInterpolant angle(dqi::Grid<double>::periodic(0, 2 * M_PI, 96), 5);
  const dqi::TensorGrid disk(radius, angle);
  const auto exact = [](double r, double a) { return std::exp(r * std::cos(a)); };
  const auto K = disk.form({1, 0}, {1, 0}, [](double r, double) { return r; }) +
                 disk.form({0, 1}, {0, 1}, [](double r, double) { return 1 / r; });
  const Eigen::VectorXd f = disk.load([&](double r, double a) { return -r * exact(r, a); });
  const Eigen::VectorXd u = dqi::solve(K, f, {dqi::dirichlet(disk, {0, dqi::Side::high}, exact)});
  picture({radius.sites(), angle.sites(), u});
  return report("Poisson on a disk", u, disk.sample(exact), 1e-7);
}
