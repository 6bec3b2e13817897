#pragma once

#include "../types.hpp"

#include <optional>

// Factorisations of a stored matrix. `scales` multiply its rows, and bring them to about one size.

namespace dqi::detail {

template <class S>
struct Factorisation {
  const char* name;
  /// Null if a pivot is 0.
  NodePtr<S> inverse;
};

/// Of a matrix on this space. Unless `forced`, nothing if its band would be mostly zeros.
template <class S>
std::optional<Factorisation<S>> banded(const NodePtr<S>& matrix, const VectorXd& scales,
                                       const Space& space, bool hermitian, bool forced);

template <class S>
Factorisation<S> sparse(const NodePtr<S>& matrix, const VectorXd& scales);

/// An approximate inverse.
template <class S>
NodePtr<S> incomplete_lu(const NodePtr<S>& matrix, const VectorXd& scales);

/// Overwrites a right side with the solution.
template <class S>
using SolveInPlace = std::function<void(Vector<S>& x, bool transposed)>;

/// Whether this process can use MUMPS, which sparse() then does.
bool has_mumps();
/// Solves with the scaled matrix. Empty if a pivot is 0.
template <class S>
SolveInPlace<S> mumps_lu(const Runs<S>& matrix, const VectorXd& scales);

}  // namespace dqi::detail
