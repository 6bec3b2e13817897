// The unstable wave in plane Poiseuille flow U = 1 - y^2, at Re = 10,000 and wavenumber 1:
// (U - c) (u'' - u) - U'' u = (u'''' - 2 u'' + u) / (i Re).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <complex>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(-1, 1, 256), 7);
  const auto U = [](double y) { return 1 - y * y; };
  const auto viscous = qi.form(2, 2) + 2 * qi.stiffness() + qi.mass();
  const auto L =
      qi.form(0, 2, U) - qi.mass(U) + 2 * qi.mass() - viscous / std::complex<double>(0, 1e4);
  const dqi::Eigenpairs modes =
      dqi::eigenpairs(L, -qi.stiffness() - qi.mass(), dqi::clamped(qi), {1, 0.24});
  const std::complex<double> c = modes.values[0];
  picture({qi.sites(), modes.vectors.col(0).imag()});
  return report("phase speed", c.real(), 0.23752648882, 1e-9) +
         report("growth", c.imag(), 0.00373967062, 1e-9);
}
