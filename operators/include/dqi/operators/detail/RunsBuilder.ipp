#pragma once

#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <utility>

namespace dqi::detail {

/// Appends part(piece) for each piece that is not 0. It takes a third of the time of push_back.
template <class S, class T, class Part>
void append_from(const std::vector<Piece<S>>& pieces, std::vector<T>& all, const Part& part) {
  all.resize(all.size() + pieces.size());
  auto next = all.end() - length(pieces);
  for (const Piece<S>& piece : pieces) {
    if (piece.value != 0) *next++ = part(piece);
  }
  all.erase(next, all.end());
}

/// Whether a row adds up so much that its sum must be compensated. The rows of a system of forms
/// have some hundred entries too, but with gaps between their lines.
template <class S>
bool is_like_quadrature(const std::vector<Piece<S>>& pieces) {
  constexpr Index longest_plain_row = 256;
  constexpr Index longest_row_with_gaps = 2048;
  const Index count = length(pieces);
  return count > longest_row_with_gaps ||
         (count > longest_plain_row && 4 * (pieces.back().column - pieces[0].column) < 5 * count);
}

template <class S>
void RunsBuilder<S>::add_row(const std::vector<Piece<S>>& pieces) {
  constexpr Index longest_wait = 4096;  // keeps the waiting rows in cache
  if (waiting_rows_ == longest_wait || !continues_waiting_rows(pieces)) {
    settle();
    const auto is_long = [](const Piece<S>& piece) { return piece.length > 1; };
    if (is_like_quadrature(pieces) || std::any_of(pieces.begin(), pieces.end(), is_long)) {
      add_long_row(pieces);
      return;
    }
    waiting_offsets_.clear();
    append_from(pieces, waiting_offsets_,
                [row = rows()](const Piece<S>& p) { return p.column - row; });
  }
  append_from(pieces, waiting_values_, [](const Piece<S>& p) { return p.value; });
  ++waiting_rows_;
}

template <class S>
bool RunsBuilder<S>::continues_waiting_rows(const std::vector<Piece<S>>& pieces) const {
  auto offset = waiting_offsets_.begin();
  for (const Piece<S>& piece : pieces) {
    if (piece.value == 0) continue;
    if (offset == waiting_offsets_.end() || piece.length > 1) return false;
    if (*offset++ != piece.column - rows()) return false;
  }
  return offset == waiting_offsets_.end();
}

template <class S>
void RunsBuilder<S>::add_long_row(const std::vector<Piece<S>>& pieces) {
  Run<S>& run = open_compressed_run(true);
  for (const Piece<S>& piece : pieces) {
    if (piece.value == 0) continue;
    const bool extends_last = length(run.values) > run.starts.back() &&
                              run.values.back() == piece.value &&
                              run.columns.back() + run.lengths.back() == piece.column;
    if (extends_last) {
      run.lengths.back() += static_cast<int>(piece.length);
    } else {
      run.columns.push_back(static_cast<int>(piece.column));
      run.values.push_back(piece.value);
      run.lengths.push_back(static_cast<int>(piece.length));
    }
  }
  close_compressed_row(run);
}

template <class S>
void RunsBuilder<S>::add_band(Index count, std::vector<Tap<S>> taps) {
  for (Tap<S>& tap : taps) {
    if (tap.scale == 0) tap.profile.reset();
  }
  const auto is_zero = [](const Tap<S>& tap) { return !tap.profile && tap.constant == 0; };
  taps.erase(std::remove_if(taps.begin(), taps.end(), is_zero), taps.end());
  if (count >= shortest_band) {
    settle();
    append_band(count, std::move(taps));
    return;
  }
  std::vector<Piece<S>> pieces;
  for (Index i = 0; i < count; ++i) {
    pieces.clear();
    for (const Tap<S>& tap : taps) pieces.push_back({rows() + tap.offset, tap.at(i)});
    add_row(pieces);
  }
}

template <class S>
void RunsBuilder<S>::add_shifted_rows(Index count, const std::vector<Piece<S>>& pieces) {
  std::vector<Tap<S>> taps;
  taps.reserve(pieces.size());
  for (const Piece<S>& piece : pieces) taps.push_back({piece.column - rows(), piece.value});
  add_band(count, std::move(taps));
}

template <class S>
Runs<S> RunsBuilder<S>::finish(Index least_rows) {
  if (least_rows > rows()) skip_to(least_rows);
  settle();
  return {settled_rows_, cols_, std::move(runs_)};
}

/// Stores the waiting rows: stretches of equal rows as stencils, and what lies between as it comes.
template <class S>
void RunsBuilder<S>::settle() {
  const Index width = length(waiting_offsets_);
  const Index count = std::exchange(waiting_rows_, 0);
  const auto row = [&](Index i) { return waiting_values_.begin() + i * width; };
  const auto continues_stencil = [&] {
    if (runs_.empty() || !runs_.back().is_stencil()) return false;
    const std::vector<Tap<S>>& taps = runs_.back().taps;
    bool same = length(taps) == width;
    for (Index k = 0; same && k < width; ++k)
      same = taps[k].offset == waiting_offsets_[k] && taps[k].constant == waiting_values_[k];
    return same;
  };
  Index unsettled = 0;
  for (Index first = 0, last = 0; first < count; first = last) {
    for (++last; last < count && std::equal(row(first), row(first + 1), row(last));) ++last;
    if (last - first < shortest_band && !(first == 0 && continues_stencil())) continue;
    settle_varying({unsettled, first});
    std::vector<Tap<S>> taps;
    taps.reserve(static_cast<std::size_t>(width));
    for (Index k = 0; k < width; ++k) taps.push_back({waiting_offsets_[k], row(first)[k]});
    append_band(last - first, std::move(taps));
    unsettled = last;
  }
  settle_varying({unsettled, count});
  waiting_values_.clear();
}

template <class S>
void RunsBuilder<S>::settle_varying(Range waiting) {
  const Index width = length(waiting_offsets_);
  const Index count = waiting.last - waiting.first;
  const S* values = waiting_values_.data() + waiting.first * width;
  if (count < 4 * shortest_band) {
    for (Index i = 0; i < count; ++i) {
      Run<S>& run = open_compressed_run(false);
      run.values.insert(run.values.end(), values + i * width, values + (i + 1) * width);
      run.columns.resize(run.values.size());
      std::transform(
          waiting_offsets_.begin(), waiting_offsets_.end(), run.columns.end() - width,
          [row = settled_rows_](Index offset) { return static_cast<int>(row + offset); });
      close_compressed_row(run);
    }
    return;
  }
  const std::shared_ptr<S> profiles = allocate<S>(count * width);
  std::vector<Tap<S>> taps;
  for (Index k = 0; k < width; ++k) {
    S* profile = profiles.get() + k * count;
    for (Index i = 0; i < count; ++i) profile[i] = values[i * width + k];
    taps.push_back({waiting_offsets_[k], S(0), S(1), {profiles, profile}});
  }
  append_band(count, std::move(taps));
}

template <class S>
void RunsBuilder<S>::append_band(Index count, std::vector<Tap<S>> taps) {
  Run<S> band{settled_rows_, count, std::move(taps)};
  settled_rows_ += count;
  if (band.is_stencil()) absorb_rows_above(band);
  runs_.push_back(std::move(band));
}

template <class S>
void RunsBuilder<S>::absorb_rows_above(Run<S>& stencil) {
  const auto repeats_stencil = [&](const Run<S>& run) {
    auto tap = stencil.taps.begin();
    bool same = true;
    run.for_each_piece(run.end() - 1, [&](Index column, const S& value, Index) {
      same = same && tap != stencil.taps.end() && tap->offset == column - (run.end() - 1) &&
             tap->constant == value;
      if (same) ++tap;
    });
    return same && tap == stencil.taps.end();
  };
  while (!runs_.empty()) {
    Run<S>& above = runs_.back();
    const bool comparable = above.is_band() ? above.is_stencil() : above.lengths.empty();
    if (!comparable || !repeats_stencil(above)) return;
    const Index taken = above.is_band() ? above.count : 1;
    stencil.first -= taken;
    stencil.count += taken;
    above.count -= taken;
    if (above.count == 0) {
      runs_.pop_back();
    } else {
      above.starts.pop_back();
      above.columns.resize(above.starts.back());
      above.values.resize(above.starts.back());
    }
  }
}

template <class S>
Run<S>& RunsBuilder<S>::open_compressed_run(bool for_long_rows) {
  if (runs_.empty() || runs_.back().is_band() || runs_.back().lengths.empty() == for_long_rows) {
    runs_.push_back({settled_rows_, 0, {}, {0}});
  }
  return runs_.back();
}

template <class S>
void RunsBuilder<S>::close_compressed_row(Run<S>& run) {
  run.starts.push_back(length(run.values));
  ++run.count;
  ++settled_rows_;
}

}  // namespace dqi::detail
