#pragma once

#include <dqi/assembly/Patch.hpp>
#include <dqi/solvers/BoundaryProblem.hpp>

// Bloch's condition u(x + a) = exp(i k a) u(x) along a periodic axis of length a. A band structure
// is a loop over k.

namespace dqi {
namespace detail {

ComplexOperator with_phases(const ComplexOperator& op, const Axes& axes,
                            const std::vector<double>& k);

}  // namespace detail

/// An operator with entries, on one field or several, under Bloch's condition. Do the same to its
/// mass. Throws if it belongs to another grid, or if its rows reach half way round the period,
/// which those of a form of degree d do not on 2 d + 2 cells or more.
inline ComplexOperator bloch(const QuasiInterpolant<double>& qi, const ComplexOperator& op,
                             double k) {
  return detail::with_phases(op, {qi}, {k});
}

/// Bloch's condition on a box, with a k for each axis. It must be 0 on one that is not periodic.
template <int Dim>
ComplexOperator bloch(const TensorGrid<double, Dim>& box, const ComplexOperator& op,
                      const detail::NonDeduced<std::array<double, Dim>>& k) {
  return detail::with_phases(op, detail::axes_of(box), {k.begin(), k.end()});
}

/// A periodic problem with the eigenvalues of Bloch's condition. Its modes are exp(-i k x) u.
EigenProblem bloch(EigenProblem problem, double k);

}  // namespace dqi
