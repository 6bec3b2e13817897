#pragma once

#include <dqi/assembly/detail/Sampling.hpp>

namespace dqi::detail {

/// Writes what the operators on samples would give, without storing a large uneven one.
template <class S>
class Streaming {
 public:
  const Sampling<S>& sampling;

  void fit(const S* samples, S* coefficients) const;
  void differentiate(const S* samples, int order, S* derivative) const;
  void accumulate(const S* samples, S* integrals) const;
  void weights(S* weights) const;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Streaming);

}  // namespace dqi::detail
