#pragma once

#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/assembly/detail/LineRule.hpp>
#include <dqi/operators/detail/RuleNode.hpp>

#include <algorithm>
#include <array>

namespace dqi::detail {

/// Writes the quasi-interpolant of samples at some points, kept to their sign if they have one.
template <class S>
void interpolate(const Node<S>& evaluation, Span<S> samples, S* values) {
  evaluation.apply({samples.data, values});
  if constexpr (!is_complex<S>) {
    S* const end = values + evaluation.rows();
    const auto [low, high] = std::minmax_element(samples.begin(), samples.end());
    const auto [least, most] = std::minmax_element(values, end);
    const bool raise = *low >= 0 && *least <= 0;
    const bool lower = *high <= 0 && *most >= 0;
    for (S* value = values; value != end && (raise || lower); ++value)
      *value = raise ? std::max(*value, *low) : std::min(*value, *high);
  }
}

inline std::vector<RuleFactor> rule_factors(const Orders& orders, bool tests) {
  std::vector<RuleFactor> factors;
  factors.reserve(orders.size());
  for (const int order : orders) factors.push_back({order, tests});
  return factors;
}

template <class S>
typename Forms<S>::Axis Forms<S>::gauss_axis(const Sampling<R>& sampling) {
  return LineRule<R>::gauss(sampling);
}

template <class S>
typename Forms<S>::Axis Forms<S>::point_axis(const Sampling<R>& sampling, const R& x) {
  return std::make_shared<PointRule<R>>(sampling, x);
}

template <class S>
Index Forms<S>::site_count() const {
  Index count = 1;
  for (const Axis& axis : axes_) count *= axis->sampling().size();
  return count;
}

template <class S>
Index Forms<S>::point_count() const {
  Index count = 1;
  for (const Axis& axis : axes_) count *= axis->point_count();
  return count;
}

template <class S>
std::vector<Real<S>> Forms<S>::points(std::size_t axis) const {
  return axes_[axis]->points();
}

template <class S>
std::vector<Real<S>> Forms<S>::weights(std::size_t axis) const {
  return axes_[axis]->weights();
}

template <class S>
std::vector<std::vector<Real<S>>> Forms<S>::all_points() const {
  std::vector<std::vector<R>> all(axes_.size());
  for (std::size_t a = 0; a < axes_.size(); ++a) all[a] = points(a);
  return all;
}

template <class S>
Signature Forms<S>::half_signature(const Orders& orders, bool tests) const {
  Signature whole;
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    const Sampling<R>& sampling = axes_[a]->sampling();
    sampling.basis().lowered(orders[a]);  // checks it
    const Index count = axes_[a]->point_count();
    Space points{count, Space::Kind::values,
                 mix(sampling.mesh().key(), static_cast<std::uint64_t>(count)),
                 text("values at the quadrature points of ", sampling.mesh().description())};
    points.role = Space::Role::samples;
    Signature own{points, sampling.space(), "", orders[a]};
    if (tests) {
      std::swap(own.range, own.domain);
      own.range.role = Space::Role::loads;
      own.trial_orders = {0};
    }
    whole = a == 0 ? own : kronecker_signature(own, whole);
  }
  whole.name = tests ? "test functions" : "trial functions";
  return whole;
}

template <class S>
typename Node<S>::Ptr Forms<S>::half(const Orders& orders, bool tests) const {
  RuleTerm<S> term;
  (tests ? term.left : term.right) = rule_factors(orders, tests);
  return RuleNode<S>::make({axes_.begin(), axes_.end()}, {term});
}

template <class S>
Operator<S> Forms<S>::trial(const Orders& orders) const {
  Signature signature = half_signature(orders, false);
  return {half(orders, false), std::move(signature)};
}

template <class S>
Operator<S> Forms<S>::test(const Orders& orders) const {
  Signature signature = half_signature(orders, true);
  return {half(orders, true), std::move(signature)};
}

template <class S>
S* Forms<S>::tabulate(const Field<S>& f, const std::vector<std::vector<R>>& points,
                      std::size_t count, R* x, S* values) const {
  for (const R& coordinate : points[count - 1]) {
    x[count - 1] = coordinate;
    if (count > 1) {
      values = tabulate(f, points, count - 1, x, values);
      continue;
    }
    *values++ = f.function(x);
    if (!is_finite(values[-1])) {
      std::string where;
      for (std::size_t a = 0; a < axes_.size(); ++a) where += text(a > 0 ? ", " : "", x[a]);
      fail<NotFiniteError>("a coefficient must be finite, but is ", values[-1], " at (", where,
                           ")");
    }
  }
  return values;
}

template <class S>
bool Forms<S>::holds_samples(const Field<S>& f) const {
  const Span<S> values{f.values.get(), f.count};
  if (f.count == site_count()) {
    check_finite(values, "the samples");
    return true;
  }
  if (f.count != point_count()) {
    fail("expected ", site_count(), " samples, one for each site, or values at the ", point_count(),
         " quadrature points, but got ", f.count);
  }
  if (!std::all_of(values.begin(), values.end(), [](const S& v) { return is_finite(v); })) {
    // Going through them as a function's names the point.
    std::vector<S> copy(f.count);
    std::array<R, 3> x{};
    tabulate({[next = values.data](const R*) mutable { return *next++; }}, all_points(),
             axes_.size(), x.data(), copy.data());
  }
  return false;
}

template <class S>
std::shared_ptr<const S> Forms<S>::at_points(const Field<S>& c) const {
  if (c.values && c.count != site_count()) return c.values;
  check_entry_count(point_count(), sizeof(S));
  const std::shared_ptr<S> values = allocate<S>(point_count());
  if (c.values) {
    interpolate(*half(Orders(axes_.size(), 0), false), {c.values.get(), c.count}, values.get());
  } else {
    std::array<R, 3> x{};
    tabulate(c, all_points(), axes_.size(), x.data(), values.get());
  }
  return values;
}

template <class S>
std::vector<std::vector<S>> Forms<S>::separated_samples(Span<S> samples) const {
  std::vector<Index> sizes;
  sizes.reserve(axes_.size());
  for (const Axis& axis : axes_) sizes.push_back(axis->sampling().size());
  std::vector<FieldProduct<S>> products = separated_field(samples, sizes);
  // The terms of a sum say nothing of its sign, so a sum is interpolated whole.
  if (products.size() != 1) return {};
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    std::vector<S>& line = products[0][a];
    const bool varies =
        std::adjacent_find(line.begin(), line.end(), std::not_equal_to<>()) != line.end();
    std::vector<S> values(varies ? axes_[a]->point_count() : 1, line.front());
    if (varies) interpolate(*Forms({axes_[a]}).half({0}, false), span_of(line), values.data());
    line = std::move(values);
  }
  return products[0];
}

template <class S>
Operator<S> Forms<S>::form(const std::vector<Derivatives>& terms, const Field<S>& c,
                           const char* name) const {
  std::optional<Signature> total;
  for (const Derivatives& term : terms) {
    const Signature own =
        product_signature(half_signature(term.test, true), half_signature(term.trial, false));
    total = total ? sum_signature(*total, own) : own;
  }
  total->name = axes_.size() == 1 ? text(name, ", degree ", axes_[0]->sampling().degree()) : name;
  // A term on a face has no order.
  if (std::any_of(axes_.begin(), axes_.end(), [](const Axis& a) { return a->point_count() == 1; }))
    total = {total->range, total->domain, total->name};
  if (!is_finite(c.constant))
    fail<NotFiniteError>("a coefficient must be finite, not ", c.constant);

  const RuleAxes<S> axes(axes_.begin(), axes_.end());
  const FieldProduct<S> product = c.values && holds_samples(c)
                                      ? separated_samples({c.values.get(), c.count})
                                      : FieldProduct<S>();
  const auto field = (c.values || c.function) && product.empty() ? at_points(c) : nullptr;
  typename RuleNode<S>::Terms all;
  std::vector<typename Node<S>::Summand> separated;
  for (const Derivatives& term : terms) {
    all.push_back(
        {rule_factors(term.test, true), rule_factors(term.trial, false), c.constant, field});
    if (!product.empty()) separated.push_back(RuleNode<S>::separated(axes, all.back(), product));
  }
  return {product.empty() ? RuleNode<S>::make(axes, all)
                          : Node<S>::sum(site_count(), site_count(), separated),
          *total};
}

template <class S>
void Forms<S>::load(const Orders& test, const Field<S>& f, S* integrals) const {
  half_signature(test, true);  // checks the orders
  if (f.values && !holds_samples(f)) return half(test, true)->apply({f.values.get(), integrals});
  if (!f.function) {
    const Operator<S> mass =
        form({{test, Orders(axes_.size(), 0)}}, {{}, {}, 0, f.constant}, "mass");
    const std::vector<S> ones(f.values ? 0 : mass.cols(), S(1));
    return mass.node()->apply({f.values ? f.values.get() : ones.data(), integrals});
  }
  const std::size_t last = axes_.size() - 1;
  if (last == 0) return half(test, true)->apply({at_points(f).get(), integrals});
  // One sheet of points at a time, since a box has hundreds for each site.
  const std::vector<std::vector<R>> all = all_points();
  const auto on_sheet =
      Forms({axes_.begin(), axes_.end() - 1}).half({test.begin(), test.end() - 1}, true);
  const Index width = on_sheet->rows();
  std::vector<S> sheet(on_sheet->cols());
  std::vector<S> sheets(width * length(all[last]));
  std::array<R, 3> x{};
  for (Index k = 0; k < length(all[last]); ++k) {
    x[last] = all[last][k];
    tabulate(f, all, last, x.data(), sheet.data());
    on_sheet->apply({sheet.data(), &sheets[k * width]});
  }
  as_scalar<S>(axes_[last]->matrix({test[last], true})->transposed())
      ->apply({sheets.data(), integrals, S(1), S(0), width, width});
}

}  // namespace dqi::detail
