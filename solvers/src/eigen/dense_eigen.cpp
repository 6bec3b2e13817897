#include "columns.hpp"
#include "modes.hpp"
#include "thresholds.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

template <class S>
Dense<S> section(const NodePtr<S>& matrix, const std::vector<Index>& indices) {
  Dense<S> dense = dense_zero<S>(length(indices), length(indices));
  for (Index i = 0; i < length(indices); ++i) {
    matrix->stored()->for_each_entry(indices[i], [&](Index column, const S& value) {
      const auto at = std::lower_bound(indices.begin(), indices.end(), column);
      if (at != indices.end() && *at == column) dense(i, at - indices.begin()) = value;
    });
  }
  return dense;
}

/// The positions in `indices` of the equations that no condition replaces.
template <class S>
std::vector<Index> free_among(const System<S>& system, const std::vector<Index>& indices) {
  std::vector<Index> free;
  for (Index i = 0; i < length(indices); ++i) {
    if (!system.replaces(indices[i])) free.push_back(i);
  }
  return free;
}

/// Empty unless the mass is positive definite.
std::optional<Modes> symmetric_modes(const SystemEntries<double>& entries,
                                     const std::vector<Index>& free, bool with_vectors) {
  const System<double>& system = entries.system;
  const auto reduced = [&](const NodePtr<double>& matrix) {
    return section(Node<double>::product(matrix, system.trial()), free);
  };
  auto found = symmetric_eigensystem(reduced(entries.stiffness), reduced(entries.mass));
  if (!found) return {};
  found->vectors = from_columns<double>(
      system.size(), with_vectors ? length(free) : 0,
      [&](Index k) { return times(system.trial(), system.padded(column_of(found->vectors, k))); });
  return unpacked(*found);
}

}  // namespace

template <class S>
Modes unpacked(const Eigensystem<S>& found) {
  const Dense<S>& v = found.vectors;
  return {found.values, tabulated(v.rows(), v.cols(), [&](Index i, Index k) -> Complex {
            if (is_complex<S> || found.values[k].imag() == 0) return v(i, k);
            return found.values[k].imag() > 0 ? v(i, k) + Complex(0, 1) * v(i, k + 1)
                                              : v(i, k - 1) - Complex(0, 1) * v(i, k);
          })};
}

template <class S>
Modes dense_modes(Dense<S> matrix, bool with_vectors, const Dense<S>* basis) {
  if (!is_finite(largest(matrix))) fail("the operator must be finite");
  std::optional<Eigensystem<S>> found = eigensystem(std::move(matrix), with_vectors);
  if (!found) fail<ConvergenceError>("the QR iteration for the eigenvalues did not converge");
  if (with_vectors && basis) found->vectors = matrix_product<S>(*basis, found->vectors);
  return unpacked(*found);
}

template <class S>
std::optional<Modes> section_modes(const SystemEntries<S>& entries,
                                   const std::vector<Index>& indices, bool with_vectors) {
  const Index n = length(indices);
  const std::vector<Index> free = free_among(entries.system, indices);
  const Dense<S> stiffness = section(entries.stiffness, indices);
  // M, with the conditions' rows in their places, and each row scaled to the size 1.
  Dense<S> recovery = section(entries.mass, indices);
  VectorXd sizes = constant<double>(n, 0);
  for (Index i = 0; i < n; ++i) {
    const Dense<S>& own = entries.system.replaces(indices[i]) ? stiffness : recovery;
    for (Index j = 0; j < n; ++j) sizes[i] += std::abs(own(i, j));
    if (sizes[i] == 0) return {};
    for (Index j = 0; j < n; ++j) recovery(i, j) = own(i, j) / sizes[i];
  }
  // Column k of `basis` meets the conditions, and M times it is the k-th free unit vector.
  Dense<S> basis =
      from_columns<S>(n, length(free), [&](Index k) { return unit_vector<S>(n, free[k]); });
  if (!dense_solve(std::move(recovery), basis) || !(largest(basis) < singular_mass)) return {};
  const Dense<S> free_rows = tabulated(
      length(free), n, [&](Index k, Index j) { return stiffness(free[k], j) / sizes[free[k]]; });
  return dense_modes(matrix_product<S>(free_rows, basis), with_vectors, &basis);
}

template <class S>
Modes all_modes(const System<S>& system, bool with_vectors) {
  const SystemEntries<S> entries(system);
  std::vector<Index> everything(system.size());
  std::iota(everything.begin(), everything.end(), 0);
  std::optional<Modes> modes;
  if constexpr (!is_complex<S>) {
    if (is_symmetric(system))
      modes = symmetric_modes(entries, free_among(system, everything), with_vectors);
  }
  if (!modes) modes = section_modes(entries, everything, with_vectors);
  if (!modes) fail(undetermined);
  return std::move(*modes);
}

DQI_FOR_SOLVER_FUNCTION(unpacked);
DQI_FOR_SOLVER_FUNCTION(dense_modes);
DQI_FOR_SOLVER_FUNCTION(section_modes);
DQI_FOR_SOLVER_FUNCTION(all_modes);

}  // namespace dqi::detail
