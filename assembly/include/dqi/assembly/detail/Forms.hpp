#pragma once

#include <dqi/operators/Operator.hpp>

#include <functional>
#include <vector>

namespace dqi::detail {

template <class S>
class Sampling;
template <class S>
class SampledAxis;

/// A function of a point, or else values at the sites or at a rule's points, or else a constant.
template <class S>
struct Field {
  std::function<S(const Real<S>*)> function{};
  std::shared_ptr<const S> values{};
  Index count = 0;
  S constant = S(1);
};

/// Of a derivative, along each axis.
using Orders = std::vector<int>;

/// Of the test function and of the unknown.
struct Derivatives {
  Orders test;
  Orders trial;
};

/// The orders of the first derivative along axis k, among so many.
inline Orders first_along(int k, int axes) {
  Orders orders(axes, 0);
  orders.at(k) = 1;
  return orders;
}

/// The terms of grad v . grad u.
inline std::vector<Derivatives> gradient_terms(int axes) {
  std::vector<Derivatives> terms(axes);
  for (int k = 0; k < axes; ++k) terms[k] = {first_along(k, axes), first_along(k, axes)};
  return terms;
}

/// The factors and the weak forms of a rule on a line, a box, or one of their faces. S is the
/// scalar of the coefficients, which may be complex.
template <class S>
class Forms {
 public:
  using R = Real<S>;
  using Axis = std::shared_ptr<const SampledAxis<R>>;

  static Axis gauss_axis(const Sampling<R>& sampling);
  /// The integral along this one is the value at x.
  static Axis point_axis(const Sampling<R>& sampling, const R& x);

  explicit Forms(std::vector<Axis> axes) : axes_(std::move(axes)) {}

  const std::vector<Axis>& axes() const { return axes_; }
  Index site_count() const;
  Index point_count() const;
  /// Along one axis.
  std::vector<R> points(std::size_t axis) const;
  std::vector<R> weights(std::size_t axis) const;

  /// From samples to a derivative at the points, and from values there to loads.
  Operator<S> trial(const Orders& orders) const;
  Operator<S> test(const Orders& orders) const;
  /// The sum of these forms, with one coefficient.
  Operator<S> form(const std::vector<Derivatives>& terms, const Field<S>& c,
                   const char* name) const;
  /// Writes the integrals of f times this derivative of each test function.
  void load(const Orders& test, const Field<S>& f, S* integrals) const;

 private:
  Signature half_signature(const Orders& orders, bool tests) const;
  typename Node<S>::Ptr half(const Orders& orders, bool tests) const;
  /// Throws unless a field's values are finite, and one for each site or else for each point.
  bool holds_samples(const Field<S>& f) const;
  /// f at the points of the first `count` axes, where the others' coordinates are as in x.
  S* tabulate(const Field<S>& f, const std::vector<std::vector<R>>& points, std::size_t count, R* x,
              S* values) const;
  std::vector<std::vector<R>> all_points() const;
  std::shared_ptr<const S> at_points(const Field<S>& c) const;
  /// Samples that are a product of functions of one axis each, as those functions at the points.
  /// Empty if they are none.
  std::vector<std::vector<S>> separated_samples(Span<S> samples) const;

  std::vector<Axis> axes_;
};

/// The weighted rule of an axis, for float, double and long double.
template <class S>
std::shared_ptr<const SampledAxis<S>> weighted_axis(const Sampling<S>& sampling);

DQI_FOR_BUILT_IN_SCALARS(extern, Forms);
extern template class Forms<Complex>;

}  // namespace dqi::detail
