#pragma once

#include <dqi/operators/detail/Node.hpp>

#include <petscmat.h>

#include <utility>

// Sharing rows out among the ranks, and keeping the ranks in step.

namespace dqi::detail {

/// Makes a call of PETSc or MPI, and throws with its name and PETSc's message if it fails. PETSc's
/// own handler would end all ranks but the first.
void call_petsc(const std::function<int()>& call, const char* name);
#define DQI_PETSC_CALL(function, ...) \
  ::dqi::detail::call_petsc([&] { return static_cast<int>(function(__VA_ARGS__)); }, #function)

template <class Object>
MPI_Comm communicator_of(Object object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

/// Does work that needs no other rank. If it throws on any, this throws an Error with that message
/// on all: a rank that threw alone would leave the others waiting for ever.
void together(MPI_Comm communicator, const std::function<void()>& work);

inline Index count_of(const RangeSet& set) {
  Index count = 0;
  for (const Range& range : set) count += range.last - range.first;
  return count;
}

/// A rank's part of `total` indices, by PETSc's own rule.
inline Range equal_part(Index total, Index rank, Index ranks) {
  const auto start = [&](Index own) {
    return own * (total / ranks) + std::min(own, total % ranks);
  };
  return {start(rank), start(rank + 1)};
}

/// This rank's part of `total` indices. Every rank reaches the same verdict on the shares.
Range own_part(MPI_Comm communicator, Index total, PetscInt share = PETSC_DECIDE,
               const char* what = "rows");

/// Throws on every rank unless each holds so many entries of a vector.
void check_share(Vec vector, Index own, MPI_Comm communicator, const char* what);

/// One of PETSc's objects, which goes when this does.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : object_(other.release()) {}
  Owned& operator=(Owned other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() {
    // Nothing can be destroyed, or needs to be, once PETSc has ended.
    if (object_ && !PetscFinalizeCalled) Destroy(&object_);
  }

  operator Object() const { return object_; }
  /// Where PETSc writes the object that it creates. This must still be empty.
  Object* out() { return &object_; }
  Object release() { return std::exchange(object_, nullptr); }

 private:
  Object object_ = nullptr;
};

using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedIS = Owned<IS, ISDestroy>;

/// This rank's entries of a vector, for as long as this lives.
struct Entries {
  explicit Entries(Vec own) : vector(own) { DQI_PETSC_CALL(VecGetArray, vector, &data); }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  ~Entries() { VecRestoreArray(vector, &data); }

  Vec vector;
  PetscScalar* data = nullptr;
};

OwnedVec zero_like(Vec vector);
/// The sum of the products of their entries, of which none is conjugated.
PetscScalar sum_of_products(Vec a, Vec b);

/// From this rank's entries.
OwnedVec distributed(MPI_Comm communicator, const std::vector<PetscScalar>& entries);

/// This rank's rows of a matrix.
struct LocalRows {
  /// Appends these rows. Many of PETSc's methods need a place on the diagonal, even for a 0.
  void add(const Runs<PetscScalar>& matrix, Range rows, bool with_diagonal = false);
  /// The distributed matrix, of whose columns this rank owns so many.
  OwnedMat assembled(MPI_Comm communicator, Index own_columns) const;

  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
};

}  // namespace dqi::detail
