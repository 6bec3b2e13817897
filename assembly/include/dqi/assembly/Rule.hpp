#pragma once

#include <dqi/assembly/TensorGrid.hpp>

namespace dqi {

/// A quadrature rule on a line or a box: a set of points, and two families of operators.
///
/// trial(l) takes samples to derivative l at the points, and test(k) takes values at the points to
/// loads. Every form, load and nonlinear term is a pointwise function between the two.
///
/// - test(k) * diagonal(c) * trial(l) is form(k, l, c). Such products, and their sums, are applied
///   and solved as the built-in forms are.
/// - The points are a tensor product, with the first axis fastest, and never lie on a knot.
/// - Both rules give errors of order d + 1 for smooth coefficients.
///
/// Immutable, cheap to copy and safe to share between threads.
template <class S, int Dim>
class Rule : public WeakForms<Rule<S, Dim>, S, Dim> {
 public:
  /// The orders of a derivative: one for each axis of a box, or a number on a line.
  using Orders = typename WeakForms<Rule, S, Dim>::Orders;

  /// For dqi's own use; see gauss_rule() and weighted_rule().
  explicit Rule(std::shared_ptr<const detail::RulePoints<S>> points) : points_(std::move(points)) {}

  /// The number of points.
  Index size() const { return points_->size(); }
  /// The coordinates of the points along an axis, in order.
  Vector<S> points(int axis = 0) const {
    return detail::to_eigen(detail::span_of(points_->line(axis)));
  }
  /// One weight for each point, for the integral of values there.
  Vector<S> weights() const { return detail::to_eigen(detail::span_of(points_->weights())); }

  /// f(x), f(x, y) or f(x, y, z) at the points. Complex if f is.
  template <class Function>
  auto sample(Function&& f) const {
    detail::check_entry_count(size(), sizeof(S));
    std::array<Vector<S>, Dim> axes;
    for (int k = 0; k < Dim; ++k) axes[k] = points(k);
    return detail::sampled(axes, f);
  }

  /// From samples to a derivative of their spline at the points.
  Operator<S> trial(const Orders& orders = {}) const {
    return detail::Forms<S>(*points_).half(this->listed(orders), false);
  }
  /// From values at the points to their integrals against a derivative of each test function.
  Operator<S> test(const Orders& orders = {}) const {
    return detail::Forms<S>(*points_).half(this->listed(orders), true);
  }

  /// For dqi's own use.
  const std::shared_ptr<const detail::RulePoints<S>>& rule_points() const { return points_; }

 private:
  std::shared_ptr<const detail::RulePoints<S>> points_;
};

/// The rule of a grid's own forms: d + 2 Gauss points along each axis of each cell. Its test(k) is
/// trial(k)' W, so a form with equal orders is exactly symmetric.
template <class S>
Rule<S, 1> gauss_rule(const QuasiInterpolant<S>& qi) {
  return Rule<S, 1>(qi.rule_points());
}

/// Gauss's rule on a box, which is the product of its axes' rules.
template <class S, int Dim>
Rule<S, Dim> gauss_rule(const TensorGrid<S, Dim>& box) {
  return Rule<S, Dim>(box.rule_points());
}

/// Weighted quadrature (Calabro, Sangalli and Tani, 2017), with three points along each axis of a
/// cell at any degree. The end cells have d + 2, and so do those beside a jump in the spacing.
///
/// With a constant coefficient it is exact where the test function's order k and the unknown's l
/// are at most 1, or l is k or k - 1. Other pairs converge more slowly. With a coefficient that
/// varies, forms are symmetric only to the order of the method. For float, double and long double.
template <class S>
Rule<S, 1> weighted_rule(const QuasiInterpolant<S>& qi) {
  static_assert(std::is_floating_point_v<S>, "other scalars take gauss_rule()");
  return Rule<S, 1>(detail::RulePoints<S>::on_box({detail::weighted_axis(qi.sampling())}));
}

/// The weighted rule on a box, which is the product of its axes' rules.
template <class S, int Dim>
Rule<S, Dim> weighted_rule(const TensorGrid<S, Dim>& box) {
  static_assert(std::is_floating_point_v<S>, "other scalars take gauss_rule()");
  return Rule<S, Dim>(box.rule_points(detail::weighted_axis<S>));
}

/// Says that a matrix is a weak form on a line or a box, of one field or of several.
///
/// A form that has been through Eigen, SciPy or a file is only a matrix, whose rows a solver would
/// replace by the conditions. As a form it gives loads, and its test functions meet the conditions.
template <class Grid, class S>
Operator<S> as_form(const Grid& grid, const Operator<S>& matrix) {
  const Index fields = matrix.cols() / grid.size();
  if (matrix.rows() != matrix.cols() || fields == 0 || matrix.cols() % grid.size() != 0) {
    detail::fail("a form on ", grid.size(),
                 " sites must be square, with that size for each field, ", "not ", matrix.rows(),
                 " x ", matrix.cols());
  }
  const detail::Space samples =
      detail::stacked(std::vector(fields, grid.coefficients().signature().domain));
  return {matrix.node(), {samples.as(detail::Space::Role::loads), samples, "weak form"}};
}

}  // namespace dqi
