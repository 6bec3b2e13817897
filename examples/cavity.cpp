// The lid-driven cavity at Re = 1000, for the stream function. Its least value is -0.11894 (Botella
// and Peyret, Comput. Fluids 27, 1998).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using Eigen::VectorXd;
  const Eigen::ArrayXd angles = Eigen::ArrayXd::LinSpaced(33, 0, M_PI);
  const dqi::QuasiInterpolant side(dqi::Grid<double>::from_knots((1 - angles.cos()) / 2), 5);
  const dqi::TensorGrid box(side, side);
  const auto q = dqi::gauss_rule(box);
  const auto viscous = q.form({2, 0}, {2, 0}) + 2 * q.form({1, 1}, {1, 1}) + q.form({0, 2}, {0, 2});
  double reynolds = 0;
  const auto flow = [&](const dqi::Dual& psi) {
    const dqi::Dual u = q.trial({0, 1}) * psi;
    const dqi::Dual v = -(q.trial({1, 0}) * psi);
    const dqi::Dual w = q.trial({2, 0}) * psi + q.trial({0, 2}) * psi;  // minus the vorticity
    return viscous * psi / reynolds + q.test({1, 0}) * (u * w) + q.test({0, 1}) * (v * w);
  };
  dqi::Conditions walls = dqi::clamped(box);
  walls.back() = dqi::neumann(box, {1, dqi::Side::high}, 1.0);  // the lid

  VectorXd psi = VectorXd::Zero(box.size());
  for (const double next : {400, 1000}) {  // each flow is the guess for the next
    reynolds = next;
    psi = dqi::solve_nonlinear(flow, walls, psi, {1e-6});
  }
  const auto finer = side.resampling(VectorXd::LinSpaced(513, 0, 1));
  picture({side.sites(), side.sites(), psi});
  return report("least stream function", (dqi::kronecker(finer, finer) * psi).minCoeff(), -0.11894,
                1e-4);
}
