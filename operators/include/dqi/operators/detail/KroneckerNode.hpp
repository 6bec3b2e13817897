#pragma once

#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>
#include <dqi/operators/detail/Tiles.hpp>
#include <dqi/operators/detail/runs_apply.ipp>

#include <algorithm>
#include <utility>

namespace dqi::detail {

/// I (x) A (x) I with identities of sizes `outer` and `inner`: A applied along one axis of an
/// array. Row (o * A.rows() + i) * inner + j belongs to sheet o, row i of A, and line j.
template <class S>
class KroneckerNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;

  /// One that `may_allocate` when it is applied can keep a faster copy of its factor.
  static Ptr make(Index outer, const Ptr& factor, Index inner, bool may_allocate = false) {
    if (outer == 1 && inner == 1) return factor;
    const Index rows = outer * factor->rows() * inner;
    if (rows == 0 || (factor->stored() && factor->stored()->is_identity())) {
      return Node<S>::store(Runs<S>::selection(rows, outer * factor->cols() * inner, 0));
    }
    if (const auto* nested = dynamic_cast<const KroneckerNode*>(factor.get())) {
      return make(outer * nested->outer_, nested->factor_, inner * nested->inner_,
                  may_allocate || nested->is_tiled_);
    }
    return std::make_shared<KroneckerNode>(outer, factor, inner, may_allocate);
  }

  KroneckerNode(Index outer, Ptr factor, Index inner, bool may_allocate = false)
      : Node<S>(outer * factor->rows() * inner, outer * factor->cols() * inner),
        outer_(outer),
        inner_(inner),
        factor_(std::move(factor)),
        is_tiled_(may_allocate && std::is_same_v<S, double> && factor_->stored() &&
                  factor_->rows() >= tile_rows && factor_->cols() <= longest_tiled_line &&
                  (inner == 1 ||
                   factor_->stored()->entry_bound() >= least_tiled_width * factor_->rows())) {
    this->include(*factor_);
  }

  typename Node<S>::Structure structure() const override {
    return {Node<S>::Structure::Kind::kronecker, {{factor_}}, outer_, inner_};
  }

  Ptr transposed() const override { return make(outer_, factor_->transposed(), inner_, is_tiled_); }
  bool has_separate_rows() const override { return factor_->stored() && !is_tiled_; }

  void apply(const Pass<S>& pass) const override {
    if (is_tiled_ && (pass.beta == 0 || pass.beta == 1)) {
      if (inner_ * pass.width == 1) return apply_tiles_along(pass);
      if (inner_ * pass.width >= tile_rows) return apply_tiles_across(pass);
    }
    if (factor_->stored()) return Node<S>::apply(pass);
    if (inner_ * pass.width == 1 && !factor_->has_entries()) return apply_side_by_side(pass);
    // Threads take whole sheets, since one is mostly too small to split.
    const Index work = this->rows() * pass.width * factor_->passes();
    const bool shares_out =
        work >= least_threaded_work && outer_ >= 2 * thread_count() && factor_->is_thread_safe();
    for_each_task<S>(outer_, shares_out ? work : 0,
                     [&](Index o) { factor_->apply(on_sheet(pass, o)); });
  }

  void apply_rows(const Pass<S>& pass, Range rows) const override {
    const Index height = factor_->rows();
    const Range whole{(rows.first + height - 1) / height, rows.last / height};
    const Run<S>& middle = factor_->stored()->run_at(height / 2);
    if (inner_ * pass.width > 1 || pass.beta != 0 || whole.last - whole.first < 2 ||
        height != factor_->cols() || 2 * middle.count < height || !middle.is_stencil())
      return apply_parts(pass, rows);
    apply_as_one_line(pass, middle, whole);
    apply_parts(pass, {rows.first, whole.first * height});
    apply_parts(pass, {whole.last * height, rows.last});
  }

  Runs<S> expanded(const RangeSet& wanted) const override {
    const Ptr factor = Node<S>::multiplied_out(factor_);
    RunsBuilder<S> result(this->cols());
    std::vector<Piece<S>> pieces;
    const auto add_part = [&](Index sheet, Range rows, Range lines) {
      for (Index row = rows.first; row < rows.last;) {
        const Run<S>& run = factor->stored()->run_at(row);
        const Index alike = run.is_stencil() ? std::min(rows.last, run.end()) - row : 1;
        pieces.clear();
        factor->stored()->for_each_entry(row, [&](Index column, const S& value) {
          pieces.push_back({(sheet * factor->cols() + column) * inner_ + lines.first, value});
        });
        result.add_shifted_rows(alike * (lines.last - lines.first), pieces);
        row += alike;
      }
    };
    for (const Range& range : wanted) {
      result.skip_to(range.first);
      for_each_part(range, add_part);
    }
    return result.finish(this->rows());
  }

 private:
  /// On a shorter line the rows near the ends, which are no stencil, would take most of the time.
  static constexpr Index longest_tiled_line = 256;
  /// Across lines, a tile with fewer entries in a row would be mostly zeros.
  static constexpr Index least_tiled_width = 5;
  /// So many lines stay in the first cache while the tiles take turns.
  static constexpr Index lines_together = 32;
  /// A tile takes about as long as so many plain passes, and a task has so many entries.
  static constexpr Index tile_cost = 4;
  static constexpr Index entries_in_task = 8192;

  void apply_parts(const Pass<S>& pass, Range rows) const {
    for_each_part(rows, [&](Index sheet, Range factor_rows, Range lines) {
      Pass<S> part = on_sheet(pass, sheet);
      part.x += lines.first * pass.width;
      part.y += lines.first * pass.width;
      part.width = (lines.last - lines.first) * pass.width;
      factor_->stored()->apply(part, factor_rows);
    });
  }

  /// Starting a stencil costs as much as some tens of its rows. So it runs through contiguous lines
  /// as if they were one, and their ends are then written over.
  void apply_as_one_line(Pass<S> pass, const Run<S>& middle, Range lines) const {
    const Runs<S>& factor = *factor_->stored();
    const Index height = factor.rows();
    pass.bypass_cache = false;
    apply_band(middle, pass,
               {lines.first * height + middle.first, (lines.last - 1) * height + middle.end()});
    for (Index line = lines.first; line < lines.last; ++line) {
      factor.apply(on_sheet(pass, line), {0, middle.first});
      factor.apply(on_sheet(pass, line), {middle.end(), height});
    }
  }

  void apply_tiles_along(const Pass<S>& pass) const {
    const Tiles<S>& own = *factor_->tiles();
    const Index height = factor_->rows();
    const Index tasks = this->rows() / entries_in_task + 1;
    for_each_task<S>(tasks, tile_cost * this->rows(), [&](Index k) {
      const Index first = outer_ * k / tasks;
      const Index end = outer_ * (k + 1) / tasks;
      // Tiles write beyond a line's end, so they leave out the last line.
      const Index last = height % tile_rows == 0 ? end : std::max(first, end - 1);
      for (Index line = first; line < last; line += lines_together) {
        const Pass<S> part = on_sheet(pass, line);
        own.apply_along(std::min(lines_together, last - line), part.x, factor_->cols(), part.y,
                        height, pass.beta != 0, pass.alpha);
      }
      apply_rows(pass, {last * height, end * height});
    });
  }

  void apply_tiles_across(const Pass<S>& pass) const {
    const Tiles<S>& own = *factor_->tiles();
    const Index count = whole_tiles(factor_->rows()) / tile_rows;
    for_each_task<S>(outer_ * count, tile_cost * this->rows() * pass.width, [&](Index k) {
      const Pass<S> part = on_sheet(pass, k / count);
      const Index row = k % count * tile_rows;
      own.apply_across(k % count, std::min(tile_rows, factor_->rows() - row), part.x,
                       part.y + row * part.width, part.width, pass.beta != 0, pass.alpha);
    });
  }

  /// A substitution along one line waits for each result in turn. Interleaved, many lines advance
  /// together in SIMD.
  void apply_side_by_side(const Pass<S>& pass) const {
    constexpr Index most_lines = 64;  // fills the vectors, and stays in cache
    const Index lines = std::min(most_lines, outer_);
    const std::shared_ptr<S> in = allocate<S>(factor_->cols() * lines);
    const std::shared_ptr<S> out = allocate<S>(factor_->rows() * lines);
    for (Index first = 0; first < outer_; first += lines) {
      const Index width = std::min(lines, outer_ - first);
      const Pass<S> part = on_sheet(pass, first);
      transpose(Pass<S>{part.x, in.get()}, width, factor_->cols());
      factor_->apply({in.get(), out.get(), S(1), S(0), width, width});
      transpose(Pass<S>{out.get(), part.y, pass.alpha, pass.beta}, factor_->rows(), width);
    }
  }

  /// Takes x as `rows` contiguous rows, a few at a time, so that whole cache lines are written.
  // NOLINTNEXTLINE(performance-unnecessary-value-param): stores to y cannot change a copy
  static void transpose(const Pass<S> pass, Index rows, Index cols) {
    constexpr Index tile = 8;
    const bool plain = pass.alpha == 1 && pass.beta == 0;
    Index i = 0;
    for (; plain && i + tile <= rows; i += tile) {
      for (Index j = 0; j < cols; ++j) {
        for (Index k = i; k < i + tile; ++k) pass.y[j * rows + k] = pass.x[k * cols + j];
      }
    }
    for (; i < rows; ++i) {
      for (Index j = 0; j < cols; ++j) pass.store(j * rows + i, pass.x[i * cols + j]);
    }
  }

  Pass<S> on_sheet(const Pass<S>& pass, Index sheet) const {
    Pass<S> part = pass;
    part.width = part.stride = inner_ * pass.width;
    part.x += sheet * factor_->cols() * part.stride;
    part.y += sheet * factor_->rows() * part.stride;
    return part;
  }

  /// Cuts rows into parts that span either all lines or one row of A, and calls
  /// visit(sheet, rows of A, lines) on each.
  template <class Visit>
  void for_each_part(Range rows, const Visit& visit) const {
    const Index height = factor_->rows();
    Index sheet = rows.first / inner_ / height;
    Index row = rows.first / inner_ % height;
    Index line = rows.first % inner_;
    for (Index left = rows.last - rows.first; left > 0;) {
      Index count = 1;
      if (line == 0 && left >= inner_) {
        count = left >= (height - row) * inner_ ? height - row : left / inner_;
      }
      const Range lines{line, std::min(inner_, line + left)};
      visit(sheet, Range{row, row + count}, lines);
      left -= count * (lines.last - lines.first);
      line = 0;
      row += count;
      if (row == height) {
        row = 0;
        ++sheet;
      }
    }
  }

  Index outer_;
  Index inner_;
  Ptr factor_;
  bool is_tiled_;
};

}  // namespace dqi::detail
