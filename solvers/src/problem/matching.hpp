#pragma once

#include "../types.hpp"

#include <algorithm>
#include <tuple>

namespace dqi::detail {

/// Pairs the values with the others, nearest pairs first, and gives each value's distance from its
/// own. Infinite where no other is left.
inline std::vector<double> matched_distances(const std::vector<Complex>& values,
                                             const std::vector<Complex>& others) {
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t j = 0; j < others.size(); ++j)
      pairs.emplace_back(std::abs(values[i] - others[j]), i, j);
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<double> distances(values.size(), HUGE_VAL);
  std::vector<char> taken(others.size());
  for (const auto& [distance, i, j] : pairs) {
    if (taken[j] != 0 || distances[i] < HUGE_VAL) continue;
    distances[i] = distance;
    taken[j] = 1;
  }
  return distances;
}

}  // namespace dqi::detail
