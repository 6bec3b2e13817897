#pragma once

#include "../types.hpp"

#include <dqi/assembly/detail/RuleBasis.hpp>

#include <map>

namespace dqi::detail {

/// The integrals on one piece of an adapted mesh, for vectors.
class GaussValues {
 public:
  /// A factor at each point, for each order of derivative; empty where there is none.
  using Factors = std::vector<VectorXd>;

  /// The basis must not be periodic.
  explicit GaussValues(const Basis<double>& basis);

  const Basis<double>& basis() const { return rule_.basis(); }
  const RuleBasis<double>& rule() const { return rule_; }
  /// G^order c.
  VectorXd lowered(int order, VectorXd c) const;
  /// E G^order c.
  VectorXd derivative_of(int order, const VectorXd& c) const;
  /// E' W values.
  VectorXd tested(const VectorXd& values) const;
  /// E' W times the sum over k of diag(factors[k]) E G^k.
  Runs<double> tested(const Factors& factors) const;
  /// The first or last row of G^order.
  Runs<double> at_end(int side, int order) const;

 private:
  using Table = RuleBasis<double>::Table;

  RuleBasis<double> rule_;
  /// By degree.
  std::vector<Table> splines_;
  /// By order, as far as they have been asked for.
  mutable std::map<int, Table> derivatives_;
};

}  // namespace dqi::detail
