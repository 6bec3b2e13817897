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
class Rule {
  template <class C>
  using OperatorFor = Operator<detail::FormScalar<S, Dim, C>>;

 public:
  /// Of a derivative: one for each axis of a box, or a number on a line.
  using Orders = std::conditional_t<Dim == 1, int, std::array<int, Dim>>;

  /// For dqi's own use; see gauss_rule() and weighted_rule().
  explicit Rule(detail::Forms<S> forms) : forms_(std::move(forms)) {}

  /// The number of points.
  Index size() const { return forms_.point_count(); }

  /// Their coordinates along an axis, in order.
  Vector<S> points(int axis = 0) const {
    return detail::to_eigen(detail::span_of(forms_.points(checked(axis))));
  }

  /// One for each point, for the integral of values there.
  Vector<S> weights() const {
    std::array<Vector<S>, Dim> factors;
    for (int k = 0; k < Dim; ++k) factors[k] = detail::to_eigen(detail::span_of(forms_.weights(k)));
    const auto product = [](const auto&... w) { return S((w * ...)); };
    return detail::sampled(factors, product);
  }

  /// f(x), f(x, y) or f(x, y, z) at the points. Complex if f is.
  template <class Function>
  auto sample(Function&& f) const {
    detail::check_entry_count(size(), sizeof(S));
    std::array<Vector<S>, Dim> axes;
    for (int k = 0; k < Dim; ++k) axes[k] = points(k);
    return detail::sampled(axes, f);
  }

  /// From samples to a derivative of their spline at the points.
  Operator<S> trial(const Orders& orders = {}) const { return forms_.trial(listed(orders)); }
  /// From values at the points to their integrals against a derivative of each test function.
  Operator<S> test(const Orders& orders = {}) const { return forms_.test(listed(orders)); }

  /// As QuasiInterpolant::form and TensorGrid::form, by this rule.
  template <class C = Coefficient<S, Dim>>
  OperatorFor<C> form(const Orders& test, const Orders& trial, const C& c = {}) const {
    return detail::weak_form<Dim>(forms_, {{listed(test), listed(trial)}}, c, "weak form");
  }

  /// The weak form of c u.
  template <class C = Coefficient<S, Dim>>
  OperatorFor<C> mass(const C& c = {}) const {
    return detail::weak_form<Dim>(forms_, {{listed({}), listed({})}}, c, "mass");
  }

  /// The weak form of -div(c grad u).
  template <class C = Coefficient<S, Dim>>
  OperatorFor<C> stiffness(const C& c = {}) const {
    return detail::weak_form<Dim>(forms_, detail::gradient_terms(Dim), c, "stiffness");
  }

  /// On a box, the weak form of c times the derivative along axis k.
  template <class C = Coefficient<S, Dim>, int Axes = Dim, class = std::enable_if_t<(Axes > 1)>>
  OperatorFor<C> advection(int k, const C& c = {}) const {
    return detail::weak_form<Dim>(forms_, {{listed({}), detail::first_along(checked(k), Dim)}}, c,
                                  "advection");
  }

  /// On a line, the weak form of c u'.
  template <class C = Coefficient<S, Dim>, int Axes = Dim, class = std::enable_if_t<Axes == 1>>
  OperatorFor<C> advection(const C& c = {}) const {
    return detail::weak_form<Dim>(forms_, {{{0}, {1}}}, c, "advection");
  }

  /// The right side for a weak form.
  template <class C = Coefficient<S, Dim>>
  Vector<detail::FormScalar<S, Dim, C>> load(const C& f) const {
    return detail::weak_load<Dim>(forms_, f);
  }
  /// The same for a dual of samples, or of values at the quadrature points.
  template <class T>
  BasicDual<T> load(const BasicDual<T>& f) const {
    return detail::weak_load<Dim>(forms_, f);
  }

 private:
  static int checked(int axis) {
    if (axis < 0 || axis >= Dim)
      detail::fail("there is no axis ", axis, "; they run from 0 to ", Dim - 1);
    return axis;
  }

  static detail::Orders listed(const Orders& orders) {
    if constexpr (Dim == 1) {
      return {orders};
    } else {
      return {orders.begin(), orders.end()};
    }
  }

  detail::Forms<S> forms_;
};

/// The rule of a grid's own forms: d + 2 Gauss points along each axis of each cell. Its test(k) is
/// trial(k)' W, so a form with equal orders is exactly symmetric.
template <class S>
Rule<S, 1> gauss_rule(const QuasiInterpolant<S>& qi) {
  return Rule<S, 1>(qi.forms());
}

/// The same on a box.
template <class S, int Dim>
Rule<S, Dim> gauss_rule(const TensorGrid<S, Dim>& box) {
  return Rule<S, Dim>(box.forms());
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
  return Rule<S, 1>(detail::Forms<S>({detail::weighted_axis(qi.sampling())}));
}

/// The same on a box.
template <class S, int Dim>
Rule<S, Dim> weighted_rule(const TensorGrid<S, Dim>& box) {
  static_assert(std::is_floating_point_v<S>, "other scalars take gauss_rule()");
  std::vector<typename detail::Forms<S>::Axis> axes(Dim);
  for (int k = 0; k < Dim; ++k) axes[k] = detail::weighted_axis(box.axis(k).sampling());
  return Rule<S, Dim>(detail::Forms<S>(axes));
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
  detail::Space space = grid.coefficients().signature().domain;
  const detail::Space samples = detail::stacked(std::vector(fields, space));
  space.role = detail::Space::Role::loads;
  return {matrix.node(), {detail::stacked(std::vector(fields, space)), samples, "weak form"}};
}

}  // namespace dqi
