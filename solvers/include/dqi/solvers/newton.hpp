#pragma once

#include <dqi/operators/Dual.hpp>
#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <functional>

namespace dqi {

/// For solve_nonlinear().
struct NewtonOptions {
  /// It stops when a step changes each field by less than this times its size, or by no more than
  /// rounding.
  double tolerance = 1e-10;
  int max_iterations = 50;  ///< Of Newton's method.
  /// For the solves with the Jacobian. Unless you change their tolerance they stop at 1e-4, since
  /// each correction mends the last.
  SolverOptions linear{};
};

/// Solves residual(u) = 0 under linear conditions by Newton's method, starting from `guess`.
///
/// The residual takes and gives a Dual, or a ComplexDual if the guess is complex. A step is halved
/// until the residual is finite and the next correction is smaller than this one. Throws a
/// ConvergenceError, which says why, rather than return a u that is no solution.
template <class Residual, class Guess, class S = typename Guess::Scalar>
Vector<S> solve_nonlinear(const Residual& residual, const Conditions& conditions,
                          const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options = {});

/// The same on vectors, where jacobian(u) is the derivative of the residual.
inline Vector<double> solve_nonlinear(
    const std::function<Vector<double>(const Vector<double>&)>& residual,
    const std::function<Operator<double>(const Vector<double>&)>& jacobian,
    const Conditions& conditions, const VectorView<double>& guess,
    const NewtonOptions& options = {});

/// The same from a complex guess, for a residual that is analytic in u.
template <class Residual, class Jacobian, class Guess, class S = typename Guess::Scalar>
std::enable_if_t<detail::is_complex<S>, Vector<S>> solve_nonlinear(
    const Residual& residual, const Jacobian& jacobian, const Conditions& conditions,
    const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options = {});

}  // namespace dqi

#include <dqi/solvers/detail/newton.ipp>
