#pragma once

#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/runs_apply.ipp>

#include <algorithm>
#include <vector>

namespace dqi::detail {

/// Applies a sum of terms test * diagonal * trial, by sum factorisation.
///
/// Q is applied once to each field. A slab of a few points of the last axis is then taken to the
/// points along one axis after another, multiplied by the fields and tested, while it is in cache.
/// Terms whose factors agree on the later axes share the passes along those. Each slab has results
/// of its own, so the sum is the same on any number of threads.
template <class S>
class RuleSweep {
 public:
  /// `rows` and `columns` say where the fields of each side start, and are empty for the points.
  RuleSweep(const RuleAxes<S>& axes, const std::vector<RuleTerm<S>>& terms, std::vector<Index> rows,
            std::vector<Index> columns)
      : levels_(axes.size()), rows_(std::move(rows)), columns_(std::move(columns)) {
    Index coefficients = 1;
    Index points = 1;
    for (std::size_t a = 0; a < axes.size(); ++a) {
      const auto& q = axes[a]->padded_coefficients(false);
      const auto& back = axes[a]->padded_coefficients(true);
      to_coefficients_ = a == 0 ? q : Node<R>::kronecker(q, to_coefficients_);
      to_loads_ = a == 0 ? back : Node<R>::kronecker(back, to_loads_);
      levels_[a] = {q->rows(), axes[a]->point_count(), coefficients, points};
      coefficients *= q->rows();
      points *= axes[a]->point_count();
    }
    to_coefficients_ = Node<R>::tiled(to_coefficients_);
    to_loads_ = Node<R>::tiled(to_loads_);
    for (const RuleTerm<S>& term : terms) {
      products_.push_back({branch_for(axes, term, false), branch_for(axes, term, true), term.scale,
                           term.field.get()});
    }
    // The kernel wants its terms in the order of their inputs.
    std::stable_sort(products_.begin(), products_.end(),
                     [](const Product& a, const Product& b) { return a.from < b.from; });
  }

  /// y = A x.
  void operator()(const S* x, S* y) const {
    const Index last = length(levels_) - 1;
    const Level& top = levels_.back();
    const Arrays in(length(columns_), to_coefficients_->rows());
    const Arrays out(length(rows_), to_coefficients_->rows());
    for (Index f = 0; f < length(columns_); ++f)
      to_coefficients_->apply({reals(x + columns_[f]), reals(in[f]), R(1), R(0), parts, parts});

    const Index slabs = last == 0 ? 1 : whole_tiles(top.points) / tile_rows;
    const Index work = top.points * top.point_stride * length(products_);
    const Index tasks = work < least_threaded_work ? 1 : std::min(slabs, thread_count());
    std::vector<Scratch> scratch;
    scratch.reserve(static_cast<std::size_t>(tasks));
    for (Index k = 0; k < tasks; ++k) scratch.push_back(scratch_for(x, y));
    if (last == 0) {
      visit_lines(1, in, out, 0, scratch[0]);
    } else {
      const Arrays tested(length(top.test), top.points * top.stride);
      for_each_task<S>(tasks, work, [&](Index k) {
        for (Index slab = slabs * k / tasks; slab < slabs * (k + 1) / tasks; ++slab)
          visit_slab(last, slab, in, tested, 0, scratch[k]);
      });
      for_each_task<S>(top.coefficients / tile_rows, work,
                       [&](Index tile) { test_across(top, tile, tested, out); });
    }
    const bool has_gaps = !rows_.empty() && rows_.back() > 0;
    if (has_gaps) std::fill_n(y, rows_.back() + to_loads_->rows(), S(0));
    for (Index f = 0; f < length(rows_); ++f)
      to_loads_->apply(
          {reals(out[f]), reals(y + rows_[f]), R(1), R(has_gaps ? 1 : 0), parts, parts});
  }

 private:
  using R = Real<S>;
  static constexpr Index parts = is_complex<S> ? 2 : 1;

  /// One pass along an axis. Its parent is the pass along the next axis that it continues or, on
  /// the last axis, its field.
  struct Branch {
    RuleFactor factor;
    Index parent;
    const Tiles<R>* tiles;
    bool adds;  ///< Whether an earlier branch has the same parent.
  };

  /// An axis. Its coefficients fill whole tiles.
  struct Level {
    Index coefficients = 0;
    Index points = 0;
    /// How many coefficients and points the earlier axes have together.
    Index stride = 0;
    Index point_stride = 0;
    std::vector<Branch> trial{};
    std::vector<Branch> test{};
  };

  /// A term, between two branches of the first axis.
  struct Product {
    Index from;
    Index to;
    S scale;
    const S* field;
  };

  /// Equally long arrays, one for each branch.
  struct Arrays {
    Arrays(Index count, Index size) : owner(allocate<S>(count * size)), stride(size) {}
    Arrays(const Arrays& whole, Index offset) : data(whole.data + offset), stride(whole.stride) {}
    S* operator[](Index branch) const { return data + branch * stride; }

    std::shared_ptr<S> owner;
    S* data = owner.get();
    Index stride;
  };

  /// What one thread works in: by axis, a slab after its trial pass and all that await testing.
  struct Scratch {
    const S* x;
    S* y;
    std::vector<Arrays> evaluated{};
    std::vector<Arrays> untested{};
  };

  static const R* reals(const S* x) { return reinterpret_cast<const R*>(x); }
  static R* reals(S* x) { return reinterpret_cast<R*>(x); }

  /// Finds or adds the branches of a side, and gives that of the first axis.
  Index branch_for(const RuleAxes<S>& axes, const RuleTerm<S>& term, bool tests) {
    const std::vector<RuleFactor>& side = tests ? term.left : term.right;
    const std::vector<Index>& fields = tests ? rows_ : columns_;
    Index parent =
        std::find(fields.begin(), fields.end(), tests ? term.row : term.column) - fields.begin();
    for (Index a = length(side) - 1; a >= 0; --a) {
      std::vector<Branch>& all = tests ? levels_[a].test : levels_[a].trial;
      bool has_sibling = false;
      Index found = 0;
      for (; found < length(all); ++found) {
        if (all[found].parent == parent && all[found].factor == side[a]) break;
        has_sibling = has_sibling || all[found].parent == parent;
      }
      if (found == length(all)) {
        all.push_back(
            {side[a], parent, &axes[a]->tiles(side[a], tests, a == 0 ? parts : 1), has_sibling});
      }
      parent = found;
    }
    return parent;
  }

  Scratch scratch_for(const S* x, S* y) const {
    Scratch scratch{x, y};
    const Index lines = (levels_.size() == 1 ? 1 : tile_rows) * whole_tiles(levels_[0].points);
    for (const Level& level : levels_) {
      const bool is_first = &level == &levels_.front();
      const Index awaiting = &level == &levels_.back() ? 0 : level.points * level.stride;
      scratch.evaluated.emplace_back(length(level.trial),
                                     is_first ? lines : tile_rows * level.stride);
      scratch.untested.emplace_back(length(level.test), is_first ? lines : awaiting);
    }
    return scratch;
  }

  /// Takes one tile of an axis's points through all the earlier axes. `point` is the first of the
  /// block that `in` stands for.
  void visit_slab(Index axis, Index tile, const Arrays& in, const Arrays& untested, Index point,
                  const Scratch& scratch) const {
    const Level& level = levels_[axis];
    const Arrays& slab = scratch.evaluated[axis];
    const Index first = tile * tile_rows;
    const Index count = std::min(tile_rows, level.points - first);
    for (Index b = 0; b < length(level.trial); ++b) {
      level.trial[b].tiles->apply_across(tile, count, reals(in[level.trial[b].parent]),
                                         reals(slab[b]), parts * level.stride, false);
    }
    // A side without branches has no arrays to point into.
    const auto at = [&](const Arrays& arrays, const std::vector<Branch>& branches, Index row) {
      return Arrays(arrays, branches.empty() ? 0 : row * level.stride);
    };
    point += first * level.point_stride;
    if (axis == 1) return visit_lines(count, slab, at(untested, level.test, first), point, scratch);
    const Level& below = levels_[axis - 1];
    for (Index row = 0; row < count; ++row, point += level.point_stride) {
      const Arrays& sheet = scratch.untested[axis - 1];
      for (Index t = 0; t * tile_rows < below.points; ++t)
        visit_slab(axis - 1, t, at(slab, level.trial, row), sheet, point, scratch);
      for (Index t = 0; t * tile_rows < below.coefficients; ++t)
        test_across(below, t, sheet, at(untested, level.test, first + row));
    }
  }

  void test_across(const Level& level, Index tile, const Arrays& untested,
                   const Arrays& out) const {
    for (Index b = 0; b < length(level.test); ++b) {
      const Branch& branch = level.test[b];
      branch.tiles->apply_across(tile, tile_rows, reals(untested[b]),
                                 reals(out[branch.parent] + tile * tile_rows * level.stride),
                                 parts * level.stride, branch.adds);
    }
  }

  /// Evaluates, multiplies and tests some lines along the first axis, from this point on.
  void visit_lines(Index count, const Arrays& in, const Arrays& out, Index point,
                   const Scratch& scratch) const {
    const Level& level = levels_[0];
    const Arrays& values = scratch.evaluated[0];
    const Arrays& products = scratch.untested[0];
    // Lines of a tile or more lie back to back, so that one call multiplies them all.
    const Index stride = std::max(level.points, tile_rows);
    const Index together = stride == level.points ? count : 1;
    for (Index b = 0; b < length(level.trial); ++b) {
      level.trial[b].tiles->apply_along(count, reals(in[level.trial[b].parent]),
                                        parts * level.coefficients, reals(values[b]),
                                        parts * stride, false);
    }
    for (Index line = 0; line < count; line += together, point += together * level.points) {
      for (Index to = 0; to < std::max<Index>(length(level.test), 1); ++to) {
        S* const sum = level.test.empty() ? scratch.y + point : products[to] + line * stride;
        TermBatch<S> batch({nullptr, sum}, 0, together * level.points);
        for (const Product& p : products_) {
          if (p.to != to) continue;
          const S* x = level.trial.empty() ? scratch.x + point : values[p.from] + line * stride;
          batch.add(p.field ? KernelTerm<S>{x, S(0), p.scale, p.field + point}
                            : KernelTerm<S>{x, p.scale, S(0), nullptr});
        }
        batch.flush();
      }
    }
    for (Index b = 0; b < length(level.test); ++b) {
      const Branch& branch = level.test[b];
      branch.tiles->apply_along(count, reals(products[b]), parts * stride,
                                reals(out[branch.parent]), parts * level.coefficients, branch.adds);
    }
  }

  std::vector<Level> levels_;
  std::vector<Index> rows_;
  std::vector<Index> columns_;
  std::vector<Product> products_;
  typename Node<R>::Ptr to_coefficients_;
  typename Node<R>::Ptr to_loads_;
};

}  // namespace dqi::detail
