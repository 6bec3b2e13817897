#pragma once

#include <dqi/assembly/Coefficient.hpp>
#include <dqi/operators/Dual.hpp>

namespace dqi {

/// The orders of a physical derivative: one for each axis, or a number on a line. At most one is 1,
/// and the others are 0, since functions may kink where patches are glued.
struct DomainOrders {
  DomainOrders() = default;
  /// On a line.
  DomainOrders(int order) : along_axes{order} {}
  /// In any dimension.
  DomainOrders(std::initializer_list<int> orders) : along_axes(orders) {}

  std::vector<int> along_axes{};  ///< Empty for the value itself.
};

/// The weak forms that lines, boxes, domains and their rules all have. It is a base of those
/// classes, and not for use by itself. `Dim` is 0 on a domain.
///
/// - A form maps samples to loads. Its entry (i, j) is the integral of c times a derivative each of
///   the fundamental functions L_i and L_j. See Coefficient and DomainCoefficient for what c may
///   be.
/// - A grid or a domain integrates by Gauss's rule, which on a box is exact for a c up to degree 3.
///   A form with equal orders is then exactly symmetric.
/// - On a box, if c is a product or a sum of functions of one axis each, the form is a sum of
///   Kronecker products. Otherwise it keeps c at the rule's points, and applying it visits them
///   all.
template <class Derived, class S, int Dim>
class WeakForms {
  template <class T>
  using Data = std::conditional_t<Dim == 0, DomainCoefficient<T>, Coefficient<T, Dim>>;
  template <class C>
  using ScalarFor = detail::FieldScalar<C, S, Dim>;
  template <class C>
  using OperatorFor = Operator<ScalarFor<C>>;

 public:
  /// The orders of a derivative: a number on a line, and otherwise one for each axis.
  using Orders =
      std::conditional_t<Dim == 1, int,
                         std::conditional_t<Dim == 0, DomainOrders, std::array<int, Dim>>>;

  /// The weak form with these derivatives of the test function and of the unknown.
  template <class C = Data<S>>
  OperatorFor<C> form(const Orders& test, const Orders& trial, const C& c = {}) const {
    return sum({{listed(test), listed(trial)}}, c, "weak form");
  }

  /// The weak form of c u.
  template <class C = Data<S>>
  OperatorFor<C> mass(const C& c = {}) const {
    return sum({detail::Derivatives()}, c, "mass");
  }

  /// The weak form of -div(c grad u).
  template <class C = Data<S>>
  OperatorFor<C> stiffness(const C& c = {}) const {
    std::vector<detail::Derivatives> terms(axes());
    for (int k = 0; k < axes(); ++k)
      terms[k].test = terms[k].trial = detail::first_along(k, axes());
    return sum(terms, c, "stiffness");
  }

  /// On a box or a domain, the weak form of c times the derivative along axis k.
  template <class C = Data<S>, int Axes = Dim, class = std::enable_if_t<Axes != 1>>
  OperatorFor<C> advection(int k = 0, const C& c = {}) const {
    return sum({{{}, detail::first_along(k, axes())}}, c, "advection");
  }

  /// On a line, the weak form of c u'. Without c, it plus its transpose is the boundary term.
  template <class C = Data<S>, int Axes = Dim, class = std::enable_if_t<Axes == 1>>
  OperatorFor<C> advection(const C& c = {}) const {
    return sum({{{0}, {1}}}, c, "advection");
  }

  /// The integrals of f L_i: the right side for a weak form.
  template <class C = Data<S>>
  Vector<ScalarFor<C>> load(const C& f) const {
    return integrals({}, f);
  }

  /// The right side for a dual of samples, or of values at the quadrature points.
  template <class T>
  BasicDual<T> load(const BasicDual<T>& f) const {
    const auto rule = self().rule_points();
    return (rule->are_samples(f.size()) ? mass() : detail::Forms<S>(*rule).half({}, true)) * f;
  }

  /// For dqi's own use: the integrals of f times a derivative of each test function.
  template <class C, class T = ScalarFor<C>>
  Vector<T> integrals(const detail::Orders& test, const C& f) const {
    const auto rule = self().rule_points();
    return detail::filled<T>(rule->layout->site_count(),
                             [&](T* out) { detail::Forms<T>(*rule).load(test, Data<T>(f), out); });
  }

  /// For dqi's own use: the sum of some forms with one coefficient.
  template <class T>
  Operator<T> sum_of(const std::vector<detail::Derivatives>& terms, const detail::PointData<T>& c,
                     const char* name) const {
    return detail::Forms<T>(*self().rule_points()).form(terms, c, name);
  }

 private:
  WeakForms() = default;
  friend Derived;

  /// The orders with one entry for each axis.
  static detail::Orders listed(const Orders& orders) {
    if constexpr (Dim == 0) {
      return orders.along_axes;
    } else if constexpr (Dim == 1) {
      return {orders};
    } else {
      return {orders.begin(), orders.end()};
    }
  }

  const Derived& self() const { return static_cast<const Derived&>(*this); }

  int axes() const {
    if constexpr (Dim == 0) return self().dimension();
    return Dim;
  }

  template <class C>
  OperatorFor<C> sum(const std::vector<detail::Derivatives>& terms, const C& c,
                     const char* name) const {
    return self().sum_of(terms, Data<ScalarFor<C>>(c), name);
  }
};

}  // namespace dqi
