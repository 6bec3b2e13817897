#pragma once

#include "../eigen/modes.hpp"
#include "thresholds.hpp"

// Each estimator gives eigenvalues of M u' = L u, or points that stand for some of them.

namespace dqi::detail {

using Points = std::vector<Complex>;

/// Makes a real part of at most `noise` exactly 0.
inline Complex without_noise(Complex z, double noise) {
  return std::abs(z.real()) <= noise ? Complex(0, z.imag()) : z;
}

/// Whether a has the greater real part.
inline bool lies_right_of(const Complex& a, const Complex& b) {
  return a.real() > b.real();
}

inline Complex rightmost_of(Span<Complex> values) {
  return *std::min_element(values.begin(), values.end(), lies_right_of);
}

/// Whether the system lies on a line and has entries, so that its rows can be read one by one.
template <class S>
bool is_banded(const System<S>& system) {
  return system.space().dimension() == 1 && system.op()->has_entries() &&
         system.mass()->has_entries();
}

/// Whether rounding in its fastest rows could hide what its slowest do.
template <class S>
bool is_graded(const System<S>& system) {
  return largest(system.rates()) > graded_rates * least_rate(system);
}

// global_estimators.cpp

/// What rounding may leave in an eigenvalue: that of the rows, weighted by its mode.
double noise_in(const System<double>& system, const Eigenpair& pair);

/// The whole spectrum from the symbol. Empty unless both matrices are circulant.
Points circulant_spectrum(const SystemEntries<double>& entries);
/// The whole spectrum of a small system, or from those of the axes. Empty for a large system that
/// does not separate, and where rounding hides the sign of the rightmost value.
Points whole_spectrum(const System<double>::Ptr& system, const SolverOptions& linear);

/// The largest eigenvalues and perhaps the rightmost, by a loose Arnoldi iteration. It converges on
/// a box, which has few sites along each axis.
Points arnoldi_extremes(const System<double>::Ptr& system, bool with_rightmost);

// local_estimators.cpp

/// An outline of the spectrum on a line, from the symbols of its rows and its trapped modes.
Points line_outline(const SystemEntries<double>& entries);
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

struct Abscissa {
  double value = HUGE_VAL;
  /// If false, the value is only a bound from above.
  bool is_attained = false;
};

/// The top of the symmetric part of L in the norm of M.
Abscissa numerical_abscissa(const System<double>& system);

}  // namespace dqi::detail
