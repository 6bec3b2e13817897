#pragma once

#include <dqi/operators/detail/Node.hpp>

namespace dqi::detail {

/// Some rows of a matrix, without the other rows and the columns that they leave empty.
struct Restricted {
  RangeSet columns;
  /// It stays factored, and its cost and memory are in proportion to those rows.
  Node<double>::Ptr matrix;
};

Restricted restricted(const Node<double>::Ptr& matrix, const RangeSet& rows);

/// The matrix that picks the entries at `some` indices from a vector that has those at `among`.
Node<double>::Ptr picking(const RangeSet& some, const RangeSet& among);

}  // namespace dqi::detail
