// Magnifying the highest derivatives widens layers and weakens nonlinearity, whatever the
// problem's own parameter is.

#include "MeshSolver.hpp"

namespace dqi::detail {
namespace {

struct Homotopy {
  MeshSolver& solver;
  double rough_error = first_rough_error;
  std::string failure = "no mesh within the limit on cells resolves it";

  /// Adapts the mesh until the solution is roughly resolved. Past `many_cells` it goes on only
  /// while that is in sight.
  std::optional<MeshSolution> resolve(Partition mesh, Functions start,
                                      std::vector<double> constants, double magnification,
                                      Index many_cells) {
    try {
      for (int pass = 1; mesh.cells() <= solver.options.max_cells; ++pass) {
        MeshSolution found = solver(mesh, start, constants, magnification);
        const Partition errors = found.local_errors();
        const double error = largest_of(errors);
        if (error <= rough_error || pass == most_rough_meshes) return found;
        start = found.functions();
        constants = found.constants;
        mesh = solver.mesher.next(mesh, errors, false,
                                  {rough_aim_share * rough_error, pass == 1 ? 2.0 : 1.2, pass > 2});
        if (mesh.cells() > many_cells && error > promising_error) break;
      }
    } catch (const ConvergenceError& error) {
      failure = error.what();
      failure = failure.substr(0, failure.find(';'));
    }
    return {};
  }

  std::optional<MeshSolution> from(const Functions& start) {
    double reached = 1;
    std::optional<MeshSolution> last;
    for (const double magnification : first_magnifications) {
      reached = magnification;
      last = resolve(solver.mesher.first(), start, solver.problem.constants, reached, rough_cells);
      if (last) break;
      if (reached == 1 && (solver.is_affine || !solver.problem.guess.empty()))
        solver.explain_failure(start);
    }
    double ratio = largest_homotopy_ratio;
    for (int step = 0; last && reached > 1; ++step, ++solver.work.continuation_steps) {
      if (ratio < least_homotopy_ratio || step == most_homotopy_steps) {
        failure = text("continuation stalled with the highest derivatives still magnified ",
                       rounded_text(reached), " times");
        return {};
      }
      const double next = std::max(reached / ratio, 1.0);
      const Partition mesh = solver.mesher.next(last->mesh, last->local_errors(), false,
                                                {rough_aim_share * rough_error, 2});
      std::optional<MeshSolution> found =
          resolve(mesh, last->functions(), last->constants, next, 4 * mesh.cells());
      ratio = found ? std::min(std::pow(ratio, 1.5), largest_homotopy_ratio)
                    : std::sqrt(reached / next);
      if (!found) {
        // The mesh may be as much to blame as the step: a small ripple can have steep slopes.
        rough_error = std::max(rough_error / 10, least_rough_error);
        continue;
      }
      last = std::move(found);
      reached = next;
    }
    return last;
  }
};

}  // namespace

MeshSolution first_solution(MeshSolver& solver) {
  const StatedProblem& problem = solver.problem;
  Homotopy homotopy{solver};
  const Functions line = starting_point(problem);
  std::optional<MeshSolution> found = homotopy.from(line);
  const std::string failure = homotopy.failure;
  if (!found && !solver.is_affine && problem.guess.empty())
    found = homotopy.from(starting_point(problem, 1));
  if (!found)
    found = homotopy.resolve(solver.mesher.first(), line, problem.constants, 1,
                             solver.options.max_cells);
  if (found) return std::move(*found);
  solver.explain_failure(line);
  fail<ConvergenceError>(
      "the solver did not converge: ", failure,
      solver.is_affine
          ? "; there may be no solution, or rounding has lost it"
          : "; there may be no solution, or it needs a guess, or an equation jumps with u");
}

}  // namespace dqi::detail
