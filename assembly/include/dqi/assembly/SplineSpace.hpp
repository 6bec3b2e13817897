#pragma once

#include <dqi/assembly/Grid.hpp>
#include <dqi/assembly/detail/RuleBasis.hpp>
#include <dqi/operators/Operator.hpp>

#include <functional>
#include <utility>

namespace dqi {
namespace detail {

/// Values at some points. It fits any other values of the same number, such as samples.
inline Space values_at(Index count) {
  return {count, Space::Kind::values, 0, "values at points", Space::Role::samples};
}

}  // namespace detail

/// The splines of degree d and smoothness C^(d-1) on a grid, in the basis of its B-splines.
///
/// There are n + d of them on n cells, or n if the grid is periodic. Each operator here maps from
/// their coefficients. Where a spline jumps (degree 0), its value at a knot is that to the right,
/// and at b that to the left. Immutable and cheap to copy.
template <class S>
class SplineSpace {
 public:
  /// A coefficient of an equation. It is called in turn, and must give finite values.
  using Function = std::function<S(S)>;

  /// For degrees 0 to 12.
  SplineSpace(const Grid<S>& grid, int degree) : basis_(grid.mesh(), degree) {}
  /// For dqi's own use.
  explicit SplineSpace(detail::Basis<S> basis) : basis_(std::move(basis)) {}

  /// Its knots.
  Grid<S> grid() const { return Grid<S>(basis_.shared_mesh()); }
  /// The degree of its polynomial pieces.
  int degree() const { return basis_.degree(); }
  /// The number of B-splines.
  Index size() const { return basis_.size(); }

  /// E, to the values at points in any order. A point may be up to 8 ulps outside the interval.
  Operator<S> evaluation(const VectorView<S>& points) const {
    return from_coefficients(basis_.evaluation(detail::span_of(points)),
                             detail::values_at(points.size()), "evaluation", 0);
  }

  /// One row, to the value at x.
  Operator<S> at(const S& x) const {
    return from_coefficients(basis_.evaluation({&x, 1}), {1}, "value at a point", 0);
  }

  /// G, to the coefficients of the derivative in derivative_space().
  Operator<S> derivative() const {
    return from_coefficients(basis_.derivative(), basis_.lowered().space(), "derivative", 1);
  }

  /// The splines of one degree less, on the same grid.
  SplineSpace derivative_space() const { return SplineSpace(basis_.lowered()); }

  /// s, one row, to the integral over the interval.
  Operator<S> integrals() const {
    return from_coefficients(basis_.integrals(), {1}, "integrals", 0);
  }

  /// One row, to the integral between two points. Exchanging them changes its sign.
  Operator<S> integrals(const S& from, const S& to) const {
    return from_coefficients(basis_.integrals(from, to), {1}, "integrals", 0);
  }

  /// The mean of the interior knots of each B-spline: the coefficients of the function x. On a
  /// periodic grid the first few lie left of a.
  Vector<S> greville_points() const {
    return detail::filled<S>(size(), [&](S* x) {
      for (Index j = 0; j < size(); ++j) x[j] = basis_.greville(j);
    });
  }

  /// The Schoenberg-Marsden operator, from values at greville_points() to coefficients. It
  /// reproduces straight lines only, but keeps signs, monotonicity and convexity.
  Operator<S> schoenberg_marsden() const {
    return {detail::Node<S>::identity(size()),
            {basis_.space(), detail::values_at(size()), "Schoenberg-Marsden coefficients", 0}};
  }

  // The Galerkin matrices are E' W E at Gauss points. They are exact for a coefficient c up to
  // degree 3, and c is 1 if left out.

  /// The integrals of c B_i B_j. Exactly symmetric.
  Operator<S> mass(const Function& c = {}) const { return gram(0, 0, c, "mass"); }
  /// The integrals of c B_i' B_j'. Exactly symmetric.
  Operator<S> stiffness(const Function& c = {}) const { return gram(1, 1, c, "stiffness"); }
  /// The integrals of c B_i B_j'.
  Operator<S> advection(const Function& c = {}) const { return gram(0, 1, c, "advection"); }

  /// The integrals of f B_i.
  Vector<S> load(const Function& f) const {
    const detail::RuleBasis<S> rule(basis_);
    const std::vector<S> values = f ? at_points(rule, f) : std::vector<S>(rule.size(), S(1));
    return detail::filled<S>(size(), [&](S* integrals) {
      rule.integrate(rule.splines(degree()), values.data(), integrals);
    });
  }

  /// For dqi's own use.
  const detail::Basis<S>& basis() const { return basis_; }

 private:
  Operator<S> from_coefficients(detail::Runs<S> runs, const detail::Space& range, const char* name,
                                std::optional<int> order) const {
    return {detail::Node<S>::store(std::move(runs)), {range, basis_.space(), name, order}};
  }

  static std::vector<S> at_points(const detail::RuleBasis<S>& rule, const Function& f) {
    std::vector<S> values = rule.points();
    for (S& value : values) {
      const S x = std::exchange(value, f(value));
      if (!detail::is_finite(value))
        detail::fail("a coefficient must be finite, but is ", value, " at ", x);
    }
    return values;
  }

  Operator<S> gram(int test_order, int trial_order, const Function& c, const char* name) const {
    const detail::RuleBasis<S> rule(basis_);
    const auto trial = rule.derivatives(trial_order);
    const std::vector<S> values = c ? at_points(rule, c) : std::vector<S>();
    const detail::Runs<S> products =
        rule.products(rule.derivatives(test_order), {{&trial, detail::span_of(values)}});
    // No order is recorded: weak forms need no fixed number of conditions.
    return from_coefficients(test_order == trial_order ? detail::symmetrised(products) : products,
                             basis_.space(), name, {});
  }

  detail::Basis<S> basis_;
};

}  // namespace dqi
