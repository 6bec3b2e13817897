// NAFEMS LE1: plane stress in a quarter of an elliptic ring, pulled at its outer edge. The stress
// yy at the inner edge's sharp end is 92.7. Poisson's ratio nu is 0.3, and Young's modulus over
// 1 - nu^2 is the unit.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 32), 5);
  const dqi::Domain plate({dqi::Patch(dqi::TensorGrid(side, side), [](double s, double t) {
    return std::array{(2 + 1.25 * s) * std::cos(M_PI_2 * t), (1 + 1.75 * s) * std::sin(M_PI_2 * t)};
  })});
  const auto rim =
      plate.boundary([](double x, double y) { return std::hypot(x / 3.25, y / 2.75) > 1 - 1e-9; });
  const auto cuts = plate.boundary([](double x, double y) { return x < 1e-9 || y < 1e-9; });

  using dqi::Field;
  const dqi::FunctionSpace V(plate, 2);
  const auto stress = [](const Field& u) {
    return 0.7 * sym(grad(u)) + 0.3 * div(u) * dqi::eye(2);
  };
  const auto K = V.form([&](const Field& u, const Field& v) { return inner(stress(u), grad(v)); });
  const Eigen::VectorXd pull =
      V.load([&](const Field& v) { return 10 * dot(dqi::normal(rim), v); }, rim);
  const Eigen::VectorXd u = dqi::solve(K, pull, {V.normal_dirichlet(cuts)});

  picture(plate, V.evaluate(stress, u, plate.sites()).col(3));
  return report("stress yy at (2, 0)", V.evaluate(stress, u, Eigen::RowVector2d(2, 0))(3), 92.7,
                0.0927);
}
