#pragma once

#include <dqi/assembly/detail/Basis.hpp>

namespace dqi::detail {

/// Turns the values of a functional on 1, t, ..., t^(count-1) into its weights at `count` distinct
/// nodes, in place and in O(count^2) (Björck and Pereyra, 1970).
template <class Nodes, class Values>
void moments_to_weights(const Nodes& nodes, Index count, Values& values) {
  for (Index k = 0; k + 1 < count; ++k) {
    for (Index i = count - 1; i > k; --i) values[i] -= nodes[k] * values[i - 1];
  }
  for (Index k = count - 2; k >= 0; --k) {
    for (Index i = k + 1; i < count; ++i) values[i] /= nodes[i] - nodes[i - k - 1];
    for (Index i = k; i + 1 < count; ++i) values[i] -= values[i + 1];
  }
}

/// Writes the blossoms of 1, t, ..., t^degree at `degree` knots: their symmetric means.
template <class S>
void blossom_moments(const Local<S>& knots, int degree, Local<S>& means) {
  means[0] = S(1);
  for (int k = 0; k < degree; ++k) {
    means[k + 1] = knots[k] * means[k];
    for (int r = k; r >= 1; --r) means[r] += knots[k] * means[r - 1];
  }
  for (int r = 1, binomial = degree; r < degree; ++r) {
    means[r] /= S(binomial);
    binomial = binomial * (degree - r) / (r + 1);
  }
}

}  // namespace dqi::detail
