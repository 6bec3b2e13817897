#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <complex>
#include <optional>
#include <vector>

namespace dqi {

/// What the eigenvalues say of M u' = L u. They govern long times; an operator far from normal can
/// grow for a while even so.
struct Stability {
  /// The largest |lambda|.
  double spectral_radius = 0;
  /// The largest real part. One that rounding cannot tell from 0 counts as 0.
  double spectral_abscissa = 0;
  /// The largest stable steps: 0 where there is none, infinite if every eigenvalue is 0.
  double max_step_euler = 0;
  double max_step_rk4 = 0;  ///< The same for the classical Runge-Kutta method.
  /// False if the four figures above come from the whole spectrum. If true, none is a bound.
  bool is_estimate = false;
  /// As LinearSolver::condition_estimate, so always an estimate; infinite if L is singular.
  double condition_estimate = 0;
  /// The eigenvalues or, for an estimate, the points that outline them.
  std::vector<std::complex<double>> points{};
};

/// Takes the whole spectrum of circulant operators, of separable ones on a box, and of those with
/// up to 400 unknowns. Of others it takes an outline in O(n): the symbols of the interior rows, the
/// modes that cling to the ends or to the finest cells, and the slowest modes. The values of the
/// conditions do not matter. `linear` is for the solves with L.
Stability stability(const Operator<double>& op, const Conditions& conditions = {},
                    const std::optional<Operator<double>>& mass = {},
                    const SolverOptions& linear = {});

}  // namespace dqi
