#pragma once

#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/assembly/detail/LineRule.hpp>
#include <dqi/operators/detail/RuleNode.hpp>

#include <algorithm>
#include <map>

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

/// The term whose field is a sum of products of three, times a coefficient.
template <class S, class R = Real<S>>
RuleTerm<S> sum_of_products(const std::vector<std::array<Varying<R>, 3>>& products,
                            const Varying<S>& c, Index count) {
  const auto varies = [](const auto& p) { return p[0].values || p[1].values || p[2].values; };
  if (std::none_of(products.begin(), products.end(), varies)) {
    R sum(0);
    for (const auto& [left, right, volume] : products) sum += left[0] * right[0] * volume[0];
    return {{}, {}, c.values ? S(sum) : S(c.constant * sum), c.values};
  }
  const std::shared_ptr<S> field = allocate<S>(count);
  constexpr Index block = 1024;  // stays in cache while the products take turns
  for (Index first = 0; first < count; first += block) {
    S* const sum = field.get();
    const Index last = std::min(first + block, count);
    std::fill(sum + first, sum + last, S(0));
    for (const auto& product : products) {
      const auto [left, right, volume] = product;  // stores to the sum cannot change a copy
      for (Index i = first; i < last; ++i) sum[i] += left[i] * right[i] * volume[i];
    }
    for (Index i = first; c.values && i < last; ++i) sum[i] *= c[i];
  }
  return {{}, {}, c.values ? S(1) : c.constant, field};
}

template <class S>
Orders Forms<S>::checked(const Orders& orders) const {
  if (orders.empty() || orders == Orders{0}) return Orders(rule_.dimension(), 0);
  check_length(length(orders), rule_.dimension(), "orders of a derivative, one for each axis");
  const auto ones = std::count(orders.begin(), orders.end(), 1);
  if (rule_.spaces &&
      (ones > 1 || ones + std::count(orders.begin(), orders.end(), 0) < length(orders))) {
    fail(
        "a function on a domain may kink where patches are glued, so its forms take at most one "
        "derivative of each side; write the equation as a system of second order");
  }
  return orders;
}

template <class S>
Signature Forms<S>::half_signature(const Orders& orders, bool tests) const {
  const auto facing = [tests](Signature trial) {
    if (!tests) return trial;
    return Signature{trial.domain.as(Space::Role::loads), trial.range, "", trial.order, false, {},
                     trial.order ? Orders{0} : Orders()};
  };
  Signature whole = rule_.spaces ? facing(*rule_.spaces) : Signature();
  for (int a = 0; a < rule_.dimension() && !rule_.spaces; ++a) {
    const Sampling<R>& sampling = rule_.axis(a).sampling();
    sampling.basis().lowered(orders[a]);  // checks it
    const Index count = rule_.axis(a).point_count();
    const Space points{count, Space::Kind::values,
                       mix(sampling.mesh().key(), static_cast<std::uint64_t>(count)),
                       text("values at the quadrature points of ", sampling.mesh().description()),
                       Space::Role::samples};
    const Signature own = facing({points, sampling.space(), "", orders[a]});
    whole = a == 0 ? own : kronecker_signature(own, whole);
  }
  whole.name = tests ? "test functions" : "trial functions";
  return whole;
}

// A physical derivative is a sum of diagonal * trial on a patch's box.
template <class S>
std::vector<typename Forms<S>::Link> Forms<S>::chain_rule(std::size_t part,
                                                          const Orders& orders) const {
  const auto k = std::find(orders.begin(), orders.end(), 1) - orders.begin();
  if (rule_.metrics.empty()) return {{orders, {R(1)}}};
  if (k == length(orders)) return {{Orders(rule_.axis_count()), {R(1)}}};
  std::vector<Link> links;
  for (int a = 0; a < rule_.axis_count(); ++a) {
    const Varying<R>& factor = rule_.metrics[part].inverse[a][k];
    if (!factor.is_zero()) links.emplace_back(first_along(a, rule_.axis_count()), factor);
  }
  return links;
}

template <class S>
Operator<S> Forms<S>::half(const Orders& given, bool tests) const {
  const Orders orders = checked(given);
  Signature signature = half_signature(orders, tests);
  const auto make = [&] {
    const Varying<R> one{R(1)};
    std::vector<typename RuleNode<R>::Terms> terms(layout_.parts.size());
    for (std::size_t p = 0; p < terms.size(); ++p) {
      // The volume joins the test functions.
      const Varying<R> volume = tests && !rule_.metrics.empty() ? rule_.metrics[p].volume : one;
      for (const auto& [own, factor] : chain_rule(p, orders)) {
        RuleTerm<R> term = sum_of_products<R>({std::array{one, one, volume}}, factor,
                                              layout_.parts[p].point_count());
        (tests ? term.left : term.right) = rule_factors(own, tests);
        terms[p].push_back(term);
      }
    }
    return RuleNode<R>::make(rule_.layout, terms);
  };
  return {as_scalar<S>(rule_.halves.get({orders, tests ? Half::test : Half::trial}, make)),
          std::move(signature)};
}

template <class S>
void Forms<S>::tabulate(const PointData<S>& f, Index first, Index count, S* values) const {
  const int dimension = rule_.dimension();
  rule_.for_each_point(first, count, [&](const Point<R>& x) {
    const S& value = *values++ = f.function(x, dimension);
    if (is_finite(value)) return;
    Point<double> rounded{};
    for (int k = 0; k < dimension; ++k) rounded[k] = static_cast<double>(x[k]);
    fail<NotFiniteError>("a coefficient must be finite, but is ", value, " at ",
                         describe_point(rounded, dimension));
  });
}

template <class S>
std::shared_ptr<const S> Forms<S>::at_points(const PointData<S>& c) const {
  const Span<S> given{c.values.get(), c.count};
  const bool are_samples = rule_.are_samples(c.count, c.lying);
  if (!are_samples && std::all_of(given.begin(), given.end(), is_finite<S>)) return c.values;
  check_entry_count(rule_.size(), sizeof(S));
  const std::shared_ptr<S> values = allocate<S>(rule_.size());
  if (are_samples) {
    check_finite(given, "the samples");
    interpolate(*as_scalar<S>(rule_.on_boxes(Orders(rule_.axis_count()))), given, values.get());
  } else {
    // Going through them as a function's names the point that is not finite.
    const S* next = given.data;
    tabulate({[&](const Point<R>&, int) { return *next++; }}, 0, c.count, values.get());
  }
  return values;
}

template <class S>
std::vector<Varying<S>> Forms<S>::on_parts(const PointData<S>& c) const {
  const std::vector<Index> choices =
      c.regions.empty() ? std::vector<Index>() : rule_.regions_among(c.regions);
  if (!c.of_patches.empty() && choices.empty())
    check_length(length(c.of_patches), layout_.topology ? length(layout_.topology->patches) : 1,
                 "coefficients, one for each patch");
  const auto on = [&](Index patch) -> const PointData<S>& {
    return c.of_patches.empty() ? c : c.of_patches[choices.empty() ? patch : choices[patch]];
  };
  std::map<const S*, std::shared_ptr<const S>> tables;
  std::vector<Varying<S>> all;
  for (const auto& part : layout_.parts) {
    const PointData<S>& first = on(part.patches[0]);
    bool is_one = true;
    for (const Index patch : part.patches) {
      const PointData<S>& own = on(patch);
      if (&own != &c && !own.of_patches.empty()) fail("a patch's coefficient cannot be a list");
      if (!is_finite(own.constant))
        fail<NotFiniteError>("a coefficient must be finite, not ", own.constant);
      if (own.values && tables.count(own.values.get()) == 0)
        tables[own.values.get()] = at_points(own);
      is_one =
          is_one && !own.function && own.values == first.values && own.constant == first.constant;
    }
    if (is_one) {
      all.push_back({first.constant, part.share_of(tables[first.values.get()])});
      continue;
    }
    check_entry_count(part.point_count(), sizeof(S));
    const Index each = RuleLayout<R>::points_of(part.axes);
    const std::shared_ptr<S> values = allocate<S>(part.point_count());
    for (Index k = 0; k < length(part.patches); ++k) {
      const PointData<S>& own = on(part.patches[k]);
      S* const out = values.get() + k * each;
      if (own.function) {
        tabulate(own, part.first_points[k], each, out);
      } else if (own.values) {
        std::copy_n(tables[own.values.get()].get() + part.first_points[k], each, out);
      } else {
        std::fill_n(out, each, own.constant);
      }
    }
    all.push_back({S(1), values});
  }
  return all;
}

template <class S>
std::vector<std::vector<S>> Forms<S>::separated_samples(Span<S> samples) const {
  check_finite(samples, "the samples");
  std::vector<Index> sizes;
  for (const auto& axis : layout_.parts[0].axes) sizes.push_back(axis->site_count());
  std::vector<FieldProduct<S>> products = separated_field(samples, sizes);
  // The terms of a sum say nothing of its sign, so a sum is interpolated whole.
  if (products.size() != 1) return {};
  for (std::size_t a = 0; a < sizes.size(); ++a) {
    const auto& axis = layout_.parts[0].axes[a];
    std::vector<S>& line = products[0][a];
    const bool varies = !span_of(line).is_constant();
    std::vector<S> values(varies ? axis->point_count() : 1, line.front());
    if (varies) {
      const RuleNode<S> trial(std::make_shared<RuleLayout<R>>(RuleAxes<S>{axis}),
                              {{RuleTerm<S>{{}, {RuleFactor()}}}});
      interpolate<S>(trial, span_of(line), values.data());
    }
    line = std::move(values);
  }
  return products[0];
}

template <class S>
Operator<S> Forms<S>::form(std::vector<Derivatives> terms, const PointData<S>& c,
                           const char* name) const {
  std::optional<Signature> total;
  bool is_symmetric = true;
  for (auto& [test, trial] : terms) {
    test = checked(test);
    trial = checked(trial);
    is_symmetric = is_symmetric && test == trial;
    const Signature own =
        product_signature(half_signature(test, true), half_signature(trial, false));
    total = total ? sum_signature(*total, own) : own;
  }
  const RuleAxes<S>& axes = layout_.parts[0].axes;
  total->name = axes.size() == 1 && !rule_.spaces
                    ? text(name, ", degree ", rule_.axis(0).sampling().degree())
                    : name;
  // A term on a face has no order.
  if (std::any_of(axes.begin(), axes.end(), [](const auto& a) { return a->point_count() == 1; }))
    total = {total->range, total->domain, total->name};

  if (rule_.metrics.empty() && c.values && rule_.are_samples(c.count, c.lying)) {
    const FieldProduct<S> product = separated_samples({c.values.get(), c.count});
    std::vector<typename Node<S>::Summand> separated;
    for (const auto& [test, trial] : terms) {
      if (product.empty()) break;
      separated.push_back(RuleNode<S>::separated(
          axes, {rule_factors(test, true), rule_factors(trial, false)}, product));
    }
    if (!product.empty()) return {Node<S>::sum(c.count, c.count, separated), *total};
  }

  const std::vector<Varying<S>> coefficients = on_parts(c);
  std::vector<typename RuleNode<S>::Terms> all(layout_.parts.size());
  for (std::size_t p = 0; p < all.size(); ++p) {
    const Varying<R> volume = rule_.metrics.empty() ? Varying<R>{R(1)} : rule_.metrics[p].volume;
    // The order of this map is that of the axes.
    std::map<std::pair<Orders, Orders>, std::vector<std::array<Varying<R>, 3>>, std::greater<>>
        entries;
    for (const auto& [test, trial] : terms) {
      for (const auto& [a, left] : chain_rule(p, test)) {
        for (const auto& [b, right] : chain_rule(p, trial)) {
          if (!is_symmetric || a >= b) entries[{a, b}].push_back({left, right, volume});
        }
      }
    }
    for (const auto& [orders, products] : entries) {
      const auto& [a, b] = orders;
      const RuleTerm<S> d =
          sum_of_products(products, coefficients[p], layout_.parts[p].point_count());
      all[p].push_back({rule_factors(a, true), rule_factors(b, false), d.scale, d.field});
      if (is_symmetric && a != b)
        all[p].push_back({rule_factors(b, true), rule_factors(a, false), d.scale, d.field});
    }
  }
  return {RuleNode<S>::make(rule_.layout, all), *total};
}

template <class S>
void Forms<S>::load(const Orders& given, const PointData<S>& f, S* integrals) const {
  const Orders test = checked(given);
  const Index sites = layout_.site_count();
  const bool on_box = rule_.metrics.empty() && f.of_patches.empty();
  if (f.values && !rule_.are_samples(f.count, f.lying))
    return half(test, true).node()->apply({at_points(f).get(), integrals});
  if (on_box && !f.function) {
    // The mass is a Kronecker product, so no point is visited.
    const std::vector<S> constant(f.values ? 0 : sites, f.constant);
    const Span<S> samples = f.values ? Span<S>{f.values.get(), sites} : span_of(constant);
    check_finite(samples, f.values ? "the samples" : "a coefficient");
    return form({{test, {}}}, {}, "mass").node()->apply({samples.data, integrals});
  }
  const int last = rule_.dimension() - 1;
  if (!on_box || last == 0) {
    const std::vector<Varying<S>> coefficients = on_parts(f);
    const std::shared_ptr<S> values = allocate<S>(rule_.size());
    for (std::size_t p = 0; p < coefficients.size(); ++p) {
      const auto& part = layout_.parts[p];
      const Index each = RuleLayout<R>::points_of(part.axes);
      for (Index k = 0; k < length(part.patches); ++k) {
        for (Index i = 0; i < each; ++i)
          values.get()[part.first_points[k] + i] = coefficients[p][k * each + i];
      }
    }
    return half(test, true).node()->apply({values.get(), integrals});
  }
  // One sheet of points at a time, since a box has hundreds for each site.
  half_signature(test, true);  // checks the orders
  const RuleAxes<S>& axes = layout_.parts[0].axes;
  const RuleNode<S> on_sheet(
      std::make_shared<RuleLayout<R>>(RuleAxes<S>(axes.begin(), axes.end() - 1)),
      {{RuleTerm<S>{rule_factors({test.begin(), test.end() - 1}, true)}}});
  const Index width = on_sheet.rows();
  std::vector<S> sheet(on_sheet.cols());
  std::vector<S> sheets(width * axes[last]->point_count());
  for (Index k = 0; k < axes[last]->point_count(); ++k) {
    tabulate(f, k * length(sheet), length(sheet), sheet.data());
    on_sheet.apply({sheet.data(), &sheets[k * width]});
  }
  as_scalar<S>(axes[last]->matrix({test[last], true})->transposed())
      ->apply({sheets.data(), integrals, S(1), S(0), width, width});
}

}  // namespace dqi::detail
