#pragma once

#include "values.hpp"

#include <map>

// The NumPy functions that are compiled, for recorded formulas, duals and fields. dqi/_ufuncs.py
// makes the others from these.

namespace dqi::python {

template <class S>
struct Ufunc {
  /// The operands that the function does not take are ignored.
  S (*on_numbers)(S, S, S);
  /// Null if the function is not compiled for duals.
  BasicDual<S> (*on_duals)(const BasicDual<S>&, const BasicDual<S>&) = nullptr;
  /// Null unless the function is elementary.
  Field (*on_fields)(const Field&) = nullptr;
};

/// f(u) by the chain rule, where slope(x, f(x)) is f'(x). One loop serves every function, since
/// an Eigen expression for each is slow to compile and no faster.
template <class S>
BasicDual<S> chained(const BasicDual<S>& u, S (*f)(S), S (*slope)(S, S)) {
  const S* x = u.value().data();
  Vector<S> y(u.size());
  std::transform(x, x + u.size(), y.data(), f);
  if (u.derivative().is_constant()) return {std::move(y), u.derivative()};
  Vector<S> slopes(u.size());
  std::transform(x, x + u.size(), y.data(), slopes.data(), slope);
  return u.chained(std::move(y), slopes);
}

#define DQI_NUMBERS(value) \
  [](S a, [[maybe_unused]] S b, [[maybe_unused]] S c) -> S { return value; }
#define DQI_DUALS(value) [](const D& a, [[maybe_unused]] const D& b) -> D { return value; }
#define DQI_SLOPE(value) []([[maybe_unused]] S x, [[maybe_unused]] S y) -> S { return value; }
#define DQI_ELEMENTARY(f, slope)                                \
  DQI_NUMBERS(std::f(a)),                                       \
      DQI_DUALS(chained<S>(                                     \
          a, [](S x) { return std::f(x); }, DQI_SLOPE(slope))), \
      dqi::f

/// The functions, by NumPy's names. In a slope, x is the argument and y the value.
template <class S, class D = BasicDual<S>>
const std::map<std::string, Ufunc<S>>& ufuncs() {
  using std::imag, std::isnan, std::real;
  static const std::map<std::string, Ufunc<S>> all{
      {"add", {DQI_NUMBERS(a + b), DQI_DUALS(a + b)}},
      {"subtract", {DQI_NUMBERS(a - b), DQI_DUALS(a - b)}},
      {"multiply", {DQI_NUMBERS((a * b)), DQI_DUALS((a * b))}},
      // C++ takes a complex NaN with an infinite part for infinity, and NumPy does not.
      {"divide",
       {DQI_NUMBERS(isnan(real(b) + imag(b)) ? real(b) + imag(b) : a / b), DQI_DUALS(a / b)}},
      {"power",
       {DQI_NUMBERS(b == S(2)   ? a * a
                    : b == S(0) ? S(1)
                                : std::pow(a, b)),
        DQI_DUALS(b.size() == 1 && b.derivative().is_constant() ? pow(a, b.value()[0])
                                                                : pow(a, b))}},
      {"negative", {DQI_NUMBERS(-a), DQI_DUALS(-a)}},
      {"exp", {DQI_ELEMENTARY(exp, y)}},
      {"log", {DQI_ELEMENTARY(log, 1.0 / x)}},
      {"sqrt", {DQI_ELEMENTARY(sqrt, 0.5 / y)}},
      {"sin", {DQI_ELEMENTARY(sin, std::cos(x))}},
      {"cos", {DQI_ELEMENTARY(cos, -std::sin(x))}},
      {"tan", {DQI_ELEMENTARY(tan, 1.0 + y * y)}},
      {"arcsin", {DQI_ELEMENTARY(asin, 1.0 / std::sqrt((1.0 - x) * (1.0 + x)))}},
      {"arccos", {DQI_ELEMENTARY(acos, -1.0 / std::sqrt((1.0 - x) * (1.0 + x)))}},
      {"arctan", {DQI_ELEMENTARY(atan, 1.0 / (1.0 + x * x))}},
      {"sinh", {DQI_ELEMENTARY(sinh, std::cosh(x))}},
      {"cosh", {DQI_ELEMENTARY(cosh, std::sinh(x))}},
      {"tanh", {DQI_ELEMENTARY(tanh, 1.0 - y * y)}},
      {"absolute", {DQI_NUMBERS(std::abs(a))}},
      {"hypot", {DQI_NUMBERS(std::hypot(real(a), real(b))), DQI_DUALS(hypot(a, b))}},
      {"less", {DQI_NUMBERS(real(a) < real(b) ? 1 : 0)}},
      {"less_equal", {DQI_NUMBERS(real(a) <= real(b) ? 1 : 0)}},
      {"not_equal", {DQI_NUMBERS(a != b ? 1 : 0)}},
      {"minimum", {DQI_NUMBERS(real(a) <= real(b) || isnan(real(a)) ? a : b)}},
      {"maximum", {DQI_NUMBERS(real(a) >= real(b) || isnan(real(a)) ? a : b)}},
      {"where", {DQI_NUMBERS(a != S(0) ? b : c)}}};
  return all;
}

}  // namespace dqi::python
