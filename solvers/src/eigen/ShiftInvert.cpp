#include "ShiftInvert.hpp"

#include "thresholds.hpp"

namespace dqi::detail {
namespace {

Modes converged_modes(const LinearMap& map, const ArnoldiRequest& request) {
  if (std::optional<Modes> modes = arnoldi(map, request)) return std::move(*modes);
  fail<ConvergenceError>("the eigenvalues did not converge in ", request.max_restarts,
                         " restarts; look nearer to them, or ask for fewer");
}

template <class S>
using Orthonormal = std::vector<Vector<S>>;

template <class S>
Vector<S> orthogonal_part(const Orthonormal<S>& basis, Vector<S> v) {
  for (const Vector<S>& direction : basis) {
    const S along = dot(direction, v);
    v = plus(std::move(v), -along, direction);
  }
  return v;
}

/// Appends what is new in v, if more than `least` is. Two passes of Gram and Schmidt are enough.
template <class S>
void extend(Orthonormal<S>& basis, Vector<S> v, double least) {
  if (largest(v) > 0) v = orthogonal_part(basis, orthogonal_part(basis, std::move(v)));
  if (norm(v) > least) basis.push_back(normalised(v));
}

void extend_by_parts(Orthonormal<double>& basis, const MatrixXcd& unit_vectors) {
  for (Index k = 0; k < unit_vectors.cols(); ++k) {
    const VectorXcd v = column_of(unit_vectors, k);
    for (const bool imaginary : {false, true}) extend(basis, part_of(v, imaginary), new_direction);
  }
}

template <class S>
Dense<S> side_by_side(const Orthonormal<S>& basis) {
  return from_columns<S>(basis[0].size(), length(basis), [&](Index k) { return basis[k]; });
}

template <class S, class Function>
Dense<S> column_by_column(const Dense<S>& m, const Function& f) {
  return from_columns<S>(m.rows(), m.cols(), [&](Index k) { return f(column_of(m, k)); });
}

/// The modes of a symmetric problem's T within an invariant subspace. They are real, and orthogonal
/// in the mass. Empty unless that is positive definite.
std::optional<Modes> symmetric_modes_within(const ShiftInvert<double>& map, MatrixXd basis) {
  const auto inverse = [&](const VectorXd& w) { return map.inverse(w); };
  if (basis.cols() < basis.rows()) {
    Orthonormal<double> functions;
    for (Index k = 0; k < basis.cols(); ++k)
      extend(functions, normalised(inverse(column_of(basis, k))), 0);
    basis = side_by_side(functions);
  }
  const MatrixXd loads = column_by_column(basis, [&](const VectorXd& v) { return map.mass(v); });
  const MatrixXd small =
      matrix_product<double>({loads, Form::transposed}, column_by_column(loads, inverse));
  auto found = symmetric_eigensystem(
      tabulated(small.rows(), small.cols(),
                [&](Index i, Index j) { return (small(i, j) + small(j, i)) / 2; }),
      matrix_product<double>({basis, Form::transposed}, loads));
  if (!found) return {};
  found->vectors = matrix_product<double>(loads, found->vectors);
  return unpacked(*found);
}

/// Arnoldi's method sees only one vector of a multiple eigenvalue. This searches the complement of
/// `basis` from new starts, until nothing there is larger than the count-th of `sizes`.
bool add_missed_copies(const LinearMap& map, std::vector<double> sizes, Orthonormal<double>& basis,
                       int max_restarts) {
  const Index count = length(sizes);
  const LinearMap deflated = real_map<double>(map.size, [&](const VectorXd& x) {
    return orthogonal_part(basis,
                           filled<double>(map.size, [&](double* y) { map.apply(x.data(), y); }));
  });
  bool added = false;
  for (std::uint64_t seed = 2;; ++seed) {
    std::sort(sizes.rbegin(), sizes.rend());
    const double least = sizes[count - 1];
    // A copy of the last value would change nothing, so the gap to the value before it is slack.
    const auto before = std::find_if(sizes.rbegin(), sizes.rend(),
                                     [&](double s) { return s > least * (1 + distinct_values); });
    if (before == sizes.rend()) return added;
    const double slack = std::min(*before / least - 1, 0.2) / 4;
    const std::optional<Modes> rough = arnoldi(deflated, {1, slack, max_restarts, seed});
    if (rough && std::abs(rough->values[0]) < least * (1 + slack)) return added;
    const Modes next = converged_modes(deflated, {2, arnoldi_tolerance, max_restarts, seed});
    const Index known = length(basis);
    if (std::abs(next.values[0]) > least * (1 + distinct_values))
      extend_by_parts(basis, next.vectors);
    if (length(basis) == known) return added;
    for (Index k = 0; k < std::min<Index>(length(basis) - known, 2); ++k)
      sizes.push_back(std::abs(next.values[k]));
    added = true;
  }
}

}  // namespace

template <class S>
Modes ShiftInvert<S>::dominant_modes(Index count, int max_restarts) const {
  const Index n = size();
  const bool symmetric = is_symmetric(system_);
  // The method of Rayleigh and Ritz, on an invariant subspace.
  const auto within = [&](const Dense<S>& basis) {
    if constexpr (!is_complex<S>) {
      if (auto modes = symmetric ? symmetric_modes_within(*this, basis) : std::nullopt)
        return *modes;
    }
    return dense_modes(matrix_product<S>({basis, Form::adjoint}, column_by_column(basis, *this)),
                       true, &basis);
  };
  if (n <= std::max(largest_uniterated_problem, 4 * count)) return within(dense_identity<S>(n));

  const LinearMap map = real_map<S>(n, std::cref(*this));
  const ArnoldiRequest request{parts_of<S> * count, arnoldi_tolerance, max_restarts};
  std::optional<Modes> modes;
  if (symmetric) {
    modes = lanczos(real_map<S>(n, [this](const Vector<S>& v) { return mass(v); }),
                    real_map<S>(n, [this](const Vector<S>& w) { return inverse(w); }), request);
  }
  if (!modes) modes = converged_modes(map, request);
  if (modes->has_collapsed) return *modes;
  Orthonormal<double> basis;
  extend_by_parts(basis, modes->vectors);
  const VectorXd sizes = magnitudes(modes->values);
  const bool added =
      add_missed_copies(map, {sizes.data(), sizes.data() + sizes.size()}, basis, max_restarts);
  if constexpr (is_complex<S>) {
    Orthonormal<S> joined;
    for (const VectorXd& parts : basis)
      extend(joined, copy_of<S>({reinterpret_cast<const S*>(parts.data()), n}),
             new_complex_direction);
    return within(side_by_side(joined));
  } else {
    return added ? within(side_by_side(basis)) : std::move(*modes);
  }
}

DQI_FOR_SOLVER_SCALARS(ShiftInvert);

}  // namespace dqi::detail
