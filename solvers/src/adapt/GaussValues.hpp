#pragma once

#include "../types.hpp"

#include <dqi/assembly/detail/Basis.hpp>

namespace dqi::detail {

/// The factors E, G and W at a basis's Gauss points, as dense tables. An adapted mesh is small and
/// has no stencils, so their products are several times quicker in this form than as operators.
class GaussValues {
 public:
  /// A factor at each point, for each order of derivative; empty where there is none.
  using Factors = std::vector<VectorXd>;

  /// The basis must not be periodic.
  explicit GaussValues(const Basis<double>& basis);

  const Basis<double>& basis() const { return basis_; }
  const VectorXd& weights() const { return weights_; }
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
  using Table = Eigen::ArrayXXd;

  /// Rows that start in each point's cell, times the difference matrix of this degree.
  Table raised(const Table& rows, int degree) const;

  Basis<double> basis_;
  Index cells_;
  VectorXd weights_;
  /// By degree: at each point, the B-splines that live on its cell.
  std::vector<Table> splines_;
  /// By degree: Basis::difference_factor.
  std::vector<Eigen::ArrayXd> differences_;
};

}  // namespace dqi::detail
