#pragma once

#include "../problem/DiscreteProblem.hpp"
#include "../problem/start.hpp"

#include <dqi/solvers/newton.hpp>

namespace dqi::detail {

/// Throws unless the degree has the derivatives that the problem reads.
void check_degree(const Anatomy& anatomy, int degree, int least);

/// Throws unless the grid fits the problem.
void check_grid(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi);

/// Improves c by damped Newton steps. Throws a ConvergenceError if they fail.
void newton_on(const DiscreteProblem& discrete, const NewtonOptions& options, VectorXd& c,
               Index& jacobians);

/// The solution on one mesh. Errors are measured as the tolerance is.
struct MeshSolution {
  Partition mesh;
  std::vector<PiecewiseSpline> u;
  std::vector<double> constants;
  /// The largest value of each unknown.
  VectorXd sizes{};
  /// From what it started with.
  double change = 0;
  /// The response to errors of one rounding unit in the equations' terms.
  double sensitivity = 0;
  /// That, or what the iteration could not remove if that is more.
  double rounding = 0;
  double mismatch = 0;

  Functions functions() const { return {u.begin(), u.end()}; }
  Partition local_errors() const;
};

/// Solves a problem on one mesh after another.
class MeshSolver {
 public:
  MeshSolver(const BoundaryProblem& problem, const AdaptOptions& options);

  const BoundaryProblem& problem() const { return problem_; }
  const Anatomy& anatomy() const { return anatomy_; }
  const Mesher& mesher() const { return mesher_; }
  bool is_affine() const { return affine_; }

  /// Throws a ConvergenceError if Newton's method fails or the Jacobian is singular.
  MeshSolution operator()(Partition mesh, const Functions& start,
                          const std::vector<double>& constants, double magnification = 1);
  /// Throws an Error that says why, if the problem is singular or not finite at this start.
  void explain_failure(const Functions& start) const;

  AdaptWork work;

 private:
  const BoundaryProblem& problem_;
  AdaptOptions options_;
  Anatomy anatomy_;
  Mesher mesher_;
  bool affine_;
};

/// A solution whose mesh resolves it roughly, from the problem's starting point.
MeshSolution first_solution(MeshSolver& solver, Index max_cells);

}  // namespace dqi::detail
