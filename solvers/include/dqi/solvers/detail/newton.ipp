#pragma once

// Takes the caller's Eigen objects to the pointers that compiled code speaks in, and back.

#include <dqi/solvers/newton.hpp>

namespace dqi {
namespace detail {

template <class S>
using RawResidual = std::function<void(const S* u, S* residual)>;
template <class S>
using RawJacobian = std::function<Operator<S>(const S* u)>;

/// Improves u in place.
template <class S>
void solve_nonlinear(const RawResidual<S>& residual, const RawJacobian<S>& jacobian,
                     const Conditions& conditions, const NewtonOptions& options, Index size, S* u);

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
  solve_nonlinear<S>(write_residual, derivative, conditions, options, n, u.data());
  return u;
}

}  // namespace detail

inline Vector<double> solve_nonlinear(
    const std::function<Vector<double>(const Vector<double>&)>& residual,
    const std::function<Operator<double>(const Vector<double>&)>& jacobian,
    const Conditions& conditions, const VectorView<double>& guess, const NewtonOptions& options) {
  return detail::newton_from<double>(residual, jacobian, conditions, guess, options);
}

template <class Residual, class Jacobian, class Guess, class S>
std::enable_if_t<detail::is_complex<S>, Vector<S>> solve_nonlinear(
    const Residual& residual, const Jacobian& jacobian, const Conditions& conditions,
    const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options) {
  return detail::newton_from<S>(residual, jacobian, conditions, guess.derived().matrix(), options);
}

template <class Residual, class Guess, class S>
Vector<S> solve_nonlinear(const Residual& residual, const Conditions& conditions,
                          const Eigen::DenseBase<Guess>& guess, const NewtonOptions& options) {
  return detail::newton_from<S>(value_of(std::cref(residual)), jacobian_of(std::cref(residual)),
                                conditions, guess.derived().matrix(), options);
}

}  // namespace dqi
