// The levels of -u'' + x^2 u are 1, 3, 5, ...

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(-10, 10, 1000), 5);
  const auto H = -qi.differentiation(2) + dqi::diagonal(qi.sites().cwiseAbs2());
  const dqi::Eigenpairs levels = dqi::eigenpairs(H, {{qi.at(-10), 0.0}, {qi.at(10), 0.0}});
  return report("harmonic oscillator", levels.values.real(), Eigen::VectorXd::LinSpaced(6, 1, 11),
                1e-5);
}
