#pragma once

#include <dqi/operators/detail/Runs.hpp>
#include <dqi/operators/detail/kernels.hpp>

#include <vector>

namespace dqi::detail {

/// The least multiple of tile_rows that is at least `count`.
inline Index whole_tiles(Index count) {
  return (count + tile_rows - 1) / tile_rows * tile_rows;
}

/// A matrix whose rows are short and move steadily to the right, cut into dense tiles of a few
/// rows. The same tiles apply it along any axis of an array, so nothing is ever transposed.
template <class S>
class Tiles {
 public:
  /// From visit_entries(add), which calls add(row, column, value) for each entry.
  template <class VisitEntries>
  Tiles(Index rows, const VisitEntries& visit_entries)
      : columns_(whole_tiles(rows) / tile_rows, Range{max_index, 0}) {
    visit_entries([&](Index row, Index column, const S&) {
      Range& reach = columns_[row / tile_rows];
      reach = {std::min(reach.first, column), std::max(reach.last, column + 1)};
    });
    for (Range& reach : columns_) {
      reach.first = std::min(reach.first, reach.last);
      starts_.push_back(starts_.back() + tile_rows * (reach.last - reach.first));
    }
    values_ = allocate<S>(starts_.back());
    std::fill_n(values_.get(), starts_.back(), S(0));
    visit_entries([&](Index row, Index column, const S& value) {
      const Index tile = row / tile_rows;
      values_.get()[starts_[tile] + (column - columns_[tile].first) * tile_rows + row % tile_rows] =
          value;
    });
  }

  /// Applies the first `rows` rows of one tile along the slow axis of x, whose lines are `width`
  /// long. They go to the first lines of y.
  void apply_across(Index tile, Index rows, const S* x, S* y, Index width, bool add,
                    const S& scale = S(1)) const {
    const auto [first, last] = columns_[tile];
    multiply(DenseProduct<S>{values_.get() + starts_[tile], 1, tile_rows, x + first * width, width,
                             y, width, rows, last - first, width, add, scale});
  }

  /// Applies the whole matrix to each of some lines. The last tile may reach into the next line of
  /// y, so the tiles go from last to first, and the first then writes over that.
  void apply_along(Index lines, const S* x, Index x_stride, S* y, Index y_stride, bool add,
                   const S& scale = S(1)) const {
    for (Index tile = length(columns_) - 1; tile >= 0; --tile) {
      const auto [first, last] = columns_[tile];
      multiply(DenseProduct<S>{x + first, x_stride, 1, values_.get() + starts_[tile], tile_rows,
                               y + tile * tile_rows, y_stride, lines, last - first, tile_rows, add,
                               scale});
    }
  }

 private:
  std::vector<Range> columns_;
  std::vector<Index> starts_{0};
  std::shared_ptr<S> values_;  // each tile column by column
};

}  // namespace dqi::detail
