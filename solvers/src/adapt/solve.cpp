#include "../threads.hpp"
#include "MeshSolver.hpp"
#include "Refinement.hpp"

namespace dqi {

Solution solve(const BoundaryProblem& problem, const AdaptOptions& options) {
  using namespace detail;
  // A well-posed problem's sensitivity settles as the mesh is halved; empirical.
  constexpr double unsettled_growth = 20;
  const SerialBlas serial;
  MeshSolver solver(problem, options);
  MeshSolution last = first_solution(solver, options.max_cells);
  Refinement refinement(solver.mesher(), options, std::min(options.tolerance / 8, 1e-6), 3);
  std::optional<Partition> mesh =
      solver.mesher().next(last.mesh, last.local_errors(), false, refinement.aim());
  bool is_solved = largest_of(last.local_errors()) <= refinement.aim().error &&
                   last.mesh.cells() <= mesh->cells();
  if (is_solved) mesh = last.mesh;
  const auto on = [&](const Partition& knots, const MeshSolution& from) {
    return solver(knots, from.functions(), from.constants);
  };
  Solution best{last.u, last.constants, last.mesh.knots(), HUGE_VAL};
  std::string obstacle;
  for (int failures = 0; mesh && obstacle.empty();) {
    if (2 * mesh->cells() > options.max_cells) {
      obstacle = text("it would take over ", options.max_cells, " cells");
      break;
    }
    try {
      const MeshSolution coarse = std::exchange(is_solved, false) ? last : on(*mesh, last);
      last = on(mesh->halved(), coarse);
      double change = last.change;
      if (solver.anatomy().has_singular_end && change <= options.tolerance &&
          change > 10 * last.rounding) {
        const double second = on(last.mesh.halved(), last).change;
        change = std::max(change, second + error_after(change, second));
      }
      if (std::abs(last.mismatch) > std::max(options.tolerance, 1e-10) &&
          std::abs(last.mismatch / coarse.mismatch - 1) < 0.1) {
        fail("no solution meets the last condition: the data are out of balance by ",
             rounded_text(std::abs(last.mismatch)), " of their size");
      }
      if (last.sensitivity > std::max(unsettled_growth * coarse.sensitivity, 1e3 * eps) &&
          last.rounding < 1) {
        best.error = HUGE_VAL;
        mesh = last.mesh;
        continue;
      }
      const double error = std::max(change, last.rounding);
      if (error < best.error || last.rounding > best.error)
        best = {last.u, last.constants, last.mesh.knots(), error};
      if (error <= options.tolerance) break;
      if (change <= 10 * last.rounding && last.rounding > options.tolerance / 3)
        obstacle = "rounding forbids it";
      mesh = refinement.next(*mesh, last.local_errors(), change);
    } catch (const ConvergenceError& error) {
      mesh = last.mesh.halved();
      if (++failures < 3) continue;
      obstacle = text("on finer meshes ", error.what(),
                      solver.is_affine() ? ", so rounding has lost the solution" : "");
    }
  }
  best.work = solver.work;
  if (best.error <= options.tolerance) return best;
  throw ToleranceError<Solution>(
      text("the tolerance ", options.tolerance,
           " was not reached: ", obstacle.empty() ? refinement.obstacle() : obstacle,
           best.error < 0.1 ? "; the error estimate is " + rounded_text(best.error)
                            : "; no digit can be trusted"),
      best);
}

}  // namespace dqi
