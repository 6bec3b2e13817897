#pragma once

#include <dqi/assembly/TensorGrid.hpp>
#include <dqi/solvers/BoundaryProblem.hpp>

// Bloch's condition u(x + a) = exp(i k a) u(x) along a periodic axis of length a. A band structure
// is a loop over k.

namespace dqi {
namespace detail {

/// Each angle is k a.
ComplexOperator with_phases(const ComplexOperator& op, const Space& samples,
                            const std::vector<double>& angles);

}  // namespace detail

/// An operator with entries, on one field or several, under Bloch's condition. Do the same to its
/// mass. Throws if its rows reach half way round the period.
inline ComplexOperator bloch(const QuasiInterpolant<double>& qi, const ComplexOperator& op,
                             double k) {
  return detail::with_phases(op, qi.sampling().space(), {k * (qi.grid().b() - qi.grid().a())});
}

/// Bloch's condition on a box, with a k for each axis. It must be 0 on one that is not periodic.
template <int Dim>
ComplexOperator bloch(const TensorGrid<double, Dim>& box, const ComplexOperator& op,
                      const detail::NonDeduced<std::array<double, Dim>>& k) {
  std::vector<double> angles(Dim);
  for (int a = 0; a < Dim; ++a)
    angles[a] = k[a] * (box.axis(a).grid().b() - box.axis(a).grid().a());
  return detail::with_phases(op, box.partial(0, 0).signature().domain, angles);
}

/// A periodic problem with the eigenvalues of Bloch's condition. Its modes are exp(-i k x) u.
EigenProblem bloch(EigenProblem problem, double k);

}  // namespace dqi
