#include "ShiftInvert.hpp"

#include "../lapack.hpp"
#include "thresholds.hpp"

#include <algorithm>

namespace dqi::detail {
namespace {

[[noreturn]] void give_up(int max_restarts) {
  fail<ConvergenceError>("the eigenvalues did not converge in ", max_restarts,
                         " restarts; look nearer to them, or ask for fewer");
}

/// Appends what is new in v to orthonormal columns.
template <class Columns, class Column>
void extend(Columns& basis, Column v, double least) {
  for (int pass = 0; pass < 2; ++pass) {
    for (Index k = 0; k < basis.cols(); ++k) v -= basis.col(k).dot(v) * basis.col(k);
  }
  if (!(v.norm() > least)) return;
  basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
  basis.col(basis.cols() - 1) = v.normalized();
}

void extend_by_parts(MatrixXd& basis, const MatrixXcd& unit_vectors) {
  for (Index k = 0; k < unit_vectors.cols(); ++k) {
    extend(basis, VectorXd(unit_vectors.col(k).real()), new_direction);
    if (unit_vectors.col(k).imag().isZero(0)) continue;
    extend(basis, VectorXd(unit_vectors.col(k).imag()), new_direction);
  }
}

template <class S, class Function>
Dense<S> column_by_column(Dense<S> columns, const Function& f) {
  for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = f(columns.col(k));
  return columns;
}

/// The modes of T within an invariant subspace (Rayleigh-Ritz).
template <class S>
Modes modes_within(const ShiftInvert<S>& map, const Dense<S>& basis) {
  Modes modes = dense_modes<S>(basis.adjoint() * column_by_column(basis, std::cref(map)));
  modes.vectors = MatrixXcd(basis.template cast<Complex>()) * modes.vectors;
  return modes;
}

/// The same for a symmetric problem, where they are real and orthogonal in the mass. Empty unless
/// that is positive definite.
std::optional<Modes> symmetric_modes_within(const ShiftInvert<double>& map, MatrixXd basis) {
  const auto inverse = [&](const VectorXd& w) { return map.inverse(w); };
  if (basis.cols() < basis.rows()) {
    const MatrixXd functions = column_by_column(basis, inverse);
    basis.resize(basis.rows(), 0);
    for (Index k = 0; k < functions.cols(); ++k)
      extend(basis, VectorXd(functions.col(k).stableNormalized()), 0);
  }
  const MatrixXd mass_times =
      column_by_column(basis, [&](const VectorXd& v) { return map.mass(v); });
  const MatrixXd small = mass_times.transpose() * column_by_column(mass_times, inverse);
  const auto found =
      symmetric_eigensystem((small + small.transpose()) / 2, basis.transpose() * mass_times);
  if (!found) return {};
  return Modes{found->values, MatrixXd(mass_times * found->vectors)};
}

/// Arnoldi's method sees only one vector of a multiple eigenvalue. This searches the complement of
/// `basis` from new starts, until nothing there is larger than the count-th of `sizes`.
bool add_missed_copies(const LinearMap& map, std::vector<double> sizes, MatrixXd& basis,
                       int max_restarts) {
  const Index count = length(sizes);
  const LinearMap deflated{map.size, [&](const double* x, double* y) {
                             map.apply(x, y);
                             Eigen::Map<VectorXd> image(y, map.size);
                             image -= basis * (basis.transpose() * image);
                           }};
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
    const std::optional<Modes> next = arnoldi(deflated, {2, arnoldi_tolerance, max_restarts, seed});
    if (!next) give_up(max_restarts);
    const Index known = basis.cols();
    if (std::abs(next->values[0]) > least * (1 + distinct_values))
      extend_by_parts(basis, next->vectors);
    if (basis.cols() == known) return added;
    for (Index k = 0; k < std::min<Index>(basis.cols() - known, 2); ++k)
      sizes.push_back(std::abs(next->values[k]));
    added = true;
  }
}

}  // namespace

template <class S>
Modes ShiftInvert<S>::dominant_modes(Index count, int max_restarts) const {
  const Index n = size();
  const bool symmetric = is_symmetric(system_);
  const auto within = [&](const Dense<S>& basis) {
    std::optional<Modes> modes;
    if constexpr (!is_complex<S>) {
      if (symmetric) modes = symmetric_modes_within(*this, basis);
    }
    return modes ? *modes : modes_within(*this, basis);
  };
  if (n <= std::max<Index>(150, 4 * count)) return within(Dense<S>::Identity(n, n));

  const LinearMap map = real_map<S>(n, std::cref(*this));
  const ArnoldiRequest request{parts_of<S> * count, arnoldi_tolerance, max_restarts};
  std::optional<Modes> modes;
  if (symmetric) {
    modes = lanczos(real_map<S>(n, [this](const Vector<S>& v) { return mass(v); }),
                    real_map<S>(n, [this](const Vector<S>& w) { return inverse(w); }), request);
  }
  if (!modes) modes = arnoldi(map, request);
  if (!modes) give_up(max_restarts);
  if (modes->has_collapsed) return *modes;
  MatrixXd basis(map.size, 0);
  extend_by_parts(basis, modes->vectors);
  const VectorXd sizes = modes->values.cwiseAbs();
  const bool added = add_missed_copies(map, {sizes.begin(), sizes.end()}, basis, max_restarts);
  if constexpr (is_complex<S>) {
    MatrixXcd joined(n, 0);
    for (Index k = 0; k < basis.cols(); ++k) {
      extend(joined, to_eigen<S>({reinterpret_cast<const S*>(&basis(0, k)), n}),
             new_complex_direction);
    }
    return within(joined);
  } else {
    return added ? within(basis) : std::move(*modes);
  }
}

DQI_FOR_SOLVER_SCALARS(ShiftInvert);

}  // namespace dqi::detail
