// The lid-driven cavity at Re = 100, for the stream function. Its least value is -0.1034 (Ghia,
// Ghia and Shin, J. Comput. Phys. 48, 1982).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using Eigen::VectorXd;
  const Eigen::ArrayXd angles = Eigen::ArrayXd::LinSpaced(33, 0, M_PI);
  const dqi::QuasiInterpolant side(dqi::Grid<double>::from_knots((1 - angles.cos()) / 2), 5);
  const dqi::TensorGrid box(side, side);
  const auto viscous =
      (box.form({2, 0}, {2, 0}) + 2 * box.form({1, 1}, {1, 1}) + box.form({0, 2}, {0, 2})) / 100;
  const auto transport = [&](const VectorXd& u, const VectorXd& v) {  // of vorticity, by parts
    return box.advection(0).transpose() * dqi::diagonal(u) +
           box.advection(1).transpose() * dqi::diagonal(v);
  };
  const auto U = box.partial(1);
  const auto V = -box.partial(0);
  const auto W = box.laplacian();
  dqi::Conditions walls = dqi::clamped(box);
  walls.back() = dqi::neumann(box, {1, dqi::Side::high}, 1.0);  // the lid

  const VectorXd psi = dqi::solve_nonlinear(
      [&](const VectorXd& p) { return (viscous + transport(U * p, V * p) * W) * p; },
      [&](const VectorXd& p) {
        const VectorXd w = W * p;
        return viscous + transport(U * p, V * p) * W + transport(w, 0 * w) * U +
               transport(0 * w, w) * V;
      },
      walls, VectorXd::Zero(box.size()));
  const auto finer = side.resampling(VectorXd::LinSpaced(129, 0, 1));
  picture({side.sites(), side.sites(), psi});
  return report("least stream function", (dqi::kronecker(finer, finer) * psi).minCoeff(), -0.1034,
                2e-4);
}
