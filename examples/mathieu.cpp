// The bands of Mathieu's equation -u'' + 2 cos(2 x) u = a u. Their edges are Mathieu's
// characteristic values for q = 1 (Abramowitz and Stegun, table 20.1).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant cell(dqi::Grid<double>::periodic(0, M_PI, 64), 5);
  const auto L = cell.stiffness() + cell.mass([](double x) { return 2 * std::cos(2 * x); });
  const Eigen::VectorXd k = Eigen::VectorXd::LinSpaced(41, -1, 1);
  Eigen::MatrixXd bands(3, k.size());
  for (Eigen::Index j = 0; j < k.size(); ++j)
    bands.col(j) =
        dqi::eigenpairs(dqi::bloch(cell, L, k[j]), dqi::bloch(cell, cell.mass(), k[j]), {}, {3, -1})
            .values.real();
  picture({k, bands.reshaped()});
  return report("bottom of the first band", bands(0, 20), -0.45513860, 1e-8) +
         report("bottom of the second", bands(1, 40), 1.85910807, 1e-8);
}
