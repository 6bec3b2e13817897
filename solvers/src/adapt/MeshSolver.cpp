#include "MeshSolver.hpp"

namespace dqi::detail {

Partition MeshSolution::local_errors() const {
  Partition errors = mesh.zeroed();
  for (Index k = 0; k < length(u); ++k) include_local_errors(u[k], sizes[k], eps / 8, errors);
  return errors;
}

MeshSolution solve_discrete(const DiscreteProblem& discrete, bool is_affine, double tolerance,
                            VectorXd& c, AdaptWork& work) {
  const VectorXd first = c;
  MeshSolution found;
  std::optional<LinearisedProblem> linear;
  const auto relative = [&](const VectorXd& change) {
    return largest(divided(discrete.sizes(change), found.sizes));
  };
  const auto sensitivity = [&](const VectorXd& v) {
    const VectorXd terms = discrete.applied(linear->slopes, v, DiscreteProblem::Terms::as_rounding);
    return relative(linear->correction(scaled(terms, eps)));
  };
  const NewtonProblem<double> problem{
      [&](const VectorXd& v) { return linear->correction(discrete.residual(v)); },
      [&](const VectorXd& v, const VectorXd& step) {
        const VectorXd sizes = larger(discrete.sizes(v), discrete.sizes(plus(v, -1, step)));
        found.sizes = discrete.problem().with_floors(sizes, least_unknown_share);
        return relative;
      },
      [&](const VectorXd& v, const VectorXd& step, double size) {
        // An affine problem can only stall at its rounding.
        const bool is_rounding =
            is_affine || (size <= largest_rounding &&
                          (size <= stalled_rounding * std::max(sensitivity(v), 4 * eps) ||
                           linear->at.is_rounding(v, step)));
        if (is_rounding) found.rounding = size;
        // Beside a jump in u the slopes are huge, so the correction is far smaller than the error.
        if (!is_rounding && size <= largest_jump_stall) found.stall = std::sqrt(size);
        return is_rounding || found.stall > 0;
      },
      [&](const VectorXd& v) {
        if (is_affine && linear) return true;
        ++work.jacobians;
        return !linear.emplace(discrete, is_affine ? nullptr : &v).at.inverse().is_singular();
      },
      [&](const VectorXd& change) { return linear->at.equations().size_of(change); }};
  const NewtonOutcome outcome =
      newton(problem, {tolerance, NewtonOptions().max_iterations, slowest_mesh_newton_rate}, c);
  if (outcome.end == NewtonEnd::singular && is_affine)
    fail<ConvergenceError>("the problem is singular to working precision");
  require_convergence(outcome);

  found.u = discrete.splines(c);
  found.constants.assign(c.data() + c.size() - length(discrete.problem().constants),
                         c.data() + c.size());
  found.sizes = discrete.problem().with_floors(discrete.sizes(c), least_unknown_share);
  found.sensitivity = sensitivity(c);
  if (std::isnan(found.sensitivity)) fail<ConvergenceError>("the solution is not finite");
  found.rounding = std::max(2 * found.sensitivity + 4 * eps, found.rounding);
  found.mismatch = discrete.mismatch(c, linear->slopes);
  found.change = relative(plus(c, -1, first));
  return found;
}

MeshSolver::MeshSolver(const BoundaryProblem& given, const AdaptOptions& asked)
    : problem(given, Testing::weighted_residuals),
      options(asked),
      mesher(problem.a, problem.b, problem.features(), options, least_first_cells) {
  problem.check_degree(options.degree, std::max(problem.highest_order(), 2));
  is_affine = DiscreteProblem(problem, *weighted_residuals(mesher.first().pieces, options.degree))
                  .is_affine();
}

void MeshSolver::explain_failure(const Functions& start) const {
  const Discretisation::Ptr rule = weighted_residuals(mesher.first().pieces, options.degree);
  const DiscreteProblem discrete(problem, *rule);
  discrete.require_finite(discrete.from_functions(start, problem.constants));
  if (!is_affine) return;
  const LinearisedProblem linear(discrete, nullptr);
  linear.at.inverse().require_regular(
      "the conditions do not determine one solution, or rounding has lost it");
}

MeshSolution MeshSolver::operator()(const Partition& mesh, const Functions& start,
                                    const std::vector<double>& constants, double magnification) {
  ++work.meshes;
  const Discretisation::Ptr rule = weighted_residuals(mesh.pieces, options.degree);
  const DiscreteProblem discrete(problem, *rule, magnification);
  VectorXd c = discrete.from_functions(start, constants);
  MeshSolution found =
      solve_discrete(discrete, is_affine, aimed_newton_share * options.tolerance, c, work);
  found.mesh = mesh;
  return found;
}

}  // namespace dqi::detail
