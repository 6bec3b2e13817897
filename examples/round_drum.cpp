// The lowest note of a round drum: the square of the first zero of Bessel's function J0.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::Domain drum = dqi::disk(1, 16, 7);  // radius 1, 16 cells a patch, degree 7
  const auto modes = dqi::eigenpairs(drum.stiffness(), drum.mass(), dqi::dirichlet(drum, 0.0));
  picture(drum, modes.vectors.col(0).real());
  return report("lowest eigenvalue", modes.values[0].real(), std::pow(2.404825557695773, 2), 1e-8);
}
