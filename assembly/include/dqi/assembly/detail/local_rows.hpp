#pragma once

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {

/// A matrix whose row i comes from fill(i, RowSum&). Rows at least `margin` from both ends must be
/// shifts of one another, and only one of them is computed.
template <class S, class Fill>
Runs<S> local_rows(Index rows, Index cols, const Fill& fill, Index margin = max_index) {
  RunsBuilder<S> result(cols);
  RowSum<S> row;
  while (result.rows() < rows) {
    fill(result.rows(), row);
    if (result.rows() == margin && rows > 2 * margin) {
      result.add_shifted_rows(rows - 2 * margin, row.take());
    } else {
      result.add_row(row.take());
    }
  }
  return result.finish();
}

template <class S>
Runs<S> single_row(Index cols, RowSum<S>& row) {
  RunsBuilder<S> result(cols);
  result.add_row(row.take());
  return result.finish();
}

}  // namespace dqi::detail
