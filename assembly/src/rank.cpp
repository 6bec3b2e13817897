#include <dqi/assembly/detail/rank.hpp>

#include <Eigen/SparseCholesky>

namespace dqi::detail {

// Q' Q less the square of a number is positive definite just if every singular value exceeds it.
bool has_safe_rank(Index columns, const std::vector<Piece<double>>& entries,
                   const std::vector<Index>& ends) {
  // A form on a box of three axes holds the sixth power of this, and still keeps six digits.
  constexpr double least_singular_value = 0.03;
  std::vector<Eigen::Triplet<double>> products;
  Index first = 0;
  for (const Index end : ends) {
    for (Index a = first; a < end; ++a) {
      for (Index b = first; b <= a; ++b)
        products.emplace_back(static_cast<int>(entries[b].column),
                              static_cast<int>(entries[a].column),
                              entries[a].value * entries[b].value);
    }
    first = end;
  }
  Eigen::SparseMatrix<double> gram(columns, columns);
  gram.setFromTriplets(products.begin(), products.end());
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>>
      cholesky;
  cholesky.setShift(-least_singular_value * least_singular_value);
  return cholesky.compute(gram).info() == Eigen::Success;
}

}  // namespace dqi::detail
