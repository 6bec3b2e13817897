#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <complex>
#include <optional>
#include <tuple>
#include <vector>

namespace dqi {

/// Whether a mode of M u' = L u grows.
enum class Verdict {
  /// No mode grows: the numerical abscissa proves it, or the whole spectrum shows it.
  stable,
  /// A mode was found that grows by more than its error.
  unstable,
  /// No growing mode was found, but one may have been missed or hidden by rounding.
  undecided
};

/// What the eigenvalues say of M u' = L u. They govern long times; an operator far from normal can
/// grow for a while even so.
struct Stability {
  /// The largest |lambda|.
  double spectral_radius = 0;
  /// The largest real part of an eigenvalue that was found and checked. One that rounding cannot
  /// tell from 0 counts as 0.
  double spectral_abscissa = 0;
  /// The largest stable step of Euler's method: 0 where there is none, infinite if every eigenvalue
  /// is 0.
  double max_step_euler = 0;
  /// The largest stable step of the classical Runge-Kutta method, which may also be 0 or infinite.
  double max_step_rk4 = 0;
  /// False if the four figures above come from the whole spectrum. If true, the radius and the
  /// steps are estimates, and the true abscissa may be larger.
  bool is_estimate = false;
  /// L's condition number as LinearSolver::condition_estimate gives it; infinite if L is singular.
  double condition_estimate = 0;
  /// The eigenvalues or, for an estimate, the points that outline them.
  std::vector<std::complex<double>> points{};
  /// The top of the symmetric part of L, in the norm of M or else the Euclidean one. No state grows
  /// faster, at any time. Infinite if it is not known: for a large box or domain that does not
  /// separate, and for a mass that is not symmetric and definite or, under collocation, diagonal.
  double numerical_abscissa = 0;
  /// About how far rounding has moved the rightmost eigenvalue, beyond what it does to a symmetric
  /// problem. Infinite if no digit is left, or if none was found, so that the abscissa is an
  /// estimate.
  double abscissa_error = 0;
  /// What the two abscissas and abscissa_error show.
  Verdict verdict = Verdict::undecided;

  /// For dqi's own use: a structured binding takes the first seven members.
  template <std::size_t Place>
  const auto& get() const {
    return std::get<Place>(std::tie(spectral_radius, spectral_abscissa, max_step_euler,
                                    max_step_rk4, is_estimate, condition_estimate, points));
  }
};

/// Says whether M u' = L u is stable, and how long an explicit step may be.
///
/// Takes the whole spectrum of circulant operators, of separable ones on a box, and of those with
/// up to 400 unknowns. Of others it takes an outline, in O(n) on a line, and searches for the
/// rightmost eigenvalue by shift and invert. The values of the conditions do not matter. `linear`
/// is for the solves with L.
Stability stability(const Operator<double>& op, const Conditions& conditions = {},
                    const std::optional<Operator<double>>& mass = {},
                    const SolverOptions& linear = {});

}  // namespace dqi

/// \cond
template <>
struct std::tuple_size<dqi::Stability> : std::integral_constant<std::size_t, 7> {};
template <std::size_t Place>
struct std::tuple_element<Place, dqi::Stability> {
  using type = std::remove_reference_t<
      decltype(std::declval<dqi::Stability>()
                   .get<Place>())>;  // NOLINT(readability-identifier-naming)
};
/// \endcond
