// The lowest eigenvalue of the biharmonic operator on a clamped unit square.

#include "report.hpp"

#include <dqi/dqi.hpp>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 32), 5);
  const dqi::TensorGrid box(side, side);
  const auto plate =
      box.form({2, 0}, {2, 0}) + 2 * box.form({1, 1}, {1, 1}) + box.form({0, 2}, {0, 2});
  const dqi::Eigenpairs modes = dqi::eigenpairs(plate, box.mass(), dqi::clamped(box), {1});
  picture({side.sites(), side.sites(), modes.vectors.col(0).real()});
  return report("clamped plate", modes.values[0].real(), 1294.9339796, 3e-4);
}
