#pragma once

#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <map>
#include <vector>

namespace dqi::detail {

/// The entries of one term of a form, without its scale.
///
/// Multiplying its factors out would store hundreds of long rows for each site. So the entries are
/// summed over the points of one axis after another (Orszag's sum factorisation, J. Comput. Phys.
/// 37, 1980), in an order that keeps a symmetric form symmetric to the last bit.
template <class S>
class RuleEntries {
 public:
  /// Only the `wanted` rows are filled in.
  RuleEntries(const RuleAxes<S>& axes, const RuleTerm<S>& term, const RangeSet& wanted)
      : axes_(axes), wanted_(wanted), result_(RuleLayout<R>::sites_of(axes)) {
    Index entries = 0;
    const Index points = RuleLayout<R>::points_of(axes);
    for (const Range& range : wanted) entries += range.last - range.first;
    for (std::size_t a = 0; a < axes.size(); ++a) {
      overlaps_.push_back(overlaps_on(*axes[a], term.left[a], term.right[a]));
      entries *= length(overlaps_[a][overlaps_[a].size() / 2]);
    }
    check_entry_count(entries, sizeof(S));
    std::vector<Sheet> all(1, {0, std::vector<S>(points, S(1))});
    if (term.field) std::copy_n(term.field.get(), points, all[0].values.begin());
    add_rows(axes.size() - 1, all, {0, RuleLayout<R>::sites_of(axes)});
    result_.skip_to(RuleLayout<R>::sites_of(axes));
  }

  Runs<S> finish() { return result_.finish(); }

 private:
  using R = Real<S>;
  /// For each row and column of an axis, what each point adds.
  using Overlaps = std::vector<std::map<Index, std::vector<Piece<R>>>>;

  /// The field on the first axes' points, summed over the others for one column of theirs.
  struct Sheet {
    Index column;
    std::vector<S> values;
  };

  static Overlaps overlaps_on(const RuleAxis<R>& axis, RuleFactor left, RuleFactor right) {
    const Runs<R>& rows = *axis.unweighted(left)->stored();
    const Runs<R>& columns = *axis.unweighted(right)->stored();
    const std::vector<R> weights = axis.weights();
    Overlaps overlaps(rows.cols());
    for (Index point = 0; point < rows.rows(); ++point) {
      const R weight = (left.tests ? weights[point] : R(1)) * (right.tests ? weights[point] : R(1));
      rows.for_each_entry(point, [&](Index i, const R& v) {
        columns.for_each_entry(point, [&](Index j, const R& u) {
          overlaps[i][j].push_back({point, v * u * weight});
        });
      });
    }
    return overlaps;
  }

  void add_rows(std::size_t axis, const std::vector<Sheet>& sheets, Range rows) {
    const Index size = length(overlaps_[axis]);
    const Index stride = (rows.last - rows.first) / size;
    const Index width = sheets.empty() ? 0 : length(sheets[0].values) / axes_[axis]->point_count();
    for (Index i = 0, first = rows.first; i < size; ++i, first += stride) {
      const auto next = std::partition_point(wanted_.begin(), wanted_.end(),
                                             [&](const Range& r) { return r.last <= first; });
      if (next == wanted_.end() || next->first >= first + stride) continue;
      std::vector<Sheet> smaller;
      std::vector<Piece<S>> row;
      for (const Sheet& sheet : sheets) {
        for (const auto& [j, points] : overlaps_[axis][i]) {
          if (axis == 0) row.push_back({sheet.column * size + j, S(0)});
          if (axis > 0) smaller.push_back({sheet.column * size + j, std::vector<S>(width, S(0))});
          S* sums = axis == 0 ? &row.back().value : smaller.back().values.data();
          for (const Piece<R>& point : points) {
            const S* values = &sheet.values[point.column * width];
            for (Index k = 0; k < width; ++k) sums[k] += point.value * values[k];
          }
        }
      }
      result_.skip_to(first);
      axis == 0 ? result_.add_row(row) : add_rows(axis - 1, smaller, {first, first + stride});
    }
  }

  const RuleAxes<S>& axes_;
  const RangeSet& wanted_;
  std::vector<Overlaps> overlaps_;
  RunsBuilder<S> result_;
};

}  // namespace dqi::detail
