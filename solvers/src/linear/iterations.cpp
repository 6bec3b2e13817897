#include "iterations.hpp"

#include <Eigen/IterativeLinearSolvers>

namespace dqi::detail {
class MatrixFree;
}

template <>
struct Eigen::internal::traits<dqi::detail::MatrixFree> : traits<SparseMatrix<double>> {};

namespace dqi::detail {

/// A map, as the matrix or the preconditioner that Eigen's solvers expect.
// NOLINTBEGIN(readability-identifier-naming): Eigen's names
class MatrixFree : public Eigen::EigenBase<MatrixFree> {
 public:
  using Scalar = double;
  using RealScalar = double;
  using StorageIndex = int;
  enum {
    ColsAtCompileTime = Eigen::Dynamic,
    MaxColsAtCompileTime = Eigen::Dynamic,
    IsRowMajor = 0
  };

  Index rows() const { return map->size; }
  Index cols() const { return map->size; }
  VectorXd operator*(const Eigen::Ref<const VectorXd>& x) const {
    // Eigen's solvers start by multiplying their guess, which is 0.
    if (std::all_of(x.data(), x.data() + x.size(), [](double v) { return v == 0; })) return x;
    return filled<double>(rows(), [&](double* y) { map->apply(x.data(), y); });
  }

  VectorXd solve(const Eigen::Ref<const VectorXd>& x) const { return *this * x; }
  void compute(const MatrixFree& /*matrix*/) {}
  static Eigen::ComputationInfo info() { return Eigen::Success; }

  const LinearMap* map = nullptr;
};
// NOLINTEND(readability-identifier-naming)

Index run_iteration(Iteration kind, const LinearMap& matrix, const LinearMap& preconditioner,
                    const double* b, double* x, double reduction, Index most_iterations) {
  if (kind == Iteration::gmres) return gmres(matrix, b, x, reduction, most_iterations);
  MatrixFree wrapped;
  wrapped.map = &matrix;
  const auto run = [&](auto&& solver) {
    solver.setTolerance(reduction).setMaxIterations(most_iterations).compute(wrapped);
    Eigen::Map<VectorXd>(x, matrix.size) = solver.solve(Eigen::Map<const VectorXd>(b, matrix.size));
    return std::max<Index>(solver.iterations(), 1);
  };
  if (kind == Iteration::bicgstab)
    return run(Eigen::BiCGSTAB<MatrixFree, Eigen::IdentityPreconditioner>());
  Eigen::ConjugateGradient<MatrixFree, Eigen::Lower | Eigen::Upper, MatrixFree> solver;
  solver.preconditioner().map = &preconditioner;
  return run(solver);
}

}  // namespace dqi::detail
