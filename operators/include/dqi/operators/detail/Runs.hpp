#pragma once

#include <dqi/operators/detail/support.hpp>

#include <algorithm>
#include <iosfwd>
#include <memory>
#include <vector>

namespace dqi::detail {

/// One diagonal of a band. Row i of the band holds `constant + scale * profile[i]` there.
/// Profiles are shared, so scaling a stencil by a coefficient vector copies nothing.
template <class S>
struct Tap {
  Index offset = 0;  ///< Column minus row.
  S constant = S(0);
  S scale = S(0);
  std::shared_ptr<const S> profile{};  ///< Null when all rows hold the same value.

  S at(Index i) const { return profile ? S(constant + scale * profile.get()[i]) : constant; }

  /// This diagonal, seen from `rows` rows further down.
  Tap advanced(Index rows) const {
    if (!profile) return *this;
    return {offset, constant, scale, {profile, profile.get() + rows}};
  }
};

/// `length` equal entries side by side in one row. Only quadrature rows have long ones.
template <class S>
struct Piece {
  Index column;
  S value;
  Index length = 1;
};

/// Consecutive rows that are stored alike: a band of taps, or else compressed sparse rows.
template <class S>
struct Run {
  Index first = 0;
  Index count = 0;
  std::vector<Tap<S>> taps{};  ///< By increasing offset.
  std::vector<Index> starts{};
  std::vector<int> columns{};
  std::vector<S> values{};
  std::vector<int> lengths{};  ///< Empty when every piece is a single entry.

  Index end() const { return first + count; }
  bool is_band() const { return starts.empty(); }
  bool is_stencil() const {
    return is_band() &&
           std::none_of(taps.begin(), taps.end(), [](const Tap<S>& tap) { return tap.profile; });
  }

  /// Calls visit(column, value, length) on the nonzero pieces of a row, from left to right.
  template <class Visit>
  void for_each_piece(Index row, Visit&& visit) const {
    const Index i = row - first;
    if (is_band()) {
      for (const Tap<S>& tap : taps) {
        const S value = tap.at(i);
        if (value != 0) visit(row + tap.offset, value, Index{1});
      }
      return;
    }
    for (Index k = starts[i]; k < starts[i + 1]; ++k) {
      visit(Index{columns[k]}, values[k], Index{lengths.empty() ? 1 : lengths[k]});
    }
  }
};

/// The rows or columns first, ..., last - 1.
struct Range {
  Index first;
  Index last;
};

/// Disjoint ranges in increasing order.
using RangeSet = std::vector<Range>;
RangeSet united(std::vector<Range> ranges);
/// The part of a set that lies among the `count` indices from `first` on, counted from there.
RangeSet within(const RangeSet& set, Index first, Index count);

/// The work y = alpha A x + beta y on `width` interleaved vectors: entry i of vector j lies at
/// i * stride + j. A complex vector is two such vectors. When beta is 0, y is not read.
template <class S>
struct Pass {
  const S* x;
  S* y;
  S alpha = S(1);
  S beta = S(0);
  Index stride = 1;
  Index width = 1;
  bool bypass_cache = false;

  /// Finishes one entry of y from the same entry of A x.
  void store(Index at, const S& sum) const {
    y[at] = beta == 0 ? S(alpha * sum) : S(alpha * sum + beta * y[at]);
  }
};

/// A sparse matrix as a list of runs that covers its rows.
template <class S>
class Runs {
 public:
  /// A scaled matrix with its top left corner at (row, column) of a sum.
  struct Summand {
    const Runs* matrix;
    S scale;
    Index row;
    Index column;
  };

  Runs(Index rows, Index cols, std::vector<Run<S>> runs)
      : rows_(rows), cols_(cols), runs_(std::move(runs)) {}

  /// The same diagonals in every row.
  static Runs band(Index rows, Index cols, std::vector<Tap<S>> taps);
  /// Ones at (i, i + offset) for every row i.
  static Runs selection(Index rows, Index cols, Index offset) {
    return band(rows, cols, {{offset, S(1)}});
  }
  static Runs diagonal(Span<S> entries);
  static Runs from_csr(Index rows, Index cols, const int* starts, const int* columns,
                       const S* values);
  static Runs product(const Runs& left, const Runs& right);
  static Runs sum(Index rows, Index cols, const std::vector<Summand>& summands);

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  const std::vector<Run<S>>& runs() const& { return runs_; }
  std::vector<Run<S>> runs() && { return std::move(runs_); }

  const Run<S>& run_at(Index row) const {
    return *std::partition_point(runs_.begin(), runs_.end(),
                                 [row](const Run<S>& run) { return run.end() <= row; });
  }

  /// Calls visit(column, value) on the nonzero entries of a row, from left to right.
  template <class Visit>
  void for_each_entry(Index row, Visit&& visit) const {
    run_at(row).for_each_piece(row, [&](Index column, const S& value, Index count) {
      for (Index k = 0; k < count; ++k) visit(column + k, value);
    });
  }

  Runs transposed() const;
  /// A matrix of the same shape whose other rows are empty.
  Runs restricted(const RangeSet& kept) const;
  RangeSet columns_in_use() const;
  bool is_identity() const;
  bool is_diagonal() const;
  bool is_finite() const;

  Index nonzeros() const;
  /// At least nonzeros(), found without reading any profile.
  Index entry_bound() const;
  /// Fills arrays that have room for entry_bound() entries.
  void write_csr(int* starts, int* columns, S* values) const;
  void print(std::ostream& out) const;

  /// Does these rows of the pass, on the calling thread.
  void apply(const Pass<S>& pass, Range rows) const;

 private:
  Index rows_;
  Index cols_;
  std::vector<Run<S>> runs_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Runs);
extern template class Runs<Complex>;

}  // namespace dqi::detail
