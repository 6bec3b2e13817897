#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/solvers/BoundaryProblem.hpp>
#include <dqi/solvers/Condition.hpp>

#include <optional>
#include <string>

// Problems stated apart from a grid, on one that the caller chooses. It must span their interval,
// and be periodic if they are.

namespace dqi {

/// The solution of a BoundaryProblem on a given grid.
struct CollocatedSolution {
  /// The samples of each unknown.
  std::vector<std::vector<double>> u{};
  std::vector<double> constants{};  ///< The unknown constants.
  /// An estimate of the largest absolute error, from a solution on an adapted mesh. Infinite if
  /// there is none, and `doubt` then says why.
  double error = 0;
  std::string doubt{};  ///< Empty if there is an estimate.
};

/// Solves a problem by collocation at the sites. Throws as LinearSolver and solve_nonlinear do.
CollocatedSolution collocate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi);

/// The eigenvalues of an EigenProblem on a given grid.
struct CollocatedSpectrum {
  /// The eigenvalues, nearest to the given point first.
  std::vector<std::complex<double>> values{};
  std::vector<double> residuals{};  ///< Their backward errors, as in Eigenpairs.
  /// Estimates of the absolute errors of up to 20 of the first, from an adapted mesh. Infinite for
  /// one that has no counterpart there.
  std::vector<double> errors{};
  std::vector<double> sizes{};  ///< What each error is to be compared with, as in Mode.
};

/// The `count` eigenvalues nearest a point, by collocation. Leave the count empty for all.
CollocatedSpectrum collocate(const EigenProblem& problem, const QuasiInterpolant<double>& qi,
                             std::optional<Index> count = 6, std::complex<double> near = 0);

/// The L and the conditions of a real problem, as collocation has them.
std::pair<Operator<double>, Conditions> collocated_operator(const EigenProblem& problem,
                                                            const QuasiInterpolant<double>& qi);

/// The problem's pseudospectrum at these points, as pseudospectrum() gives an operator's. It is
/// found by collocation, in the norm of the integral of |u|^2 whatever the mass.
std::vector<double> pseudospectrum(const EigenProblem& problem, const QuasiInterpolant<double>& qi,
                                   const std::vector<std::complex<double>>& points);

/// A solution in x and t.
struct Snapshots {
  std::vector<double> sites{};  ///< The sites of the grid that was used.
  /// The times that were reached, and the samples at each.
  std::vector<double> times{};
  std::vector<std::vector<double>> u{};  ///< For each time, one unknown after another.
  /// An estimate of the error in space and time, over the largest value of each unknown.
  double error = 0;
  double time_error = 0;  ///< The part of the error that comes from the steps.
};

/// A run that cannot go on. The message says when and why.
class SnapshotsError : public ConvergenceError {
 public:
  /// Keeps the frames.
  SnapshotsError(const std::string& message, Snapshots frames)
      : ConvergenceError(message), frames_(std::make_shared<Snapshots>(std::move(frames))) {}

  /// The frames before the failure, with no error estimate.
  const Snapshots& frames() const { return *frames_; }

 private:
  std::shared_ptr<const Snapshots> frames_;
};

/// The options for simulating a BoundaryProblem.
struct SnapshotOptions {
  /// The bound on the error in time, over the largest value of each unknown. A run that misses it
  /// is repeated with shorter steps.
  double tolerance = 1e-6;
  std::optional<double> max_step{};  ///< The largest step.
  /// How often the cells may be halved to bring the error in space within the tolerance.
  int refinements = 0;
  /// Called after each step, with the number of cells and the time.
  std::function<void(Index, double)> progress{};
};

/// Another name for Snapshots.
using Frames = Snapshots;
/// Another name for SnapshotsError.
using FramesError = SnapshotsError;
/// Another name for SnapshotOptions.
using FrameOptions = SnapshotOptions;

/// Solves u_t = equation(x, u) in a weak form, from the guesses at the first time. Equation k gives
/// the rate of unknown k. The formulas may read the time. The conditions must be linear with
/// constant coefficients, and are refused if they make the problem ill-posed.
Snapshots simulate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi,
                   const std::vector<double>& times, const SnapshotOptions& options = {});

}  // namespace dqi
