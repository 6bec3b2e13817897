#include "form_strength.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {
namespace {

/// For each function of a basis, the point at which it is largest.
std::vector<Index> nearest_points(const RuleAxis<double>& axis, const NodePtr<double>& basis) {
  const NodePtr<double> at_points = Node<double>::product(axis.unweighted({}), basis);
  const Runs<double>& values = *at_points->stored();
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
std::vector<Index> nearest_points(const RuleNode<S>& rule,
                                  const std::vector<NodePtr<double>>& bases) {
  std::vector<Index> all{0};
  Index stride = 1;
  for (std::size_t a = 0; a < bases.size(); ++a) {
    const auto& axis = rule.layout()->parts[0].axes[a];
    const std::vector<Index> earlier = std::exchange(all, {});
    for (const Index point : nearest_points(*axis, bases[a])) {
      for (const Index offset : earlier) all.push_back(point * stride + offset);
    }
    stride *= axis->point_count();
  }
  return all;
}

/// The least and the greatest eigenvalue of a real D's symmetric part over some points, within a
/// small factor. The least is not positive unless D is definite, with this sign.
std::pair<double, double> diffusivities(const std::vector<RuleTerm<double>>& terms, Range points,
                                        double sign) {
  const auto dimension = static_cast<int>(terms[0].left.size());
  std::pair range{HUGE_VAL, 0.0};
  constexpr Index slab = 64;
  for (Index first = points.first; first < points.last; first += slab) {
    const Index n = std::min(slab, points.last - first);
    // Entry (a, b) lies at a + b, or at 5 if it is (1, 1).
    std::array<std::array<double, slab>, 6> d{};
    for (const RuleTerm<double>& term : terms) {
      const int a = differentiated_axis(term.left);
      const int b = differentiated_axis(term.right);
      if (a < 0) continue;
      const double scale = sign * term.scale * (a == b ? 1 : 0.5);
      double* const own = d[a == 1 && b == 1 ? 5 : a + b].data();
      for (Index i = 0; i < n; ++i)
        own[i] += scale * (term.field ? term.field.get()[first + i] : 1);
    }
    for (Index i = 0; i < n; ++i) {
      const double yy = d[5][i] - d[1][i] * d[1][i] / d[0][i];
      const double yz = d[3][i] - d[1][i] * d[2][i] / d[0][i];
      const double zz = d[4][i] - d[2][i] * d[2][i] / d[0][i] - yz * yz / yy;
      // These are the pivots of Cholesky's method.
      range.first = std::min(
          {range.first, d[0][i], dimension > 1 ? yy : HUGE_VAL, dimension > 2 ? zz : HUGE_VAL});
      range.second = std::max(range.second, d[0][i] + d[5][i] + d[4][i]);
    }
  }
  return range;
}

}  // namespace

template <class S>
std::optional<FormStrength> form_strength(const NodePtr<S>& matrix,
                                          const std::vector<NodePtr<double>>& bases) {
  const RuleNode<S>* rule = as_rule_node(matrix);
  if (!rule || !rule->is_box_form() || rule->rows() != rule->layout()->site_count()) return {};
  const int order = total_order(rule->terms()[0].front().right);
  const std::vector<Index> points = nearest_points(*rule, bases);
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
      strength.at_peaks[i] += std::abs(term.scale * field[term.field ? points[i] : 0]);
    if constexpr (!is_complex<S>) {
      if (sign == 0) sign = term.scale * field[0] < 0 ? -1 : 1;
      const auto [low, high] = extremes(field);
      const double ratio = sign * term.scale * low > 0 && sign * term.scale * high > 0
                               ? std::max(high / low, low / high)
                               : HUGE_VAL;
      strength.contrast = std::max(strength.contrast, ratio);
    }
  }
  if (!(extremes(span_of(strength.at_peaks)).first > 0)) return {};
  strength.at_peaks =
      scaled(strength.at_peaks, static_cast<double>(points.size()) / sum_of(strength.at_peaks));
  return strength;
}

template <class S>
double coercive_contrast(const NodePtr<S>& matrix, Index sites) {
  double sign = 0;
  double least = HUGE_VAL;
  double most = 0;
  if constexpr (!is_complex<S>) {
    for (const auto& [part, scale, row, column] : summands_of(matrix)) {
      const RuleNode<S>* form = as_rule_node(part);
      if (!form || form->layout()->site_count() != sites) return HUGE_VAL;
      std::size_t diffusing = 0;
      for (std::size_t p = 0; p < form->terms().size(); ++p) {
        const Index points = form->layout()->parts[p].point_count();
        bool diffuses = false;
        for (const RuleTerm<S>& term : form->terms()[p]) {
          const int order = total_order(term.left);
          if (order > 1 || order != total_order(term.right)) return HUGE_VAL;
          diffuses |= order == 1;
          if (differentiated_axis(term.left) != differentiated_axis(term.right)) continue;
          if (sign == 0) sign = scale * term.scale * (term.field ? *term.field : 1) < 0 ? -1 : 1;
          if (order == 1) continue;
          const auto [low, high] =
              term.field ? extremes({term.field.get(), points}) : std::pair(1.0, 1.0);
          if (std::min(sign * scale * term.scale * low, sign * scale * term.scale * high) < 0)
            return HUGE_VAL;
        }
        if (!diffuses) continue;
        std::vector<std::pair<double, double>> ranges(thread_count());
        for_each_task<S>(length(ranges), points, [&, own = sign * scale](Index k) {
          const Range share{points * k / length(ranges), points * (k + 1) / length(ranges)};
          ranges[k] = diffusivities(form->terms()[p], share, own);
        });
        for (const auto& [low, high] : ranges) {
          if (!(low > 0)) return HUGE_VAL;
          least = std::min(least, low);
          most = std::max(most, high);
        }
        ++diffusing;
      }
      if (diffusing > 0 && diffusing < form->terms().size()) return HUGE_VAL;
    }
  }
  return most > 0 ? most / least : HUGE_VAL;
}

DQI_FOR_SOLVER_FUNCTION(coercive_contrast);
DQI_FOR_SOLVER_FUNCTION(form_strength);

}  // namespace dqi::detail
