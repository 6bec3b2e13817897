#include "../threads.hpp"
#include "MeshSolver.hpp"
#include "Refinement.hpp"

namespace dqi {

Solution solve(const BoundaryProblem& problem, const AdaptOptions& asked) {
  using namespace detail;
  const SerialBlas serial;
  MeshSolver solver(problem, asked);
  AdaptOptions options = asked;
  options.tolerance = std::min(asked.tolerance, loosest_tolerance);
  MeshSolution last = first_solution(solver);
  const Mesher::Aim aim{std::max(aimed_share * options.tolerance, least_local_error), 3};
  Partition first = solver.mesher.next(last.mesh, last.local_errors(), false, aim);
  bool is_solved =
      largest_of(last.local_errors()) <= aim.error && last.mesh.cells() <= first.cells();
  if (is_solved) first = last.mesh;
  const auto on = [&](const Partition& knots, const MeshSolution& from) {
    return solver(knots, from.functions(), from.constants);
  };

  Solution best{last.u, last.constants, last.mesh.knots(), HUGE_VAL};
  const auto assess = [&](const Partition& mesh) -> Assessment {
    const MeshSolution coarse = std::exchange(is_solved, false) ? last : on(mesh, last);
    last = on(mesh.halved(), coarse);
    double change = last.change;
    // At a singularity, of the equation or of its data, local errors fall at under half their
    // order. A third mesh then shows how slowly the whole error does.
    const auto falls_slowly = [&] {
      return std::ldexp(largest_of(last.local_errors()), (options.degree + 1) / 2) >
             largest_of(coarse.local_errors());
    };
    if (change <= asked.tolerance && change > rounding_slack * last.rounding &&
        (solver.problem.has_singular_end || falls_slowly())) {
      const double second = on(last.mesh.halved(), last).change;
      change = std::max(change, second + error_after(change, second));
    }
    if (std::abs(last.mismatch) > std::max(asked.tolerance, least_mismatch) &&
        std::abs(last.mismatch / coarse.mismatch - 1) < settled_mismatch) {
      fail("no solution meets the last condition: the data are out of balance by ",
           rounded_text(std::abs(last.mismatch)), " of their size");
    }
    if (last.sensitivity >
            std::max(unsettled_growth * coarse.sensitivity, stalled_rounding * eps) &&
        last.rounding < 1) {
      best.error = HUGE_VAL;
      return last.mesh;
    }
    const double stall = std::max(coarse.stall, last.stall);
    const double error = std::max({change, last.rounding, stall});
    if (error < best.error || last.rounding > best.error)
      best = {last.u, last.constants, last.mesh.knots(), error};
    if (error <= options.tolerance) return "";
    if (stall > change) return "Newton's method stalls, as it does where an equation jumps with u";
    if (change > rounding_slack * last.rounding || last.rounding <= options.tolerance / 3)
      return MeshErrors{last.local_errors(), change};
    return "rounding forbids it";
  };
  int failures = 0;
  const std::string obstacle =
      refine(solver.mesher, options, aim, first, [&](const Partition& mesh) -> Assessment {
        try {
          return assess(mesh);
        } catch (const ConvergenceError& error) {
          if (++failures < most_failed_meshes) return last.mesh.halved();
          return text("on finer meshes ", error.what(),
                      solver.is_affine ? ", so rounding has lost the solution" : "");
        }
      });

  best.work = solver.work;
  if (best.error <= asked.tolerance) return best;
  throw ToleranceError<Solution>(
      text("the tolerance ", asked.tolerance, " was not reached: ", obstacle,
           best.error < worthless_error ? "; the error estimate is " + rounded_text(best.error)
                                        : "; no digit can be trusted"),
      best);
}

}  // namespace dqi
