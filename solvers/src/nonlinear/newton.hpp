#pragma once

#include "thresholds.hpp"

// Newton's method, for steady problems, branches, stages of a step and adapted meshes alike. It is
// judged by its corrections and never by residuals, so no equation needs a scale (Deuflhard, Newton
// Methods for Nonlinear Problems, 2004).

namespace dqi::detail {

/// V is a dense Eigen vector or matrix.
template <class V>
struct NewtonProblem {
  /// The latest Jacobian's inverse times the residual at u. Not finite if the residual is not.
  std::function<V(const V& u)> correction;
  /// The size of a change over what is allowed, on the way from u to u - step. In each iteration it
  /// is first asked for the step itself.
  std::function<double(const V& change, const V& u, const V& step)> error;
  /// Whether rounding explains a step that did not lead to a much smaller one.
  std::function<bool(const V& u, const V& step)> is_rounding;
  /// Takes the Jacobian at u; false if it is singular. Without this the matrix stays as it is, and
  /// no step is damped.
  std::function<bool(const V& u)> linearise{};
  /// Another norm, in which a damped step may show that it helps.
  std::function<double(const V& change)> length{};
};

struct NewtonPolicy {
  int max_iterations;
  /// Corrections that shrink more slowly ask for a new Jacobian or, if there is none, end it.
  double slowest_rate;
  /// That of the first iteration, if it is known.
  double expected_rate = 1;
};

enum class NewtonEnd { converged, not_finite, singular, stalled, out_of_iterations };

struct NewtonOutcome {
  NewtonEnd end;
  int iterations;
  /// The ratio of the last two corrections; NaN if one was enough.
  double rate;

  explicit operator bool() const { return end == NewtonEnd::converged; }
};

/// Improves u in place. If it fails, u is the last iterate that helped.
template <class V>
NewtonOutcome newton(const NewtonProblem<V>& problem, const NewtonPolicy& policy, V& u) {
  NewtonOutcome outcome{NewtonEnd::out_of_iterations, 0, NAN};
  const auto ended = [&](NewtonEnd end) {
    return NewtonOutcome{end, outcome.iterations, outcome.rate};
  };
  V step;
  bool is_fresh = static_cast<bool>(problem.linearise);
  for (double rate = policy.expected_rate; outcome.iterations++ < policy.max_iterations;) {
    if (is_fresh && !problem.linearise(u)) return ended(NewtonEnd::singular);
    if (is_fresh || step.size() == 0) step = problem.correction(u);
    const double size = problem.error(step, u, step);
    if (!is_finite(size)) return ended(NewtonEnd::not_finite);
    // The corrections still to come add up to rate / (1 - rate) times this one.
    if (size * std::min(rate / (1 - std::min(rate, 0.5)), 1.0) <= 1) {
      u -= step;
      return ended(NewtonEnd::converged);
    }

    V next;
    double fraction = 1;
    const auto helps = [&] {
      next = problem.correction(u - fraction * step);
      outcome.rate = rate = problem.error(next, u, step) / size;
      const double bound = std::max(1 - fraction / 4, policy.slowest_rate);
      return rate <= bound ||
             (problem.length && problem.length(next) <= bound * problem.length(step));
    };
    bool moves = helps();
    const bool is_stuck = problem.linearise ? is_fresh && !moves : !(rate <= policy.slowest_rate);
    if (is_stuck && problem.is_rounding(u, step)) return ended(NewtonEnd::converged);
    while (!moves && is_fresh && (fraction /= 2) >= least_damping) moves = helps();
    if (moves) u -= fraction * step;
    // A solution of 0 has no size to measure steps against.
    if (problem.linearise && largest(u) <= vanishing_iterate * largest(step) &&
        problem.correction(0 * u).isZero(0)) {
      u.setZero();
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

}  // namespace dqi::detail
