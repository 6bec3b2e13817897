#pragma once

#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <map>
#include <vector>

namespace dqi::detail {

/// A weak form on a box whose coefficient is no product. It is applied factor by factor.
///
/// Multiplying those factors out would store hundreds of long rows for each site. So its entries
/// are summed over the points of one axis after another (Orszag's sum factorisation, J. Comput.
/// Phys. 37, 1980), in an order that keeps a symmetric form symmetric to the last bit.
template <class S>
class FormNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;

  /// The test functions and the unknown's at the points of a rule, and its weights.
  struct Axis {
    Ptr test;
    Ptr trial;
    std::vector<S> weights;
  };

  /// `weighing` is the diagonal of the coefficient at all points.
  FormNode(std::vector<Axis> axes, Ptr weighing)
      : Node<S>(sites(axes), sites(axes)), axes_(std::move(axes)), weighing_(std::move(weighing)) {
    Ptr evaluation = Node<S>::store(Runs<S>::selection(1, 1, 0));
    Ptr weighed = evaluation;
    for (const Axis& axis : axes_) {
      const Ptr weights = Node<S>::store(Runs<S>::diagonal(span_of(axis.weights)));
      evaluation = Node<S>::kronecker(axis.trial, evaluation);
      weighed = Node<S>::kronecker(Node<S>::product(weights, axis.test), weighed);
    }
    factors_ = Node<S>::product(weighed->transposed(), Node<S>::product(weighing_, evaluation));
  }

  typename Node<S>::Structure structure() const override {
    return {Node<S>::Structure::Kind::sum, {{factors_}}};
  }
  void apply(const Pass<S>& pass) const override { factors_->apply(pass); }

  Ptr transposed() const override {
    std::vector<Axis> exchanged = axes_;
    for (Axis& axis : exchanged) std::swap(axis.test, axis.trial);
    return std::make_shared<FormNode>(std::move(exchanged), weighing_);
  }

  Runs<S> expanded(const RangeSet& wanted) const override {
    std::vector<Overlaps> overlaps;
    Index entries = 0;
    for (const Range& range : wanted) entries += range.last - range.first;
    for (const Axis& axis : axes_) {
      overlaps.push_back(overlaps_on(axis));
      entries *= length(overlaps.back()[overlaps.back().size() / 2]);
    }
    check_entry_count(entries, sizeof(S));
    std::vector<Sheet> all(1, {0, std::vector<S>(weighing_->rows(), S(0))});
    for (Index i = 0; i < weighing_->rows(); ++i) {
      weighing_->stored()->for_each_entry(i, [&](Index, const S& c) { all[0].values[i] = c; });
    }
    RunsBuilder<S> result(this->cols());
    add_rows(overlaps, axes_.size() - 1, all, {0, this->rows()}, wanted, result);
    result.skip_to(this->rows());
    return result.finish();
  }

 private:
  /// For each row and column of an axis, what each point adds.
  using Overlaps = std::vector<std::map<Index, std::vector<Piece<S>>>>;

  /// The coefficient on the first axes' points, summed over the others for one column of theirs.
  struct Sheet {
    Index column;
    std::vector<S> values;
  };

  static Index sites(const std::vector<Axis>& axes) {
    Index count = 1;
    for (const Axis& axis : axes) count *= axis.trial->cols();
    return count;
  }

  static Overlaps overlaps_on(const Axis& axis) {
    Overlaps overlaps(axis.test->cols());
    for (Index point = 0; point < axis.test->rows(); ++point) {
      axis.test->stored()->for_each_entry(point, [&](Index i, const S& v) {
        axis.trial->stored()->for_each_entry(point, [&](Index j, const S& u) {
          overlaps[i][j].push_back({point, v * u * axis.weights[point]});
        });
      });
    }
    return overlaps;
  }

  void add_rows(const std::vector<Overlaps>& overlaps, std::size_t axis,
                const std::vector<Sheet>& sheets, Range rows, const RangeSet& wanted,
                RunsBuilder<S>& result) const {
    const Index size = length(overlaps[axis]);
    const Index stride = (rows.last - rows.first) / size;
    const Index width = sheets.empty() ? 0 : length(sheets[0].values) / length(axes_[axis].weights);
    for (Index i = 0, first = rows.first; i < size; ++i, first += stride) {
      const auto next = std::partition_point(wanted.begin(), wanted.end(),
                                             [&](const Range& r) { return r.last <= first; });
      if (next == wanted.end() || next->first >= first + stride) continue;
      std::vector<Sheet> smaller;
      std::vector<Piece<S>> row;
      for (const Sheet& sheet : sheets) {
        for (const auto& [j, points] : overlaps[axis][i]) {
          if (axis == 0) row.push_back({sheet.column * size + j, S(0)});
          if (axis > 0) smaller.push_back({sheet.column * size + j, std::vector<S>(width, S(0))});
          S* sums = axis == 0 ? &row.back().value : smaller.back().values.data();
          for (const Piece<S>& point : points) {
            const S* values = &sheet.values[point.column * width];
            for (Index k = 0; k < width; ++k) sums[k] += point.value * values[k];
          }
        }
      }
      result.skip_to(first);
      axis == 0 ? result.add_row(row)
                : add_rows(overlaps, axis - 1, smaller, {first, first + stride}, wanted, result);
    }
  }

  std::vector<Axis> axes_;
  Ptr weighing_;
  Ptr factors_;
};

}  // namespace dqi::detail
