// A free elastic cylinder of radius 1 and length 4, with unit shear modulus and density. It has six
// rigid motions, and then first twists, at the frequency pi / length.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant axis(dqi::Grid<double>::uniform(0, 4, 8), 3);
  const dqi::Domain cylinder = dqi::extruded(dqi::disk(1, 3, 3), axis);

  using dqi::Field;
  const dqi::FunctionSpace V(cylinder, 3);
  const auto K = V.form([](const Field& u, const Field& v) {
    return 2 * inner(sym(grad(u)), grad(v)) + 1.5 * div(u) * div(v);
  });
  const auto M = V.form([](const Field& u, const Field& v) { return dot(u, v); });
  const auto modes = dqi::eigenpairs(K, M, {}, {10, -0.1});
  const Eigen::VectorXd squares = modes.values.real();
  Eigen::Index twist = 0;
  (squares.array() - M_PI * M_PI / 16).abs().minCoeff(&twist);

  Eigen::MatrixXd side(axis.size(), 3);
  side << Eigen::VectorXd::Ones(axis.size()), Eigen::VectorXd::Zero(axis.size()), axis.sites();
  picture({axis.sites(),
           V.evaluate([](const Field& u) { return u[1]; }, modes.vectors.col(twist).real(), side)});
  return report("six rigid motions", squares.head(6), Eigen::VectorXd::Zero(6), 1e-9) +
         report("first torsion mode", std::sqrt(squares[twist]), M_PI / 4, 1e-5);
}
