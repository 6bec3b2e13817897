#pragma once

#include "../eigen/modes.hpp"

// Each estimator gives eigenvalues of M u' = L u, or points that stand for some of them.

namespace dqi::detail {

using Points = std::vector<Complex>;

/// Makes a real part of at most `noise` exactly 0.
inline Complex without_noise(Complex z, double noise) {
  return std::abs(z.real()) <= noise ? Complex(0, z.imag()) : z;
}

// global_estimators.cpp

/// The whole spectrum from the symbol. Empty unless both matrices are circulant.
Points circulant_spectrum(const SystemEntries<double>& entries);
/// The whole spectrum from those of the axes. Empty unless the system separates.
Points separable_spectrum(const System<double>& system);
Points dense_spectrum(const System<double>& system);

/// The largest eigenvalues and the rightmost, by a loose Arnoldi iteration. It converges on a box,
/// which has few sites along each axis.
Points arnoldi_extremes(const System<double>::Ptr& system);

// local_estimators.cpp

/// The symbols of the rows at a site. Empty if the coefficients change too fast there.
std::optional<Points> frozen_symbols(const SystemEntries<double>& entries, Index site);
/// The modes that cling to the sites around `centre`. If `with_top`, the largest eigenvalue there
/// stands in for symbols that could not be had.
template <class S>
Points trapped_modes(const SystemEntries<S>& entries, Index centre, bool with_top);

// rightmost.cpp

/// Eigenvalues that were found and checked, among which is the rightmost unless it hides well. The
/// search starts from an outline of the spectrum, and none lies right of `bound`.
Points rightmost_modes(const System<double>::Ptr& system, Points outline, double bound,
                       const SolverOptions& linear);

// numerical_abscissa.cpp

/// Infinite if it cannot be had.
double numerical_abscissa(const System<double>& system);

}  // namespace dqi::detail
