#include "MeshSolver.hpp"

#include "../problem/DiscreteProblem.hpp"
#include "../problem/WeightedResiduals.hpp"

namespace dqi::detail {
namespace {

/// The largest value of each unknown, and then the magnitude of each constant.
VectorXd magnitudes(const StatedProblem<double>& problem, const Discretisation& discretisation,
                    const VectorXd& c) {
  VectorXd all(problem.unknowns() + length(problem.constants));
  for (Index k = 0; k < problem.unknowns(); ++k)
    all[k] = largest(discretisation.derivative_of(
        0, c.segment(k * discretisation.size(), discretisation.size())));
  all.tail(length(problem.constants)) = c.tail(length(problem.constants)).cwiseAbs();
  return all;
}

/// Those, raised so that an unknown or a constant that ought to be 0 has a size.
VectorXd with_floors(const StatedProblem<double>& problem, VectorXd sizes) {
  double greatest = 0;
  for (Index k = 0; k < problem.unknowns(); ++k)
    greatest = std::max(greatest, sizes[k] / problem.typical_size(k));
  for (Index k = 0; k < sizes.size(); ++k) {
    const double share = k < problem.unknowns() ? least_unknown_share * greatest : 1;
    sizes[k] =
        std::max({sizes[k], share * problem.typical_size(k), std::numeric_limits<double>::min()});
  }
  return sizes;
}

}  // namespace

Partition MeshSolution::local_errors() const {
  Partition errors = mesh.with_all(0);
  for (Index k = 0; k < length(u); ++k) include_local_errors(u[k], sizes[k], eps / 8, errors);
  return errors;
}

MeshSolver::MeshSolver(const BoundaryProblem& problem, const AdaptOptions& options)
    : problem_(stated(problem, Testing::weighted_residuals)),
      options_(options),
      mesher_(problem.a, problem.b, problem_.features(), options, least_first_cells) {
  problem_.check_degree(options.degree, std::max(problem_.highest_order(), 2));
  affine_ =
      DiscreteProblem<double>(problem_, WeightedResiduals(mesher_.first().pieces, options.degree))
          .is_affine();
}

void MeshSolver::explain_failure(const Functions& start) const {
  const WeightedResiduals discretisation(mesher_.first().pieces, options_.degree);
  const DiscreteProblem<double> discrete(problem_, discretisation);
  discrete.require_finite(discrete.from_functions(start, problem_.constants));
  if (!affine_) return;
  DiscreteProblem<double>::Slopes slopes;
  linearisation(discrete, nullptr, slopes)
      ->problem()
      .inverse()
      .require_regular("the conditions do not determine one solution, or rounding has lost it");
}

MeshSolution MeshSolver::operator()(Partition mesh, const Functions& start,
                                    const std::vector<double>& constants, double magnification) {
  ++work.meshes;
  const WeightedResiduals discretisation(mesh.pieces, options_.degree);
  const DiscreteProblem<double> discrete(problem_, discretisation, magnification);
  const auto magnitudes_of = [&](const VectorXd& c) {
    return magnitudes(problem_, discretisation, c);
  };
  const auto relative = [&](const VectorXd& change, const VectorXd& sizes) {
    return largest(magnitudes_of(change).cwiseQuotient(sizes));
  };
  const VectorXd first = discrete.from_functions(start, constants);
  MeshSolution found{std::move(mesh), {}, {}};

  DiscreteProblem<double>::Slopes slopes;
  std::unique_ptr<Linearisation<double>> at;
  const auto sensitivity = [&](const VectorXd& c) {
    return relative(at->correction(discrete.parted(eps * discrete.terms(slopes, c, true))),
                    found.sizes);
  };
  const double aim = std::max(aimed_newton_share * options_.tolerance, eps);
  const NewtonProblem<VectorXd> problem{
      [&](const VectorXd& c) { return at->correction(discrete.misfit(c)); },
      [&](const VectorXd& change, const VectorXd& c, const VectorXd& step) {
        if (&change == &step)
          found.sizes = with_floors(problem_, magnitudes_of(c).cwiseMax(magnitudes_of(c - step)));
        return relative(change, found.sizes) / aim;
      },
      [&](const VectorXd& c, const VectorXd& step) {
        const double size = relative(step, found.sizes);
        const double floor = std::max(stalled_newton_share * options_.tolerance,
                                      stalled_rounding * std::max(sensitivity(c), 4 * eps));
        // An affine problem can only stall at its rounding.
        const bool is_rounding = affine_ || (size <= largest_stalled_change &&
                                             (size <= floor || at->is_rounding(c, step)));
        if (is_rounding) found.rounding = size;
        // Beside a jump in u the slopes are huge, so the correction is far smaller than the error.
        if (!is_rounding && size <= largest_jump_stall) found.stall = std::sqrt(size);
        return is_rounding || found.stall > 0;
      },
      [&](const VectorXd& c) {
        if (affine_ && at) return true;
        ++work.jacobians;
        at = linearisation(discrete, affine_ ? nullptr : &c, slopes);
        return !at->is_singular();
      },
      [&](const VectorXd& change) { return at->equations().size_of(change); }};
  VectorXd c = first;
  const NewtonOutcome outcome =
      newton(problem, {most_mesh_iterations, slowest_mesh_newton_rate}, c);
  if (outcome.end == NewtonEnd::singular && affine_)
    fail<ConvergenceError>("the problem is singular to working precision");
  require_convergence(outcome);

  found.u = discrete.splines(c);
  found.constants.assign(c.end() - length(constants), c.end());
  found.sizes = with_floors(problem_, magnitudes_of(c));
  found.sensitivity = sensitivity(c);
  if (std::isnan(found.sensitivity)) fail<ConvergenceError>("the solution is not finite");
  found.rounding = std::max(2 * found.sensitivity + 4 * eps, found.rounding);
  found.mismatch = discrete.mismatch(c, slopes);
  found.change = relative(c - first, found.sizes);
  return found;
}

}  // namespace dqi::detail
