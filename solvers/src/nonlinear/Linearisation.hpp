#pragma once

#include "../linear/LinearProblem.hpp"
#include "../linear/thresholds.hpp"
#include "newton.hpp"

#include <dqi/solvers/newton.hpp>

namespace dqi::detail {

/// A steady problem under conditions, linearised at a point. It gives Newton's method its
/// corrections and its norms.
template <class S>
class Linearisation {
 public:
  Linearisation(const Operator<S>& jacobian, const Conditions& conditions,
                SolverOptions options = NewtonOptions().linear,
                const typename System<S>::Ptr& earlier = nullptr)
      : tolerance_(options.tolerance),
        problem_(correcting(System<S>::steady(jacobian, conditions, earlier), std::move(options))) {
  }

  const Inverse<S>& inverse() const { return problem_.inverse(); }
  const System<S>& system() const { return problem_.system(); }
  const Equations<S>& equations() const { return inverse().equations(); }

  /// The change that removes these misfits in the equations and in the conditions. Not finite if
  /// they are not, or if the Jacobian turns out to be singular.
  Vector<S> solve(const Vector<S>& in_equations, const Vector<S>& in_conditions,
                  double least_tolerance = 0) const {
    try {
      if (is_finite(largest(in_conditions)))
        return problem_.solve_projected(span_of(in_equations), span_of(in_conditions),
                                        std::max(tolerance_, least_tolerance));
    } catch (const Error&) {
      // An iteration finds that the Jacobian is singular only when it fails.
      if (!inverse().is_singular()) throw;
    }
    return constant<S>(system().size(), NAN);
  }

  /// The correction of u, which has this residual, under linear conditions.
  Vector<S> correction(const Vector<S>& residual, const Vector<S>& u,
                       double least_tolerance = 0) const {
    return solve(residual,
                 plus(system().placed_part(times(system().rows(), u)), -1, system().values(0)),
                 least_tolerance);
  }

  /// The size of each field at u or at u - step, raised above the other fields' rounding.
  VectorXd sizes(const Vector<S>& u, const Vector<S>& step, double tolerance) const {
    const Fields& fields = system().fields();
    return equations().least_sizes(larger(fields.sizes(u), fields.sizes(plus(u, -1, step))),
                                   std::max(tolerance, eps));
  }

  /// Whether the misfit behind a step is no more than rounding u would cause.
  bool is_rounding(const Vector<S>& u, const Vector<S>& step) const {
    const double misfit = largest(times(equations().imposed(), step), equations().scales());
    return misfit <= solution_rounding * equations().size_of(u) &&
           equations().size_of(step) <= largest_rounding * equations().size_of(u);
  }

  /// Throws if a multiplier for a free constant, and not u, is what made the equations hold.
  template <class Residual>
  void require_solvable(const Residual& residual, const Vector<S>& u) const {
    if (system().borders().empty()) return;
    const Vector<S> data = plus(times(system().op(), u), -1, residual(u));
    problem_.solve(span_of(data), span_of(system().values(0)));
  }

 private:
  static LinearProblem<S> correcting(const typename System<S>::Ptr& system, SolverOptions options) {
    // The test of solvability needs accurate solves.
    if (!system->borders().empty())
      options.tolerance = std::min(options.tolerance, SolverOptions().tolerance);
    return {system, options, Check::when_solving};
  }

  double tolerance_;
  LinearProblem<S> problem_;
};

}  // namespace dqi::detail
