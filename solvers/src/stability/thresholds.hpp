#pragma once

#include "../system/thresholds.hpp"

#include <array>

namespace dqi::detail {

/// What rounding leaves in a symbol, as a part of its terms.
inline constexpr double symbol_rounding = 16 * eps;
/// The trace of a real part that iterating leaves in an oscillation.
inline constexpr double iterated_real_part = 1e-6;
/// A mode this small at the cuts of a section does not feel them.
inline constexpr double died_out = 1e-4;
/// The value of a mode that feels the cuts is uncertain by this part of the largest.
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
/// A dense method leaves each result uncertain by a rounding of the largest eigenvalue. One under
/// this part of that has fewer than six digits, and is found again by solves with the operator.
inline constexpr double resolved_share = 1e-9;
/// The error in eigenvalues that shift and invert has found, as a part of the largest of them.
inline constexpr double solved_share = 1e-11;
/// Rows whose rates lie further apart belong to a graded grid or a stiff system, where a mode's
/// rounding is that of the rows which it lives on.
inline constexpr double graded_rates = 1e3;

// The search for the rightmost eigenvalue.

/// So many points of an outline are each checked by a search around them.
inline constexpr int most_candidates = 6;
/// Each search asks for so many eigenvalues. It takes longer only in a cluster, and is then given
/// up.
inline constexpr Index neighbours = 4;
inline constexpr int search_restarts = 12;
/// A shift lies this much further right than the one before. An eigenvalue between two of them is
/// nearer than the rest of the spectrum by at least the reciprocal, which a loose iteration sees.
inline constexpr double ladder_ratio = 8;
/// A loose iteration only asks whether one value stands out, as that of a negative mass does.
inline constexpr double loose_tolerance = 0.01;
inline constexpr int loose_restarts = 6;
/// An eigenvalue whose error is this part of itself has no digit left.
inline constexpr double lost_share = 0.1;
/// A shift moves off an eigenvalue in steps that grow by this factor. One of 0 may be left by
/// so many times the first, which covers a line of 10^6 cells.
inline constexpr double move_growth = 30;
inline constexpr double most_moves = 1e4;

// The numerical abscissa.

/// Up to these sizes, in one to three dimensions, its dozen factorisations take a few seconds.
inline constexpr std::array<Index, 3> largest_proofs{500'000, 5'000, 1'500};
/// A shift within this part of the abscissa makes Lanczos's method converge quickly, and is itself
/// a fair bound.
inline constexpr double bracket_width = 0.1;
/// An abscissa that is this part of the shift or more keeps four digits through the subtraction,
/// even in a cluster.
inline constexpr double sharp_share = 0.01;
/// The error in a symmetric problem's eigenvalue is about the square of this residual.
inline constexpr double abscissa_tolerance = 1e-6;

// Pseudospectra and growth.

/// The residual in the square of a norm. It leaves room under the 0.1% that is promised.
inline constexpr double norm_tolerance = 5e-4;
/// A cluster of singular values takes about 30 restarts to reach norm_tolerance.
inline constexpr int most_lanczos_restarts = 1000;
/// Above these sizes banded factors are faster than a triangle, and an exponential takes seconds.
inline constexpr Index largest_schur_on_line = 160;
inline constexpr Index largest_dense_form = 600;
/// A flow with no larger entry has shrunk every mode, at any size up to largest_dense_form.
inline constexpr double decayed_entry = 1e-3;
/// Fewer steps could agree with their halves by damping every mode. More would take many minutes.
inline constexpr Index least_growth_steps = 8;
inline constexpr Index most_growth_steps = 4096;
/// The operations for each unknown in one norm, roughly, by which threads are chosen.
inline constexpr Index work_for_each_state = 1000;

}  // namespace dqi::detail
