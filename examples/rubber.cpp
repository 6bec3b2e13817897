// A cube of neo-Hookean rubber is stretched to twice its length, with free sides. Its energy is
// (F : F - 3) / 2 - log J + 2 (J - 1)^2. At a stretch s the square of its width is the positive
// root w of w - 1 + 4 s w (s w - 1) = 0, and the pull is s - w / s.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 4), 3);
  const dqi::TensorGrid cube(side, side, side);
  const dqi::Face end{0, dqi::Side::high};

  using dqi::Field;
  const dqi::FunctionSpace V(cube, 3);
  const auto rubber = V.residual([](const Field& u, const Field& v) {
    const Field F = dqi::eye(3) + grad(u);
    return inner(F + (4 * det(F) * (det(F) - 1) - 1) * inv(F).transpose(), grad(v));
  });
  dqi::Conditions held;
  for (int k = 0; k < 3; ++k) held.push_back(V[k].dirichlet({k, dqi::Side::low}, 0));
  const Eigen::ArrayXd s = Eigen::ArrayXd::LinSpaced(6, 1, 2);
  Eigen::VectorXd w = Eigen::VectorXd::Zero(V.size());
  Eigen::VectorXd pull(s.size());
  for (Eigen::Index i = 0; i < s.size(); ++i) {  // each shape is the guess for the next
    w = dqi::solve_nonlinear(rubber, {held[0], held[1], held[2], V[0].dirichlet(end, s[i] - 1)}, w);
    pull[i] = -V.force(rubber(w), end)[0];
  }

  const Eigen::ArrayXd width =
      (4 * s - 1 + ((4 * s - 1).square() + 16 * s * s).sqrt()) / (8 * s * s);
  picture({s, pull});
  return report("pull", pull, s - width / s, 1e-9);
}
