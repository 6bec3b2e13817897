#pragma once

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>
#include <dqi/operators/detail/kernels.hpp>

#include <algorithm>
#include <vector>

namespace dqi::detail {

/// The one algorithm behind products, sums, scalings and stacks: each row of the result is a
/// weighted sum of rows of other matrices. Where these are all bands, it is done once for the band.
template <class S>
class RowCombiner {
 public:
  /// Row r takes `weight.at(r - first row)` times row `r + weight.offset` of `matrix`.
  struct Source {
    Tap<S> weight;
    const Runs<S>* matrix;
    Index column_shift = 0;
  };

  RowCombiner(Index cols, const Real<S>& noise) : noise_(noise), result_(cols), row_(noise) {}

  void add_rows(Index count, const std::vector<Source>& sources) {
    const Index first = result_.rows();
    runs_.clear();
    for (Index k = 0; k < length(sources) && count > 0; ++k) {
      runs_.push_back(&sources[k].matrix->run_at(first + sources[k].weight.offset));
    }
    for (Index done = 0; done < count;) {
      Index alike = count - done;
      for (Index k = 0; k < length(sources); ++k) {
        const Index row = first + done + sources[k].weight.offset;
        if (runs_[k]->end() == row) ++runs_[k];
        alike = std::min(alike, runs_[k]->end() - row);
      }
      const auto is_band = [](const Run<S>* run) { return run->is_band(); };
      if (alike >= RunsBuilder<S>::shortest_band &&
          std::all_of(runs_.begin(), runs_.end(), is_band)) {
        add_band(sources, done, alike);
      } else {
        for (Index i = done; i < done + alike; ++i) add_single_row(sources, i);
      }
      done += alike;
    }
  }

  /// Adds one row of `left` times `right`.
  void add_row(const Run<S>& left, Index row, const Runs<S>& right) {
    left.for_each_piece(row, [&](Index first, const S& weight, Index count) {
      for (Index at = first; at < first + count;) {
        const Run<S>& run = right.run_at(at);
        const Index stop = std::min(first + count, run.end());
        if (stop - at > 1 && run.is_stencil()) {
          for (const Tap<S>& t : run.taps) row_.add(at + t.offset, weight * t.constant, stop - at);
          at = stop;
        }
        for (; at < stop; ++at) accumulate(run, at, weight, 0);
      }
    });
    result_.add_row(row_.take());
  }

  void skip_to(Index row) { add_rows(row - result_.rows(), {}); }
  Runs<S> finish() { return result_.finish(); }

 private:
  struct TapProduct {
    Index offset;
    const Tap<S>* left;
    Index left_row;
    const Tap<S>* right;
    Index right_row;
  };
  using Products = typename std::vector<TapProduct>::const_iterator;

  void accumulate(const Run<S>& run, Index row, const S& weight, Index column_shift) {
    run.for_each_piece(row, [&](Index column, const S& value, Index count) {
      row_.add(column + column_shift, weight * value, count);
    });
  }

  void add_single_row(const std::vector<Source>& sources, Index i) {
    for (Index k = 0; k < length(sources); ++k) {
      const Tap<S>& weight = sources[k].weight;
      accumulate(*runs_[k], result_.rows() + weight.offset, weight.at(i), sources[k].column_shift);
    }
    result_.add_row(row_.take());
  }

  void add_band(const std::vector<Source>& sources, Index done, Index count) {
    products_.clear();
    for (Index k = 0; k < length(sources); ++k) {
      const Tap<S>& weight = sources[k].weight;
      const Index right_row = result_.rows() + weight.offset - runs_[k]->first;
      for (const Tap<S>& tap : runs_[k]->taps) {
        const Index offset = weight.offset + tap.offset + sources[k].column_shift;
        products_.push_back({offset, &weight, done, &tap, right_row});
      }
    }
    std::sort(products_.begin(), products_.end(), [](const TapProduct& a, const TapProduct& b) {
      return a.offset != b.offset ? a.offset < b.offset : a.left < b.left;
    });
    std::vector<Tap<S>> taps;
    taps.reserve(products_.size());
    for (auto first = products_.cbegin(), last = first; first != products_.cend(); first = last) {
      while (last != products_.cend() && last->offset == first->offset) ++last;
      taps.push_back(diagonal_sum(first, last, count));
    }
    result_.add_band(count, std::move(taps));
  }

  /// Takes O(1) as long as the products on this diagonal involve at most one profile.
  Tap<S> diagonal_sum(Products first, Products last, Index count) const {
    TermSum<S> constant;
    TermSum<S> scale;
    std::shared_ptr<const S> profile;
    for (auto product = first; product != last; ++product) {
      const Tap<S>& left = *product->left;
      const Tap<S>& right = *product->right;
      constant.add(left.constant * right.constant);
      if (!left.profile && !right.profile) continue;
      const Tap<S> varying =
          left.profile ? left.advanced(product->left_row) : right.advanced(product->right_row);
      if ((left.profile && right.profile) || (profile && profile != varying.profile)) {
        return tabulated(first, last, count);
      }
      profile = varying.profile;
      scale.add(varying.scale * (left.profile ? right.constant : left.constant));
    }
    return {first->offset, constant.value(noise_), scale.value(noise_), profile};
  }

  static Tap<S> tabulated(Products first, Products last, Index count) {
    const std::shared_ptr<S> profile = allocate<S>(count);
    S* values = profile.get();
    std::fill_n(values, count, S(0));
    for (auto product = first; product != last; ++product) {
      const Tap<S> left = product->left->advanced(product->left_row);
      const Tap<S> right = product->right->advanced(product->right_row);
      for (Index i = 0; i < count; ++i) values[i] += left.at(i) * right.at(i);
    }
    return {first->offset, S(0), S(1), profile};
  }

  Real<S> noise_;
  RunsBuilder<S> result_;
  RowSum<S> row_;
  std::vector<const Run<S>*> runs_;
  std::vector<TapProduct> products_;
};

/// The runs of some rows of a product.
template <class S>
std::vector<Run<S>> product_rows(const Runs<S>& left, Range rows, const Runs<S>& right) {
  // A sum of products this far below its terms holds no correct digit: it stands for zero.
  RowCombiner<S> combiner(right.cols(), 4 * epsilon<S>());
  std::vector<typename RowCombiner<S>::Source> sources;
  combiner.skip_to(rows.first);
  for (Index row = rows.first; row < rows.last;) {
    const Run<S>& run = left.run_at(row);
    const Index stop = std::min(run.end(), rows.last);
    sources.clear();
    for (const Tap<S>& tap : run.taps) sources.push_back({tap.advanced(row - run.first), &right});
    if (run.is_band()) combiner.add_rows(stop - row, sources);
    for (; !run.is_band() && row < stop; ++row) combiner.add_row(run, row, right);
    row = stop;
  }
  std::vector<Run<S>> runs = combiner.finish().runs();
  if (rows.first == 0) return runs;
  // The earlier rows are one empty band, which may have grown by the first of these.
  runs[0].first = rows.first;
  runs[0].count -= rows.first;
  if (runs[0].count == 0) runs.erase(runs.begin());
  return runs;
}

template <class S>
Runs<S> Runs<S>::product(const Runs& left, const Runs& right) {
  // A matrix with little structure is shared among the threads, in the same blocks for any number.
  constexpr Index blocks = 32;
  Index work = 0;
  for (const Run<S>& run : left.runs()) work += length(run.values) + length(run.taps);
  if (work < least_threaded_work || left.rows() < blocks * RunsBuilder<S>::shortest_band)
    return {left.rows(), right.cols(), product_rows(left, {0, left.rows()}, right)};
  std::vector<std::vector<Run<S>>> parts(blocks);
  for_each_task<S>(length(parts), work, [&](Index k) {
    parts[k] =
        product_rows(left, {left.rows() * k / blocks, left.rows() * (k + 1) / blocks}, right);
  });
  for (auto part = parts.begin() + 1; part != parts.end(); ++part)
    std::move(part->begin(), part->end(), std::back_inserter(parts[0]));
  return {left.rows(), right.cols(), std::move(parts[0])};
}

template <class S>
Runs<S> Runs<S>::sum(Index rows, Index cols, const std::vector<Summand>& summands) {
  RowCombiner<S> combiner(cols, 0);
  std::vector<typename RowCombiner<S>::Source> sources;
  for (Index row = 0, stop = 0; row < rows; row = stop) {
    stop = rows;
    sources.clear();
    for (const Summand& summand : summands) {
      const Index end = summand.row + summand.matrix->rows();
      if (summand.row > row) {
        stop = std::min(stop, summand.row);
      } else if (end > row) {
        stop = std::min(stop, end);
        sources.push_back({{-summand.row, summand.scale}, summand.matrix, summand.column});
      }
    }
    combiner.add_rows(stop - row, sources);
  }
  return combiner.finish();
}

/// Part of one diagonal of a transpose. A compressed entry is a part of length one.
template <class S>
struct DiagonalPart {
  Range rows;
  Tap<S> tap;
};

template <class S>
std::vector<DiagonalPart<S>> transposed_parts(const Runs<S>& matrix) {
  std::vector<DiagonalPart<S>> parts;
  for (const Run<S>& run : matrix.runs()) {
    for (Tap<S> tap : run.taps) {
      tap.offset = -tap.offset;
      parts.push_back({{run.first - tap.offset, run.end() - tap.offset}, tap});
    }
    for (Index row = run.first; !run.is_band() && row < run.end(); ++row) {
      matrix.for_each_entry(row, [&](Index column, const S& value) {
        parts.push_back({{column, column + 1}, {row - column, value}});
      });
    }
  }
  std::sort(parts.begin(), parts.end(),
            [](const auto& a, const auto& b) { return a.rows.first < b.rows.first; });
  return parts;
}

template <class S>
Runs<S> Runs<S>::transposed() const {
  Index compressed = 0;
  for (const Run<S>& run : runs_) compressed += length(run.values);
  // Sorting diagonals pays only if they hold most of the entries.
  if (4 * compressed > entry_bound() && cols_ <= 4 * compressed) {
    std::vector<std::vector<Piece<S>>> columns(cols_);
    for (Index i = 0; i < rows_; ++i)
      for_each_entry(i, [&](Index j, const S& value) { columns[j].push_back({i, value}); });
    return rows_within<S>(
        {{0, cols_}}, cols_, rows_, [&](Index j) -> auto& { return columns[j]; });
  }
  const std::vector<DiagonalPart<S>> parts = transposed_parts(*this);
  RunsBuilder<S> result(rows_);
  std::vector<const DiagonalPart<S>*> open;
  auto next = parts.begin();
  for (Index row = 0, stop = 0; row < cols_; row = stop) {
    const auto is_over = [row](const DiagonalPart<S>* part) { return part->rows.last == row; };
    open.erase(std::remove_if(open.begin(), open.end(), is_over), open.end());
    for (; next != parts.end() && next->rows.first == row; ++next) open.push_back(&*next);
    std::sort(open.begin(), open.end(),
              [](const auto* a, const auto* b) { return a->tap.offset < b->tap.offset; });
    stop = next == parts.end() ? cols_ : next->rows.first;
    std::vector<Tap<S>> taps;
    taps.reserve(open.size());
    for (const DiagonalPart<S>* part : open) {
      stop = std::min(stop, part->rows.last);
      taps.push_back(part->tap.advanced(row - part->rows.first));
    }
    result.add_band(stop - row, std::move(taps));
  }
  return result.finish();
}

template <class S>
Runs<S> Runs<S>::restricted(const RangeSet& kept) const {
  RowCombiner<S> combiner(cols_, 0);
  for (const Range& range : kept) {
    combiner.skip_to(range.first);
    combiner.add_rows(range.last - range.first, {{{0, S(1)}, this}});
  }
  combiner.skip_to(rows_);
  return combiner.finish();
}

}  // namespace dqi::detail
