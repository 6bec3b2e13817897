#pragma once

#include "../system/thresholds.hpp"

namespace dqi::detail {

/// What rounding leaves in a symbol, as a part of its terms.
inline constexpr double symbol_rounding = 16 * eps;
/// The trace of a real part that iterating leaves in an oscillation.
inline constexpr double iterated_real_part = 1e-6;
/// A mode this small at the cuts of a section does not feel them. One that does is uncertain by the
/// second part of the largest.
inline constexpr double died_out = 1e-4;
inline constexpr double section_doubt = 0.01;
/// Extreme eigenvalues lie in clusters, where an iteration reaches no more.
inline constexpr double extreme_tolerance = 1e-3;
/// So many angles find the peak of a smooth symbol to four digits.
inline constexpr int symbol_angles = 128;
/// The rows near an end differ from the stencil for at most so many sites, at degree 12.
inline constexpr Index end_rows = 32;
/// A symbol that changes more from row to row cannot be frozen; empirical.
inline constexpr double greatest_change = 0.02;
/// The whole spectrum of so many unknowns takes a fraction of a second.
inline constexpr Index largest_whole_spectrum = 400;
/// The edge of RK4's region lies between radii 2.6 and 3, so no smaller eigenvalue limits the step.
inline constexpr double rk4_roundness = 0.8;

}  // namespace dqi::detail
