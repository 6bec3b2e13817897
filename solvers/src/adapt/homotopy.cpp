// Magnifying the highest derivatives widens layers and weakens nonlinearity, whatever the
// problem's own parameter is.

#include "MeshSolver.hpp"

namespace dqi::detail {
namespace {

class Continuation {
 public:
  Continuation(MeshSolver& solver, Index max_cells) : solver_(solver), max_cells_(max_cells) {}

  /// Adapts the mesh until the solution is roughly resolved. Past `patience` cells it goes on only
  /// while that is in sight.
  std::optional<MeshSolution> resolve(Partition mesh, Functions start,
                                      std::vector<double> constants, double magnification,
                                      Index patience) {
    constexpr int most_meshes = 12;
    try {
      for (int pass = 0; pass < most_meshes && mesh.cells() <= max_cells_; ++pass) {
        MeshSolution found = solver_(mesh, start, constants, magnification);
        const Partition errors = found.local_errors();
        const double error = largest_of(errors);
        mesh = solver_.mesher().next(found.mesh, errors, false,
                                     {rough_error_ / 30, pass == 0 ? 2.0 : 1.2, pass > 1});
        if (error <= rough_error_ || pass + 1 == most_meshes) return found;
        if (mesh.cells() > patience && error > 3e-4) break;
        start = found.functions();
        constants = found.constants;
      }
    } catch (const ConvergenceError& error) {
      failure = error.what();
      failure = failure.substr(0, failure.find(';'));
    }
    return {};
  }

  std::optional<MeshSolution> from(const Functions& start) {
    constexpr Index patience = 100;
    constexpr double largest_ratio = 8;
    constexpr int most_steps = 300;
    double reached = 1;
    std::optional<MeshSolution> last;
    for (const double magnification : {1.0, 1e1, 1e2, 1e4, 1e6, 1e9, 1e12, 1e16}) {
      reached = magnification;
      last =
          resolve(solver_.mesher().first(), start, solver_.problem().constants, reached, patience);
      if (last) break;
      if (reached == 1 && (solver_.is_affine() || !solver_.problem().guess.empty()))
        solver_.explain_failure(start);
    }
    double ratio = largest_ratio;
    for (int step = 0; last && reached > 1; ++step, ++solver_.work.continuation_steps) {
      if (ratio < 1.003 || step == most_steps) {
        failure = text("continuation stalled with the highest derivatives still magnified ",
                       rounded_text(reached), " times");
        return {};
      }
      const double next = std::max(reached / ratio, 1.0);
      const Partition mesh =
          solver_.mesher().next(last->mesh, last->local_errors(), false, {rough_error_ / 30, 2});
      std::optional<MeshSolution> found =
          resolve(mesh, last->functions(), last->constants, next, 4 * mesh.cells());
      ratio = found ? std::min(std::pow(ratio, 1.5), largest_ratio) : std::sqrt(reached / next);
      if (!found) {
        // The mesh may be as much to blame as the step: a small ripple can have steep slopes.
        rough_error_ = std::max(rough_error_ / 10, 1e-10);
        continue;
      }
      last = std::move(found);
      reached = next;
    }
    return last;
  }

  std::string failure = "no mesh within the limit on cells resolves it";

 private:
  MeshSolver& solver_;
  Index max_cells_;
  /// A local error at which a solution can start the next. At first, a sawtooth of a thousandth.
  double rough_error_ = 1e-5;
};

}  // namespace

MeshSolution first_solution(MeshSolver& solver, Index max_cells) {
  const BoundaryProblem& problem = solver.problem();
  Continuation continuation(solver, max_cells);
  const Functions line = starting_point(problem, solver.anatomy());
  std::optional<MeshSolution> found = continuation.from(line);
  const std::string failure = continuation.failure;
  if (!found && !solver.is_affine() && problem.guess.empty())
    found = continuation.from(starting_point(problem, solver.anatomy(), 1));
  if (!found)
    found = continuation.resolve(solver.mesher().first(), line, problem.constants, 1, max_cells);
  if (found) return std::move(*found);
  solver.explain_failure(line);
  fail<ConvergenceError>("the solver did not converge: ", failure,
                         solver.is_affine() ? "; there may be no solution, or rounding has lost it"
                                            : "; there may be no solution, or it needs a guess");
}

}  // namespace dqi::detail
