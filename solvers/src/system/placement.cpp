#include "placement.hpp"

#include "FaceLayers.hpp"
#include "Fields.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <tuple>

namespace dqi::detail {
namespace {

using Use = Placement::Use;

template <class S>
class Placer {
 public:
  Placer(const Operator<S>& op, const NodePtr<S>& rows, bool has_mass)
      : op_(op.node()), rows_(rows), has_mass_(has_mass), at_(op.signature(), *rows->stored()) {}

  Placement place(const Conditions& conditions) {
    Index first = 0;
    std::vector<Index> singles;
    for (const Condition& condition : conditions) {
      const Index count = condition.rows().rows();
      add(condition, first);
      if (count == 1) singles.push_back(first);
      first += count;
    }
    faces_.add_crowded();
    for (auto& [component, rows] : open_) {
      take_border(component, rows);
      at_.space.dimension() == 1 && !at_.weak ? share_between_ends(component, rows)
                                              : put_at_heaviest(rows);
    }
    // Each row that stays in the matrix costs a box's solver one more vector.
    if (!at_.weak && length(singles) <= most_rows_beside_faces) {
      for (const Index row : singles) {
        if (at_.placement.rows[row].use == Use::eliminated)
          at_.placement.rows[row].use = Use::replacing;
      }
    }
    check_counts();
    return std::move(at_.placement);
  }

 private:
  struct Open {
    double centre;
    Index row;
    Index entries;
    bool is_mean;
  };

  /// The middle one of a row's columns that no condition has taken, or else any of them.
  Index middle_column(Index row) const {
    std::vector<Index> columns;
    Index any = 0;
    at_.stacked.for_each_entry(row, [&](Index column, const S&) {
      any = column;
      if (!at_.taken[column]) columns.push_back(column);
    });
    return columns.empty() ? any : columns[columns.size() / 2];
  }

  void add(const Condition& condition, Index first) {
    const Index count = condition.rows().rows();
    const std::optional<Index> axis = faces_.face_axis(first, count);
    if (at_.weak) check_essential(at_.signature, condition.rows().signature(), axis);
    if (axis && faces_.add_face(condition, first, *axis)) return;
    for (Index k = 0; k < count; ++k) {
      if (!condition.equations().empty()) {
        at_.put(first + k, condition.equations()[k], at_.usual());
        continue;
      }
      const auto all = at_.weights(first + k, {1, at_.sites});
      const auto home = std::max_element(all.begin(), all.end());
      const bool is_mean =
          2 * home->entries > fields_.size(fields_.holding(middle_column(first + k))) &&
          highest_order(condition.rows().signature()) <= 0;
      open_[home - all.begin()].push_back({home->centre(), first + k, home->entries, is_mean});
    }
  }

  /// Whether the operator gives 0 for a constant in this component, and no condition that has been
  /// placed holds a value.
  bool leaves_constant_free(Index component) const {
    const VectorXd ones =
        tabulated(at_.space.size, [&](Index i) { return i / at_.sites == component ? 1.0 : 0; });
    VectorXd sizes = row_sizes(*rows_);
    for (Index row = 0; row < sizes.size(); ++row) {
      if (at_.placement.rows[row].use != at_.usual()) sizes[row] = HUGE_VAL;
    }
    return frees_constant(op_, ones, row_sizes(*op_), row_sum_rounding) &&
           frees_constant(rows_, constant<double>(ones.size(), 1), sizes, row_sum_rounding);
  }

  /// Takes out the row, if there is one, that is more than the equation needs.
  void take_border(Index component, std::vector<Open>& rows) {
    const auto is_mean = [](const Open& open) { return open.is_mean; };
    auto border = std::find_if(rows.begin(), rows.end(), is_mean);
    const bool has_ends = at_.space.dimension() == 1 && !at_.space.is_periodic();
    const std::optional<int> order = at_.signature.order;
    if (at_.weak && border != rows.end()) {
      if (has_mass_) fail("a weak form with a mass takes no condition on the mean; leave it out");
    } else if (has_ends && !at_.weak && order) {
      if (at_.stacked.rows() - borders_ <= std::max(*order, 0) || *order <= 0) return;
    } else {
      const bool alone = rows.size() == 1;
      const bool may_be_surplus =
          !has_ends || at_.weak || at_.space.kind == Space::Kind::coefficients;
      if (!alone || !may_be_surplus || (has_ends && has_mass_)) return;
      if (border == rows.end()) {
        // A value at an end is an ordinary condition, and so is any that the operator can bear.
        if (has_ends || has_mass_ || !leaves_constant_free(component)) return;
        border = rows.begin();
      }
    }
    if (border == rows.end()) return;
    // In the middle, where the equation is sure to have a share in the condition of solvability.
    Index site = at_.space.middle();
    if (at_.space.has_unequal_fields() || at_.space.is_glued())
      site = middle_column(border->row) % at_.sites;
    if (at_.taken[component * at_.sites + site]) return;
    at_.put(border->row, component * at_.sites + site, Use::border);
    ++borders_;
    rows.erase(border);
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
      Index site = left ? 0 : at_.sites - 1;
      while (site >= 0 && site < at_.sites && at_.taken[component * at_.sites + site])
        site += left ? 1 : -1;
      if (site < 0 || site == at_.sites)
        fail("there are more conditions than the ", at_.sites, " sites");
      at_.put(rows[k].row, component * at_.sites + site, at_.usual());
    }
  }

  /// Each row takes the unknown that it weighs most. Those with the least choice go first.
  void put_at_heaviest(std::vector<Open>& rows) {
    std::stable_sort(rows.begin(), rows.end(),
                     [](const Open& a, const Open& b) { return a.entries < b.entries; });
    for (const Open& open : rows) {
      std::pair<double, Index> best{0, -1};
      at_.stacked.for_each_entry(open.row, [&](Index column, const S& value) {
        if (!at_.taken[column] && std::abs(value) > best.first) best = {std::abs(value), column};
      });
      if (best.second < 0) {
        fail("the problem is singular: the conditions fix the unknown twice; leave out row ",
             open.row + 1, " of them");
      }
      at_.put(open.row, best.second, at_.usual());
    }
  }

  /// Counts along the lines through the middle.
  void check_counts() const {
    const std::vector<SiteAxis>& shape = at_.axes;
    if ((at_.space.components() > 1 || at_.space.has_unequal_fields()) &&
        (at_.weak || shape.size() > 1))
      return;
    const Index middle = at_.space.middle();
    for (Index axis = 0; axis < length(shape); ++axis) {
      const Lines lines = shape.size() == 1 ? Lines{1, at_.space.size} : at_.lines[axis];
      Index count = -borders_;
      for (Index i = 0; i < lines.size; ++i) {
        count += at_.taken[lines.moved(middle, i)] ? 1 : 0;
      }
      if (!shape[axis].periodic) check_count(at_.signature, axis, count);
    }
  }

  NodePtr<S> op_;
  NodePtr<S> rows_;
  bool has_mass_;
  Places<S> at_;
  FaceLayers<S> faces_{at_};
  Fields fields_{at_.space};
  Index borders_ = 0;
  std::map<Index, std::vector<Open>> open_;  // by component
};

}  // namespace

template <class S>
Placement place_conditions(const Operator<S>& op, const Conditions& conditions,
                           const NodePtr<S>& stacked, bool has_mass) {
  return Placer<S>(op, stacked, has_mass).place(conditions);
}

DQI_FOR_SOLVER_FUNCTION(place_conditions);

}  // namespace dqi::detail
