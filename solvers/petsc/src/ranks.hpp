#pragma once

#include <dqi/operators/detail/Node.hpp>

#include <petscmat.h>

// Sharing rows out among the ranks, and keeping the ranks in step.

namespace dqi::detail {

/// Throws if a call of PETSc or MPI has failed.
void check_petsc(PetscErrorCode code, const char* call);
/// Makes a call of PETSc or MPI, and throws with its name if it fails.
#define DQI_PETSC_CALL(function, ...) ::dqi::detail::check_petsc(function(__VA_ARGS__), #function)

/// Does work that needs no other rank. If it throws on any, this throws an Error with that message
/// on all: a rank that threw alone would leave the others waiting for ever.
void together(MPI_Comm communicator, const std::function<void()>& work);

/// This rank's part of `total` indices. Every rank reaches the same verdict on the shares.
Range own_part(MPI_Comm communicator, Index total, PetscInt share = PETSC_DECIDE,
               const char* what = "rows");

template <class Object, PetscErrorCode (*Destroy)(Object*)>
struct Destroyer {
  void operator()(Object object) const {
    // Nothing can be destroyed, or needs to be, once PETSc has ended.
    if (!PetscFinalizeCalled) Destroy(&object);
  }
};

/// One of PETSc's objects, which goes when this does.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
using Owned = std::unique_ptr<std::remove_pointer_t<Object>, Destroyer<Object, Destroy>>;
using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedVec = Owned<Vec, VecDestroy>;

/// From this rank's entries.
OwnedVec distributed(MPI_Comm communicator, const std::vector<double>& entries);

/// This rank's rows of a matrix.
struct LocalRows {
  /// Appends these rows.
  void add(const Runs<double>& matrix, Range rows);
  /// The distributed matrix, of whose columns this rank owns so many.
  OwnedMat assembled(MPI_Comm communicator, Range own_columns) const;

  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
};

}  // namespace dqi::detail
