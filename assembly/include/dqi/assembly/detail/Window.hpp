#pragma once

#include <dqi/assembly/detail/vandermonde.hpp>

#include <algorithm>
#include <vector>

namespace dqi::detail {

/// The sites of one coefficient functional, their local coordinates and their weights.
template <class S>
struct Window {
  int count = 0;
  Local<Index> sites{};
  Local<S> nodes{};
  Local<S> weights{};

  void solve(const Local<S>& moments) {
    for (int k = 0; k < count; ++k) weights[k] = moments[k];
    moments_to_weights(nodes, count, weights);
  }

  S norm() const {
    S sum(0);
    for (int k = 0; k < count; ++k) sum += magnitude(weights[k]);
    return sum;
  }

  void add_idle_site(Index site, const S& node) {
    sites[count] = site;
    nodes[count] = node;
    weights[count++] = S(0);
  }

  /// Trades sites for candidates (site `first` + i lies at candidates[i]) so as to minimise the sum
  /// of |weight| * costs[i]. It stops early at a norm of 2, which is what uniform grids have.
  ///
  /// This is a linear program whose vertices are the windows, and these are simplex steps: the
  /// polynomial through the signed costs of the window shows which candidate is cheaper than it.
  void lighten(const Local<S>& moments, Index first, const std::vector<S>& candidates,
               const std::vector<S>& costs) {
    const auto price_of = [&](const Window& window) {
      S sum(0);
      for (int k = 0; k < count; ++k)
        sum += magnitude(window.weights[k]) * costs[window.sites[k] - first];
      return sum;
    };
    Window trial = *this;
    Local<int> signs{};
    for (int k = 0; k < count; ++k) signs[k] = weights[k] < 0 ? -1 : 1;
    for (int step = 0; step < 8 * count && !(norm() <= 2); ++step) {
      Local<S> prices;
      for (int k = 0; k < count; ++k) prices[k] = S(signs[k]) * costs[trial.sites[k] - first];
      trial.to_newton_form(prices);
      Index entering = -1;
      S best = S(33) / 32;  // smaller gains do not repay a step
      int sign = 1;
      for (Index i = 0; i < length(candidates); ++i) {
        const S price = trial.newton_value(prices, candidates[i]);
        if (!(magnitude(price) > best * costs[i]) || trial.holds(first + i)) continue;
        best = magnitude(price) / costs[i];
        sign = price < 0 ? -1 : 1;
        entering = i;
      }
      const int leaving =
          entering < 0 ? -1 : trial.first_to_vanish(candidates[entering], sign, signs);
      if (leaving < 0) return;
      trial.sites[leaving] = first + entering;
      trial.nodes[leaving] = candidates[entering];
      signs[leaving] = sign;
      trial.sort_outwards(signs);
      trial.solve(moments);
      if (price_of(trial) < price_of(*this) || !is_finite(norm())) *this = trial;
    }
  }

 private:
  bool holds(Index site) const {
    return std::find(sites.begin(), sites.begin() + count, site) != sites.begin() + count;
  }

  void to_newton_form(Local<S>& values) const {
    for (int k = 1; k < count; ++k) {
      for (int i = count - 1; i >= k; --i) {
        values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - k]);
      }
    }
  }

  S newton_value(const Local<S>& differences, const S& x) const {
    S value = differences[count - 1];
    for (int k = count - 2; k >= 0; --k) value = value * (x - nodes[k]) + differences[k];
    return value;
  }

  /// As a weight of this sign grows at x, the others make up for it. Which reaches zero first?
  int first_to_vanish(const S& x, int sign, const Local<int>& signs) const {
    int first = -1;
    S soonest(0);
    for (int k = 0; k < count; ++k) {
      S above = S(sign * signs[k]);
      S below(1);
      for (int i = 0; i < count; ++i) {
        if (i == k) continue;
        above *= x - nodes[i];
        below *= nodes[k] - nodes[i];
      }
      const S slowness = below / above;
      if (slowness > 0 && (first < 0 || magnitude(weights[k]) * slowness < soonest)) {
        first = k;
        soonest = magnitude(weights[k]) * slowness;
      }
    }
    return first;
  }

  /// The solve is most accurate with the nodes nearest the origin first.
  void sort_outwards(Local<int>& signs) {
    for (int k = 1; k < count; ++k) {
      for (int i = k; i > 0 && magnitude(nodes[i]) < magnitude(nodes[i - 1]); --i) {
        std::swap(nodes[i], nodes[i - 1]);
        std::swap(sites[i], sites[i - 1]);
        std::swap(signs[i], signs[i - 1]);
      }
    }
  }
};

}  // namespace dqi::detail
