#pragma once

#include <dqi/operators/Dual.hpp>
#include <dqi/solvers/inverse.hpp>

namespace dqi {

/// du/dp, where residual(u, p) = 0 under conditions that do not depend on p.
///
/// The residual takes two duals and gives one, and u must be its solution for this p. The Jacobian
/// in u is factored here, as by inverse(). A product with the result then takes one solve, and so
/// does one with its transpose, which turns an output's gradient in u into that in all of p.
template <class Function, class Solution, class Parameters, class S = typename Solution::Scalar>
Operator<S> sensitivity(const Function& residual, const Conditions& conditions,
                        const Eigen::DenseBase<Solution>& u, const Eigen::DenseBase<Parameters>& p,
                        const SolverOptions& options = {}) {
  const BasicDual<S> in_p = residual(BasicDual<S>(u), variable(BasicDual<S>(p).value()));
  if (in_p.derivative().is_constant()) detail::fail("the residual does not use the parameters");
  return -inverse(residual(variable(u), BasicDual<S>(p)).jacobian(), conditions, options) *
         in_p.jacobian();
}

}  // namespace dqi
