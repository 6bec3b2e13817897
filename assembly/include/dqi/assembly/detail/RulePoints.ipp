#pragma once

#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/assembly/detail/LineRule.hpp>
#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {

template <class R>
typename RulePoints<R>::Axis RulePoints<R>::gauss_axis(const Sampling<R>& sampling) {
  return LineRule<R>::gauss(sampling);
}

template <class R>
typename RulePoints<R>::Axis RulePoints<R>::point_axis(const Sampling<R>& sampling, const R& x) {
  return std::make_shared<PointRule<R>>(sampling, std::vector{x});
}

template <class R>
std::shared_ptr<RulePoints<R>> RulePoints<R>::on_box(const std::vector<Axis>& axes) {
  auto rule = std::make_shared<RulePoints>();
  rule->layout = std::make_shared<RuleLayout<R>>(RuleAxes<R>(axes.begin(), axes.end()));
  return rule;
}

template <class R>
const SampledAxis<R>& RulePoints<R>::axis(int a) const {
  return static_cast<const SampledAxis<R>&>(*layout->parts[0].axes[checked_axis(a, dimension())]);
}

template <class R>
const std::vector<R>& RulePoints<R>::line(int a) const {
  return lines.get(a, [&] { return axis(a).points(); });
}

template <class R>
std::vector<R> RulePoints<R>::weights() const {
  check_entry_count(size(), sizeof(R));
  std::vector<R> all(metrics.empty() ? 0 : size());
  for (std::size_t p = 0; p < layout->parts.size(); ++p) {
    const auto& part = layout->parts[p];
    std::vector<R> products{R(1)};
    for (const auto& own : part.axes) {
      const std::vector<R> earlier = std::exchange(products, {});
      for (const R& weight : own->weights()) {
        for (const R& product : earlier) products.push_back(product * weight);
      }
    }
    if (metrics.empty()) return products;
    for (Index i = 0; i < part.point_count(); ++i)
      all[part.place_of(i, length(products))] =
          metrics[p].volume[i] * products[i % length(products)];
  }
  return all;
}

template <class R>
typename Node<R>::Ptr RulePoints<R>::on_boxes(const Orders& orders) const {
  if (scattered) return scattered(orders);
  const RuleTerm<R> term{{}, rule_factors(orders, false)};
  return halves.get({orders, Half::on_boxes}, [&] {
    return RuleNode<R>::make(layout, {layout->parts.size(), {term}});
  });
}

template <class R>
bool RulePoints<R>::are_samples(Index count, Lying lying) const {
  const bool fit_sites = count == layout->site_count() && lying != Lying::at_points;
  const bool fit_points =
      count == size() && (scattered ? lying == Lying::at_points : lying != Lying::at_sites);
  if (fit_sites && fit_points) {
    fail("there are ", count,
         " sites and as many quadrature points, so these values could lie at "
         "either; say which, with at_sites() or at_points() or, for a dual, mass() or test()");
  }
  if (!fit_sites && !fit_points) {
    fail("expected ", layout->site_count(), " samples, one for each site, or values at the ",
         size(), " quadrature points, but got ", count,
         lying == Lying::unsaid     ? ""
         : lying == Lying::at_sites ? " at the sites"
                                    : " at the points");
  }
  return fit_sites;
}

}  // namespace dqi::detail
