#include "Linearisation.hpp"

namespace dqi::detail {

template <class S>
void solve_nonlinear(const RawResidual<S>& residual, const RawJacobian<S>& jacobian,
                     const Conditions& conditions, const NewtonOptions& options, Index size, S* u) {
  using V = Vector<S>;
  if (!(options.tolerance >= 0)) fail("the tolerance must be 0 or more, not ", options.tolerance);
  check_finite<S>({u, size}, "the guess");
  // A trial point that is accepted is where the next correction starts.
  std::pair<V, V> latest;
  const auto residual_at = [&](const V& v) {
    if (!std::equal(v.begin(), v.end(), latest.first.begin(), latest.first.end()))
      latest = {v, finite_or_nan<S>(size, [&](S* r) { residual(v.data(), r); })};
    return latest.second;
  };
  std::optional<Linearisation<S>> at;
  const auto linearise = [&](const V& v) {
    // Two Jacobians are never held at once, but the factors of a twin may serve again.
    const auto earlier = at ? at->system().with_operator(nullptr) : nullptr;
    at.reset();
    try {
      const Operator<S> derivative = jacobian(v.data());
      check_length(size, derivative.cols(), "entries in the guess");
      return !at.emplace(derivative, conditions, options.linear, earlier).inverse().is_singular();
    } catch (const NotFiniteError& error) {
      fail<ConvergenceError>("Newton's method met a Jacobian that is not finite (", error.what(),
                             "); try another guess");
    }
  };
  const NewtonProblem<S> problem{
      [&](const V& v) { return at->correction(residual_at(v), v); },
      [&](const V& v, const V& step) {
        return relative_norm<S>(at->system().fields(), at->sizes(v, step, options.tolerance));
      },
      [&](const V& v, const V& step, double) { return at->is_rounding(v, step); },
      linearise,
      [&](const V& change) { return at->equations().size_of(change); },
      [&](const V& v, double accuracy) {
        // A tolerance that the caller has tightened holds for all but the roughest corrections.
        if (options.linear.tolerance < NewtonOptions().linear.tolerance &&
            accuracy < rough_accuracy)
          accuracy = 0;
        return at->inverse().iterates() ? at->correction(residual_at(v), v, accuracy) : V();
      }};
  V solution = copy_of<S>({u, size});
  NewtonOutcome outcome =
      newton(problem, {options.tolerance, options.max_iterations, slowest_steady_rate}, solution);
  if (!outcome && at && at->inverse().is_singular()) outcome.end = NewtonEnd::singular;
  require_convergence(outcome);
  at->require_solvable(residual_at, solution);
  std::copy_n(solution.data(), size, u);
}

DQI_FOR_SOLVER_FUNCTION(solve_nonlinear);

}  // namespace dqi::detail
