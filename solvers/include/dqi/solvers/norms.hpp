#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>

// How much a quasi-interpolant can amplify errors in its samples. Its error is at most
// (1 + norm) times the local distance of f from the polynomials of its degree.

namespace dqi {

/// What infinity_norm() finds.
template <class S>
struct Norm {
  S value;          ///< The maximum of the Lebesgue function.
  S location;       ///< Where it is attained; on a uniform grid, the leftmost such place.
  S row_sum_bound;  ///< A bound on the norm: the largest sum of |weights| in a row of Q.
};

namespace detail {

template <class S>
class Lebesgue {
 public:
  static Norm<S> maximum(const Sampling<S>& sampling);
  static S row_sum_bound(const Sampling<S>& sampling);
  static void values(const Sampling<S>& sampling, Span<S> points, S* values);
};

DQI_FOR_BUILT_IN_SCALARS(extern, Lebesgue);

}  // namespace detail

/// The sum of |L_i| over the fundamental functions, at points in any order.
template <class S>
Vector<S> lebesgue_function(const QuasiInterpolant<S>& qi,
                            const detail::NonDeduced<VectorView<S>>& points) {
  return detail::filled<S>(points.size(), [&](S* values) {
    detail::Lebesgue<S>::values(qi.sampling(), detail::span_of(points), values);
  });
}

/// The infinity norm, by maximising each polynomial piece of the Lebesgue function. On uniform
/// sites its cost does not depend on n; otherwise it is O(n). Not for rationals.
template <class S>
Norm<S> infinity_norm(const QuasiInterpolant<S>& qi) {
  return detail::Lebesgue<S>::maximum(qi.sampling());
}

/// The largest sum of |weights| in a row of Q. It bounds the infinity norm, and is quicker to find.
template <class S>
S row_sum_bound(const QuasiInterpolant<S>& qi) {
  return detail::Lebesgue<S>::row_sum_bound(qi.sampling());
}

}  // namespace dqi
