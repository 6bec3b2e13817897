#include "placement.hpp"

#include "FaceLayers.hpp"
#include "Fields.hpp"
#include "pivots.hpp"

#include <algorithm>
#include <map>
#include <optional>

namespace dqi::detail {
namespace {

using Use = Placement::Use;

template <class S>
class Placer {
 public:
  Placer(const Operator<S>& op, const NodePtr<S>& rows, Purpose purpose)
      : op_(op.node()), rows_(rows), purpose_(purpose), at_{op.signature(), *rows->stored()} {}

  std::vector<Placement> place(const Conditions& conditions) {
    Index first = 0;
    std::vector<Index> singles;
    for (const Condition& condition : conditions) {
      const Index count = condition.rows().rows();
      add(condition, first);
      if (count == 1) singles.push_back(first);
      first += count;
    }
    faces_.add_crowded();
    const std::vector<Index> pivots = pivots_of(at_, yielding_, least_new_share);
    for (std::size_t k = 0; k < pivots.size(); ++k) {
      if (pivots[k] >= 0) at_.put(yielding_[k], pivots[k], at_.usual());
    }
    if (purpose_ == Purpose::condensed) drop_repeats();
    for (auto& [component, rows] : open_) {
      take_border(component, rows);
      at_.space.dimension() == 1 && !at_.weak ? share_between_ends(component, rows)
                                              : put_at_pivots(shortest_first(rows));
    }
    // Each row that stays in the matrix costs a box's solver one more vector.
    if (at_.weak || length(singles) > most_rows_beside_faces) singles.clear();
    for (const Index row : singles) {
      if (at_.placements[row].use == Use::eliminated) at_.placements[row].use = Use::replacing;
    }
    check_counts();
    return std::move(at_.placements);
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
    if (!condition.equations().empty() && condition.equations()[0] >= any_equation) {
      for (Index k = 0; k < count; ++k) yielding_.push_back(first + k);
      return;
    }
    const std::optional<Index> axis = faces_.face_axis(first, count);
    if (at_.weak) check_essential(at_.signature, condition.rows().signature(), axis);
    const bool may_repeat = purpose_ == Purpose::condensed;
    if (axis && faces_.add_face(condition, first, *axis, may_repeat)) return;
    for (Index k = 0; k < count; ++k) {
      if (!condition.equations().empty()) {
        at_.put(first + k, condition.equations()[k], at_.usual());
        continue;
      }
      const auto all = at_.weights(first + k, {1, at_.sites});
      const auto home = std::max_element(all.begin(), all.end());
      const bool is_mean =
          2 * home->entries > fields_.size(fields_.holding(middle_column(first + k))) &&
          order_along(condition.rows().signature(), {}).value_or(0) <= 0;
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
      if (at_.placements[row].use != at_.usual()) sizes[row] = HUGE_VAL;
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
    if (has_ends && !at_.weak && order) {
      if (at_.stacked.rows() - repeats_ - borders_ <= std::max(*order, 0) || *order <= 0) return;
    } else if (!at_.weak || border == rows.end()) {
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

  /// Those with the least choice go first.
  static std::vector<Index> shortest_first(std::vector<Open> rows) {
    std::stable_sort(rows.begin(), rows.end(),
                     [](const Open& a, const Open& b) { return a.entries < b.entries; });
    std::vector<Index> numbers(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) numbers[k] = rows[k].row;
    return numbers;
  }

  void put_at_pivots(const std::vector<Index>& rows) {
    const std::vector<Index> pivots = pivots_of(at_, rows);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (pivots[k] < 0) {
        fail("the problem is singular: the conditions fix the unknown twice; leave out row ",
             rows[k] + 1, " of them");
      }
      at_.put(rows[k], pivots[k], at_.usual());
    }
  }

  void drop_repeats() {
    std::vector<Open> all;
    for (const auto& entry : open_) all.insert(all.end(), entry.second.begin(), entry.second.end());
    const std::vector<Index> rows = shortest_first(all);
    const std::vector<Index> pivots = pivots_of(at_, rows);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (pivots[k] >= 0) continue;
      at_.placements[rows[k]].use = Use::repeated;
      ++repeats_;
    }
    const auto repeats = [&](const Open& o) { return at_.placements[o.row].use == Use::repeated; };
    for (auto& [component, own] : open_)
      own.erase(std::remove_if(own.begin(), own.end(), repeats), own.end());
  }

  /// Counts along the lines through the middle.
  void check_counts() const {
    const std::vector<SiteAxis>& shape = at_.axes;
    if (fields_.count() > 1 && (at_.weak || shape.size() > 1)) return;
    const Index middle = at_.space.middle();
    for (Index axis = 0; axis < length(shape); ++axis) {
      const Lines lines = shape.size() == 1 ? Lines{1, at_.space.size} : at_.lines[axis];
      Index count = -borders_;
      for (Index i = 0; i < lines.size; ++i) count += at_.taken[lines.moved(middle, i)] ? 1 : 0;
      if (!shape[axis].periodic) check_count(at_.signature, axis, count);
    }
  }

  NodePtr<S> op_;
  NodePtr<S> rows_;
  Purpose purpose_;
  bool has_mass_ = purpose_ != Purpose::steady;
  Places<S> at_;
  FaceLayers<S> faces_{at_};
  Fields fields_{at_.space};
  Index borders_ = 0;
  Index repeats_ = 0;
  std::map<Index, std::vector<Open>> open_;  // by component
  /// The rows that take any equation, and give way to the others.
  std::vector<Index> yielding_;
};

}  // namespace

template <class S>
std::vector<Placement> place_conditions(const Operator<S>& op, const Conditions& conditions,
                                        const NodePtr<S>& stacked, Purpose purpose) {
  return Placer<S>(op, stacked, purpose).place(conditions);
}

DQI_FOR_SOLVER_FUNCTION(place_conditions);

}  // namespace dqi::detail
