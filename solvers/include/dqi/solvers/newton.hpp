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

template <class S, class Residual, class Jacobian>
Vector<S> newton_from(const Residual& residual, const Jacobian& jacobian,
                      const Conditions& conditions, Vector<S> u, const NewtonOptions& options) {
  const Index n = u.size();
  const auto write_residual = [&](const S* at, S* out) {
    const Vector<S> point = to_eigen<S>({at, n});
    const Vector<S> r = residual(point);
    check_length(r.size(), n, "entries in the residual, as in the guess");
    std::copy_n(r.data(), n, out);
  };
  const auto derivative = [&](const S* at) -> Operator<S> {
    return jacobian(to_eigen<S>({at, n}));
  };
  newton<S>(write_residual, derivative, conditions, options, n, u.data());
  return u;
}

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
  return detail::newton_from<double>(residual, jacobian, conditions, guess, options);
}

/// The same from a complex guess, for a residual that is analytic in u.
template <class Residual, class Jacobian, class Guess, class S = typename Guess::Scalar>
std::enable_if_t<detail::is_complex<S>, Vector<S>> solve_nonlinear(
    const Residual& residual, const Jacobian& jacobian, const Conditions& conditions,
    const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options = {}) {
  return detail::newton_from<S>(residual, jacobian, conditions, guess.derived().matrix(), options);
}

}  // namespace dqi
