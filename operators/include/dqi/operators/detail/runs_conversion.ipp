#pragma once

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <ostream>
#include <vector>

namespace dqi::detail {

template <class S>
Runs<S> Runs<S>::band(Index rows, Index cols, std::vector<Tap<S>> taps) {
  check_shape(rows, cols);
  RunsBuilder<S> result(cols);
  result.add_band(rows, std::move(taps));
  return result.finish();
}

template <class S>
Runs<S> Runs<S>::diagonal(Span<S> entries) {
  const Index n = entries.size;
  check_shape(n, n);
  check_finite(entries, "a diagonal");
  if (entries.is_constant()) return band(n, n, {{0, n > 0 ? entries[0] : S(0)}});
  const std::shared_ptr<S> profile = allocate<S>(n);
  std::copy(entries.begin(), entries.end(), profile.get());
  return band(n, n, {{0, S(0), S(1), profile}});
}

template <class S>
Runs<S> Runs<S>::from_csr(Index rows, Index cols, const int* starts, const int* columns,
                          const S* values) {
  RunsBuilder<S> result(cols);
  RowSum<S> row;
  for (Index i = 0; i < rows; ++i) {
    for (Index k = starts[i]; k < starts[i + 1]; ++k) {
      if (!detail::is_finite(values[k])) {
        fail("a matrix must be finite, but entry (", i, ", ", columns[k], ") is ", values[k]);
      }
      row.add(columns[k], values[k]);
    }
    result.add_row(row.take());
  }
  return result.finish();
}

template <class S>
RangeSet Runs<S>::columns_in_use() const {
  std::vector<Range> used;
  const auto use = [&](Index first, Index count) {
    if (!used.empty() && used.back().first <= first && first <= used.back().last) {
      used.back().last = std::max(used.back().last, first + count);
    } else {
      used.push_back({first, first + count});
    }
  };
  for (const Run<S>& run : runs_) {
    for (const Tap<S>& tap : run.taps) use(run.first + tap.offset, run.count);
    for (Index k = 0; k < length(run.columns); ++k) {
      use(run.columns[k], run.lengths.empty() ? 1 : run.lengths[k]);
    }
  }
  return united(std::move(used));
}

template <class S>
bool Runs<S>::is_diagonal() const {
  bool holds = rows_ == cols_;
  for (const Run<S>& run : runs_) {
    for (const Tap<S>& tap : run.taps) holds = holds && tap.offset == 0;
    for (Index row = run.first; holds && !run.is_band() && row < run.end(); ++row)
      run.for_each_piece(row, [&](Index j, const S&, Index n) { holds &= j == row && n == 1; });
  }
  return holds;
}

template <class S>
bool Runs<S>::is_identity() const {
  const auto holds_ones = [](const Run<S>& run) {
    if (run.is_band() && !run.is_stencil()) return false;
    for (Index row = run.first; row < (run.is_band() ? run.first + 1 : run.end()); ++row) {
      Index score = 0;
      run.for_each_piece(row, [&](Index column, const S& value, Index count) {
        score += column == row && value == 1 ? count : 2;
      });
      if (score != 1) return false;
    }
    return true;
  };
  return rows_ == cols_ && std::all_of(runs_.begin(), runs_.end(), holds_ones);
}

template <class S>
bool Runs<S>::is_finite() const {
  bool finite = true;
  for (const Run<S>& run : runs_) {
    for (const S& value : run.values) finite &= detail::is_finite(value);
    for (const Tap<S>& tap : run.taps) {
      const Index distinct = tap.profile ? run.count : 1;
      for (Index i = 0; i < distinct; ++i) finite &= detail::is_finite(tap.at(i));
    }
  }
  return finite;
}

template <class S>
Index Runs<S>::entry_bound() const {
  Index bound = 0;
  for (const Run<S>& run : runs_) {
    bound += run.count * length(run.taps) + length(run.values);
    for (const int count : run.lengths) bound += count - 1;
  }
  return bound;
}

template <class S>
Index Runs<S>::nonzeros() const {
  Index count = entry_bound();
  for (const Run<S>& run : runs_) {
    for (const Tap<S>& tap : run.taps) {
      for (Index i = 0; tap.profile && i < run.count; ++i) count -= tap.at(i) == 0 ? 1 : 0;
    }
  }
  return count;
}

/// Writes runs to compressed-row arrays, from top to bottom. Each row says where the next starts.
template <class S>
struct CsrWriter {
  void write_rows(const Run<S>& run, Range rows) {
    int written = starts[rows.first];
    for (Index row = rows.first; row < rows.last; ++row) {
      run.for_each_piece(row, [&](Index column, const S& value, Index count) {
        for (Index k = 0; k < count; ++k, ++written) {
          columns[written] = static_cast<int>(column + k);
          values[written] = value;
        }
      });
      starts[row + 1] = written;
    }
  }

  /// Lays out a tile of rows once and stamps it down the band, in loops that vectorise.
  void write_band(const Run<S>& run) {
    const Index width = length(run.taps);
    const Index tile_rows = std::min<Index>(run.count, run.count < 4096 ? 16 : 64);
    tile_columns.resize(tile_rows * width);
    tile_values.resize(tile_rows * width);
    for (Index i = 0; i < tile_rows; ++i) {
      for (Index k = 0; k < width; ++k) {
        tile_columns[i * width + k] = static_cast<int>(i + run.taps[k].offset);
        tile_values[i * width + k] = run.taps[k].constant;
      }
    }
    for (Index row = run.first; row < run.end(); row += tile_rows) {
      const Index count = std::min(tile_rows, run.end() - row);
      if (fill_varying_taps(run, row - run.first, count)) {
        stamp(static_cast<int>(row), static_cast<int>(count), static_cast<int>(width));
      } else {
        write_rows(run, {row, row + count});
      }
    }
  }

  /// False if the tile holds a zero, which must not be stored.
  bool fill_varying_taps(const Run<S>& run, Index first, Index count) {
    const Index width = length(run.taps);
    for (Index k = 0; k < width; ++k) {
      if (!run.taps[k].profile) continue;
      const S constant = run.taps[k].constant;
      const S scale = run.taps[k].scale;
      const S* profile = run.taps[k].profile.get() + first;
      S* tile = tile_values.data() + k;
#pragma GCC unroll 4
      for (Index i = 0; i < count; ++i) {
        const S value = constant + scale * profile[i];
        tile[i * width] = value;
        if (value == 0) return false;
      }
    }
    return true;
  }

  void stamp(int row, int count, int width) {
    const int start = starts[row];
    int* ends = starts + row + 1;
    int* stamped = columns + start;
    const int* tile = tile_columns.data();
    const int entries = count * width;
    for (int i = 0; i < count; ++i) ends[i] = start + (i + 1) * width;
    for (int k = 0; k < entries; ++k) stamped[k] = tile[k] + row;
    std::copy_n(tile_values.begin(), entries, values + start);
  }

  int* starts;
  int* columns;
  S* values;
  std::vector<int> tile_columns{};
  std::vector<S> tile_values{};
};

template <class S>
void Runs<S>::write_csr(int* starts, int* columns, S* values) const {
  CsrWriter<S> writer{starts, columns, values};
  starts[0] = 0;
  for (const Run<S>& run : runs_) {
    if (run.taps.empty()) {
      writer.write_rows(run, {run.first, run.end()});
    } else {
      writer.write_band(run);
    }
  }
}

template <class S>
void print_pieces(std::ostream& out, const Run<S>& run, Index row) {
  constexpr Index most_pieces = 16;
  Index shown = 0;
  run.for_each_piece(row, [&](Index column, const S& value, Index count) {
    if (++shown > most_pieces) return;
    out << "  [";
    if (run.is_stencil()) {
      out << 'i' << (column > row ? "+" : "") << (column == row ? "" : text(column - row));
    } else {
      out << column << (count > 1 ? text("..", column + count - 1) : "");
    }
    out << "] " << value;
  });
  out << (shown == 0 ? "  empty" : "") << (shown > most_pieces ? "  ..." : "");
}

template <class S>
void Runs<S>::print(std::ostream& out) const {
  constexpr Index most_lines = 24;
  Index row = 0;
  for (Index line = 0; row < rows_ && line < most_lines; ++line) {
    const Run<S>& run = run_at(row);
    if (run.is_band()) {
      out << "\n  rows i = " << row << ".." << run.end() - 1
          << (run.is_stencil() ? ":" : ", varying, the first:");
    } else {
      out << "\n  row " << row << ':';
    }
    print_pieces(out, run, row);
    row = run.is_band() ? run.end() : row + 1;
  }
  if (row < rows_) out << "\n  and " << rows_ - row << " more rows";
}

}  // namespace dqi::detail
