// The lowest Dirichlet eigenvalues of the second derivative on [0, 1] are -k^2 pi^2. With this many
// sites, eigenpairs() finds them through Spectra.

#include <dqi/dqi.hpp>

#include <cmath>
#include <cstdio>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 1000), 5);
  const dqi::Eigenpairs modes =
      dqi::eigenpairs(qi.differentiation(2), {{qi.at(0), 0.0}, {qi.at(1), 0.0}});

  std::puts("Dirichlet eigenvalues of the second derivative, degree 5, 1000 cells");
  std::puts("  k  computed        -k^2 pi^2       residual");
  bool close = true;
  for (int k = 1; k <= 6; ++k) {
    const double exact = -k * k * M_PI * M_PI;
    std::printf("  %d  %-14.11g  %-14.11g  %.0e\n", k, modes.values[k - 1].real(), exact,
                modes.residuals[k - 1]);
    close = close && std::abs(modes.values[k - 1] / exact - 1.0) < 1e-8;
  }
  return close ? 0 : 1;
}
