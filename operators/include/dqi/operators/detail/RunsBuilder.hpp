#pragma once

#include <dqi/operators/detail/Runs.hpp>

#include <vector>

namespace dqi::detail {

/// Takes a matrix from top to bottom, finds the runs in it and drops its zeros.
template <class S>
class RunsBuilder {
 public:
  /// Fewer like rows than this are quicker to apply as compressed rows.
  static constexpr Index shortest_band = 8;

  explicit RunsBuilder(Index cols) : cols_(cols) {}

  Index rows() const { return settled_rows_ + waiting_rows_; }

  /// Pieces must be disjoint and in order.
  void add_row(const std::vector<Piece<S>>& pieces);
  /// Taps must be in order.
  void add_band(Index count, std::vector<Tap<S>> taps);
  /// Adds a row and count - 1 copies of it, each one column further right.
  void add_shifted_rows(Index count, const std::vector<Piece<S>>& pieces);
  void skip_to(Index row) { add_band(row - rows(), {}); }
  /// Gives the matrix, with empty rows added until it has so many.
  Runs<S> finish(Index least_rows = 0);

 private:
  bool continues_waiting_rows(const std::vector<Piece<S>>& pieces) const;
  void add_long_row(const std::vector<Piece<S>>& pieces);
  void settle();
  void settle_varying(Range waiting);
  void append_band(Index count, std::vector<Tap<S>> taps);
  void absorb_rows_above(Run<S>& stencil);
  Run<S>& open_compressed_run(bool for_long_rows);
  void close_compressed_row(Run<S>& run);

  Index cols_;
  Index settled_rows_ = 0;
  std::vector<Run<S>> runs_;

  // The latest rows wait here, row by row, for as long as they share their offsets.
  Index waiting_rows_ = 0;
  std::vector<Index> waiting_offsets_;
  std::vector<S> waiting_values_;
};

/// The matrix with pieces_of(i) in each of the wanted rows i, and nothing in the others.
template <class S, class Pieces>
Runs<S> rows_within(const RangeSet& wanted, Index rows, Index cols, const Pieces& pieces_of) {
  RunsBuilder<S> result(cols);
  for (const Range& range : wanted) {
    result.skip_to(range.first);
    for (Index i = range.first; i < range.last; ++i) result.add_row(pieces_of(i));
  }
  return result.finish(rows);
}

DQI_FOR_BUILT_IN_SCALARS(extern, RunsBuilder);
extern template class RunsBuilder<Complex>;

}  // namespace dqi::detail
