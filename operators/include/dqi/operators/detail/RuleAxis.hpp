#pragma once

#include <dqi/operators/detail/Memo.hpp>
#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/Tiles.hpp>

#include <tuple>
#include <vector>

namespace dqi::detail {

/// One of a rule's matrices on one axis, from samples to points: a derivative of the trial
/// functions, or of the test functions times the weights.
struct RuleFactor {
  int order = 0;
  bool tests = false;

  bool operator==(const RuleFactor& other) const {
    return order == other.order && tests == other.tests;
  }
  bool operator<(const RuleFactor& other) const {
    return std::tie(order, tests) < std::tie(other.order, other.tests);
  }
};

inline int total_order(const std::vector<RuleFactor>& side) {
  int order = 0;
  for (const RuleFactor& factor : side) order += factor.order;
  return order;
}

/// The first axis along which a side takes a derivative; -1 if there is none.
inline int differentiated_axis(const std::vector<RuleFactor>& side) {
  for (std::size_t a = 0; a < side.size(); ++a) {
    if (side[a].order > 0) return static_cast<int>(a);
  }
  return -1;
}

/// One axis of a quadrature rule, as the operator core sees it. Each of its factors is E Q or
/// W E Q, where Q is common to all, E has short rows that move steadily to the right, and W holds
/// the weights. What is derived from those is kept.
template <class S>
class RuleAxis {
 public:
  using Ptr = typename Node<S>::Ptr;

  virtual ~RuleAxis() = default;

  virtual Index point_count() const = 0;
  virtual Index site_count() const { return coefficients()->cols(); }
  virtual std::vector<S> weights() const = 0;
  /// Q, from samples to coefficients.
  virtual Ptr coefficients() const = 0;
  /// E, from coefficients to the points.
  virtual Runs<S> evaluation(RuleFactor factor) const = 0;
  /// Whether its test functions are its trial functions.
  virtual bool is_symmetric() const { return true; }
  /// left' diag(c) right, stored. An empty c is 1.
  virtual Ptr form(RuleFactor left, RuleFactor right, Span<S> c) const;

  /// E Q, stored.
  const Ptr& unweighted(RuleFactor factor) const;
  /// The whole factor, stored.
  Ptr matrix(RuleFactor factor) const;
  /// Q or its transpose, with zeros that fill the last tile of coefficients.
  const Ptr& padded_coefficients(bool transposed) const;
  /// E or W E, or its transpose, for numbers that are `parts` reals side by side.
  const Tiles<S>& tiles(RuleFactor factor, bool transposed, Index parts) const;

 private:
  Memo<std::pair<int, bool>, Ptr> unweighted_;
  Memo<bool, Ptr> padded_;
  Memo<std::tuple<int, bool, bool, Index>, Tiles<S>> tiles_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, RuleAxis);

}  // namespace dqi::detail
