#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>

// Operators for measured data, on even, uneven and periodic sites. Each takes O(n) time and memory.

namespace dqi {

/// From samples to those of their smoothing spline, which passes a wave of angular frequency w by
/// the factor 1 / (1 + (width w)^(2k)), where k is degree / 2 + 1. It keeps the polynomials of
/// degree below k. For degree 3 it is Reinsch's spline.
Operator<double> smoothing(const QuasiInterpolant<double>& qi, double width);

/// From samples to the coefficients, in qi.splines(), of the spline through them. Its ends are
/// not-a-knot.
Operator<double> interpolation(const QuasiInterpolant<double>& qi);

/// From samples to a derivative in x, if the sites of `qi` are log x.
Operator<double> log_differentiation(const QuasiInterpolant<double>& qi, int order = 1);
/// From samples to the integral in x, if the sites of `qi` are log x. It integrates x y over log x.
Operator<double> log_quadrature(const QuasiInterpolant<double>& qi);

namespace detail {

double cross_validated_width(const QuasiInterpolant<double>& qi, Span<double> samples);

}  // namespace detail

/// The width that generalised cross-validation chooses (Craven and Wahba, Numer. Math. 31, 1979).
/// It takes the noise to be independent from site to site.
inline double smoothing_width(const QuasiInterpolant<double>& qi,
                              const VectorView<double>& samples) {
  return detail::cross_validated_width(qi, detail::span_of(samples));
}

}  // namespace dqi
