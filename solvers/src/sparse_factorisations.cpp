#include "Factorisation.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseLU>

#include <algorithm>
#include <mutex>
#include <vector>

namespace dqi::detail {
namespace {

using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

ByRows scaled(const Matrix& matrix, const VectorXd& scales) {
  check_entry_count(matrix.entry_bound(), sizeof(double));
  ByRows result(matrix.rows(), matrix.cols());
  result.resizeNonZeros(matrix.entry_bound());
  matrix.write_csr(result.outerIndexPtr(), result.innerIndexPtr(), result.valuePtr());
  result.resizeNonZeros(result.outerIndexPtr()[matrix.rows()]);
  for (Index row = 0; row < result.rows(); ++row) {
    for (ByRows::InnerIterator entry(result, row); entry; ++entry) entry.valueRef() *= scales[row];
  }
  return result;
}

/// One long row, such as an integral condition, would fill the factors in. This cuts it into short
/// ones, linked by extra unknowns that hold its partial sums. Their equations come last.
Eigen::SparseMatrix<double> with_long_rows_cut(const ByRows& matrix) {
  constexpr int piece = 8;
  const auto is_long = [&](Index row) { return matrix.innerVector(row).nonZeros() > 256; };
  Index long_rows = 0;
  for (Index row = 0; row < matrix.rows(); ++row) long_rows += is_long(row) ? 1 : 0;
  if (long_rows == 0 || long_rows > 16)
    return matrix;  // many are a dense block, with nothing to save

  std::vector<Eigen::Triplet<double>> entries;
  int size = static_cast<int>(matrix.rows());
  for (int row = 0; row < matrix.rows(); ++row) {
    int equation = row;
    int taken = 0;
    for (ByRows::InnerIterator entry(matrix, row); entry; ++entry) {
      if (is_long(row) && ++taken % piece == 0) {
        entries.emplace_back(equation, size, 1.0);
        entries.emplace_back(size, size, -1.0);
        equation = size++;
      }
      entries.emplace_back(equation, entry.index(), entry.value());
    }
  }
  Eigen::SparseMatrix<double> cut(size, size);
  cut.setFromTriplets(entries.begin(), entries.end());
  return cut;
}

class SparseLu final : public Backend {
 public:
  explicit SparseLu(const ByRows& matrix) : size_(matrix.rows()), lu_(with_long_rows_cut(matrix)) {}

  bool succeeded() const { return lu_.info() == Eigen::Success; }

  void solve(double* x, bool transposed) const override {
    VectorXd b = VectorXd::Zero(lu_.rows());
    std::copy_n(x, size_, b.data());
    const VectorXd solution =
        transposed ? VectorXd(lu_.transpose().solve(b)) : VectorXd(lu_.solve(b));
    std::copy_n(solution.data(), size_, x);
  }

 private:
  Index size_;
  mutable Eigen::SparseLU<Eigen::SparseMatrix<double>> lu_;  // transpose() is not declared const
};

/// BiCGSTAB on one matrix.
class Iteration {
 public:
  explicit Iteration(const ByRows& matrix) : matrix_(matrix) {
    solver_.preconditioner().setDroptol(1e-3);
    solver_.preconditioner().setFillfactor(2);
    solver_.setTolerance(1e-13);
    solver_.setMaxIterations(most_iterations);
    solver_.compute(matrix_);
  }

  const ByRows& matrix() const { return matrix_; }

  /// BiCGSTAB's own residual drifts from the true one, so the true one decides, and restarts it.
  void solve(Eigen::Map<VectorXd> x) const {
    const double size = largest(x);
    if (size == 0) return;
    const VectorXd b = x / size;
    VectorXd residual = b;
    x.setZero();
    for (int round = 0; round < most_rounds && residual.allFinite(); ++round) {
      x += solver_.solve(residual);
      residual = b - matrix_ * x;
      // The second bound keeps the huge "solution" of a singular system from passing.
      if (largest(residual) <= std::min(1e-12 * (1 + largest(x)), 1e-6)) {
        x *= size;
        return;
      }
    }
    fail<ConvergenceError>("BiCGSTAB did not converge in ", most_rounds * most_iterations,
                           " iterations (relative residual ", largest(residual),
                           "); the problem may be singular or indefinite: try Method::direct");
  }

 private:
  static constexpr int most_iterations = 1000;
  static constexpr int most_rounds = 3;

  ByRows matrix_;
  Eigen::BiCGSTAB<ByRows, Eigen::IncompleteLUT<double>> solver_;
};

class Bicgstab final : public Backend {
 public:
  explicit Bicgstab(const ByRows& matrix) : forward_(matrix) {}

  void solve(double* x, bool transposed) const override {
    const std::lock_guard<std::mutex> lock(
        mutex_);  // Eigen's solver records its progress in itself
    if (transposed && !backward_)
      backward_ = std::make_unique<Iteration>(forward_.matrix().transpose());
    (transposed ? *backward_ : forward_).solve({x, forward_.matrix().rows()});
  }

 private:
  Iteration forward_;
  mutable std::unique_ptr<Iteration> backward_;
  mutable std::mutex mutex_;
};

}  // namespace

std::unique_ptr<Backend> sparse_lu(const Matrix& matrix, const VectorXd& scales) {
  auto lu = std::make_unique<SparseLu>(scaled(matrix, scales));
  return lu->succeeded() ? std::move(lu) : nullptr;
}

std::unique_ptr<Backend> bicgstab(const Matrix& matrix, const VectorXd& scales) {
  return std::make_unique<Bicgstab>(scaled(matrix, scales));
}

}  // namespace dqi::detail
