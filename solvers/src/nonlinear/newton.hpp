#pragma once

#include "../system/Fields.hpp"
#include "thresholds.hpp"

// Newton's method, for steady problems, branches, stages of a step and adapted meshes alike. It is
// judged by its corrections and never by residuals, so no equation needs a scale (Deuflhard, Newton
// Methods for Nonlinear Problems, 2004).

namespace dqi::detail {

/// The larger of two sizes, for each field.
inline VectorXd larger(const VectorXd& a, const VectorXd& b) {
  return tabulated(a.size(), [&](Index f) { return std::max(a[f], b[f]); });
}

template <class S>
using ChangeNorm = std::function<double(const Vector<S>&)>;

/// The largest change in a field over that field's given size. It refers to the fields.
template <class S>
ChangeNorm<S> relative_norm(const Fields& fields, const VectorXd& sizes) {
  return [&fields, sizes](const Vector<S>& change) { return fields.relative(change, sizes); };
}

template <class S>
struct NewtonProblem {
  /// The latest Jacobian's inverse times the residual at u. Not finite if the residual is not.
  std::function<Vector<S>(const Vector<S>& u)> correction;
  /// The norm in which changes are compared with the tolerance, on the way from u to u - step.
  std::function<ChangeNorm<S>(const Vector<S>& u, const Vector<S>& step)> norm;
  /// Whether rounding explains a step, of this size in the norm, that led to no much smaller one.
  std::function<bool(const Vector<S>& u, const Vector<S>& step, double size)> is_rounding{};
  /// Takes the Jacobian at u; false if it is singular. Without this the matrix stays as it is, and
  /// no step is damped.
  std::function<bool(const Vector<S>& u)> linearise{};
  /// Another norm, in which a damped step may show that it helps.
  ChangeNorm<S> length{};
  /// The correction to a relative accuracy. Gives nothing if that would cost as much as the whole.
  std::function<Vector<S>(const Vector<S>& u, double accuracy)> rough_correction{};
};

struct NewtonPolicy {
  double tolerance;
  int max_iterations;
  /// Corrections that shrink more slowly ask for a new Jacobian or, if there is none, end it.
  double slowest_rate;
  /// The rate at which the first correction will shrink, if it is known.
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
template <class S>
NewtonOutcome newton(const NewtonProblem<S>& problem, const NewtonPolicy& policy, Vector<S>& u);

/// Throws a ConvergenceError that says why, unless Newton's method converged.
void require_convergence(const NewtonOutcome& outcome);

}  // namespace dqi::detail
