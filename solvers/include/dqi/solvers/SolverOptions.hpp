#pragma once

#include <dqi/operators/Operator.hpp>

#include <functional>
#include <optional>
#include <string>

namespace dqi {

/// How linear systems are solved.
enum class Method {
  /// Direct on a line. On a box diagonalised if it can be. Else iterative, unless factors cost
  /// less,
  /// as on tiny patches or for many solves. If one method converges slowly or not at all the next
  /// is tried, and last the direct one.
  automatic,
  /// Banded where the matrix is or can be made so, and sparse otherwise.
  direct,
  /// A Krylov method from Eigen. Its preconditioner is the one given, else separable models or a
  /// form's
  /// twin(). An operator that has neither gets an incomplete LU factorisation.
  iterative,
  /// LAPACK's banded LU, or Cholesky's factorisation for a definite weak form.
  banded,
  /// A sparse LU factorisation: that of MUMPS if it is installed, and else Eigen's.
  sparse,
  /// Fast diagonalisation, for sums of one-axis operators on a box.
  diagonalised,
};

/// What one linear solve did.
struct SolveReport {
  /// Banded, sparse, diagonalised or iterative.
  Method method = Method::automatic;
  /// The method in words, with the preconditioner.
  std::string algorithm{};
  /// Krylov iterations or steps of refinement; 0 for a direct method.
  Index iterations = 0;
  /// The backward error: the largest |f - L u| in a row, over that row's share of |L| |u| + |f|.
  double residual = 0;
  /// Under a condition that fixes a free constant, the size of the constant that was taken from f
  /// to make the discrete problem solvable.
  double mismatch = 0;
};

/// For the linear solves of any solver.
struct SolverOptions {
  Method method = Method::automatic;  ///< See Method.
  /// The relative error at which iteration and refinement stop, as the preconditioned residual
  /// estimates it. They also stop where rounding allows no better.
  double tolerance = 1e-11;
  /// An approximate inverse(op, conditions). Giving one makes the automatic method iterate.
  std::optional<Operator<double>> preconditioner{};
  Index max_iterations = 3000;  ///< The most iterations of a Krylov method in one solve.
  /// Called after each linear solve, on the thread that asked for it.
  std::function<void(const SolveReport&)> observer{};
  /// Called on the solving thread before each solve and in each iteration. What it throws ends it.
  std::function<void()> progress{};
};

}  // namespace dqi
