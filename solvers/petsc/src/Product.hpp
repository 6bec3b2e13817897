#pragma once

#include "Layout.hpp"
#include "restricted.hpp"

namespace dqi::detail {

/// A square matrix for distributed vectors, without its entries. Each rank keeps the parts of the
/// product that its own rows need, and fetches the entries that they read.
class Product {
 public:
  /// Loads add up across the cuts of a share, where samples are copies of each other.
  enum Result { samples, loads };

  /// Every rank makes each call but the last.
  Product(const Layout& layout, const PetscNode::Ptr& matrix, Result result);

  /// Writes y from x, which may be the same vector.
  void apply(Vec x, Vec y) const;
  /// The whole matrix, with this rank's rows alone.
  PetscNode::Ptr own_rows() const;

 private:
  RangeSet rows_;
  Index size_;
  Restricted part_;
  std::optional<Fetch> input_;
  /// Empty if its rows are the rank's own.
  std::optional<Fetch> output_;
};

/// A shell matrix for vectors that are laid out like this one. It refers to its action.
OwnedMat shell(Vec like, const std::function<void(Vec x, Vec y)>& action);

}  // namespace dqi::detail
