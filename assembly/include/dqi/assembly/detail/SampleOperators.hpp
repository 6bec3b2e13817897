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
  /// A weak form without a coefficient. Null unless the grid is a lattice, and the degree low
  /// enough for fractions to be quick.
  NodePtr exact_form(int test_order, int trial_order) const;
  /// Q' times a matrix on the B-splines times Q.
  Runs<S> between_samples(const Runs<S>& products) const;
};

DQI_FOR_BUILT_IN_SCALARS(extern, SampleOperators);

}  // namespace dqi::detail
