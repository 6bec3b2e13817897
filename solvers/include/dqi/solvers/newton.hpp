#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <functional>

namespace dqi {

struct NewtonOptions {
  /// It stops when a step changes u by less than this times its size, or by no more than rounding.
  double tolerance = 1e-10;
  int max_iterations = 50;
  /// For the solves with the Jacobian.
  SolverOptions linear{};
};

namespace detail {

/// Improves u in place.
template <class S>
void newton(const std::function<void(const S*, S*)>& residual,
            const std::function<Operator<S>(const S*)>& jacobian, const Conditions& conditions,
            const NewtonOptions& options, Index size, S* u);

}  // namespace detail

/// Solves residual(u) = 0 under linear conditions by Newton's method, starting from `guess`.
///
/// jacobian(u) is the derivative of the residual, as an operator. A step is halved until the next
/// correction is smaller than this one and the residual is finite. Throws a ConvergenceError, which
/// says why, rather than return a u that is no solution.
inline Vector<double> solve_nonlinear(
    const std::function<Vector<double>(const Vector<double>&)>& residual,
    const std::function<Operator<double>(const Vector<double>&)>& jacobian,
    const Conditions& conditions, const VectorView<double>& guess,
    const NewtonOptions& options = {}) {
  const Index n = guess.size();
  const auto write_residual = [&](const double* u, double* out) {
    const Vector<double> r = residual(detail::to_eigen<double>({u, n}));
    detail::check_length(r.size(), n, "entries in the residual, as in the guess");
    std::copy_n(r.data(), n, out);
  };
  const auto derivative = [&](const double* u) {
    return jacobian(detail::to_eigen<double>({u, n}));
  };
  Vector<double> u = guess;
  detail::newton<double>(write_residual, derivative, conditions, options, n, u.data());
  return u;
}

}  // namespace dqi
