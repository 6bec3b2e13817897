#pragma once

#include <dqi/operators/Operator.hpp>

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

namespace dqi {

/// Row operators and the values that they must give: `rows * u = values`.
///
/// With `qi.at(a)` it is Dirichlet's condition, with `qi.at(a, 1)` Neumann's, with a sum of them
/// Robin's or a two-point condition, and with `qi.quadrature()` an integral one.
///
/// Each row takes the place of one equation, in the component of a system where its weight lies.
/// The two ends give up their outermost equations equally, and an odd one goes at the end where
/// most of the conditions lie. replacing() overrides that choice.
class Condition {
 public:
  /// Writes the values at a time. Problems without time ask for time 0.
  using Values = std::function<void(double time, double* values)>;

  /// Every row must give the same value.
  Condition(const Operator<double>& rows, double value)
      : Condition(rows, [value](double) { return value; }) {}

  /// Every row must give value(t).
  Condition(const Operator<double>& rows, const std::function<double(double)>& value)
      : rows_(rows), values_([value, count = rows.rows()](double t, double* out) {
          std::fill_n(out, count, value(t));
        }) {}

  /// One value for each row.
  Condition(const Operator<double>& rows, const VectorView<double>& values)
      : rows_(rows),
        values_([copy = std::vector<double>(values.data(), values.data() + values.size())](
                    double, double* out) { std::copy(copy.begin(), copy.end(), out); }) {
    detail::check_length(values.size(), rows.rows(), "values, one for each row of the condition");
  }

  /// One value for each row and time.
  Condition(Operator<double> rows, Values values)
      : rows_(std::move(rows)), values_(std::move(values)) {}

  /// The same condition, with row k in the place of equation equations[k]. Where several conditions
  /// name one equation, the first in the list holds and the others' rows are left out.
  Condition replacing(std::vector<Index> equations) const {
    detail::check_length(detail::length(equations), rows_.rows(), "equations, one for each row");
    Condition placed = *this;
    placed.equations_ = std::move(equations);
    return placed;
  }

  const Operator<double>& rows() const { return rows_; }
  const Values& values() const { return values_; }
  /// Empty unless set by replacing().
  const std::vector<Index>& equations() const { return equations_; }

 private:
  Operator<double> rows_;
  Values values_;
  std::vector<Index> equations_;
};

using Conditions = std::vector<Condition>;

}  // namespace dqi
