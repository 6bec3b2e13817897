#pragma once

#include <dqi/assembly/SplineSpace.hpp>

#include <algorithm>
#include <memory>
#include <utility>

namespace dqi {

/// A spline as a function: a space and its B-spline coefficients.
///
/// A value costs O(d^2) on a uniform grid, plus a search on an uneven one. Points obey the rules of
/// SplineSpace::evaluation. Immutable and cheap to copy.
template <class S>
class Spline {
 public:
  /// Copies the space.size() coefficients.
  Spline(SplineSpace<S> space, const VectorView<S>& coefficients) : space_(std::move(space)) {
    detail::check_length(coefficients.size(), space_.size(), "B-spline coefficients");
    coefficients_ = copy_of(coefficients.data());
  }

  /// For dqi's own use.
  Spline(std::shared_ptr<const S> coefficients, SplineSpace<S> space)
      : space_(std::move(space)), coefficients_(std::move(coefficients)) {}

  /// The space that it lies in.
  const SplineSpace<S>& space() const { return space_; }
  /// A copy of its B-spline coefficients.
  Vector<S> coefficients() const { return detail::to_eigen<S>({data(), space_.size()}); }

  /// The value at a point.
  S operator()(const S& x) const { return basis().value(data(), basis().mesh().locate(x)); }

  /// The values at points in any order.
  Vector<S> operator()(const VectorView<S>& points) const {
    return detail::filled<S>(points.size(),
                             [&](S* y) { basis().values(data(), detail::span_of(points), y); });
  }

  /// The derivative of an order from 0 to the degree.
  Spline derivative(int order = 1) const {
    SplineSpace<S> lowered(basis().lowered(order));
    const std::shared_ptr<S> coefficients = copy_of(data());
    for (int k = 0; k < order; ++k) basis().lowered(k).differentiate(coefficients.get());
    return {coefficients, std::move(lowered)};
  }

  /// The integral over the whole interval.
  S integral() const { return integral(basis().mesh().a(), basis().mesh().b()); }
  /// The integral between two points. Exchanging them changes its sign.
  S integral(const S& from, const S& to) const { return basis().integral(data(), from, to); }

  /// One row (Greville point, coefficient) for each vertex.
  Eigen::Matrix<S, Eigen::Dynamic, 2> control_polygon() const {
    Eigen::Matrix<S, Eigen::Dynamic, 2> vertices(space_.size(), 2);
    for (Index j = 0; j < space_.size(); ++j) {
      vertices(j, 0) = basis().greville(j);
      vertices(j, 1) = data()[j];
    }
    return vertices;
  }

  /// The coefficients, for as long as any copy of the spline lives.
  const S* data() const { return coefficients_.get(); }

 private:
  const detail::Basis<S>& basis() const { return space_.basis(); }

  std::shared_ptr<S> copy_of(const S* coefficients) const {
    std::shared_ptr<S> copy = detail::allocate<S>(space_.size());
    std::copy_n(coefficients, space_.size(), copy.get());
    return copy;
  }

  SplineSpace<S> space_;
  std::shared_ptr<const S> coefficients_;
};

}  // namespace dqi
