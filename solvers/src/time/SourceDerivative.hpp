#pragma once

#include "Dynamics.hpp"

namespace dqi::detail {

/// The derivative of the source at a point, untested: the problem's own, or else an approximation
/// by differences. Adds the source's calls to `calls`.
template <class S>
NodePtr<S> source_jacobian(const Dynamics<S>& dynamics, double t, const Vector<S>& u, Index& calls);

/// For each entry of u, a change that a difference quotient can bear.
template <class S>
VectorXd difference_steps(const Vector<S>& u) {
  const double size = largest(u);
  return std::sqrt(eps) * u.cwiseAbs().cwiseMax(size > 0 ? 1e-3 * size : 1);
}

}  // namespace dqi::detail
