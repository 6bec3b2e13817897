#pragma once

#include "../../src/system/Fields.hpp"
#include "ranks.hpp"

namespace dqi::detail {

/// Which unknowns a rank owns: the same part of each field, so that they lie in one part of the
/// domain. PETSc's vectors hold them rank after rank. With one field that is PETSc's usual layout.
class Shares {
 public:
  /// Every rank makes each call that gives one of PETSc's objects.
  Shares(MPI_Comm ranks, const Space& space);

  /// Where an unknown stands in a vector.
  Index place(Index unknown) const;
  /// The places of some unknowns, in their order.
  OwnedIS places(MPI_Comm ranks, const RangeSet& unknowns) const;
  /// Where an unknown stands among this rank's. Empty if another owns it.
  std::optional<Index> own_place(Index unknown) const;

  /// Calls visit(unknown, its own place) on this rank's.
  template <class Visit>
  void for_each(const Visit& visit) const {
    Index k = 0;
    for (const Range& range : own) {
      for (Index i = range.first; i < range.last; ++i) visit(i, k++);
    }
  }
  /// The vector of entry(unknown).
  template <class Entry>
  OwnedVec vector_of(const Entry& entry) const {
    std::vector<PetscScalar> all(count);
    for_each([&](Index i, Index k) { all[k] = entry(i); });
    return distributed(communicator, all);
  }
  /// From this rank's rows, whose columns are unknowns.
  OwnedMat matrix_of(LocalRows rows) const;

  /// The matrix that takes a vector from the other layout of the same unknowns to this one.
  OwnedMat reordering_from(const Shares& other) const;
  /// Such a vector in this layout.
  OwnedVec reordered(Vec vector, const Shares& other) const;

  MPI_Comm communicator;
  RangeSet own;
  Index count = 0;

 private:
  /// Where a rank's part of a field starts in that field, by PETSc's own rule.
  Index start(Index rank, Index field) const {
    return rank * (fields_.size(field) / ranks_) + std::min(rank, fields_.size(field) % ranks_);
  }

  Fields fields_;
  int ranks_ = 1;
  Index first_place_ = 0;
};

}  // namespace dqi::detail
