#pragma once

#include "../linear/LinearProblem.hpp"
#include "newton.hpp"

#include <dqi/solvers/newton.hpp>

namespace dqi::detail {

/// What is wrong at a point: in the equations, and in the conditions.
template <class S>
struct Misfit {
  Vector<S> equations;
  Vector<S> conditions;
};

/// A steady problem under conditions, linearised at a point. It gives Newton's method its
/// corrections and its norms.
template <class S>
class Linearisation {
 public:
  Linearisation(const Operator<S>& jacobian, const Conditions& conditions, SolverOptions options);

  const LinearProblem<S>& problem() const { return problem_; }
  const System<S>& system() const { return problem_.system(); }
  const Equations<S>& equations() const { return problem_.inverse().equations(); }
  bool is_singular() const { return problem_.inverse().is_singular(); }

  /// With this residual in the equations, and that of u in the linear conditions.
  Misfit<S> misfit(Vector<S> residual, const Vector<S>& u) const;
  /// Not finite if the misfit is not, or if the Jacobian turns out to be singular.
  Vector<S> correction(const Misfit<S>& misfit) const;
  /// The largest change in a field over the tolerance times that field's size, at u or at u - step.
  double error(const Vector<S>& change, const Vector<S>& u, const Vector<S>& step,
               double tolerance) const;
  /// Whether the misfit behind a step is no more than rounding u would cause.
  bool is_rounding(const Vector<S>& u, const Vector<S>& step) const;

  /// Throws if a multiplier for a free constant, and not u, is what made the equations hold.
  template <class Residual>
  void require_solvable(const Residual& residual, const Vector<S>& u) const {
    if (system().borders().empty()) return;
    const Vector<S> data = times(system().op(), u) - residual(u);
    problem_.solve(span_of(data), span_of(system().values(0)));
  }

 private:
  LinearProblem<S> problem_;
};

/// Throws a ConvergenceError that says why, unless it converged.
void require_convergence(const NewtonOutcome& outcome);

/// Solves misfit(linearisation, u) = 0 from u on, or throws. linearised(u) gives a Linearisation,
/// and the last of those is returned.
template <class S, class Linearised, class MisfitAt>
std::unique_ptr<Linearisation<S>> solve_steady(const Linearised& linearised, const MisfitAt& misfit,
                                               const NewtonOptions& options, Vector<S>& u) {
  using V = Vector<S>;
  std::unique_ptr<Linearisation<S>> at;
  const NewtonProblem<V> problem{
      [&](const V& v) { return at->correction(misfit(*at, v)); },
      [&](const V& change, const V& v, const V& step) {
        return at->error(change, v, step, options.tolerance);
      },
      [&](const V& v, const V& step) { return at->is_rounding(v, step); },
      [&](const V& v) {
        at = nullptr;
        at = linearised(v);
        return !at->is_singular();
      },
      [&](const V& change) { return at->equations().size_of(change); }};
  NewtonOutcome outcome = newton(problem, {options.max_iterations, slowest_steady_rate}, u);
  if (!outcome && at && at->is_singular()) outcome.end = NewtonEnd::singular;
  require_convergence(outcome);
  return at;
}

}  // namespace dqi::detail
