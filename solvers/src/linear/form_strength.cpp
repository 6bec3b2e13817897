#include "form_strength.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {
namespace {

/// For each site, the point at which its fundamental function is largest.
std::vector<Index> nearest_points(const RuleAxis<double>& axis) {
  const Runs<double>& values = *axis.unweighted({})->stored();
  std::vector<Index> points(values.cols());
  std::vector<double> peaks(values.cols());
  for (Index point = 0; point < values.rows(); ++point) {
    values.for_each_entry(point, [&](Index site, double value) {
      if (value > peaks[site]) std::tie(peaks[site], points[site]) = std::pair(value, point);
    });
  }
  return points;
}

template <class S>
std::vector<Index> nearest_points(const RuleNode<S>& rule) {
  std::vector<Index> all{0};
  Index stride = 1;
  for (const auto& axis : rule.layout()->parts[0].axes) {
    const std::vector<Index> earlier = std::exchange(all, {});
    for (const Index point : nearest_points(*axis)) {
      for (const Index offset : earlier) all.push_back(point * stride + offset);
    }
    stride *= axis->point_count();
  }
  return all;
}

int total_order(const std::vector<RuleFactor>& side) {
  int order = 0;
  for (const RuleFactor& factor : side) order += factor.order;
  return order;
}

}  // namespace

template <class S>
std::optional<FormStrength> form_strength(const NodePtr<S>& matrix) {
  const RuleNode<S>* rule = as_rule_node(matrix);
  if (!rule || !rule->is_box_form() || rule->rows() != rule->layout()->site_count()) return {};
  const int order = total_order(rule->terms()[0].front().right);
  const std::vector<Index> points = nearest_points(*rule);
  FormStrength strength{constant<double>(length(points), 0), is_complex<S> ? HUGE_VAL : 1};
  [[maybe_unused]] double sign = 0;
  for (const RuleTerm<S>& term : rule->terms()[0]) {
    if (total_order(term.left) != order || total_order(term.right) != order) return {};
    const auto same_order = [](RuleFactor a, RuleFactor b) { return a.order == b.order; };
    if (!std::equal(term.left.begin(), term.left.end(), term.right.begin(), same_order)) {
      strength.contrast = HUGE_VAL;
      continue;
    }
    const S one(1);
    const Span<S> field =
        term.field ? Span<S>{term.field.get(), rule->layout()->point_count()} : Span<S>{&one, 1};
    for (Index i = 0; i < length(points); ++i)
      strength.at_sites[i] += std::abs(term.scale * field[term.field ? points[i] : 0]);
    if constexpr (!is_complex<S>) {
      if (sign == 0) sign = term.scale * field[0] < 0 ? -1 : 1;
      const auto [low, high] = extremes(field);
      const double ratio = sign * term.scale * low > 0 && sign * term.scale * high > 0
                               ? std::max(high / low, low / high)
                               : HUGE_VAL;
      strength.contrast = std::max(strength.contrast, ratio);
    }
  }
  if (!(extremes(span_of(strength.at_sites)).first > 0)) return {};
  strength.at_sites =
      scaled(strength.at_sites, static_cast<double>(points.size()) / sum_of(strength.at_sites));
  return strength;
}

DQI_FOR_SOLVER_FUNCTION(form_strength);

}  // namespace dqi::detail
