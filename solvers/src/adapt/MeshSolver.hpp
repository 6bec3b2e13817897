#pragma once

#include "../nonlinear/Linearisation.hpp"
#include "../problem/DiscreteProblem.hpp"
#include "Partition.hpp"

namespace dqi::detail {

/// The solution on one mesh. Errors are measured as the tolerance is.
struct MeshSolution {
  Partition mesh{};
  std::vector<PiecewiseSpline> u{};
  std::vector<double> constants{};
  /// What the error in each unknown, and then in each constant, is measured against.
  VectorXd sizes{};
  /// How far it lies from what it started with.
  double change = 0;
  /// The response to errors of one rounding unit in the equations' terms.
  double sensitivity = 0;
  /// The error from rounding: twice the sensitivity, or the last correction if Newton's method
  /// stalled at a larger one.
  double rounding = 0;
  /// If Newton's method stalled above the rounding, a cautious estimate of what it left.
  double stall = 0;
  /// The imbalance of the data under a surplus condition.
  double mismatch = 0;

  Functions functions() const { return {u.begin(), u.end()}; }
  Partition local_errors() const;
};

/// A discrete problem linearised at c or, if it is affine, anywhere.
struct LinearisedProblem {
  LinearisedProblem(const DiscreteProblem& problem, const VectorXd* c)
      : discrete(problem),
        slopes(problem.slopes(c)),
        at(std::make_from_tuple<Linearisation<double>>(
            problem.posed<double>(problem.assembled(slopes)))) {}

  /// The change that removes a residual.
  VectorXd correction(const VectorXd& rows) const {
    return at.solve(rows, discrete.at_conditions(rows));
  }

  const DiscreteProblem& discrete;
  DiscreteProblem::Slopes slopes;
  Linearisation<double> at;
};

/// Improves c by Newton's method until it changes by less than the tolerance, and gives the
/// solution without its mesh. Throws a ConvergenceError if that fails or the Jacobian is singular.
MeshSolution solve_discrete(const DiscreteProblem& discrete, bool is_affine, double tolerance,
                            VectorXd& c, AdaptWork& work);

/// Solves a problem on one mesh after another.
struct MeshSolver {
  MeshSolver(const BoundaryProblem& given, const AdaptOptions& asked);

  /// Throws a ConvergenceError if Newton's method fails or the Jacobian is singular.
  MeshSolution operator()(const Partition& mesh, const Functions& start,
                          const std::vector<double>& constants, double magnification = 1);
  /// Throws an Error that says why, if the problem is singular or not finite at this start.
  void explain_failure(const Functions& start) const;

  const StatedProblem problem;
  const AdaptOptions options;
  const Mesher mesher;
  bool is_affine;
  AdaptWork work;
};

/// A solution whose mesh resolves it roughly, from the problem's starting point.
MeshSolution first_solution(MeshSolver& solver);

}  // namespace dqi::detail
