#include "ScatteredPoints.hpp"

#include <dqi/assembly/detail/LineRule.hpp>

#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// The patch that holds x, and the point of its box.
std::pair<Index, Arguments> located(const GluedPatches& domain, const Arguments& x) {
  // The distance counts in units of what the shape's error explains.
  std::tuple<double, Index, Arguments> best{HUGE_VAL, 0, {}};
  for (int thorough = 0; thorough < 2 && std::get<0>(best) > 1; ++thorough) {
    for (Index p = 0; p < length(domain.patches()); ++p) {
      const PatchMap& map = domain.map(p);
      const auto [point, apart] = map.preimage(x, thorough == 1);
      const double rounding = map_rounding * (map.extent() + distance(x, {}));
      best = std::min(
          best, {apart / (map.shape_error() + coincidence * map.extent() + rounding), p, point});
      if (apart <= rounding) break;
    }
  }
  if (std::get<0>(best) > 1)
    fail("the point ", describe_point(x, domain.sites().dimension), " lies outside the domain");
  return {std::get<1>(best), std::get<2>(best)};
}

/// From a patch's samples to a derivative at some points of its box.
PatchMap::Ptr derivative_at(const PatchMap& map, const std::vector<Arguments>& points,
                            Orders orders) {
  orders.resize(map.axes().size());
  const PatchMap::Ptr fit = map.across([&](int a) {
    const Sampling<double>& sampling = map.axes()[a].sampling();
    PatchMap::Ptr own = sampling.coefficients();
    for (int k = 0; k < orders[a]; ++k)
      own =
          Node<double>::product(Node<double>::store(sampling.basis().lowered(k).derivative()), own);
    return own;
  });
  const auto fill = [&](Index i, RowSum<double>& row) {
    for_each_spline(
        map.axes(), points[i], [&](Index j, double value) { row.add(j, value); }, orders);
  };
  return Node<double>::product(
      Node<double>::store(local_rows<double>(length(points), fit->rows(), fill)), fit);
}

}  // namespace

ScatteredPoints::ScatteredPoints(std::shared_ptr<const GluedPatches> domain, const Cloud& points)
    : domain_(std::move(domain)), sorted_(points) {
  check_finite(span_of(points.coordinates), "the points");
  std::vector<std::pair<Index, Index>> order;
  for (Index i = 0; i < points.size(); ++i) {
    const auto [patch, point] = located(*domain_, points[i]);
    preimages_[patch].push_back(point);
    order.emplace_back(patch, i);
  }
  std::sort(order.begin(), order.end());
  std::vector<Index> places(order.size());
  for (Index i = 0; i < points.size(); ++i) {
    places[order[i].second] = i;
    for (int k = 0; k < points.dimension; ++k)
      sorted_.coordinates[k * points.size() + i] = points[order[i].second][k];
  }
  unsorting_ = Node<double>::picking(places, points.size());
}

PatchMap::Ptr ScatteredPoints::trial(const Orders& orders) const {
  const Topology& gluing = *domain_->topology();
  std::vector<Node<double>::Summand> blocks;
  Index count = 0;
  for (const auto& [patch, points] : preimages_) {
    blocks.push_back(
        {derivative_at(domain_->map(patch), points, orders), 1, count, gluing.starts[patch]});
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
    // A lattice only counts them here, so it has them all along its first axis.
    PatchMap::Lattice lattice;
    RuleAxes<double> axes;
    for (int a = 0; a < map.dimension(); ++a) {
      const Sampling<double>& sampling = map.axes()[a].sampling();
      for (Arguments& x : points)
        x[a] =
            sampling.mesh().periodic() ? x[a] : std::clamp(x[a], regular[a][0], regular[a].back());
      lattice.emplace_back(a == 0 ? points.size() : 1, points[0][a]);
      axes.push_back(std::make_shared<PointRule<double>>(sampling, lattice[a]));
    }
    stretches.emplace_back(entry.first, axes);
    rule->metrics.push_back(map.metric(lattice, [&](int a) {
      return derivative_at(map, points, first_along(a, map.dimension()));
    }));
  }
  rule->layout = std::make_shared<RuleLayout<double>>(domain_->topology(), stretches, 0);
  rule->coordinates = sorted_.coordinates;
  rule->scattered = [this](const Orders& orders) { return trial(orders); };
  return rule;
}

}  // namespace dqi::detail
