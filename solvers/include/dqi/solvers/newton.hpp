#pragma once

#include <dqi/operators/Dual.hpp>
#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <functional>

namespace dqi {

/// The options for solve_nonlinear().
struct NewtonOptions {
  /// Newton's method stops when a step changes each field by less than this times its size, or by
  /// no more than rounding.
  double tolerance = 1e-10;
  int max_iterations = 50;  ///< The most steps of Newton's method.
  /// The options for the solves with the Jacobian. Their tolerance starts at 1e-4, since each
  /// correction mends the last: that keeps up with quadratic convergence to the default tolerance.
  /// Unless you tighten it, early steps are less accurate still. Options that you assign as a whole
  /// bring their own.
  SolverOptions linear{Method::automatic, 1e-4};
};

/// Solves residual(u) = 0 under linear conditions by Newton's method, starting from `guess`.
///
/// The residual takes and gives a Dual, or a ComplexDual if the guess is complex. A step is halved
/// until the residual is finite and the next correction is smaller than this one. Throws a
/// ConvergenceError, which says why, rather than return a u that is no solution.
template <class Residual, class Guess, class S = typename Guess::Scalar>
Vector<S> solve_nonlinear(const Residual& residual, const Conditions& conditions,
                          const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options = {});

/// Solves residual(u) = 0 by Newton's method, for a residual on vectors whose derivative is
/// jacobian(u).
inline Vector<double> solve_nonlinear(
    const std::function<Vector<double>(const Vector<double>&)>& residual,
    const std::function<Operator<double>(const Vector<double>&)>& jacobian,
    const Conditions& conditions, const VectorView<double>& guess,
    const NewtonOptions& options = {});

/// Solves residual(u) = 0 by Newton's method from a complex guess. The residual must be analytic in
/// u, and jacobian(u) is its derivative.
template <class Residual, class Jacobian, class Guess, class S = typename Guess::Scalar>
std::enable_if_t<detail::is_complex<S>, Vector<S>> solve_nonlinear(
    const Residual& residual, const Jacobian& jacobian, const Conditions& conditions,
    const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options = {});

}  // namespace dqi

#include <dqi/solvers/detail/newton.ipp>
