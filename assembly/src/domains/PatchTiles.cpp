#include "PatchTiles.hpp"

#include "thresholds.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost 1.74's Geometry includes some itself
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace dqi::detail {
namespace {

using TreePoint = boost::geometry::model::point<double, 3, boost::geometry::cs::cartesian>;
using TreeBox = boost::geometry::model::box<TreePoint>;
using TreeEntry = std::pair<TreeBox, Index>;

TreeBox widened_box(const Arguments& low, const Arguments& high, double margin) {
  return {{low[0] - margin, low[1] - margin, low[2] - margin},
          {high[0] + margin, high[1] + margin, high[2] + margin}};
}

/// Calls visit() on the indices from the first to the last, in these steps along each axis.
template <class Visit>
void for_each_index(const PatchMap::SiteIndex& first, const PatchMap::SiteIndex& last,
                    const Visit& visit, const PatchMap::SiteIndex& steps = {1, 1, 1}) {
  for (Index k = first[2]; k <= last[2]; k += steps[2]) {
    for (Index j = first[1]; j <= last[1]; j += steps[1]) {
      for (Index i = first[0]; i <= last[0]; i += steps[0]) visit(PatchMap::SiteIndex{i, j, k});
    }
  }
}

}  // namespace

class PatchTiles::Tree
    : public boost::geometry::index::rtree<TreeEntry, boost::geometry::index::linear<16>> {
  using rtree::rtree;
};

PatchTiles::PatchTiles(const std::vector<Patch>& patches) {
  std::vector<TreeEntry> entries;
  for (Index p = 0; p < length(patches); ++p) {
    const PatchMap& map = patches[p].map();
    PatchMap::SiteIndex counts{};
    for (int a = 0; a < 3; ++a)
      counts[a] = map.is_affine() ? 1 : std::max<Index>(map.intervals(a) / tile_intervals, 1);
    for_each_index({1, 1, 1}, counts, [&](const PatchMap::SiteIndex& place) {
      Tile tile{p, {}, {}, {}, {}, 0};
      PatchMap::SiteIndex steps{};
      for (int a = 0; a < 3; ++a) {
        tile.first[a] = (place[a] - 1) * map.intervals(a) / counts[a];
        tile.last[a] = place[a] * map.intervals(a) / counts[a];
        steps[a] = map.is_affine() ? std::max<Index>(tile.last[a], 1) : 1;
      }
      tile.low = tile.high = map.site(tile.first).second;
      const auto take = [&](const PatchMap::SiteIndex& index) {
        const Arguments x = map.site(index).second;
        for (int k = 0; k < 3; ++k)
          std::tie(tile.low[k], tile.high[k]) = std::minmax({tile.low[k], tile.high[k], x[k]});
      };
      for_each_index(tile.first, tile.last, take, steps);
      tile.margin = (map.is_affine() ? near_miss : bulge) * distance(tile.low, tile.high) +
                    map.shape_error() + map_rounding * distance(tile.low, {});
      entries.emplace_back(widened_box(tile.low, tile.high, tile.margin), length(tiles_));
      tiles_.push_back(tile);
    });
  }
  tree_ = std::make_shared<Tree>(entries);
}

auto PatchTiles::near(const Arguments& x, double radius) const
    -> std::vector<std::pair<double, const Tile*>> {
  std::vector<TreeEntry> entries;
  tree_->query(boost::geometry::index::intersects(widened_box(x, x, radius)),
               std::back_inserter(entries));
  std::vector<std::pair<double, const Tile*>> ranked(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const Tile& tile = tiles_[entries[i].second];
    Arguments nearest{};
    for (int k = 0; k < 3; ++k) nearest[k] = std::clamp(x[k], tile.low[k], tile.high[k]);
    ranked[i] = {distance(x, nearest), &tile};
  }
  std::sort(ranked.begin(), ranked.end());
  return ranked;
}

Arguments site_point(const PatchMap& map, const PatchMap::SiteIndex& index) {
  Arguments point{};
  for (int a = 0; a < map.axis_count(); ++a) {
    const Sampling<double>& axis = map.axes()[a].sampling();
    point[a] = index[a] < axis.size() ? axis.site(index[a])
                                      : axis.site(0) + axis.mesh().b() - axis.mesh().a();
  }
  return point;
}

// It starts from the nearest site that is not on a face, where the Jacobian could be singular.
std::pair<Arguments, double> preimage(const PatchMap& map, const PatchTiles::Tile& tile,
                                      const Arguments& x) {
  if (map.is_affine()) return map.preimage(x, map.point_at({0.5, 0.5, 0.5}));
  PatchMap::SiteIndex first = tile.first;
  PatchMap::SiteIndex last = tile.last;
  for (int a = 0; a < map.axis_count(); ++a) {
    first[a] = std::max<Index>(first[a], 1);
    last[a] = std::min(last[a], map.intervals(a) - 1);
  }
  std::pair<double, Arguments> start{HUGE_VAL, map.point_at({0.5, 0.5, 0.5})};
  for_each_index(first, last, [&](const PatchMap::SiteIndex& index) {
    const double apart = distance(x, map.site(index).second);
    if (apart < start.first) start = {apart, site_point(map, index)};
  });
  return map.preimage(x, start.second);
}

}  // namespace dqi::detail
