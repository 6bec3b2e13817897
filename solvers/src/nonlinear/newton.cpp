#include "newton.hpp"

namespace dqi::detail {

template <class S>
NewtonOutcome newton(const NewtonProblem<S>& problem, const NewtonPolicy& policy, Vector<S>& u) {
  NewtonOutcome outcome{NewtonEnd::out_of_iterations, 0, NAN};
  const auto ended = [&](NewtonEnd end) {
    return NewtonOutcome{end, outcome.iterations, outcome.rate};
  };
  const auto roughly = [&](const Vector<S>& v, double accuracy) {
    return problem.rough_correction ? problem.rough_correction(v, accuracy) : Vector<S>();
  };
  Vector<S> step;
  bool is_fresh = static_cast<bool>(problem.linearise);
  for (double rate = policy.expected_rate; outcome.iterations++ < policy.max_iterations;) {
    if (is_fresh && !problem.linearise(u)) return ended(NewtonEnd::singular);
    // The next rate will be about the square of the last, so more accuracy would be lost in it
    // (Eisenstat and Walker, SIAM J. Sci. Comput. 17, 1996).
    const double forcing = outcome.iterations == 1
                               ? first_forcing
                               : std::pow(std::min(outcome.rate, slowest_forcing), 2);
    if (is_fresh) step = roughly(u, forcing);
    if (step.size() == 0) step = problem.correction(u);
    const ChangeNorm<S> size_of = problem.norm(u, step);
    const double size = size_of(step);
    if (!is_finite(size)) return ended(NewtonEnd::not_finite);
    // The corrections still to come add up to rate / (1 - rate) times this one.
    if (size * std::min(rate / (1 - std::min(rate, 0.5)), 1.0) <= std::max(policy.tolerance, eps)) {
      u = plus(std::move(u), -1, step);
      return ended(NewtonEnd::converged);
    }

    Vector<S> next;
    double fraction = 1;
    const auto helps = [&] {
      const Vector<S> trial = plus(u, -fraction, step);
      // With a kept Jacobian, solve only as accurately as the rate of convergence, and not far
      // beyond the tolerance.
      const auto accuracy_at = [&](double own) {
        return std::fmin(rough_accuracy,
                         std::fmax(own, rough_accuracy * policy.tolerance / (own * size)));
      };
      next = roughly(trial, is_fresh ? rough_accuracy : accuracy_at(outcome.rate));
      if (next.size() == 0) {
        next = problem.correction(trial);
      } else if (const double own = size_of(next) / size;
                 is_fresh && own <= policy.slowest_rate && accuracy_at(own) < rough_accuracy) {
        next = roughly(trial, accuracy_at(own));  // it is so small that it will be the next step
      }
      outcome.rate = rate = size_of(next) / size;
      const double bound = std::max(1 - fraction / 4, policy.slowest_rate);
      return rate <= bound ||
             (problem.length && problem.length(next) <= bound * problem.length(step));
    };
    bool moves = helps();
    const bool is_stuck = problem.linearise ? is_fresh && !moves : !(rate <= policy.slowest_rate);
    if (is_stuck && problem.is_rounding && problem.is_rounding(u, step, size))
      return ended(NewtonEnd::converged);
    while (!moves && is_fresh && (fraction /= 2) >= least_damping) moves = helps();
    if (moves) u = plus(std::move(u), -fraction, step);
    // A solution of 0 has no size to measure steps against.
    if (problem.linearise && largest(u) <= vanishing_iterate * largest(step) &&
        largest(problem.correction(constant<S>(u.size(), 0))) == 0) {
      u = constant<S>(u.size(), 0);
      return ended(NewtonEnd::converged);
    }

    const bool is_slow = !(fraction == 1 && rate <= policy.slowest_rate);
    if (is_slow && (!problem.linearise || (is_fresh && !moves))) return ended(NewtonEnd::stalled);
    // Only new Jacobians close in on a solution of 0 fast enough for it to be seen.
    is_fresh = is_slow || (problem.linearise && largest(u) < policy.slowest_rate * largest(step));
    // A rate that was seen with a kept Jacobian is sure only where the problem is nearly linear.
    if (problem.linearise) rate = 1;
    step = std::move(next);
  }
  return outcome;
}

DQI_FOR_SOLVER_FUNCTION(newton);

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

}  // namespace dqi::detail
