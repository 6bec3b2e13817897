#include "placement.hpp"

#include "Fields.hpp"
#include "orders.hpp"
#include "thresholds.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <tuple>

namespace dqi::detail {
namespace {

using Use = Placement::Use;

/// The lines along one axis of a box.
struct Lines {
  Index stride;
  Index size;

  Index site(Index line, Index position) const {
    return (line / stride * size + position) * stride + line % stride;
  }
  Index line_of(Index site) const { return site / stride / size * stride + site % stride; }
  Index position_of(Index site) const { return site / stride % size; }
};

template <class S>
class Placer {
 public:
  Placer(const Operator<S>& op, const Runs<S>& stacked, bool has_mass)
      : op_(op),
        space_(op.signature().domain),
        weak_(op.signature().range.has_loads()),
        has_mass_(has_mass),
        stacked_(stacked),
        sites_(space_.sites()),
        taken_(space_.size) {
    placement_.rows.resize(stacked.rows());
  }

  Placement place(const Conditions& conditions) {
    Index first = 0;
    std::vector<Index> singles;
    for (const Condition& condition : conditions) {
      const Index count = condition.rows().rows();
      add(condition, first);
      if (count == 1) singles.push_back(first);
      first += count;
    }
    // A system's face may hold two conditions on one component and none on another.
    for (const auto& [row, face] : crowded_) {
      const auto [own, axis, low] = face;
      for (Index c = 0; c < space_.components(); ++c) {
        if (!faces_[{c, axis, low}].empty()) continue;
        add_layer(row, {c, axis, low});
        break;
      }
    }
    for (auto& [component, rows] : open_) {
      take_border(component, rows);
      space_.dimension() == 1 && !weak_ ? share_between_ends(component, rows)
                                        : put_at_heaviest(rows);
    }
    // Each row that stays in the matrix costs a box's solver one more vector.
    if (!weak_ && length(singles) <= most_rows_beside_faces) {
      for (const Index row : singles) {
        if (placement_.rows[row].use == Use::eliminated) placement_.rows[row].use = Use::replacing;
      }
    }
    check_counts();
    return std::move(placement_);
  }

 private:
  struct Open {
    double centre;
    Index row;
    Index entries;
    bool is_mean;
  };

  /// The component, the axis, and whether it is the low side.
  using Face = std::tuple<Index, Index, bool>;

  /// Where a row's weight lies, in one component.
  struct Weight {
    double total = 0;
    double moment = 0;
    Index entries = 0;

    /// From 0 to 1.
    double centre() const { return moment / total; }
    bool operator<(const Weight& other) const { return total < other.total; }
  };

  Index box_axes() const { return space_.is_box() ? space_.dimension() : 0; }

  Lines lines_along(Index axis) const {
    Index stride = 1;
    for (Index k = 0; k < axis; ++k) stride *= axes_[k].size;
    return {stride, axes_[axis].size};
  }

  std::vector<Weight> weights(Index row, Lines lines) const {
    std::vector<Weight> all(space_.components());
    stacked_.for_each_entry(row, [&](Index column, const S& value) {
      Weight& weight = all[column / sites_];
      const auto position = static_cast<double>(lines.position_of(column));
      weight.total += std::abs(value);
      weight.moment += std::abs(value) * (position + 0.5) / static_cast<double>(lines.size);
      ++weight.entries;
    });
    if (std::max_element(all.begin(), all.end())->total == 0) {
      fail("condition ", row + 1, " does not involve the unknown");
    }
    return all;
  }

  /// The middle one of a row's columns that no condition has taken, or else any of them.
  Index middle_column(Index row) const {
    std::vector<Index> columns;
    Index any = 0;
    stacked_.for_each_entry(row, [&](Index column, const S&) {
      any = column;
      if (!taken_[column]) columns.push_back(column);
    });
    return columns.empty() ? any : columns[columns.size() / 2];
  }

  void put(Index row, Index equation, Use use) {
    if (equation < 0 || equation >= space_.size) {
      fail("a condition cannot replace equation ", equation, ": they run from 0 to ",
           space_.size - 1);
    }
    if (taken_[equation]) return;
    taken_[equation] = true;
    placement_.rows[row] = {use, equation};
  }

  Use usual() const { return weak_ || space_.dimension() > 1 ? Use::eliminated : Use::replacing; }

  void add(const Condition& condition, Index first) {
    const Index count = condition.rows().rows();
    const std::optional<Index> axis = face_axis(first, count);
    if (weak_) check_essential(op_.signature(), condition.rows().signature(), axis);
    if (axis && add_face(condition, first, *axis)) return;
    for (Index k = 0; k < count; ++k) {
      if (!condition.equations().empty()) {
        put(first + k, condition.equations()[k], usual());
        continue;
      }
      const std::vector<Weight> all = weights(first + k, {1, sites_});
      const auto home = std::max_element(all.begin(), all.end());
      const bool is_mean =
          2 * home->entries > fields_.size(fields_.holding(middle_column(first + k))) &&
          highest_order(condition.rows().signature()) <= 0;
      open_[home - all.begin()].push_back({home->centre(), first + k, home->entries, is_mean});
    }
  }

  /// The axis along whose lines the rows lie, one row to a line and in their order.
  std::optional<Index> face_axis(Index first, Index count) const {
    for (Index axis = 0; axis < box_axes(); ++axis) {
      const Lines lines = lines_along(axis);
      bool fits = count * lines.size == sites_ && !axes_[axis].periodic;
      for (Index k = 0; k < count && fits; ++k) {
        stacked_.for_each_entry(first + k, [&](Index column, const S&) {
          fits &= lines.line_of(column % sites_) == k;
        });
      }
      if (fits) return axis;
    }
    return {};
  }

  /// Gives a face's conditions one layer of sites each. False if the user placed it elsewhere.
  bool add_face(const Condition& condition, Index first, Index axis) {
    const Lines lines = lines_along(axis);
    const Index count = sites_ / lines.size;
    const Index middle = first + count / 2;
    const std::vector<Index>& named = condition.equations();
    Index component = named.empty() ? 0 : named[0] / sites_;
    bool low = !named.empty() && lines.position_of(named[0]) == 0;
    if (named.empty()) {
      const std::vector<Weight> all = weights(middle, lines);
      const auto rank = [&](Index c) {
        const auto layers = all[c].total > 0 ? faces_[{c, axis, all[c].centre() < 0.5}].size() : 0;
        return std::tuple(all[c].total == 0, layers, -all[c].total);
      };
      for (Index c = 1; c < length(all); ++c) component = rank(c) < rank(component) ? c : component;
      low = all[component].centre() < 0.5;
    }
    const Face face{component, axis, low};
    for (Index k = 0; k < length(named); ++k) {
      if (named[k] != equation_on(face, k, 0)) return false;
    }
    const std::vector<Index>& layers = faces_[face];
    // A condition that names its equations gives way to one that it repeats or has no room beside.
    const auto repeats = [&](Index other) { return are_parallel(middle, other); };
    const bool full = !weak_ && !layers.empty() &&
                      2 * length(layers) >= order_along(op_.signature(), axis).value_or(0);
    if (!named.empty() && std::any_of(layers.begin(), layers.end(), repeats)) return true;
    if (!named.empty() && full) {
      crowded_.emplace_back(first, face);
    } else {
      add_layer(first, face);
    }
    return true;
  }

  Index equation_on(const Face& face, Index line, Index layer) const {
    const auto [component, axis, low] = face;
    const Lines lines = lines_along(axis);
    return component * sites_ + lines.site(line, low ? layer : lines.size - 1 - layer);
  }

  void add_layer(Index first, const Face& face) {
    std::vector<Index>& layers = faces_[face];
    const Index depth = lines_along(std::get<1>(face)).size;
    if (length(layers) == depth) fail("a face has more conditions than its axis has sites");
    for (Index k = 0; k < sites_ / depth; ++k)
      put(first + k, equation_on(face, k, length(layers)), usual());
    layers.push_back(first + sites_ / depth / 2);
  }

  bool are_parallel(Index a, Index b) const {
    std::map<Index, std::pair<S, S>> both;
    stacked_.for_each_entry(a, [&](Index j, const S& value) { both[j].first = value; });
    stacked_.for_each_entry(b, [&](Index j, const S& value) { both[j].second = value; });
    return std::all_of(both.begin(), both.end(), [&](const auto& entry) {
      const S p = entry.second.first * both.begin()->second.second;
      const S q = entry.second.second * both.begin()->second.first;
      return std::abs(p - q) <= parallel_rounding * std::abs(p);
    });
  }

  /// Whether the operator and the placed conditions all give 0 for a constant in this component.
  bool leaves_constant_free(Index component) const {
    Vector<S> constant = Vector<S>::Zero(space_.size);
    constant.segment(component * sites_, sites_).setOnes();
    const Eigen::ArrayXd image = times(op_.node(), constant).cwiseAbs();
    return (image <= row_sum_rounding * row_sizes(*op_.node()).array()).all();
  }

  /// Takes out the row, if there is one, that is more than the equation needs.
  void take_border(Index component, std::vector<Open>& rows) {
    const auto is_mean = [](const Open& open) { return open.is_mean; };
    auto border = std::find_if(rows.begin(), rows.end(), is_mean);
    const bool has_ends = space_.dimension() == 1 && !space_.is_periodic();
    const std::optional<int> order = op_.signature().order;
    if (weak_ && border != rows.end()) {
      if (has_mass_) fail("a weak form with a mass takes no condition on the mean; leave it out");
    } else if (has_ends && !weak_ && order) {
      if (stacked_.rows() - borders_ <= std::max(*order, 0) || *order <= 0) return;
    } else {
      const bool alone = rows.size() == 1;
      const bool may_be_surplus = !has_ends || weak_ || space_.kind == Space::Kind::coefficients;
      if (!alone || !may_be_surplus || (has_ends && has_mass_)) return;
      if (border == rows.end()) {
        // A value at an end is an ordinary condition, and so is any that the operator can bear.
        if (has_ends || has_mass_ || !leaves_constant_free(component) || holds_a_value()) return;
        border = rows.begin();
      }
    }
    if (border == rows.end()) return;
    // In the middle, where the equation is sure to have a share in the condition of solvability.
    Index site = 0;
    for (Index axis = 0; axis < length(axes_); ++axis) {
      site += lines_along(axis).size / 2 * lines_along(axis).stride;
    }
    if (space_.has_unequal_fields() || space_.is_glued())
      site = middle_column(border->row) % sites_;
    if (taken_[component * sites_ + site]) return;
    put(border->row, component * sites_ + site, Use::border);
    ++borders_;
    rows.erase(border);
  }

  /// Whether some face's condition already rules a constant out.
  bool holds_a_value() const {
    for (const auto& [face, layers] : faces_) {
      for (const Index row : layers) {
        S sum(0);
        double size = 0;
        stacked_.for_each_entry(row, [&](Index, const S& value) {
          sum += value;
          size += std::abs(value);
        });
        if (std::abs(sum) > row_sum_rounding * size) return true;
      }
    }
    return false;
  }

  /// Both ends give up equally many equations, even if all conditions lie at one. A centred stencil
  /// has as many spurious solutions growing towards each end, and each end needs its own rows to
  /// rule them out.
  void share_between_ends(Index component, std::vector<Open>& rows) {
    std::sort(rows.begin(), rows.end(), [](const Open& a, const Open& b) {
      return std::pair(a.centre, a.row) < std::pair(b.centre, b.row);
    });
    for (Index k = 0; k < length(rows); ++k) {
      const bool left =
          2 * k + 1 == length(rows) ? rows[k].centre < left_of_middle : 2 * k < length(rows);
      Index site = left ? 0 : sites_ - 1;
      while (site >= 0 && site < sites_ && taken_[component * sites_ + site]) site += left ? 1 : -1;
      if (site < 0 || site == sites_) fail("there are more conditions than the ", sites_, " sites");
      put(rows[k].row, component * sites_ + site, usual());
    }
  }

  /// Each row takes the unknown that it weighs most. Those with the least choice go first.
  void put_at_heaviest(std::vector<Open>& rows) {
    std::stable_sort(rows.begin(), rows.end(),
                     [](const Open& a, const Open& b) { return a.entries < b.entries; });
    for (const Open& open : rows) {
      std::pair<double, Index> best{0, -1};
      stacked_.for_each_entry(open.row, [&](Index column, const S& value) {
        if (!taken_[column] && std::abs(value) > best.first) best = {std::abs(value), column};
      });
      if (best.second < 0) {
        fail("the problem is singular: the conditions fix the unknown twice; leave out row ",
             open.row + 1, " of them");
      }
      put(open.row, best.second, usual());
    }
  }

  /// Counts along the lines through the middle.
  void check_counts() const {
    const std::vector<SiteAxis> shape = axes_;
    if ((space_.components() > 1 || space_.has_unequal_fields()) && (weak_ || shape.size() > 1))
      return;
    for (Index axis = 0; axis < length(shape); ++axis) {
      const Lines lines = shape.size() == 1 ? Lines{1, space_.size} : lines_along(axis);
      Index middle = 0;
      for (Index k = 0; k < box_axes(); ++k) {
        middle += shape[k].size / 2 * lines_along(k).stride;
      }
      Index count = -borders_;
      for (Index i = 0; i < lines.size; ++i) {
        count += taken_[lines.site(lines.line_of(middle), i)] ? 1 : 0;
      }
      if (!shape[axis].periodic) check_count(op_.signature(), axis, count);
    }
  }

  const Operator<S>& op_;
  const Space& space_;
  std::vector<SiteAxis> axes_ = space_.axes();
  Fields fields_{space_};
  bool weak_;
  bool has_mass_;
  const Runs<S>& stacked_;
  Index sites_;
  std::vector<bool> taken_;
  Index borders_ = 0;
  std::map<Index, std::vector<Open>> open_;  // by component
  /// A row from each layer.
  std::map<Face, std::vector<Index>> faces_;
  /// The first rows of the conditions that found no room.
  std::vector<std::pair<Index, Face>> crowded_;
  Placement placement_;
};

}  // namespace

template <class S>
Placement place_conditions(const Operator<S>& op, const Conditions& conditions,
                           const Runs<S>& stacked, bool has_mass) {
  return Placer<S>(op, stacked, has_mass).place(conditions);
}

template Placement place_conditions(const Operator<double>&, const Conditions&, const Runs<double>&,
                                    bool);
template Placement place_conditions(const Operator<Complex>&, const Conditions&,
                                    const Runs<Complex>&, bool);

}  // namespace dqi::detail
