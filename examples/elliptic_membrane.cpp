// NAFEMS LE1: plane stress in a quarter of an elliptic ring, pulled at its outer edge. The stress
// yy at the inner edge's sharp end is 92.7. Young's modulus, over 1 - nu^2, is the unit.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 32), 5);
  const dqi::Domain plate({dqi::Patch(dqi::TensorGrid(side, side), [](double s, double t) {
    return std::array{(2 + 1.25 * s) * std::cos(M_PI_2 * t), (1 + 1.75 * s) * std::sin(M_PI_2 * t)};
  })});
  const double nu = 0.3;
  const double shear = (1 - nu) / 2;
  const auto xx = plate.form({1, 0}, {1, 0});
  const auto yy = plate.form({0, 1}, {0, 1});
  const auto xy = nu * plate.form({1, 0}, {0, 1}) + shear * plate.form({0, 1}, {1, 0});
  const auto K = dqi::block({{xx + shear * yy, xy}, {xy.transpose(), yy + shear * xx}});
  const auto rim =
      plate.boundary([](double x, double y) { return std::hypot(x / 3.25, y / 2.75) > 1 - 1e-9; });
  Eigen::VectorXd pull(2 * plate.size());
  pull << rim.load(10 * rim.normal(0)), rim.load(10 * rim.normal(1));
  const auto left =
      dqi::dirichlet(plate, plate.boundary([](double x, double) { return x < 1e-9; }), 0);
  const auto floor =
      dqi::dirichlet(plate, plate.boundary([](double, double y) { return y < 1e-9; }), 0);
  const Eigen::VectorXd u =
      dqi::solve(K, pull, {left.on_component(0, 2), floor.on_component(1, 2)});
  const Eigen::VectorXd stress = dqi::hstack({nu * plate.partial(0), plate.partial(1)}) * u;
  picture(plate, stress);
  return report("stress yy at (2, 0)", (plate.resampling(Eigen::RowVector2d(2, 0)) * stress)[0],
                92.7, 0.0927);
}
