#pragma once

#include "Places.hpp"
#include "orders.hpp"
#include "thresholds.hpp"

#include <map>
#include <tuple>

namespace dqi::detail {

/// Gives each condition on a whole face of a box one layer of sites, from the face inwards.
template <class S>
class FaceLayers {
 public:
  explicit FaceLayers(Places<S>& places) : at_(places) {}

  /// The axis along whose lines the rows lie, one row to a line and in their order.
  std::optional<Index> face_axis(Index first, Index count) const {
    for (Index axis = 0; at_.space.is_box() && axis < at_.space.dimension(); ++axis) {
      const Lines lines = at_.lines[axis];
      bool fits = count * lines.size == at_.sites && !at_.axes[axis].periodic;
      for (Index k = 0; k < count && fits; ++k) {
        at_.stacked.for_each_entry(first + k, [&](Index column, const S&) {
          fits &= lines.line_of(column % at_.sites) == k;
        });
      }
      if (fits) return axis;
    }
    return {};
  }

  /// Gives a face's conditions one layer of sites each. False if the user placed it elsewhere, or
  /// if it `may_repeat` an earlier one and does.
  bool add_face(const Condition& condition, Index first, Index axis, bool may_repeat) {
    const Lines lines = at_.lines[axis];
    const Index count = at_.sites / lines.size;
    const Index middle = first + count / 2;
    const std::vector<Index>& named = condition.equations();
    Index component = named.empty() ? 0 : named[0] / at_.sites;
    bool low = !named.empty() && lines.position_of(named[0]) == 0;
    if (named.empty()) {
      const auto all = at_.weights(middle, lines);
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
    const bool full = !at_.weak && !layers.empty() &&
                      2 * length(layers) >= order_along(at_.signature, axis).value_or(0);
    if ((may_repeat || !named.empty()) && std::any_of(layers.begin(), layers.end(), repeats))
      return !may_repeat;
    if (!named.empty() && full) {
      crowded_.emplace_back(first, face);
    } else {
      add_layer(first, face);
    }
    return true;
  }

  /// Places the conditions that found no room on their own component's face.
  void add_crowded() {
    // A system's face may hold two conditions on one component and none on another.
    for (const auto& [row, face] : crowded_) {
      const auto [own, axis, low] = face;
      for (Index c = 0; c < at_.space.components(); ++c) {
        if (!faces_[{c, axis, low}].empty()) continue;
        add_layer(row, {c, axis, low});
        break;
      }
    }
  }

 private:
  /// The component, the axis, and whether it is the low side.
  using Face = std::tuple<Index, Index, bool>;

  Index equation_on(const Face& face, Index line, Index layer) const {
    const auto [component, axis, low] = face;
    const Lines lines = at_.lines[axis];
    return component * at_.sites + lines.site(line, low ? layer : lines.size - 1 - layer);
  }

  void add_layer(Index first, const Face& face) {
    std::vector<Index>& layers = faces_[face];
    const Index depth = at_.lines[std::get<1>(face)].size;
    if (length(layers) == depth) fail("a face has more conditions than its axis has sites");
    for (Index k = 0; k < at_.sites / depth; ++k)
      at_.put(first + k, equation_on(face, k, length(layers)), at_.usual());
    layers.push_back(first + at_.sites / depth / 2);
  }

  bool are_parallel(Index a, Index b) const {
    std::map<Index, std::pair<S, S>> both;
    at_.stacked.for_each_entry(a, [&](Index j, const S& value) { both[j].first = value; });
    at_.stacked.for_each_entry(b, [&](Index j, const S& value) { both[j].second = value; });
    return std::all_of(both.begin(), both.end(), [&](const auto& entry) {
      const S p = entry.second.first * both.begin()->second.second;
      const S q = entry.second.second * both.begin()->second.first;
      return std::abs(p - q) <= product_rounding * std::abs(p);
    });
  }

  Places<S>& at_;
  /// A row from each layer.
  std::map<Face, std::vector<Index>> faces_;
  /// The first rows of the conditions that found no room.
  std::vector<std::pair<Index, Face>> crowded_;
};

}  // namespace dqi::detail
