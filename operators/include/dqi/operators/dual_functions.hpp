#pragma once

#include <dqi/operators/Dual.hpp>

#include <cmath>
#include <complex>

// Functions of a dual, entry by entry.

// The value y at a number x, and the slopes from the arrays of both.
#define DQI_CHAIN_RULE(value_at_x, slopes)                                                   \
  const Vector<S> values = u.value().unaryExpr([&](const S& x) -> S { return value_at_x; }); \
  [[maybe_unused]] const auto x = u.value().array();                                         \
  [[maybe_unused]] const auto y = values.array();                                            \
  return {                                                                                   \
    values, u.scaled_derivative(slopes)                                                      \
  }

namespace dqi {

/// The exponential.
template <class S>
BasicDual<S> exp(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::exp(x), y);
}

/// The natural logarithm.
template <class S>
BasicDual<S> log(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::log(x), x.inverse());
}

/// The square root.
template <class S>
BasicDual<S> sqrt(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::sqrt(x), (S(2) * y).inverse());
}

/// The sine.
template <class S>
BasicDual<S> sin(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::sin(x), x.cos());
}

/// The cosine.
template <class S>
BasicDual<S> cos(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::cos(x), -x.sin());
}

/// The tangent.
template <class S>
BasicDual<S> tan(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::tan(x), S(1) + y.square());
}

/// The inverse sine.
template <class S>
BasicDual<S> asin(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::asin(x), ((S(1) - x) * (S(1) + x)).sqrt().inverse());
}

/// The inverse cosine.
template <class S>
BasicDual<S> acos(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::acos(x), -((S(1) - x) * (S(1) + x)).sqrt().inverse());
}

/// The inverse tangent.
template <class S>
BasicDual<S> atan(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::atan(x), (S(1) + x.square()).inverse());
}

/// The hyperbolic sine.
template <class S>
BasicDual<S> sinh(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::sinh(x), x.cosh());
}

/// The hyperbolic cosine.
template <class S>
BasicDual<S> cosh(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::cosh(x), x.sinh());
}

/// The hyperbolic tangent.
template <class S>
BasicDual<S> tanh(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::tanh(x), S(1) - y.square());
}

/// A constant power.
template <class S>
BasicDual<S> pow(const BasicDual<S>& u, const detail::NonDeduced<S>& exponent) {
  // Small whole powers are multiplied out, which is faster, and right at a complex 0.
  if (exponent == S(0)) return S(1) + S(0) * u;
  if (exponent == S(1)) return u;
  if (exponent == S(2) || exponent == S(3) || exponent == S(4)) return u * pow(u, exponent - S(1));
  DQI_CHAIN_RULE(std::pow(x, exponent), exponent * x.pow(exponent - S(1)));
}

/// A power that varies, of a base that is not 0 or negative.
template <class S>
BasicDual<S> pow(const BasicDual<S>& base, const BasicDual<S>& exponent) {
  return exp(exponent * log(base));
}

/// The root of a^2 + b^2, which overflows only if the result does.
template <class S>
BasicDual<S> hypot(const BasicDual<S>& a, const detail::NonDeduced<BasicDual<S>>& b) {
  const Index count = a.size() == 1 ? b.size() : a.size();
  const BasicDual<S> x = a.spread_over(count);
  const BasicDual<S> y = b.spread_over(count);
  const Vector<S> unit = x.value().binaryExpr(y.value(), [](const S& p, const S& q) -> S {
    using Limits = std::numeric_limits<double>;
    return std::clamp(std::max(std::abs(p), std::abs(q)), Limits::min(), Limits::max());
  });
  return unit * sqrt(pow(x / unit, 2) + pow(y / unit, 2));
}

/// The root of a^2 + b^2, for a number b.
template <class S>
BasicDual<S> hypot(const BasicDual<S>& a, const detail::NonDeduced<S>& b) {
  return hypot(a, Vector<S>::Constant(1, b));
}

/// The sum of the entries, as a dual of one.
template <class S>
BasicDual<S> sum(const BasicDual<S>& u) {
  return u.sum();
}

/// A function of your own, from two that give its value and its slope at a number.
template <class S, class Function, class Slope>
BasicDual<S> pointwise(const BasicDual<S>& u, const Function& f, const Slope& slope) {
  DQI_CHAIN_RULE(f(x), x.unaryExpr([&](const S& at) -> S { return slope(at); }));
}

/// The magnitude, whose slope at 0 is taken as 0.
template <class S, class = std::enable_if_t<!detail::is_complex<S>>>
BasicDual<S> abs(const BasicDual<S>& u) {
  DQI_CHAIN_RULE(std::abs(x), x.sign());
}

/// `a` where the mask holds, and `b` elsewhere. What is not chosen need not be finite.
template <class Mask, class S>
BasicDual<S> where(const Eigen::DenseBase<Mask>& mask, const BasicDual<S>& a,
                   const detail::NonDeduced<BasicDual<S>>& b) {
  const Eigen::Array<bool, Eigen::Dynamic, 1> holds = mask.derived().array().template cast<bool>();
  const BasicDual<S> chosen = a.spread_over(holds.size());
  const BasicDual<S> other = b.spread_over(holds.size());
  const Vector<S> ones = holds.template cast<double>().template cast<S>();
  return {holds.select(chosen.value(), other.value()),
          chosen.scaled_derivative(ones).plus(other.scaled_derivative(S(1) - ones.array()))};
}

/// `a` where the mask holds, and the number `b` elsewhere.
template <class Mask, class S>
BasicDual<S> where(const Eigen::DenseBase<Mask>& mask, const BasicDual<S>& a,
                   const detail::NonDeduced<S>& b) {
  return where(mask, a, Vector<S>::Constant(1, b));
}

}  // namespace dqi

#undef DQI_CHAIN_RULE
