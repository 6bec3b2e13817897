#pragma once

#include <dqi/assembly/Spline.hpp>
#include <dqi/solvers/BoundaryProblem.hpp>

#include <memory>
#include <string>

// Solving to a tolerance: weighted residuals on B-splines, on a mesh that is adapted until the
// solution agrees with that on the mesh halved.

namespace dqi {

/// Splines on adjacent intervals, which meet where a coefficient jumps.
struct PiecewiseSpline {
  std::vector<Spline<double>> pieces{};  ///< From left to right.

  /// The value or a derivative; at a joint, that to its right.
  double operator()(double x, int order = 0) const;
};

/// The options for solving to a tolerance.
struct AdaptOptions {
  /// The bound on the largest error in each unknown over its largest value, and on the error in a
  /// constant or an eigenvalue over its size. Near 0, a constant's size is that at which it begins
  /// to tell in the formulas; for an eigenvalue's, see Mode::size.
  double tolerance = 1e-8;
  /// The splines' degree: at least the equations' order and 2, and at most 12.
  int degree = 7;
  Index max_cells = 100'000;  ///< The finest mesh that may be tried.
  /// Knots that the first mesh must be as fine as.
  std::vector<double> knots{};
};

/// Counts of what was done.
struct AdaptWork {
  /// How many meshes were solved on, with those of a continuation.
  Index meshes = 0;
  Index jacobians = 0;           ///< How many Jacobians were assembled.
  Index continuation_steps = 0;  ///< Steps of continuation, even those that failed.
};

/// The solution of a BoundaryProblem.
struct Solution {
  std::vector<PiecewiseSpline> u{};  ///< A spline for each unknown.
  std::vector<double> constants{};   ///< The unknown constants.
  std::vector<double> knots{};       ///< The knots of the last mesh.
  /// An estimate of the error from the mesh and from rounding, measured as the tolerance is. It is
  /// cautious: it is the error on a mesh of half as many cells.
  double error = 0;
  AdaptWork work{};  ///< What it took.
};

/// An eigenvalue and its function.
struct Mode {
  std::complex<double> value;  ///< The eigenvalue.
  /// An estimate of the value's absolute error, from the mesh and from rounding.
  double error = 0;
  /// The backward error on the last mesh, as Eigenpairs defines it.
  double residual = 0;
  /// The real part of the eigenfunction, for each unknown. The tolerance does not bind it.
  std::vector<PiecewiseSpline> real{};
  std::vector<PiecewiseSpline> imag{};  ///< The imaginary part, for each unknown.
  /// What the tolerance is relative to: the value's magnitude or, near 0, about a thousandth of the
  /// spacing of the eigenvalues there.
  double size = 0;
};

/// The eigenvalues and eigenfunctions of an EigenProblem.
struct Spectrum {
  /// The modes, nearest to the given point first.
  std::vector<Mode> modes{};
  std::vector<double> knots{};  ///< The knots of the last mesh.
  AdaptWork work{};             ///< What it took.
};

/// The tolerance was not reached. The message says why, and how near it came.
template <class Result>
class ToleranceError : public ConvergenceError {
 public:
  /// Keeps the result.
  ToleranceError(const std::string& message, Result best)
      : ConvergenceError(message), best_(std::make_shared<Result>(std::move(best))) {}

  /// The result that came nearest, with its error estimates.
  const Result& best() const { return *best_; }

 private:
  std::shared_ptr<const Result> best_;
};

/// Solves a problem to a tolerance, with no Jacobian and usually no guess. Where Newton's method
/// fails, the highest derivatives are magnified until it works, and brought back in steps.
///
/// Throws an Error if the problem is ill-posed, a ConvergenceError if no solution is found, and a
/// ToleranceError<Solution> if one is found but not to the tolerance.
Solution solve(const BoundaryProblem& problem, const AdaptOptions& options = {});

/// The `count` eigenvalues nearest a point, without those that do not survive refinement. Throws a
/// ToleranceError<Spectrum> unless there are that many, all within the tolerance.
Spectrum eigenpairs(const EigenProblem& problem, Index count = 6, std::complex<double> near = 0,
                    const AdaptOptions& options = {});

}  // namespace dqi
