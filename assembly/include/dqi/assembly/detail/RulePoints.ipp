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
  return static_cast<const SampledAxis<R>&>(*layout->parts[0].axes[checked_axis(a, axis_count())]);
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

template <class R>
std::vector<Index> RulePoints<R>::regions_among(const std::vector<std::string>& names) const {
  std::vector<Index> found(layout->topology ? layout->topology->patches.size() : 1, -1);
  for (Index k = 0; k < length(names); ++k) {
    const auto region = regions.find(names[k]);
    if (region == regions.end())
      fail("no region is named '", names[k], "'; ",
           regions.empty() ? "none has a name" : "the names are ", listed_names(regions));
    for (const Index patch : region->second) {
      if (found[patch] >= 0 && found[patch] != k)
        fail("the regions '", names[found[patch]], "' and '", names[k], "' both hold patch ",
             patch);
      found[patch] = k;
    }
  }
  for (const auto& part : layout->parts) {
    for (const Index patch : part.patches) {
      if (found[patch] < 0 && (metrics.empty() || !metrics[0].volume.is_zero()))
        fail("the coefficient has no value on patch ", patch, "; the regions are ",
             listed_names(regions));
    }
  }
  std::replace(found.begin(), found.end(), -1, 0);
  return found;
}

}  // namespace dqi::detail
