#include "Linearisation.hpp"

#include "../linear/thresholds.hpp"

namespace dqi::detail {
namespace {

template <class S>
LinearProblem<S> correcting(const Operator<S>& jacobian, const Conditions& conditions,
                            SolverOptions options) {
  const auto system = System<S>::steady(jacobian, conditions);
  // A tolerance that the user chose stands, and the test of solvability needs a tight one.
  if (options.tolerance == SolverOptions().tolerance && system->borders().empty())
    options.tolerance = correction_tolerance;
  return {system, options, Check::when_solving};
}

}  // namespace

template <class S>
Linearisation<S>::Linearisation(const Operator<S>& jacobian, const Conditions& conditions,
                                SolverOptions options)
    : problem_(correcting(jacobian, conditions, std::move(options))) {}

template <class S>
Misfit<S> Linearisation<S>::misfit(Vector<S> residual, const Vector<S>& u) const {
  return {std::move(residual),
          system().placed_part(times(system().rows(), u)) - system().values(0)};
}

template <class S>
Vector<S> Linearisation<S>::correction(const Misfit<S>& misfit) const {
  if (!misfit.conditions.allFinite()) return Vector<S>::Constant(system().size(), NAN);
  try {
    return problem_.solve_projected(span_of(misfit.equations), span_of(misfit.conditions));
  } catch (const Error&) {
    // An iteration finds that the Jacobian is singular only when it fails.
    if (!is_singular()) throw;
    return Vector<S>::Constant(system().size(), NAN);
  }
}

template <class S>
double Linearisation<S>::error(const Vector<S>& change, const Vector<S>& u, const Vector<S>& step,
                               double tolerance) const {
  const Fields& fields = system().fields();
  tolerance = std::max(tolerance, eps);
  const VectorXd sizes = fields.sizes(u).cwiseMax(fields.sizes(u - step));
  return fields.relative(change, equations().least_sizes(sizes, tolerance)) / tolerance;
}

template <class S>
bool Linearisation<S>::is_rounding(const Vector<S>& u, const Vector<S>& step) const {
  const double misfit =
      largest(times(equations().imposed(), step).cwiseProduct(equations().scales()));
  return misfit <= solution_rounding * equations().size_of(u) &&
         equations().size_of(step) <= largest_rounding * equations().size_of(u);
}

void require_convergence(const NewtonOutcome& outcome) {
  if (outcome) return;
  if (outcome.end == NewtonEnd::singular) {
    fail<ConvergenceError>("Newton's method met a singular Jacobian in iteration ",
                           outcome.iterations, "; check the conditions, or try another guess");
  }
  if (outcome.end == NewtonEnd::not_finite && outcome.iterations == 1)
    fail<ConvergenceError>("the residual is not finite at the guess; try another guess");
  fail<ConvergenceError>("Newton's method did not converge",
                         outcome.end == NewtonEnd::out_of_iterations
                             ? text(" in ", outcome.iterations - 1, " iterations")
                             : text(": no step helps in iteration ", outcome.iterations),
                         "; there may be no solution, or the guess is too far from one");
}

DQI_FOR_SOLVER_SCALARS(Linearisation);

}  // namespace dqi::detail
