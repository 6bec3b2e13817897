#pragma once

#include "../types.hpp"

#include <Eigen/SparseCholesky>

namespace dqi::detail {

/// Cholesky's factors of a A + b B for one pair of weights after another, where A and B are stored
/// and symmetric. The pattern is analysed once.
class SymmetricPencil {
 public:
  /// The rows and columns with the increasing indices `left_out` are dropped.
  SymmetricPencil(const Runs<double>& a, const Runs<double>& b,
                  const std::vector<Index>& left_out = {});

  /// False unless the sum is positive definite. A `diagonal` that is given joins it.
  bool factor(double a, double b, const VectorXd& diagonal = {});

  // These use the last factors.
  VectorXd solve(const VectorXd& x) const;
  double log_determinant() const;

 private:
  /// Eigen's minimum degree ordering, but none for a band that is nearly full already. To order
  /// and permute that would take as long as to factor it.
  struct Ordering {
    using PermutationType = Eigen::AMDOrdering<int>::PermutationType;
    void operator()(const Eigen::SparseMatrix<double>& whole, PermutationType& order) const;
  };

  /// The upper triangle of the sum, and the entries of A and B in its order.
  Eigen::SparseMatrix<double> sum_;
  std::vector<std::array<double, 2>> entries_;
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Upper, Ordering> factors_;
};

}  // namespace dqi::detail
