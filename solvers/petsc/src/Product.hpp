#pragma once

#include "Shares.hpp"
#include "restricted.hpp"

namespace dqi::detail {

/// A square matrix for distributed vectors, without its entries. Each rank keeps the parts of the
/// product that its own rows need, and fetches the entries that they read.
class Product {
 public:
  /// Every rank makes each call but the last.
  Product(const Shares& shares, const PetscNode::Ptr& matrix);

  /// Writes y from x, which may be the same vector.
  void apply(Vec x, Vec y) const;
  /// The whole matrix, with this rank's rows alone.
  PetscNode::Ptr own_rows() const;

 private:
  RangeSet own_;
  Index size_;
  Restricted share_;
  OwnedVec fetched_;
  Owned<VecScatter, VecScatterDestroy> fetch_;
};

/// A shell matrix for vectors that are laid out like this one. It refers to its action.
OwnedMat shell(Vec like, const std::function<void(Vec x, Vec y)>& action);

}  // namespace dqi::detail
