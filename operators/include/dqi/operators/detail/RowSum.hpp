#pragma once

#include <dqi/operators/detail/Runs.hpp>

#include <algorithm>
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

/// Adds up overlapping pieces into one row. Its memory does not depend on the row's width.
template <class S>
class RowSum {
 public:
  explicit RowSum(const Real<S>& noise = Real<S>(0)) : noise_(noise) {}

  void add(Index column, const S& value, Index count = 1) {
    if (terms_.empty()) hull_ = {column, column};
    hull_ = {std::min(hull_.first, column), std::max(hull_.last, column + count)};
    has_long_piece_ = has_long_piece_ || count > 1;
    terms_.push_back({column, value, count});
  }

  /// The disjoint, ordered pieces of the sum, valid until the next call. Starts a new row.
  const std::vector<Piece<S>>& take() {
    row_.clear();
    const auto overlaps = [](const Piece<S>& a, const Piece<S>& b) {
      return a.column + a.length > b.column;
    };
    if (std::adjacent_find(terms_.begin(), terms_.end(), overlaps) == terms_.end()) {
      std::copy_if(terms_.begin(), terms_.end(), std::back_inserter(row_),
                   [](const Piece<S>& term) { return term.value != 0; });
    } else {
      const bool compact = !has_long_piece_ && hull_.last - hull_.first <= 4 * length(terms_);
      compact ? add_in_window() : add_by_sweep();
    }
    terms_.clear();
    has_long_piece_ = false;
    return row_;
  }

 private:
  void add_in_window() {
    window_.assign(hull_.last - hull_.first, {});
    for (const Piece<S>& term : terms_) window_[term.column - hull_.first].add(term.value);
    for (Index k = 0; k < length(window_); ++k) emit(hull_.first + k, window_[k], 1);
  }

  void add_by_sweep() {
    std::sort(terms_.begin(), terms_.end(),
              [](const Piece<S>& a, const Piece<S>& b) { return a.column < b.column; });
    // The terms from `open` to `next` are those that cover the current column.
    auto open = terms_.begin();
    auto next = open;
    for (Index column = 0; open != terms_.end();) {
      if (open == next) column = next->column;
      while (next != terms_.end() && next->column == column) ++next;
      Index stop = next == terms_.end() ? hull_.last : next->column;
      TermSum<S> sum;
      for (auto term = open; term != next; ++term) {
        sum.add(term->value);
        stop = std::min(stop, term->column + term->length);
      }
      emit(column, sum, stop - column);
      column = stop;
      open = std::partition(open, next,
                            [stop](const Piece<S>& t) { return t.column + t.length == stop; });
    }
  }

  void emit(Index column, const TermSum<S>& sum, Index count) {
    const S value = sum.value(noise_);
    if (value != 0) row_.push_back({column, value, count});
  }

  Real<S> noise_;
  Range hull_{0, 0};
  bool has_long_piece_ = false;
  std::vector<Piece<S>> terms_;
  std::vector<TermSum<S>> window_;
  std::vector<Piece<S>> row_;
};

}  // namespace dqi::detail
