#include "SymmetricPencil.hpp"

#include <map>

namespace dqi::detail {

void SymmetricPencil::Ordering::operator()(const Eigen::SparseMatrix<double>& whole,
                                           PermutationType& order) const {
  Index envelope = 0;
  for (Index j = 0; j < whole.cols(); ++j) {
    if (const Eigen::SparseMatrix<double>::InnerIterator first(whole, j); first)
      envelope += j - first.row();
  }
  order.resize(0);
  if (envelope > whole.nonZeros()) Eigen::AMDOrdering<int>()(whole, order);
}

SymmetricPencil::SymmetricPencil(const Runs<double>& a, const Runs<double>& b,
                                 const std::vector<Index>& left_out)
    : sum_(a.rows() - length(left_out), a.rows() - length(left_out)) {
  std::vector<Index> places(a.rows());
  for (const Index i : left_out) places[i] = -1;
  for (Index i = 0, next = 0; i < a.rows(); ++i) {
    if (places[i] < 0) continue;
    sum_.startVec(places[i] = next++);
    std::map<Index, std::array<double, 2>> column{{places[i], {}}};
    for (const int k : {0, 1}) {
      (k == 0 ? a : b).for_each_entry(i, [&](Index j, double value) {
        if (j <= i && places[j] >= 0) column[places[j]][k] = value;
      });
    }
    for (const auto& [row, both] : column) {
      sum_.insertBack(row, places[i]) = 1;
      entries_.push_back(both);
    }
  }
  sum_.finalize();
  factors_.analyzePattern(sum_);
}

bool SymmetricPencil::factor(double a, double b, const VectorXd& diagonal) {
  double* value = sum_.valuePtr();
  for (const auto& [of_a, of_b] : entries_) *value++ = a * of_a + b * of_b;
  // Each column ends on the diagonal.
  for (Index j = 0; j < diagonal.size(); ++j)
    sum_.valuePtr()[sum_.outerIndexPtr()[j + 1] - 1] += diagonal[j];
  factors_.factorize(sum_);
  return factors_.info() == Eigen::Success;
}

VectorXd SymmetricPencil::solve(const VectorXd& x) const {
  return factors_.solve(x);
}

double SymmetricPencil::log_determinant() const {
  // Each column of the factor starts on the diagonal.
  const Eigen::SparseMatrix<double>& root = factors_.matrixL().nestedExpression();
  double sum = 0;
  for (Index j = 0; j < root.cols(); ++j) sum += std::log(root.valuePtr()[root.outerIndexPtr()[j]]);
  return 2 * sum;
}

}  // namespace dqi::detail
