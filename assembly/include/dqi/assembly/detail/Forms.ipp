#pragma once

#include <dqi/assembly/detail/FormNode.hpp>
#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/operators/detail/separable_field.hpp>

#include <algorithm>
#include <array>

namespace dqi::detail {

/// The quasi-interpolant of samples at some points, kept to their sign if they have one.
template <class S>
std::vector<S> interpolated(const Node<S>& evaluation, Span<S> samples) {
  std::vector<S> values(evaluation.rows());
  evaluation.apply({samples.data, values.data()});
  const auto [low, high] = std::minmax_element(samples.begin(), samples.end());
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const bool raise = *low >= 0 && *least <= 0;
  const bool lower = *high <= 0 && *most >= 0;
  for (S& value : values)
    value = raise ? std::max(value, *low) : lower ? std::min(value, *high) : value;
  return values;
}

template <class S>
std::vector<S> Forms<S>::points(std::size_t axis) const {
  return axes_[axis].point ? std::vector<S>{*axes_[axis].point}
                           : axes_[axis].sampling->basis().rule_points();
}

template <class S>
typename Forms<S>::NodePtr Forms<S>::evaluation(std::size_t axis, int order) const {
  const auto& [sampling, point] = axes_[axis];
  return point ? SampleOperators<S>{*sampling}.differentiation(order, {&*point, 1})
               : SampleOperators<S>{*sampling}.at_rule_points(order);
}

template <class S>
typename Forms<S>::NodePtr Forms<S>::testing(std::size_t axis, int order) const {
  const NodePtr values = evaluation(axis, order);
  if (axes_[axis].point) return values->transposed();
  const std::vector<S> weights = axes_[axis].sampling->basis().rule_weights();
  return Node<S>::product(Node<S>::store(Runs<S>::diagonal(span_of(weights))), values)
      ->transposed();
}

template <class S>
typename Forms<S>::NodePtr Forms<S>::line_form(std::size_t axis, const Derivatives& term,
                                               const std::vector<S>& c) const {
  const bool is_constant = std::adjacent_find(c.begin(), c.end(), std::not_equal_to<>()) == c.end();
  NodePtr plain =
      axes_[axis].point
          ? Node<S>::product(testing(axis, term.test[axis]), evaluation(axis, term.trial[axis]))
          : SampleOperators<S>{*axes_[axis].sampling}.form(term.test[axis], term.trial[axis],
                                                           is_constant ? Span<S>() : span_of(c));
  if (!is_constant || c.empty() || c[0] == 1) return plain;
  return Node<S>::sum(plain->rows(), plain->cols(), {{plain, c[0]}});
}

template <class S>
Signature Forms<S>::signature(const Derivatives& term) const {
  Signature whole;
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    const Sampling<S>& sampling = *axes_[a].sampling;
    for (const int order : {term.test[a], term.trial[a]})
      sampling.basis().lowered(order);  // checks it
    Signature own{sampling.space(), sampling.space(), "", term.test[a] + term.trial[a]};
    own.range.role = Space::Role::loads;
    own.trial_orders = {term.trial[a]};
    whole = a == 0 ? own : kronecker_signature(own, whole);
  }
  return whole;
}

template <class S>
S* Forms<S>::tabulate(const Field<S>& f, const std::vector<std::vector<S>>& points,
                      std::size_t count, S* x, S* values) const {
  for (const S& coordinate : points[count - 1]) {
    x[count - 1] = coordinate;
    if (count > 1) {
      values = tabulate(f, points, count - 1, x, values);
      continue;
    }
    *values++ = f.function(x);
    if (!is_finite(values[-1])) {
      std::string where;
      for (std::size_t a = 0; a < axes_.size(); ++a) where += text(a > 0 ? ", " : "", x[a]);
      fail("a coefficient must be finite, but is ", values[-1], " at (", where, ")");
    }
  }
  return values;
}

template <class S>
Span<S> Forms<S>::checked_samples(const Field<S>& f) const {
  Index sites = 1;
  for (const Axis& axis : axes_) sites *= axis.sampling->size();
  check_length(length(*f.samples), sites, "samples, one for each site");
  check_finite(span_of(*f.samples), "the samples");
  return span_of(*f.samples);
}

template <class S>
std::vector<FieldProduct<S>> Forms<S>::separate(const Field<S>& c, std::vector<S>& whole) const {
  std::vector<Index> sizes;
  if (c.samples) {
    NodePtr evaluations = Node<S>::store(Runs<S>::selection(1, 1, 0));
    for (const Axis& axis : axes_) sizes.push_back(axis.sampling->size());
    std::vector<FieldProduct<S>> products = separated_field(checked_samples(c), sizes);
    // The terms of a sum say nothing of its sign.
    bool keeps_sign = true;
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      const NodePtr own = evaluation(a, 0);
      evaluations = Node<S>::kronecker(own, evaluations);
      for (FieldProduct<S>& product : products) {
        std::vector<S>& line = product[a];
        if (std::adjacent_find(line.begin(), line.end(), std::not_equal_to<>()) == line.end()) {
          line.resize(1);
        } else if (products.size() == 1) {
          line = interpolated(*own, span_of(line));
        } else {
          keeps_sign = false;
        }
      }
    }
    if (!products.empty() && keeps_sign) return products;
    whole = interpolated(*evaluations, span_of(*c.samples));
    for (std::size_t a = 0; a < axes_.size(); ++a) sizes[a] = length(points(a));
  } else {
    std::vector<std::vector<S>> all;
    Index total = 1;
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      all.push_back(points(a));
      sizes.push_back(length(all.back()));
      check_entry_count(total *= sizes.back(), sizeof(S));
    }
    whole.resize(total);
    std::array<S, 3> x{};
    tabulate(c, all, all.size(), x.data(), whole.data());
  }
  return separated_field(span_of(whole), sizes);
}

template <class S>
std::pair<typename Forms<S>::NodePtr, Signature> Forms<S>::form(
    const std::vector<Derivatives>& terms, const Field<S>& c, const char* name) const {
  Signature total = signature(terms.front());
  for (const Derivatives& term : terms) total = sum_signature(total, signature(term));
  total.name = axes_.size() == 1 ? text(name, ", degree ", axes_[0].sampling->degree()) : name;
  if (std::any_of(axes_.begin(), axes_.end(),
                  [](const Axis& axis) { return axis.point.has_value(); })) {
    total = {total.range, total.domain, total.name};
  }
  if (!is_finite(c.constant)) fail("a coefficient must be finite, not ", c.constant);

  std::vector<S> whole;
  const std::vector<FieldProduct<S>> products =
      c.function || c.samples ? separate(c, whole)
                              : std::vector<FieldProduct<S>>{FieldProduct<S>(axes_.size())};
  const NodePtr weighing =
      products.empty() ? Node<S>::store(Runs<S>::diagonal(span_of(whole))) : nullptr;
  std::vector<typename Node<S>::Summand> summands;
  for (const Derivatives& term : terms) {
    for (const FieldProduct<S>& product : products) {
      NodePtr factors = line_form(0, term, product[0]);
      for (std::size_t a = 1; a < axes_.size(); ++a)
        factors = Node<S>::kronecker(line_form(a, term, product[a]), factors);
      summands.push_back({factors, c.constant});
    }
    if (!weighing) continue;
    std::vector<typename FormNode<S>::Axis> factors;
    factors.reserve(axes_.size());
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      factors.push_back(
          {evaluation(a, term.test[a]), evaluation(a, term.trial[a]),
           axes_[a].point ? std::vector<S>{S(1)} : axes_[a].sampling->basis().rule_weights()});
    }
    summands.push_back({std::make_shared<FormNode<S>>(std::move(factors), weighing)});
  }
  if (summands.size() == 1 && c.constant == 1) return {summands[0].matrix, total};
  return {Node<S>::sum(total.range.size, total.domain.size, summands), total};
}

template <class S>
void Forms<S>::load(const Orders& test, const Field<S>& f, S* integrals) const {
  if (!f.function) {
    const NodePtr mass =
        form({{test, Orders(axes_.size(), 0)}}, {{}, {}, f.constant}, "mass").first;
    const std::vector<S> ones(f.samples ? 0 : mass->cols(), S(1));
    return mass->apply({f.samples ? checked_samples(f).data : ones.data(), integrals});
  }
  // One sheet of points at a time, since a box has hundreds for each site.
  const std::size_t last = axes_.size() - 1;
  std::vector<std::vector<S>> all;
  NodePtr on_sheet = Node<S>::store(Runs<S>::selection(1, 1, 0));
  for (std::size_t a = 0; a <= last; ++a) {
    all.push_back(points(a));
    if (a < last) on_sheet = Node<S>::kronecker(testing(a, test[a]), on_sheet);
  }
  const Index width = on_sheet->rows();
  std::vector<S> sheet(on_sheet->cols());
  std::vector<S> sheets(width * length(all[last]));
  std::array<S, 3> x{};
  if (last == 0) tabulate(f, all, 1, x.data(), sheets.data());
  for (Index k = 0; last > 0 && k < length(all[last]); ++k) {
    x[last] = all[last][k];
    tabulate(f, all, last, x.data(), sheet.data());
    on_sheet->apply({sheet.data(), &sheets[k * width]});
  }
  testing(last, test[last])->apply({sheets.data(), integrals, S(1), S(0), width, width});
}

}  // namespace dqi::detail
