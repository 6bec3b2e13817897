#pragma once

#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/Sampling.ipp>
#include <dqi/assembly/detail/products.hpp>

namespace dqi::detail {

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::differentiation(int order) const {
  sampling.basis().lowered(order);  // checks it
  return sampling.kept({-1, order}, -order,
                       [order](const auto& q) { return derivative_at_sites(q, order); });
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::differentiation(int order,
                                                                         Span<S> points) const {
  const Runs<S> evaluation = sampling.basis().lowered(order).evaluation(points);
  // Repeated differences cancel heavily, so they are worth doing exactly.
  const auto differences = [order](const auto& q) { return derivative_coefficients(q, order); };
  const NodePtr coefficients =
      order == 0 ? sampling.coefficients() : sampling.kept({-2, order}, -order, differences);
  return Node<S>::store(Runs<S>::product(evaluation, *coefficients->stored()));
}

template <class S>
Runs<S> SampleOperators<S>::between_samples(const Runs<S>& products) const {
  const Runs<S>& q = *sampling.coefficients()->stored();
  Runs<S> whole = Runs<S>::product(q.transposed(), Runs<S>::product(products, q));
  if (!whole.is_finite())
    fail<NotFiniteError>("the form's entries overflow; rescale the interval or the coefficient");
  return whole;
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::exact_form(int test_order,
                                                                    int trial_order) const {
  // Fractions take 0.04 s at this degree, and twice as long for each one above it.
  constexpr int highest_exact_degree = 5;
  if (sampling.degree() > highest_exact_degree || !sampling.mesh().is_lattice()) return nullptr;
  return sampling.kept({test_order, trial_order}, 1 - test_order - trial_order, [&](const auto& q) {
    using Exact = std::decay_t<decltype(q.mesh().a())>;
    // Without a coefficient, the products' degree asks for fewer points.
    const RuleBasis<Exact> rule(q.basis(),
                                std::max(q.degree() + 1 - (test_order + trial_order) / 2, 2));
    const auto trial = rule.derivatives(trial_order);
    return SampleOperators<Exact>{q}.between_samples(
        rule.products(rule.derivatives(test_order), {{&trial, {}}}));
  });
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::quadrature() const {
  return Node<S>::store(sampling.exactly(1, [](const auto& q) { return whole_integral(q); }));
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::cumulative() const {
  return Node<S>::product(Node<S>::running_sum(sampling.size()),
                          Node<S>::store(sampling.exactly(
                              1, [](const auto& q) { return integrals_between_sites(q); })));
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::differences(int width, int order) const {
  return Node<S>::store(
      sampling.exactly(-order, [=](const auto& q) { return difference_rows(q, width, order); }));
}

}  // namespace dqi::detail
