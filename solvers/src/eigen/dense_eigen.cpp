#include "../lapack.hpp"
#include "modes.hpp"
#include "thresholds.hpp"

#include <algorithm>
#include <numeric>

namespace dqi::detail {
namespace {

template <class S>
Dense<S> section(const NodePtr<S>& matrix, const std::vector<Index>& indices) {
  Dense<S> dense = Dense<S>::Zero(length(indices), length(indices));
  for (Index i = 0; i < length(indices); ++i) {
    matrix->stored()->for_each_entry(indices[i], [&](Index column, const S& value) {
      const auto at = std::lower_bound(indices.begin(), indices.end(), column);
      if (at != indices.end() && *at == column) dense(i, at - indices.begin()) = value;
    });
  }
  return dense;
}

/// Empty unless the mass is positive definite.
std::optional<Modes> symmetric_modes(const SystemEntries<double>& entries, bool with_vectors) {
  const System<double>& system = entries.system;
  std::vector<Index> free;
  for (Index i = 0; i < system.size(); ++i) {
    if (!system.replaces(i)) free.push_back(i);
  }
  const auto reduced = [&](const NodePtr<double>& matrix) {
    return section(Node<double>::product(matrix, system.trial()), free);
  };
  const auto found = symmetric_eigensystem(reduced(entries.stiffness), reduced(entries.mass));
  if (!found) return {};
  Modes modes{found->values, MatrixXcd(system.size(), with_vectors ? length(free) : 0)};
  for (Index k = 0; k < modes.vectors.cols(); ++k) {
    modes.vectors.col(k) = times(system.trial(), system.padded(found->vectors.col(k)));
  }
  return modes;
}

}  // namespace

template <class S>
Modes dense_modes(Dense<S> matrix, bool with_vectors) {
  if (!matrix.allFinite()) fail("the operator must be finite");
  const std::optional<Eigensystem<S>> found = eigensystem(std::move(matrix), with_vectors);
  if (!found) fail<ConvergenceError>("the QR iteration for the eigenvalues did not converge");
  Modes modes{found->values, found->vectors.template cast<Complex>()};
  for (Index k = 0; !is_complex<S> && k < modes.vectors.cols(); ++k) {
    if (modes.values[k].imag() <= 0) continue;
    modes.vectors.col(k) += Complex(0, 1) * modes.vectors.col(k + 1);
    modes.vectors.col(k + 1) = modes.vectors.col(k).conjugate();
  }
  return modes;
}

template <class S>
std::optional<Modes> section_modes(const SystemEntries<S>& entries,
                                   const std::vector<Index>& indices, bool with_vectors) {
  Dense<S> stiffness = section(entries.stiffness, indices);
  Dense<S> recovery = section(entries.mass, indices);
  std::vector<Index> free;
  for (Index i = 0; i < length(indices); ++i) {
    if (entries.system.replaces(indices[i])) {
      recovery.row(i) = stiffness.row(i);
    } else {
      free.push_back(i);
    }
    const double size = recovery.row(i).cwiseAbs().sum();
    if (size == 0) return {};
    recovery.row(i) /= size;
    stiffness.row(i) /= size;
  }
  // Column k of `basis` meets the conditions, and M times it is the k-th free unit vector.
  Dense<S> basis = Dense<S>::Zero(length(indices), length(free));
  Dense<S> free_rows(length(free), length(indices));
  for (Index k = 0; k < length(free); ++k) {
    basis(free[k], k) = S(1);
    free_rows.row(k) = stiffness.row(free[k]);
  }
  if (!dense_solve(std::move(recovery), basis) || !(largest(basis) < singular_mass)) return {};
  Modes modes = dense_modes<S>(free_rows * basis, with_vectors);
  if (with_vectors) modes.vectors = MatrixXcd(basis.template cast<Complex>()) * modes.vectors;
  return modes;
}

template <class S>
Modes all_modes(const System<S>& system, bool with_vectors) {
  const SystemEntries<S> entries(system);
  std::optional<Modes> modes;
  if constexpr (!is_complex<S>) {
    if (is_symmetric(system)) modes = symmetric_modes(entries, with_vectors);
  }
  std::vector<Index> everything(system.size());
  std::iota(everything.begin(), everything.end(), 0);
  if (!modes) modes = section_modes(entries, everything, with_vectors);
  if (!modes) fail(undetermined);
  return *modes;
}

template Modes dense_modes(Dense<double>, bool);
template Modes dense_modes(Dense<Complex>, bool);
template std::optional<Modes> section_modes(const SystemEntries<double>&, const std::vector<Index>&,
                                            bool);
template std::optional<Modes> section_modes(const SystemEntries<Complex>&,
                                            const std::vector<Index>&, bool);
template Modes all_modes(const System<double>&, bool);
template Modes all_modes(const System<Complex>&, bool);

}  // namespace dqi::detail
