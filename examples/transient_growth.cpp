// Plane Poiseuille flow at Re = 3000 and wavenumber 1 has no growing mode, but a disturbance's
// energy grows twentyfold before it decays (Reddy, Schmid and Henningson, SIAM J. Appl. Math. 53,
// 1993). The mass of Orr and Sommerfeld's equation gives the energy norm.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <complex>

int main() {
  using Eigen::VectorXd;
  const std::complex<double> i(0, 1);
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(-1, 1, 100), 6);
  const auto U = [](double y) { return 1 - y * y; };
  const auto M = qi.stiffness() + qi.mass();
  const auto L = i * (qi.form(0, 2, U) - qi.mass(U) + 2 * qi.mass()) -
                 (qi.form(2, 2) + qi.stiffness() + M) / 3000;
  const dqi::Conditions walls = dqi::clamped(qi);

  const VectorXd times = VectorXd::LinSpaced(61, 0, 60);
  const VectorXd energy = dqi::growth(L, walls, times, M).cwiseAbs2();
  const VectorXd x = VectorXd::LinSpaced(60, -0.9, 0.2);
  const VectorXd y = VectorXd::LinSpaced(60, -1.1, 0);
  const VectorXd sigma =
      dqi::pseudospectrum(L, walls, x.replicate(1, 60) + i * y.transpose().replicate(60, 1), M);
  picture({x, y, sigma.array().log10(), times, energy});
  const double abscissa = dqi::eigenpairs(L, M, walls, {std::nullopt}).values.real().maxCoeff();
  std::printf("the slowest mode decays at the rate %.4f\n", -abscissa);
  return report("largest growth of the energy", energy.maxCoeff(), 20.37, 0.05) +
         (abscissa < 0 ? 0 : 1);
}
