#pragma once

#include <dqi/assembly/Spline.hpp>

#include <vector>

namespace dqi {

/// A point x, or a whole stretch [x, x_end], on which a spline meets a level.
template <class S>
struct Zero {
  S x;      ///< The point, or the left end.
  S x_end;  ///< Equal to x for a point.

  /// Whether it is more than a point.
  bool is_stretch() const { return x_end > x; }
};

/// A point x, or a flat stretch [x, x_end], at which a spline turns.
template <class S>
struct Extremum {
  S x;              ///< The point, or the left end.
  S x_end;          ///< Equal to x for a point.
  S value;          ///< The spline's value there.
  bool is_maximum;  ///< False for a minimum.
};

namespace detail {

template <class S>
class ZeroFinder {
 public:
  static std::vector<Zero<S>> zeros(const Basis<S>& basis, const S* coefficients, const S& level);
  static std::vector<Extremum<S>> extrema(const Basis<S>& basis, const S* coefficients);
};

DQI_FOR_BUILT_IN_SCALARS(extern, ZeroFinder);

}  // namespace detail

/// All places where a finite spline crosses or touches `level`, each once and from left to right.
///
/// Quadratic pieces are solved in closed form, others by bracketing between their turning points.
/// A value at a knot or a turning point counts as the level if it is within the rounding error of
/// the nearby coefficients and of x. So the scale of the data does not matter, and a double zero is
/// one zero. On a periodic grid a zero at b is reported at a. Takes O(n). Not for rationals.
template <class S>
std::vector<Zero<S>> zeros(const Spline<S>& spline, const detail::NonDeduced<S>& level = 0) {
  return detail::ZeroFinder<S>::zeros(spline.space().basis(), spline.data(), level);
}

/// All places where a finite spline's derivative changes sign, each once and from left to right.
/// The ends of an interval are not listed.
template <class S>
std::vector<Extremum<S>> extrema(const Spline<S>& spline) {
  return detail::ZeroFinder<S>::extrema(spline.space().basis(), spline.data());
}

}  // namespace dqi
