#pragma once

#include <dqi/assembly/detail/GluedPatches.hpp>

#include "thresholds.hpp"

#include <numeric>

namespace dqi::detail {

/// The sites of a face, in an order in which one can be found by its position.
class FaceSites {
 public:
  /// With a period, they are taken where that moves them.
  FaceSites(const GluedPatches& domain, Index number, const Motion* period = nullptr)
      : face(domain.face(number)), map_(domain.map(face.patch)), order_(face.sites.size()) {
    double size = 0;
    for (const Index site : face.sites) {
      const Arguments x = map_.sites()[site];
      points_.push_back(period ? moved_by(*period, x) : x);
      size = std::max(size, distance(points_.back(), {}));
    }
    for (Index i = 0; i < length(order_); ++i) order_[i] = {key(points_[i]), i};
    std::sort(order_.begin(), order_.end());
    // A mesher places the nodes of periodic faces less exactly than a formula does.
    tolerance = std::min((period ? near_miss : coincidence) * map_.extent(),
                         thin_coincidence * map_.thickness() /
                             static_cast<double>(map_.axes()[face.axis].size())) +
                map_rounding * size;
  }

  /// Faces that match have the same, to their tolerance.
  double place() const { return (order_.front().first + order_.back().first) / 2; }

  /// The nearest one that is so near to x. Of those that only rounding tells apart, the first.
  std::optional<Index> find(const Arguments& x, double reach) const {
    std::optional<Index> best;
    const double rounding = map_rounding * (distance(x, {}) + map_.extent());
    for (auto entry =
             std::lower_bound(order_.begin(), order_.end(), std::pair(key(x) - reach, Index{0}));
         entry != order_.end() && entry->first <= key(x) + reach; ++entry) {
      const double apart = distance(x, points_[entry->second]);
      const double gain = best ? distance(x, points_[*best]) - apart : HUGE_VAL;
      if (apart <= reach && (gain > rounding || (gain >= -rounding && entry->second < best)))
        best = entry->second;
    }
    return best;
  }

  /// For each site, the first on its line along an axis on which the face has no length. Empty if
  /// there is no such axis.
  std::vector<Index> collapsed() const {
    std::vector<Index> firsts(order_.size());
    std::iota(firsts.begin(), firsts.end(), 0);
    bool has_collapsed = false;
    Index stride = 1;
    for (int a = 0; a < map_.axis_count(); ++a) {
      if (a == face.axis) continue;
      const Index n = map_.axes()[a].size();
      const auto first = [&](Index i) { return i - i / stride % n * stride; };
      if (std::all_of(firsts.begin(), firsts.end(), [&](Index i) {
            return distance(points_[i], points_[first(i)]) <= tolerance;
          })) {
        has_collapsed = true;
        std::transform(firsts.begin(), firsts.end(), firsts.begin(), first);
      }
      stride *= n;
    }
    return has_collapsed ? firsts : std::vector<Index>();
  }

  /// For each site, this face's partner for it on another. Empty unless the two can be glued.
  std::vector<Index> matches(const FaceSites& other) const {
    if (order_.size() != other.order_.size() || degrees() != other.degrees()) return {};
    std::vector<Index> partners;
    for (Index i = 0; i < length(order_); ++i) {
      const std::optional<Index> partner = other.find(points_[i], tolerance);
      if (!partner) return {};
      partners.push_back(*partner);
    }
    if (lattices() == other.lattices() && !lattices().empty()) return partners;
    // The quadrature weights depend on the knots, and not on the way in which a face is turned.
    std::vector<double> excess(order_.size());
    const std::vector<double> own = weights();
    const std::vector<double> theirs = other.weights();
    for (Index i = 0; i < length(order_); ++i) {
      excess[partners[i]] += own[i];
      excess[other.find(other.points_[i], tolerance).value_or(i)] -= theirs[i];
    }
    const auto is_rounding = [&](double weight) {
      return std::abs(weight) * static_cast<double>(own.size()) <= same_weights;
    };
    return std::all_of(excess.begin(), excess.end(), is_rounding) ? partners : std::vector<Index>();
  }

  PatchFace face;
  /// Sites that are so near coincide.
  double tolerance = 0;

 private:
  /// The position along a direction that no face is likely to be normal to.
  static double key(const Arguments& x) {
    return 0.6180339887 * x[0] + 0.4142135624 * x[1] + 0.3183098862 * x[2];
  }

  std::vector<int> degrees() const {
    std::vector<int> all;
    for (int a = 0; a < map_.axis_count(); ++a) {
      if (a != face.axis) all.push_back(map_.axes()[a].degree());
    }
    std::sort(all.begin(), all.end());
    return all;
  }

  /// The keys of its axes. Empty unless they are all the same lattice, which may be turned any way.
  std::vector<std::uint64_t> lattices() const {
    std::vector<std::uint64_t> keys;
    for (int a = 0; a < map_.axis_count(); ++a) {
      if (a == face.axis) continue;
      const Sampling<double>& axis = map_.axes()[a].sampling();
      keys.push_back(mix(axis.space().key, axis.basis().space().key));
      if (!axis.mesh().is_lattice() || keys.back() != keys[0]) return {};
    }
    return keys;
  }

  /// They add up to 1.
  std::vector<double> weights() const {
    const PatchMap::Ptr row = map_.across([&](int a) {
      const QuasiInterpolant<double>& qi = map_.axes()[a];
      return (a == face.axis ? identity(1) : qi.quadrature() / (qi.grid().b() - qi.grid().a()))
          .node();
    });
    std::vector<double> all(order_.size());
    const double one = 1;
    row->transposed()->apply({&one, all.data()});
    return all;
  }

  const PatchMap& map_;
  std::vector<Arguments> points_;
  std::vector<std::pair<double, Index>> order_;
};

}  // namespace dqi::detail
