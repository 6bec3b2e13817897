#pragma once

#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/Sampling.ipp>
#include <dqi/assembly/detail/galerkin.ipp>
#include <dqi/assembly/detail/products.hpp>

namespace dqi::detail {

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::differentiation(int order) const {
  return sampling.kept({-1, order}, -order,
                       [order](const auto& q) { return derivative_at_sites(q, order); });
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::differentiation(int order,
                                                                         Span<S> points) const {
  const Runs<S> evaluation = sampling.basis().lowered(order).evaluation(points);
  if (order == 0)
    return Node<S>::store(Runs<S>::product(evaluation, *sampling.coefficients()->stored()));
  return Node<S>::store(Runs<S>::product(evaluation, exact_derivative_coefficients(order)));
}

/// Repeated differences cancel heavily, so they are worth doing exactly.
template <class S>
Runs<S> SampleOperators<S>::exact_derivative_coefficients(int order) const {
  if (order == 0) return *sampling.coefficients()->stored();
  return sampling.exactly(-order,
                          [order](const auto& q) { return derivative_coefficients(q, order); });
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::at_rule_points(int order) const {
  const Runs<S> evaluation = sampling.basis().rule_evaluation(order);
  return Node<S>::store(Runs<S>::product(evaluation, exact_derivative_coefficients(order)));
}

template <class S>
typename SampleOperators<S>::NodePtr SampleOperators<S>::form(int test_order, int trial_order,
                                                              Span<S> c) const {
  const auto on_samples = [&](const auto& products, const auto& coefficients_of) {
    using Matrix = std::decay_t<decltype(products)>;
    const Matrix trial = coefficients_of(trial_order);
    const Matrix test =
        (test_order == trial_order ? trial : coefficients_of(test_order)).transposed();
    const Matrix whole = Matrix::product(test, Matrix::product(products, trial));
    if (!whole.is_finite())
      fail("the form's entries overflow; rescale the interval or the coefficient");
    return test_order == trial_order ? symmetrised(whole) : whole;
  };
  // Fractions take 0.04 s at this degree, and twice as long for each one above it.
  constexpr int highest_exact_degree = 5;
  if (c.size > 0 || sampling.degree() > highest_exact_degree) {
    return Node<S>::store(
        on_samples(sampling.basis().products(test_order, trial_order, c),
                   [&](int order) { return exact_derivative_coefficients(order); }));
  }
  const auto assemble = [&](const auto& q) {
    return on_samples(q.basis().products(test_order, trial_order, {}),
                      [&](int order) { return derivative_coefficients(q, order); });
  };
  sampling.basis().lowered(std::min(test_order, trial_order));  // checks it
  return sampling.kept({test_order, trial_order}, 1 - test_order - trial_order, assemble);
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
