#pragma once

#include <dqi/operators/detail/Runs.hpp>

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace dqi::detail {

/// A sum of terms that knows how large they were.
template <class S>
class TermSum {
 public:
  void add(const S& term) {
    sum_ += term;
    if constexpr (!is_exact<S>) size_ += size_of(term);
  }

  /// The sum, or 0 if it is less than `noise` times the size of its terms.
  S value(const Real<S>& noise) const {
    return !is_exact<S> && size_of(sum_) < noise * size_ ? S(0) : sum_;
  }

 private:
  static Real<S> size_of(const S& z) {
    // The larger part of a complex number spares the root in its magnitude.
    if constexpr (is_complex<S>) return std::max(std::abs(z.real()), std::abs(z.imag()));
    return magnitude(z);
  }

  S sum_ = S(0);
  Real<S> size_ = Real<S>(0);
};

/// Adds up overlapping pieces into one row. Its memory is bounded, however wide the row.
template <class S>
class RowSum {
 public:
  explicit RowSum(const Real<S>& noise = Real<S>(0)) : noise_(noise) {}

  void add(Index column, const S& value, Index count = 1) {
    if (count_ == length(terms_)) terms_.resize(2 * terms_.size() + 8);
    terms_[count_++] = {column, value, count};
  }

  /// The disjoint, ordered pieces of the sum, valid until the next call. Starts a new row.
  const std::vector<Piece<S>>& take() {
    const Span<Piece<S>> terms{terms_.data(), std::exchange(count_, 0)};
    Range hull{max_index, 0};
    bool overlaps = false;
    bool has_long_piece = false;
    for (const Piece<S>& term : terms) {
      overlaps |= term.column < hull.last;
      has_long_piece |= term.length > 1;
      hull = {std::min(hull.first, term.column), std::max(hull.last, term.column + term.length)};
    }
    if (!overlaps) {
      row_.assign(terms.begin(), terms.end());
      const auto is_zero = [](const Piece<S>& term) { return term.value == 0; };
      row_.erase(std::remove_if(row_.begin(), row_.end(), is_zero), row_.end());
    } else if (has_long_piece ||
               hull.last - hull.first > std::min(widest_window, 4 * word_bits * terms.size)) {
      add_by_sweep(terms.size, hull.last);
    } else {
      add_in_window(terms, hull);
    }
    return row_;
  }

 private:
  /// The sums of so many columns fit a second-level cache.
  static constexpr Index widest_window = Index{1} << 16U;
  static constexpr Index word_bits = 64;

  /// A bit for each column says whether it is in use, so the empty ones cost next to nothing.
  void add_in_window(Span<Piece<S>> terms, Range hull) {
    const Index words = (hull.last - hull.first) / word_bits + 1;
    if (words > length(used_)) {
      used_.resize(words);
      window_.resize(words * word_bits);
    }
    for (const Piece<S>& term : terms) {
      const auto k = static_cast<std::size_t>(term.column - hull.first);
      window_[k].add(term.value);
      used_[k / word_bits] |= std::uint64_t{1} << k % word_bits;
    }
    row_.resize(terms.size);
    auto next = row_.begin();
    for (Index word = 0; word < words; ++word) {
      for (std::uint64_t bits = std::exchange(used_[word], 0); bits != 0; bits &= bits - 1) {
        const Index k = word * word_bits + __builtin_ctzll(bits);
        *next = {hull.first + k, std::exchange(window_[k], {}).value(noise_)};
        if (next->value != 0) ++next;
      }
    }
    row_.erase(next, row_.end());
  }

  void add_by_sweep(Index count, Index last_column) {
    const auto end = terms_.begin() + count;
    std::sort(terms_.begin(), end,
              [](const Piece<S>& a, const Piece<S>& b) { return a.column < b.column; });
    row_.clear();
    // The terms from `open` to `next` are those that cover the current column.
    auto open = terms_.begin();
    auto next = open;
    for (Index column = 0; open != end;) {
      if (open == next) column = next->column;
      while (next != end && next->column == column) ++next;
      Index stop = next == end ? last_column : next->column;
      TermSum<S> sum;
      for (auto term = open; term != next; ++term) {
        sum.add(term->value);
        stop = std::min(stop, term->column + term->length);
      }
      if (const S value = sum.value(noise_); value != 0)
        row_.push_back({column, value, stop - column});
      column = stop;
      open = std::partition(open, next,
                            [stop](const Piece<S>& t) { return t.column + t.length == stop; });
    }
  }

  Real<S> noise_;
  /// The first count_ of these are the terms of the present row.
  std::vector<Piece<S>> terms_;
  Index count_ = 0;
  std::vector<std::uint64_t> used_;
  std::vector<TermSum<S>> window_;
  std::vector<Piece<S>> row_;
};

}  // namespace dqi::detail
