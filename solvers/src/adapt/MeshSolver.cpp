#include "MeshSolver.hpp"

#include "../linear/Inverse.hpp"

namespace dqi::detail {
namespace {

constexpr Index least_cells = 12;

/// The largest value of each unknown. One far below the others may be nothing but their rounding.
VectorXd field_sizes(const DiscreteProblem& discrete, const VectorXd& c, Index unknowns) {
  const Discretisation& discretisation = discrete.discretisation();
  VectorXd sizes(unknowns);
  for (Index k = 0; k < unknowns; ++k)
    sizes[k] = largest(discretisation.derivative_of(
        0, c.segment(k * discretisation.size(), discretisation.size())));
  return sizes;
}

double relative_size(const DiscreteProblem& discrete, const VectorXd& change, const VectorXd& c,
                     Index unknowns) {
  const VectorXd sizes = field_sizes(discrete, c, unknowns);
  const Index constants = c.size() - unknowns * discrete.discretisation().size();
  VectorXd ratios(unknowns + constants);
  ratios << field_sizes(discrete, change, unknowns)
                .cwiseQuotient(sizes.cwiseMax(std::max(1e-14 * sizes.maxCoeff(), 1e-300))),
      change.tail(constants).cwiseQuotient(c.tail(constants).cwiseAbs().cwiseMax(1));
  return largest(ratios);
}

}  // namespace

void check_degree(const Anatomy& anatomy, int degree, int least) {
  for (const Slots& slots : anatomy.condition_slots) {
    for (const int slot : slots)
      least = std::max(least, slot / Jet::width < length(anatomy.orders) ? slot % Jet::width : 0);
  }
  if (degree < least)
    fail("order ", anatomy.highest_order(), " needs a degree of at least ", least, ", not ",
         degree);
}

void newton_on(const DiscreteProblem& discrete, const NewtonOptions& options, VectorXd& c,
               Index& jacobians) {
  const Index n = c.size();
  newton<double>(
      [&](const double* at, double* r) {
        Eigen::Map<VectorXd>(r, n) = discrete.residual(to_eigen<double>({at, n}));
      },
      [&](const double* at) {
        ++jacobians;
        const VectorXd point = to_eigen<double>({at, n});
        return discrete.wrapped(discrete.linearised(&point).matrix);
      },
      {}, options, n, c.data());
}

Partition MeshSolution::local_errors() const {
  Partition errors = mesh.with_all(0);
  for (Index k = 0; k < sizes.size(); ++k)
    include_local_errors(u[k], std::max(sizes[k], 1e-14 * sizes.maxCoeff()), eps / 8, errors);
  return errors;
}

MeshSolver::MeshSolver(const BoundaryProblem& problem, const AdaptOptions& options)
    : problem_(problem),
      options_(options),
      anatomy_(problem, Anatomy::Use::weighted_residuals),
      mesher_(problem, options, least_cells) {
  check_degree(anatomy_, options.degree, std::max(anatomy_.highest_order(), 2));
  affine_ = DiscreteProblem(problem, anatomy_, Discretisation(mesher_.first(), options.degree))
                .is_affine();
}

void MeshSolver::explain_failure(const Functions& start) const {
  const Discretisation discretisation(mesher_.first(), options_.degree);
  const DiscreteProblem discrete(problem_, anatomy_, discretisation);
  discrete.require_finite(discrete.from_functions(start, problem_.constants));
  if (!affine_) return;
  Inverse<double>(System<double>::steady(discrete.wrapped(discrete.linearised(nullptr).matrix), {}),
                  0, 1, {})
      .require_regular("the conditions do not determine one solution, or rounding has lost it");
}

MeshSolution MeshSolver::operator()(Partition mesh, const Functions& start,
                                    const std::vector<double>& constants, double magnification) {
  ++work.meshes;
  const Discretisation discretisation(mesh, options_.degree);
  const DiscreteProblem discrete(problem_, anatomy_, discretisation, magnification);
  const Index unknowns = length(problem_.equations);
  const VectorXd first = discrete.from_functions(start, constants);
  if (!discrete.residual(first).allFinite())
    fail<ConvergenceError>("the equation is not finite near the solution");
  MeshSolution found{std::move(mesh), {}, {}};
  VectorXd c = first;
  // One Jacobian serves for as long as the corrections fall fast. The last shows the noise.
  const auto polish = [&] {
    ++work.jacobians;
    const DiscreteProblem::Linearised linearised = discrete.linearised(affine_ ? nullptr : &c);
    const Inverse<double> inverse(System<double>::steady(discrete.wrapped(linearised.matrix), {}),
                                  0, 1, {});
    if (inverse.is_singular())
      fail<ConvergenceError>("the problem is singular to working precision");
    double size = HUGE_VAL;
    for (double previous = HUGE_VAL; size > std::max(1e-4 * options_.tolerance, eps);) {
      const VectorXd step = inverse.solve(discrete.residual(c));
      size = relative_size(discrete, step, c - step, unknowns);
      if (!(size < previous / 3)) break;
      c -= step;
      previous = size;
      if (largest(c) > 1e-6 * largest(step) || !discrete.residual(0 * c).isZero(0)) continue;
      c.setZero();  // a solution that has no size to measure steps against
      size = 0;
    }
    found.sensitivity =
        relative_size(discrete, inverse.solve(eps * linearised.terms(c, true)), c, unknowns);
    found.rounding = std::max(2 * found.sensitivity + 4 * eps, size);
    found.mismatch = discrete.mismatch(c, linearised);
    return size <= std::max({1e-3 * options_.tolerance, 1e3 * found.sensitivity, 1e-12}) &&
           size < 1e-4;
  };
  if (!polish() && !affine_) {
    c = first;
    newton_on(discrete, {1e-6, 30}, c, work.jacobians);
    polish();
  }
  if (!c.allFinite() || std::isnan(found.rounding))
    fail<ConvergenceError>("the solution is not finite");
  found.u = discrete.splines(c);
  found.constants.assign(c.end() - length(constants), c.end());
  found.sizes = field_sizes(discrete, c, unknowns);
  found.change =
      c.isZero(0) && first.isZero(0) ? 0 : relative_size(discrete, c - first, c, unknowns);
  return found;
}

}  // namespace dqi::detail
