// A square drum has the frequencies pi sqrt(j^2 + k^2), most of them twice.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 48), 5);
  const dqi::TensorGrid grid(side, side);
  const dqi::Eigenpairs modes = dqi::eigenpairs(-grid.laplacian(), dqi::dirichlet(grid, 0.0));
  const Eigen::VectorXd squares{{2, 5, 5, 8, 10, 10}};
  return report("drum", modes.values.real().cwiseSqrt(), M_PI * squares.cwiseSqrt(), 1e-4);
}
