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

/// The inverse by a sparse LU; null if a pivot is 0. Unless it `refines`, a solve takes a third of
/// the time, and may lose a few digits.
template <class S>
NodePtr<S> sparse(const NodePtr<S>& matrix, const VectorXd& scales, bool refines = true);

/// The inverse of a Hermitian matrix on a grid of so many dimensions, by Cholesky's method. Null
/// unless it is definite, and that is faster than sparse().
template <class S>
NodePtr<S> sparse_definite(const NodePtr<S>& matrix, int dimension);

/// The inverse of a matrix on a grid of so many dimensions, by factors that put speed before the
/// last digits. Null if a pivot is 0. It may use the `order` of an earlier call, or replace it.
template <class S>
NodePtr<S> rough_inverse(const NodePtr<S>& matrix, const VectorXd& scales, int dimension,
                         EliminationOrder& order);

/// An approximate inverse.
template <class S>
NodePtr<S> incomplete_lu(const NodePtr<S>& matrix, const VectorXd& scales);

/// Overwrites a right side with the solution.
template <class S>
using SolveInPlace = std::function<void(Vector<S>& x, bool transposed)>;

/// Whether this process can use MUMPS, which sparse() then does.
bool has_mumps();
/// Rough factors hardly pivot, and are not refined. Symmetric ones are rough too.
enum class Factors { accurate, unrefined, rough, symmetric };
/// Solves with the scaled matrix. Empty if a pivot is 0.
template <class S>
SolveInPlace<S> mumps_lu(const Runs<S>& matrix, const VectorXd& scales, Factors kind);

}  // namespace dqi::detail
