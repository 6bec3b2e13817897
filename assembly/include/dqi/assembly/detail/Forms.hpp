#pragma once

#include <dqi/assembly/detail/Sampling.hpp>
#include <dqi/operators/detail/signatures.hpp>

#include <functional>
#include <optional>
#include <vector>

namespace dqi::detail {

/// A function of a point, or else samples, or else a constant.
template <class S>
struct Field {
  std::function<S(const S*)> function{};
  std::optional<std::vector<S>> samples{};
  S constant = S(1);
};

/// The weak forms P_k' W diag(c) P_l of a line, a box, or one of their faces.
template <class S>
class Forms {
 public:
  using NodePtr = typename Node<S>::Ptr;
  /// Of a derivative, along each axis.
  using Orders = std::vector<int>;

  struct Axis {
    const Sampling<S>* sampling;
    /// If set, the integral along the axis is the value at this point.
    std::optional<S> point{};
  };

  /// Of the test function and of the unknown.
  struct Derivatives {
    Orders test;
    Orders trial;
  };

  explicit Forms(std::vector<Axis> axes) : axes_(std::move(axes)) {}

  /// The sum of these forms, with one coefficient.
  std::pair<NodePtr, Signature> form(const std::vector<Derivatives>& terms, const Field<S>& c,
                                     const char* name) const;
  /// Writes the integrals of f times this derivative of each test function.
  void load(const Orders& test, const Field<S>& f, S* integrals) const;

 private:
  std::vector<S> points(std::size_t axis) const;
  /// P_k and P_k' W.
  NodePtr evaluation(std::size_t axis, int order) const;
  NodePtr testing(std::size_t axis, int order) const;
  /// On one axis, with a coefficient at its points; an empty one is 1.
  NodePtr line_form(std::size_t axis, const Derivatives& term, const std::vector<S>& c) const;
  Signature signature(const Derivatives& term) const;

  /// f at the points of the first `count` axes, where the others' coordinates are as in x.
  S* tabulate(const Field<S>& f, const std::vector<std::vector<S>>& points, std::size_t count, S* x,
              S* values) const;
  /// A coefficient at all points: as products of one-axis functions if it can be, else in `whole`.
  std::vector<std::vector<std::vector<S>>> separate(const Field<S>& c, std::vector<S>& whole) const;
  Span<S> checked_samples(const Field<S>& f) const;

  std::vector<Axis> axes_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Forms);

}  // namespace dqi::detail
