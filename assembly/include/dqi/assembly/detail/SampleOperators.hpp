#pragma once

#include <dqi/assembly/detail/Sampling.hpp>

namespace dqi::detail {

/// The products with Q that a quasi-interpolant offers, exact on a lattice.
template <class S>
class SampleOperators {
 public:
  using NodePtr = typename Node<S>::Ptr;

  const Sampling<S>& sampling;

  NodePtr differentiation(int order) const;
  NodePtr differentiation(int order, Span<S> points) const;
  NodePtr quadrature() const;
  NodePtr cumulative() const;
  NodePtr differences(int width, int order) const;
  /// To the derivative of this order at the points of the basis's rule.
  NodePtr at_rule_points(int order) const;
  /// A weak form, with its coefficient at those points. An empty one is 1.
  NodePtr form(int test_order, int trial_order, Span<S> c) const;

 private:
  Runs<S> exact_derivative_coefficients(int order) const;
};

DQI_FOR_BUILT_IN_SCALARS(extern, SampleOperators);

}  // namespace dqi::detail
