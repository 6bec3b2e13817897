#pragma once

#include <dqi/operators/algebra.hpp>

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

namespace dqi {

/// An end of an axis.
enum class Side { low, high };

/// A face of a box.
struct Face {
  int axis;   ///< The one that it is normal to.
  Side side;  ///< Which end of that.
};

namespace detail {

/// A row that names this equation, or a later one, takes any that is free. It is left out if it
/// nearly follows from the other rows.
inline constexpr Index any_equation = max_index;

}  // namespace detail

/// Row operators and the values that they must give: `rows * u = values`.
///
/// With `qi.at(a)` it is Dirichlet's condition, with `qi.at(a, 1)` Neumann's, with a sum of them
/// Robin's or a two-point condition, and with `qi.quadrature()` an integral one.
///
/// Under collocation each row takes the place of one equation, in the component of a system where
/// its weight lies. The two ends give up their outermost equations equally, and an odd one goes at
/// the end where most of the conditions lie. replacing() overrides that choice. In a weak form the
/// test functions meet the conditions too.
///
/// Rows and values may be complex, for a complex problem.
class Condition {
 public:
  /// Writes the values at a time. Problems without time ask for time 0.
  using Values = std::function<void(double time, double* values)>;
  /// Writes complex values at a time.
  using ComplexValues = std::function<void(double time, std::complex<double>* values)>;

  /// Every row must give the same value.
  Condition(const Operator<double>& rows, double value)
      : Condition(rows, [value](double) { return value; }) {}

  /// Every row must give value(t).
  Condition(const Operator<double>& rows, const std::function<double(double)>& value)
      : rows_(rows), values_(repeated(value, rows.rows())) {}

  /// One value for each row.
  Condition(const Operator<double>& rows, const VectorView<double>& values)
      : rows_(rows), values_(listed<double>(values, rows.rows())) {}

  /// One value for each row and time.
  Condition(Operator<double> rows, Values values)
      : rows_(std::move(rows)), values_(std::move(values)) {}

  /// From a number, a vector, value(t) or values(t, out). Rows and values may be complex.
  template <class S, class Given>
  Condition(const Operator<S>& rows, const Given& values) : rows_(real_stand_in(rows)) {
    using detail::Complex;
    if constexpr (detail::is_complex<S>) complex_rows_ = rows;
    if constexpr (detail::is_dense<Given>) {
      take(listed<typename Given::Scalar>(values, rows.rows()));
    } else if constexpr (std::is_convertible_v<Given, Complex>) {
      using Value = std::conditional_t<std::is_convertible_v<Given, double>, double, Complex>;
      take(repeated<Value>([value = static_cast<Value>(values)](double) { return value; },
                           rows.rows()));
    } else if constexpr (std::is_invocable_v<Given&, double>) {
      using Value =
          std::conditional_t<std::is_invocable_r_v<double, Given&, double>, double, Complex>;
      take(repeated<Value>(values, rows.rows()));
    } else {
      take(std::conditional_t<std::is_invocable_v<Given&, double, double*>, Values, ComplexValues>(
          values));
    }
  }

  /// This condition with row k in the place of equation equations[k]. Where several conditions
  /// name one equation, the first in the list holds and the others' rows are left out.
  Condition replacing(std::vector<Index> equations) const {
    detail::check_length(detail::length(equations), rows_.rows(), "equations, one for each row");
    Condition placed = *this;
    placed.equations_ = std::move(equations);
    return placed;
  }

  /// This condition on one of `count` fields that are stacked, counted from 0.
  Condition on_component(int component, int count) const {
    return on_component(component, std::vector<Index>(std::max(count, 0), rows_.cols()));
  }

  /// This condition on one of the stacked fields of these sizes.
  Condition on_component(int component, const std::vector<Index>& sizes) const {
    if (component < 0 || component >= detail::length(sizes)) {
      detail::fail("there is no component ", component, " among ", sizes.size(),
                   "; they count from 0");
    }
    detail::check_length(sizes[component], rows_.cols(),
                         "entries in the field that the condition is on");
    const auto widened = [&](const auto& rows) {
      using S = typename std::decay_t<decltype(rows)>::Scalar;
      std::vector<Operator<S>> blocks(sizes.size(), rows);
      for (int k = 0; k < detail::length(sizes); ++k)
        blocks[k] = k == component ? rows : zero<S>(rows.rows(), sizes[k]);
      return hstack(blocks);
    };
    Condition moved = *this;
    moved.rows_ = widened(rows_);
    if (complex_rows_) moved.complex_rows_ = widened(*complex_rows_);
    for (Index& equation : moved.equations_)
      equation += std::accumulate(sizes.begin(), sizes.begin() + component, Index{0});
    return moved;
  }

  /// If the rows are complex, a zero of their shape.
  const Operator<double>& rows() const { return rows_; }
  /// Empty if the values are complex.
  const Values& values() const { return values_; }
  /// Empty if the rows are real.
  const std::optional<Operator<std::complex<double>>>& complex_rows() const {
    return complex_rows_;
  }
  /// Empty if the values are real.
  const ComplexValues& complex_values() const { return complex_values_; }
  /// Empty unless set by replacing().
  const std::vector<Index>& equations() const { return equations_; }

 private:
  template <class Value>
  static std::function<void(double, Value*)> repeated(const std::function<Value(double)>& value,
                                                      Index count) {
    return [value, count](double t, Value* out) { std::fill_n(out, count, value(t)); };
  }

  template <class Value>
  static std::function<void(double, Value*)> listed(const Vector<Value>& values, Index count) {
    detail::check_length(values.size(), count, "values, one for each row of the condition");
    return [copy = std::vector<Value>(values.data(), values.data() + count)](double, Value* out) {
      std::copy(copy.begin(), copy.end(), out);
    };
  }

  static Operator<double> real_stand_in(const Operator<double>& rows) { return rows; }
  static Operator<double> real_stand_in(const Operator<std::complex<double>>& rows) {
    return {zero(rows.rows(), rows.cols()).node(), rows.signature()};
  }

  void take(Values values) { values_ = std::move(values); }
  void take(ComplexValues values) { complex_values_ = std::move(values); }

  Operator<double> rows_;
  Values values_;
  std::vector<Index> equations_;
  std::optional<Operator<std::complex<double>>> complex_rows_;
  ComplexValues complex_values_;
};

/// Where two compete for an equation, the first holds.
using Conditions = std::vector<Condition>;

/// The lists one after another.
inline Conditions joined(const std::vector<Conditions>& lists) {
  Conditions all;
  for (const Conditions& list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

/// The conditions on one of `count` fields that are stacked, counted from 0.
inline Conditions on_component(int component, int count, Conditions conditions) {
  for (Condition& condition : conditions) condition = condition.on_component(component, count);
  return conditions;
}

/// The conditions on one of the stacked fields of these sizes.
inline Conditions on_component(int component, const std::vector<Index>& sizes,
                               Conditions conditions) {
  for (Condition& condition : conditions) condition = condition.on_component(component, sizes);
  return conditions;
}

/// One condition on one of the stacked fields of these sizes.
template <class One, class = std::enable_if_t<std::is_same_v<One, Condition>>>
Condition on_component(int component, const std::vector<Index>& sizes, const One& condition) {
  return condition.on_component(component, sizes);
}

/// One condition on one of `count` fields. As a template, it leaves a list in braces to Conditions.
template <class One, class = std::enable_if_t<std::is_same_v<One, Condition>>>
Condition on_component(int component, int count, const One& condition) {
  return condition.on_component(component, count);
}

}  // namespace dqi
