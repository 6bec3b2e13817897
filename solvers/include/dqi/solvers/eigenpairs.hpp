#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <complex>
#include <optional>
#include <vector>

namespace dqi {

/// Which eigenvalues to find, and how.
struct EigenOptions {
  /// How many to find, at most 500. Leave it empty for all eigenvalues, which needs at most 2,000
  /// unknowns.
  std::optional<Index> count = 6;
  /// The eigenvalues nearest this point are found. It may itself be an eigenvalue.
  std::complex<double> near = 0;
  /// M in L u = lambda M u. Without it, the identity.
  std::optional<Operator<double>> mass{};
  int max_restarts = 300;  ///< How often Spectra's iteration may restart.
  /// The options for the solves with L - shift M.
  SolverOptions linear{};
};

/// Eigenvalues and their vectors, nearest first. A multiple eigenvalue appears as often as it
/// counts.
struct Eigenpairs {
  Eigen::VectorXcd values;  ///< The eigenvalues.
  /// One column each, on all sites, scaled so that its largest entry is 1. The vectors of a
  /// multiple eigenvalue are orthogonal: in the mass, if that is a Hermitian form.
  Eigen::MatrixXcd vectors;
  /// The backward errors: the largest |L u - lambda M u| in a row, over that row's sum of
  /// |L| + |lambda| |M|. All are below 1e-8.
  Eigen::VectorXd residuals;
};

namespace detail {

struct Eigenpair {
  std::complex<double> value;
  std::vector<std::complex<double>> vector;
  double residual = 0;
};

template <class S>
std::vector<Eigenpair> find_eigenpairs(const Operator<S>& op, const Conditions& conditions,
                                       const std::optional<Operator<S>>& mass,
                                       const EigenOptions& options);

/// Compiled code sees no Eigen objects, so they are made here, under the caller's flags.
template <class S>
Eigenpairs eigenpairs_of(const Operator<S>& op, const Conditions& conditions,
                         const std::optional<Operator<S>>& mass, const EigenOptions& options) {
  const std::vector<Eigenpair> found = find_eigenpairs(op, conditions, mass, options);
  const Index count = length(found);
  Eigenpairs pairs{Eigen::VectorXcd(count), Eigen::MatrixXcd(op.cols(), count),
                   Eigen::VectorXd(count)};
  for (Index k = 0; k < count; ++k) {
    pairs.values[k] = found[k].value;
    for (Index i = 0; i < op.cols(); ++i) pairs.vectors(i, k) = found[k].vector[i];
    pairs.residuals[k] = found[k].residual;
  }
  return pairs;
}

}  // namespace detail

/// Solves L u = lambda M u under the conditions, whose values must be 0.
///
/// The conditions are eliminated, so they add no eigenvalues. Small problems are solved densely,
/// separable ones on a box axis by axis, and others by Spectra's iterations on (L - shift M)^-1 M,
/// in O(n) for banded operators.
/// Returns as many pairs as were asked for, or throws: a ConvergenceError if they were not found.
inline Eigenpairs eigenpairs(const Operator<double>& op, const Conditions& conditions = {},
                             const EigenOptions& options = {}) {
  return detail::eigenpairs_of(op, conditions, options.mass, options);
}

/// Solves L u = lambda M u for a complex L, under conditions whose values are 0.
template <class S, class = std::enable_if_t<detail::is_complex<S>>>
Eigenpairs eigenpairs(const Operator<S>& op, const Conditions& conditions = {},
                      const EigenOptions& options = {}) {
  return detail::eigenpairs_of<S>(op, conditions, options.mass, options);
}

/// Solves L u = lambda M u, where L and M may each be real or complex. The options must then have
/// no mass of their own.
template <class S, class T>
Eigenpairs eigenpairs(const Operator<S>& op, const Operator<T>& mass,
                      const Conditions& conditions = {}, const EigenOptions& options = {}) {
  if (options.mass) detail::fail("the mass is given twice; leave it out of the options");
  return detail::eigenpairs_of<detail::OrComplex<S, T>>(op, conditions, mass, options);
}

}  // namespace dqi
