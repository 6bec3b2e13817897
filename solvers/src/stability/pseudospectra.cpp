// The norm of the resolvent comes from Lanczos's method on its square, as in Trefethen, Computation
// of pseudospectra, Acta Numerica 8, 1999.

#include "StateSpace.hpp"
#include "estimators.hpp"

namespace dqi::detail {
namespace {

/// The inverse of T - z, for an upper triangle. Empty if z is on its diagonal.
StateMap triangular_resolvent(MatrixXcd triangle, Complex z) {
  for (Index i = 0; i < triangle.rows(); ++i) {
    triangle(i, i) -= z;
    if (triangle(i, i) == 0) return {};
  }
  return [shifted = std::move(triangle)](VectorXcd v, bool is_adjoint) {
    solve_upper_triangle(shifted, is_adjoint, v);
    return v;
  };
}

}  // namespace

std::vector<double> pseudospectrum_in(const StateSpace& space, const std::vector<Complex>& points) {
  if (points.empty()) fail("a pseudospectrum needs at least one point");
  check_finite(span_of(points), "the points");
  const Index n = space.size();
  const bool is_small =
      n <= (is_banded(space.system()) ? largest_schur_on_line : largest_dense_form);
  const MatrixXcd triangle = is_small ? schur_triangle(space.dense_form().rate) : MatrixXcd();
  std::vector<double> distances(points.size());
  const double unresolved = is_graded(space.system()) ? resolved_share * largest(triangle) : 0;
  const auto distance = [n](const StateMap& inverse, const StateSpace* norm) {
    return inverse ? 1 / largest_stretch(n, inverse, norm).first : 0;
  };
  space.share_out(length(points), [&](Index k) {
    if (is_small) distances[k] = distance(triangular_resolvent(triangle, points[k]), nullptr);
    if (!is_small || distances[k] < unresolved)
      distances[k] = distance(space.resolvent(points[k]), &space);
  });
  return distances;
}

std::vector<double> find_pseudospectrum(const LinearDynamics& dynamics,
                                        const std::vector<Complex>& points) {
  return pseudospectrum_in(StateSpace(dynamics), points);
}

}  // namespace dqi::detail
