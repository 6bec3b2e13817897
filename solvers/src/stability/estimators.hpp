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

/// A few eigenvalues nearest a point. Empty if they do not converge.
Points slowest_modes(const System<double>::Ptr& system, double near, const SolverOptions& linear);

struct Extremes {
  Points largest;
  Complex rightmost;
  /// How far from 0 that must be to say anything.
  double resolution;
};

/// By a loose Arnoldi iteration. It converges on a box, which has few sites along each axis.
Extremes arnoldi_extremes(const System<double>::Ptr& system);

// local_estimators.cpp

struct FrozenSymbols {
  /// Those of constants, which the ends and the period move, and those of all other waves.
  Points long_waves;
  Points points;
};

/// The symbols of the rows at a site. Empty if the coefficients change too fast there.
std::optional<FrozenSymbols> frozen_symbols(const SystemEntries<double>& entries, Index site);
/// The modes that cling to the sites around `centre`. If `with_top`, the largest eigenvalue there
/// stands in for symbols that could not be had.
template <class S>
Points trapped_modes(const SystemEntries<S>& entries, Index centre, bool with_top);

}  // namespace dqi::detail
