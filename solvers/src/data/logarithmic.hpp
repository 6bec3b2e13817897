#pragma once

#include <vector>

namespace dqi::detail {

/// x^order times a derivative in x is the sum of these times the derivatives in log x, from order 0
/// on: Stirling's numbers of the first kind.
inline std::vector<double> log_derivative_factors(int order) {
  std::vector<double> factors{1};
  for (int k = 0; k < order; ++k) {
    factors.insert(factors.begin(), 0);
    for (int j = 0; j <= k; ++j) factors[j] -= k * factors[j + 1];
  }
  return factors;
}

}  // namespace dqi::detail
