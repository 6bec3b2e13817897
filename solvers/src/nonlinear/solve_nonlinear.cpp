#include "Linearisation.hpp"

namespace dqi::detail {

template <class S>
void solve_nonlinear(const RawResidual<S>& residual, const RawJacobian<S>& jacobian,
                     const Conditions& conditions, const NewtonOptions& options, Index size, S* u) {
  if (!(options.tolerance >= 0)) fail("the tolerance must be 0 or more, not ", options.tolerance);
  check_finite<S>({u, size}, "the guess");
  const auto residual_at = [&](const Vector<S>& v) {
    return finite_or_nan<S>(size, [&](S* r) { residual(v.data(), r); });
  };
  const auto linearised = [&](const Vector<S>& v) {
    try {
      const Operator<S> derivative = jacobian(v.data());
      check_length(size, derivative.cols(), "entries in the guess");
      return std::make_unique<Linearisation<S>>(derivative, conditions, options.linear);
    } catch (const NotFiniteError& error) {
      fail<ConvergenceError>("Newton's method met a Jacobian that is not finite (", error.what(),
                             "); try another guess");
    }
  };
  const auto misfit = [&](const Linearisation<S>& at, const Vector<S>& v) {
    return at.misfit(residual_at(v), v);
  };
  Vector<S> solution = to_eigen<S>({u, size});
  const auto last = solve_steady(linearised, misfit, options, solution);
  last->require_solvable(residual_at, solution);
  std::copy_n(solution.data(), size, u);
}

template void solve_nonlinear(const RawResidual<double>&, const RawJacobian<double>&,
                              const Conditions&, const NewtonOptions&, Index, double*);
template void solve_nonlinear(const RawResidual<Complex>&, const RawJacobian<Complex>&,
                              const Conditions&, const NewtonOptions&, Index, Complex*);

}  // namespace dqi::detail
