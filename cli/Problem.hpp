#pragma once

#include "Expression.hpp"
#include "options.hpp"

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/solvers/Condition.hpp>

#include <map>

namespace dqi::cli {

/// An expression in u and the options' conditions, as operators on a grid.
class Problem {
 public:
  Problem(const Expression& expression, const Options& options, QuasiInterpolant<double> qi);

  const Conditions& conditions() const { return conditions_; }
  /// Whether the expression is linear in u, but for a term without u.
  bool is_affine() const;
  /// The operator of an affine expression.
  Operator<double> linear_part() const;

  /// The expression at the sites.
  Vector<double> residual(const Vector<double>& u) const;
  Operator<double> jacobian(const Vector<double>& u) const;

 private:
  Condition condition(const std::string& option, const std::string& text, double x) const;
  /// The sum of the derivatives, each times coefficient(order, site).
  template <class Coefficient>
  Operator<double> combine(const Coefficient& coefficient) const;
  Eigen::MatrixXd derivatives_of(const Vector<double>& u) const;

  const Expression& expression_;
  QuasiInterpolant<double> qi_;
  Vector<double> x_;
  std::map<int, Operator<double>> derivatives_;
  // How many equations each end gives up to the conditions, by the rule in Condition.hpp.
  Index left_count_;
  Index right_count_;
  Conditions conditions_;
};

}  // namespace dqi::cli
