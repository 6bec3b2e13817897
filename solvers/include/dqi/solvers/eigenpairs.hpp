#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <complex>
#include <optional>
#include <vector>

namespace dqi {

/// Which eigenvalues to find, and how.
struct EigenOptions {
  /// At most 500. Leave it empty for all eigenvalues, which needs at most 2,000 unknowns.
  std::optional<Index> count = 6;
  /// Those nearest this point are found. It may itself be an eigenvalue.
  std::complex<double> near = 0;
  /// M in L u = lambda M u. Without it, the identity.
  std::optional<Operator<double>> mass{};
  int max_restarts = 300;  ///< Of Spectra's iteration.
  /// For the solves with L - shift M.
  SolverOptions linear{};
};

/// Nearest first. A multiple eigenvalue appears as often as it counts.
struct Eigenpairs {
  Eigen::VectorXcd values;  ///< The eigenvalues.
  /// One column each, on all sites, scaled so that its largest entry is 1. Those of a multiple
  /// eigenvalue are orthogonal: in the mass, if that is a Hermitian form.
  Eigen::MatrixXcd vectors;
  /// The backward errors: the largest |L u - lambda M u| in a row, over that row's sum of
  /// |L| + |lambda| |M|. All are below 1e-8.
  Eigen::VectorXd residuals;
};

/// Solves L u = lambda M u under the conditions, whose values must be 0.
///
/// The conditions are eliminated, so they add no eigenvalues. Small problems are solved densely,
/// separable ones on a box axis by axis, and others by Spectra's iterations on (L - shift M)^-1 M,
/// in O(n) for banded operators.
/// Returns as many pairs as were asked for, or throws: a ConvergenceError if they were not found.
inline Eigenpairs eigenpairs(const Operator<double>& op, const Conditions& conditions = {},
                             const EigenOptions& options = {});

/// The same for a complex operator.
template <class S, class = std::enable_if_t<detail::is_complex<S>>>
Eigenpairs eigenpairs(const Operator<S>& op, const Conditions& conditions = {},
                      const EigenOptions& options = {});

/// The same with M, real or complex, in the place of the options' mass.
template <class S, class T>
Eigenpairs eigenpairs(const Operator<S>& op, const Operator<T>& mass,
                      const Conditions& conditions = {}, const EigenOptions& options = {});

}  // namespace dqi

#include <dqi/solvers/detail/eigenpairs.ipp>
