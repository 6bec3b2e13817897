#include "ScatteredPoints.hpp"

#include <dqi/assembly/detail/LineRule.hpp>

#include "PatchTiles.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// How far x lies outside the domain, the patch that holds it, and the point of that one's box.
std::tuple<double, Index, Arguments> located(const GluedPatches& domain, const Arguments& x) {
  // The distance counts in units of what the shape's error explains.
  std::tuple<double, Index, Arguments> best{HUGE_VAL, 0, {}};
  const auto is_inside = [&](const PatchTiles::Tile& tile) {
    const PatchMap& map = domain.map(tile.patch);
    const auto [point, apart] = preimage(map, tile, x);
    const double rounding = map_rounding * (map.extent() + distance(x, {}));
    best = std::min(best, {apart / (map.shape_error() + coincidence * map.extent() + rounding),
                           tile.patch, point});
    return apart <= rounding;
  };
  for (const auto& [to_box, tile] : domain.tiles().near(x, 0)) {
    if (is_inside(*tile)) break;
  }
  // A patch that advances along a periodic axis goes on for ever.
  for (auto tile = domain.tiles().all().begin();
       std::get<0>(best) > 1 && tile != domain.tiles().all().end(); ++tile) {
    const std::vector<Arguments>& shifts = domain.map(tile->patch).shifts();
    if (shifts != std::vector<Arguments>(shifts.size())) is_inside(*tile);
  }
  if (std::get<0>(best) > 1)
    fail("the point ", describe_point(x, domain.sites().dimension), " lies outside the domain");
  return best;
}

}  // namespace

ScatteredPoints::ScatteredPoints(std::shared_ptr<const GluedPatches> domain, const Cloud& points,
                                 bool has_limits)
    : domain_(std::move(domain)) {
  check_finite(span_of(points.coordinates), "the points");
  // By patch: the given point, the weight in that, and the position.
  std::map<Index, std::vector<std::tuple<Index, double, Arguments>>> members;
  for (Index i = 0; i < points.size(); ++i) {
    const auto [outside, patch, point] = located(*domain_, points[i]);
    misfit_ = std::max(misfit_, outside);
    const PatchMap& map = domain_->map(patch);
    auto own = has_limits ? map.limit(point) : decltype(map.limit(point))();
    if (own.empty()) own.emplace_back(point, 1);
    for (const auto& [inner, weight] : own) {
      preimages_[patch].push_back(inner);
      members[patch].emplace_back(i, weight, inner == point ? points[i] : map.image(inner));
    }
  }
  std::vector<Index> owners;
  std::vector<double> weights;
  std::vector<Arguments> positions;
  for (const auto& entry : members) {
    for (const auto& member : entry.second)
      std::tie(owners.emplace_back(), weights.emplace_back(), positions.emplace_back()) = member;
  }
  sorted_ = cloud_of(positions, points.dimension);
  unsorting_ = Node<double>::product(Node<double>::picking(owners, points.size())->transposed(),
                                     Node<double>::diagonal(span_of(weights)));
}

PatchMap::Ptr ScatteredPoints::trial(const Orders& orders) const {
  const Topology& gluing = *domain_->topology();
  std::vector<Node<double>::Summand> blocks;
  Index count = 0;
  for (const auto& [patch, points] : preimages_) {
    blocks.push_back(
        {domain_->map(patch).derivative_at(points, orders), 1, count, gluing.starts[patch]});
    count += length(points);
  }
  return Node<double>::product(Node<double>::sum(count, gluing.gather->rows(), blocks),
                               gluing.gather);
}

std::shared_ptr<const RulePoints<double>> ScatteredPoints::rule() const {
  const auto rule = std::make_shared<RulePoints<double>>();
  std::vector<std::pair<Index, RuleAxes<double>>> stretches;
  for (const auto& entry : preimages_) {
    const PatchMap& map = domain_->map(entry.first);
    const PatchMap::Lattice regular = map.regular_sites();
    std::vector<Arguments> points = entry.second;
    // The layout only counts them, so it has them all along its first axis.
    RuleAxes<double> axes;
    for (int a = 0; a < map.axis_count(); ++a) {
      const Sampling<double>& sampling = map.axes()[a].sampling();
      for (Arguments& x : points)
        x[a] =
            sampling.mesh().periodic() ? x[a] : std::clamp(x[a], regular[a][0], regular[a].back());
      axes.push_back(std::make_shared<PointRule<double>>(
          sampling, std::vector(a == 0 ? points.size() : 1, points[0][a])));
    }
    stretches.emplace_back(entry.first, axes);
    rule->metrics.push_back(map.metric_at(points));
  }
  rule->layout = std::make_shared<RuleLayout<double>>(domain_->topology(), stretches, 0);
  rule->coordinates = sorted_.coordinates;
  rule->coordinate_count = sorted_.dimension;
  rule->regions = domain_->names().regions;
  rule->scattered = [this](const Orders& orders) { return trial(orders); };
  return rule;
}

}  // namespace dqi::detail
