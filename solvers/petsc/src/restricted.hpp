#pragma once

#include <dqi/operators/detail/structure.hpp>

#include <petscsys.h>

namespace dqi::detail {

/// Everything on the ranks is real or complex as PETSc is.
using PetscNode = Node<PetscScalar>;

/// A real matrix, for PETSc's vectors.
inline PetscNode::Ptr on_petsc(const Node<double>::Ptr& matrix) {
  return as_scalar<PetscScalar>(matrix);
}

/// Some rows of a matrix, without the other rows and the columns that they leave empty.
struct Restricted {
  RangeSet columns;
  /// It stays factored, and its cost and memory are in proportion to those rows.
  PetscNode::Ptr matrix;
};

Restricted restricted(const PetscNode::Ptr& matrix, const RangeSet& rows);

/// The matrix that picks the entries at `some` indices from a vector that has those at `among`.
template <class S = PetscScalar>
typename Node<S>::Ptr picking(const RangeSet& some, const RangeSet& among);

}  // namespace dqi::detail
