#pragma once

#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <map>
#include <vector>

namespace dqi::detail {

/// The entries of a form on a box, by Orszag's sum factorisation (J. Comput. Phys. 37, 1980).
///
/// On each axis a matrix takes values at the points to their integrals against each pair of a test
/// and a trial function. The Kronecker product of those takes a term's field to its entries. A pair
/// and its mirror are summed in the same order, so a symmetric term is symmetric to the last bit.
template <class S>
class RuleEntries {
 public:
  /// For those of the terms that test the field which starts at `row`, at its `wanted` sites. Their
  /// fields cover so many copies of the box.
  RuleEntries(const RuleAxes<S>& axes, Index copies, std::vector<RuleTerm<S>> terms, Index row,
              const RangeSet& wanted) {
    const auto is_other = [row](const RuleTerm<S>& term) { return term.row != row; };
    terms.erase(std::remove_if(terms.begin(), terms.end(), is_other), terms.end());
    Index stride = 1;
    for (std::size_t a = 0; a < axes.size(); stride *= axes[a++]->site_count()) {
      Pairs& own = pairs_.emplace_back(Pairs{*axes[a], {stride, axes[a]->site_count()}, entries_});
      for (const RuleTerm<S>& term : terms) own.integrals[{term.left[a], term.right[a]}];
      own.find(wanted);
      entries_ *= own.starts.back();
    }
    for (const RuleTerm<S>& term : terms) blocks_[term.column];
    check_entry_count(copies * entries_ * length(blocks_), sizeof(S));
    std::vector<S> ones;
    for (const RuleTerm<S>& term : terms) {
      if (!term.field) ones.resize(copies * RuleLayout<R>::points_of(axes), S(1));
      std::vector<S>& block = blocks_[term.column];
      block.resize(copies * entries_, S(0));
      const auto integrals = Node<S>::across(axes.size() + 1, [&](std::size_t a) {
        return a < axes.size() ? pairs_[a].integrals.at({term.left[a], term.right[a]})
                               : Node<S>::identity(copies);
      });
      integrals->apply(
          {term.field ? term.field.get() : ones.data(), block.data(), term.scale, S(1)});
    }
  }

  /// Calls visit(where a trial field starts, its site, the entry) along a site's row in one copy.
  template <class Visit>
  void for_each_entry(Index copy, Index site, const Visit& visit) const {
    for (const auto& [column, values] : blocks_) {
      descend(pairs_.size() - 1, site, 0, values.data() + copy * entries_,
              [&, first = column](Index j, const S& entry) { visit(first, j, entry); });
    }
  }

 private:
  using R = Real<S>;

  /// The pairs of functions that overlap on one axis, by test function and then by trial function.
  struct Pairs {
    const RuleAxis<R>& axis;
    Lines lines;
    Index stride;  ///< Between the entries of one pair and the next.
    std::map<std::pair<RuleFactor, RuleFactor>, typename Node<S>::Ptr> integrals{};
    std::vector<std::vector<Index>> columns = std::vector<std::vector<Index>>(lines.size);
    std::vector<Index> starts{0};

    void find(const RangeSet& sites) {
      std::vector<bool> is_wanted(lines.size);
      for (const Range& range : sites) {
        for (Index i = range.first; i < range.last; ++i) is_wanted[lines.position_of(i)] = true;
      }
      const std::vector<R> weights = axis.weights();
      // Calls visit(i, j, what a point adds to that pair), from point to point.
      const auto for_each_share = [&](RuleFactor left, RuleFactor right, const auto& visit) {
        const Runs<R>& tests = *axis.unweighted(left)->stored();
        const Runs<R>& trials = *axis.unweighted(right)->stored();
        for (Index p = 0; p < tests.rows(); ++p) {
          const R weight = (left.tests ? weights[p] : R(1)) * (right.tests ? weights[p] : R(1));
          tests.for_each_entry(p, [&](Index i, const R& v) {
            if (!is_wanted[i]) return;
            trials.for_each_entry(p, [&](Index j, const R& u) {
              const auto place = std::lower_bound(columns[i].begin(), columns[i].end(), j);
              visit(i, j, place, Piece<S>{p, S(v * u * weight)});
            });
          });
        }
      };
      for (const auto& [sides, unset] : integrals) {
        for_each_share(sides.first, sides.second, [&](Index i, Index j, auto place, const auto&) {
          if (place == columns[i].end() || *place != j) columns[i].insert(place, j);
        });
      }
      for (const std::vector<Index>& row : columns) starts.push_back(starts.back() + length(row));
      for (auto& [sides, matrix] : integrals) {
        std::vector<std::vector<Piece<S>>> rows(starts.back());
        for_each_share(sides.first, sides.second, [&](Index i, Index, auto place, const auto& own) {
          rows[starts[i] + (place - columns[i].begin())].push_back(own);
        });
        matrix = Node<S>::store(rows_within<S>(
            {{0, length(rows)}}, length(rows),
            length(weights), [&](Index k) -> auto& { return rows[k]; }));
      }
    }
  };

  template <class Visit>
  void descend(std::size_t axis, Index site, Index column, const S* values,
               const Visit& visit) const {
    const Pairs& own = pairs_[axis];
    const Index i = own.lines.position_of(site);
    for (Index k = 0; k < length(own.columns[i]); ++k) {
      const Index j = column + own.columns[i][k] * own.lines.stride;
      const S* const entry = values + (own.starts[i] + k) * own.stride;
      if (axis > 0) descend(axis - 1, site, j, entry, visit);
      if (axis == 0 && *entry != 0) visit(j, *entry);
    }
  }

  Index entries_ = 1;  // in one block of one copy
  std::vector<Pairs> pairs_;
  /// By where their trial field starts, the entries for each pair of every axis.
  std::map<Index, std::vector<S>> blocks_;
};

}  // namespace dqi::detail
