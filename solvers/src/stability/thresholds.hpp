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

// The search for the rightmost eigenvalue.

/// So many points of an outline are each checked by a search around them.
inline constexpr int most_candidates = 6;
/// Fewer will do of those that cannot change the verdict.
inline constexpr int most_stable_candidates = 2;
/// Such a search asks for so many eigenvalues. It takes longer only in a cluster, and is then given
/// up.
inline constexpr Index neighbours = 4;
inline constexpr int search_restarts = 12;
/// A shift lies this much further right than the one before. An eigenvalue between two of them is
/// nearer than the rest of the spectrum by at least the reciprocal, which a loose iteration sees.
inline constexpr double ladder_ratio = 8;
inline constexpr double ladder_tolerance = 0.02;
inline constexpr int loose_restarts = 6;
/// An eigenvalue whose error is this part of itself has no digit left.
inline constexpr double lost_share = 0.1;
/// A shift moves off an eigenvalue in steps that grow by this factor. One of 0 may be left by
/// so many times the first, which covers a line of 10^6 cells.
inline constexpr double move_growth = 30;
inline constexpr double most_moves = 1e4;
/// Each step of inverse iteration gains about half the digits.
inline constexpr int inverse_iterations = 2;

// The numerical abscissa.

/// Up to these sizes its dozen factorisations take a few seconds.
inline constexpr Index largest_proof_on_line = 500'000;
inline constexpr Index largest_proof_in_plane = 5'000;
inline constexpr Index largest_proof_in_space = 1'500;
/// A shift within this part of it makes Lanczos's method converge quickly, and is itself a fair
/// bound.
inline constexpr double bracket_width = 0.1;
/// The error in a symmetric problem's eigenvalue is about the square of this residual.
inline constexpr double abscissa_tolerance = 1e-6;

// Pseudospectra and growth.

/// The residual in the square of a norm. It leaves room under the 0.1% that is promised.
inline constexpr double norm_tolerance = 5e-4;
/// A cluster of singular values takes about 30 restarts to reach that.
inline constexpr int most_lanczos_restarts = 1000;
/// A negative mass over a twentieth of the largest shows at this tolerance.
inline constexpr double definiteness_tolerance = 1e-2;
/// Above these sizes banded factors are faster than a triangle, and an exponential takes seconds.
inline constexpr Index largest_schur_on_line = 160;
inline constexpr Index largest_exponential = 600;
/// Fewer steps could agree with their halves by damping every mode. More would take many minutes.
inline constexpr Index least_growth_steps = 8;
inline constexpr Index most_growth_steps = 4096;
/// The operations for each unknown in one norm, roughly, by which threads are chosen.
inline constexpr Index work_for_each_state = 1000;

}  // namespace dqi::detail
