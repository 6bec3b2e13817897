// GMRES with modified Gram-Schmidt and Givens rotations (Saad and Schultz, SIAM J. Sci. Stat.
// Comput. 7, 1986). Eigen's takes Householder reflections, which pass over the basis twice as
// often, on one thread, and it first fills the whole basis with zeros.

#include "iterations.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// Adds to x a correction from at most so many products, and gives their number. `left` comes as
/// the length of the residual, and is left as an estimate of the new one's, which should be below
/// `goal`. After a breakdown it is 0, so only the true residual tells whether x is a solution.
Index gmres_cycle(const LinearMap& matrix, VectorXd residual, double goal, Index most, VectorXd& x,
                  double& left) {
  std::vector<VectorXd> basis;
  // The columns of the Hessenberg matrix, which the rotations make a triangle.
  std::vector<std::vector<double>> columns;
  std::vector<std::pair<double, double>> rotations;
  std::vector<double> side{left};
  double size = left;
  while (length(basis) < most && left > goal) {
    basis.push_back(scaled(std::exchange(residual, fresh<double>(x.size())), 1 / size));
    matrix.apply(basis.back().data(), residual.data());
    std::vector<double> column = remove_parts_along(basis, residual);
    size = column.back();
    for (std::size_t k = 0; k < rotations.size(); ++k) {
      const auto [c, s] = rotations[k];
      std::tie(column[k], column[k + 1]) =
          std::pair(c * column[k] + s * column[k + 1], c * column[k + 1] - s * column[k]);
    }
    double& pivot = column[rotations.size()];
    const double radius = std::hypot(pivot, size);
    if (!(radius > 0 && is_finite(radius))) break;
    const auto [c, s] = rotations.emplace_back(pivot / radius, size / radius);
    pivot = radius;
    side.push_back(-s * side.back());
    side.end()[-2] *= c;
    columns.push_back(std::move(column));
    left = std::abs(side.back());
  }
  for (Index k = length(columns) - 1; k >= 0; --k) {
    const double weight = side[k] / columns[k][k];
    for (Index i = 0; i < k; ++i) side[i] -= weight * columns[k][i];
    x = plus(std::move(x), weight, basis[k]);
  }
  if (columns.size() < basis.size()) left = 0;  // after a breakdown no restart would help
  return length(basis);
}

}  // namespace

Index gmres(const LinearMap& matrix, const double* b, double* x, double reduction,
            Index most_iterations) {
  const Index n = matrix.size;
  const Index restart = std::min(n, std::clamp<Index>(basis_entries / n, 20, 100));
  VectorXd sum = constant<double>(n, 0);
  VectorXd residual = copy_of<double>({b, n});
  double left = norm(residual);
  const double goal = reduction * left;
  Index iterations = 0;
  while (left > goal) {
    iterations += gmres_cycle(matrix, std::move(residual), goal,
                              std::min(restart, most_iterations - iterations), sum, left);
    if (!(left > goal) || iterations >= most_iterations) break;
    residual = plus(copy_of<double>({b, n}), -1,
                    filled<double>(n, [&](double* y) { matrix.apply(sum.data(), y); }));
    left = norm(residual);
  }
  std::copy_n(sum.data(), n, x);
  return std::max<Index>(iterations, 1);
}

}  // namespace dqi::detail
