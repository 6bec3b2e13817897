#pragma once

#include "../../src/system/Fields.hpp"
#include "MpiRanks.hpp"
#include "restricted.hpp"

namespace dqi::detail {

/// Which unknowns a rank owns, and where they stand in PETSc's vectors: rank after rank.
///
/// If all ranks have the whole space, each owns the same part of each field, so that its unknowns
/// lie in one part of the domain. With one field that is PETSc's usual layout. If each has a share,
/// it numbers only the unknowns of that, and the lowest rank that has one owns it.
class Layout {
 public:
  /// Every rank makes each call but those that give places.
  Layout(MPI_Comm given, const Space& space);

  /// Where an unknown stands in a vector.
  Index place(Index unknown) const;
  /// The places of some unknowns, in their order.
  OwnedIS places(MPI_Comm holders, const RangeSet& unknowns) const;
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
    return distributed(ranks.communicator, all);
  }
  OwnedVec zeros() const {
    return distributed(ranks.communicator, std::vector<PetscScalar>(count));
  }
  /// A vector of which each rank has the entries of some unknowns, from one in this layout.
  OwnedVec picked(Vec vector, const RangeSet& unknowns) const;
  /// The reverse. The entries for one unknown add up, or one of them holds.
  OwnedVec placed(Vec entries, const RangeSet& unknowns, InsertMode mode) const;
  /// A vector of samples as a caller has it: with one field after another, or on its share.
  OwnedVec for_caller(Vec samples) const { return picked(samples, callers); }

  /// The rows of loads that a matrix of one column has, added up.
  OwnedVec summed(const PetscNode::Ptr& column) const;
  /// Those of a square matrix.
  OwnedMat summed_matrix(const PetscNode::Ptr& matrix, bool with_diagonal) const;
  /// The matrix with a row for each of these unknowns, which picks it from a vector.
  OwnedMat picking_matrix(const RangeSet& unknowns) const;

  MpiRanks ranks;
  bool is_share;
  RangeSet own;
  Index count = 0;
  /// The unknowns whose loads this rank works out: its own, or its part of all that a share has.
  RangeSet loaded;
  /// Those whose samples a caller has on this rank.
  RangeSet callers;

 private:
  void number_share(const Space& space);
  /// From rows whose columns are unknowns.
  OwnedMat matrix_of(LocalRows rows) const;
  /// Where a rank's part of a field starts in that field.
  Index start(Index rank, Index field) const {
    return equal_part(fields_.size(field), rank, ranks.count()).first;
  }

  Fields fields_;
  Index first_place_ = 0;
  /// The place of each unknown of a share.
  std::vector<PetscInt> places_;
};

/// Moves the entries of some unknowns between vectors of a layout and one on this rank.
class Fetch {
 public:
  /// Every rank makes each call.
  Fetch(const Layout& layout, const RangeSet& unknowns);

  /// Writes `local`.
  void from(Vec whole) const;
  /// Writes a vector from `local`, with 0 where no rank has an entry.
  void into(Vec whole, InsertMode mode) const;

  OwnedVec local;

 private:
  Owned<VecScatter, VecScatterDestroy> scatter_;
};

}  // namespace dqi::detail
