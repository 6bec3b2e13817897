#pragma once

#include "../problem/thresholds.hpp"

namespace dqi::detail {

// Placing knots.

/// Neighbouring cells differ by at most this factor. On a layer, weighted residuals lose two digits
/// at 1.2 and four at 1.5.
inline constexpr double steepest_grading = 1.25;
/// A first mesh has at least so many cells, so that its Gauss points see what a scan leaves out.
inline constexpr Index least_first_cells = 12;
/// Narrower cells, as parts of |x| and of the piece, would lose their shape to rounding or their
/// derivatives to overflow.
inline constexpr double narrowest_at_x = 4096 * eps;
inline constexpr double narrowest_in_piece = 1e-22;
/// A cell that still misses its aim by more than this factor lies at a singularity, where the order
/// is taken as 2. It then shrinks by the second factor at most.
inline constexpr double singular_miss = 0.1;
inline constexpr double greatest_singular_shrinking = 1.0 / 32;

// Refining.

/// A pass is idle unless it brings the estimate down to this part of the best so far.
inline constexpr double useful_gain = 0.7;
/// Refinement ends after more than so many idle passes in a row.
inline constexpr int most_idle_passes = 5;
/// A mesh is as it was meant to be if its local errors are within this factor of the aim.
inline constexpr double aim_slack = 10;
/// The first aim is this part of the tolerance, and later ones fall to bring the estimate there. No
/// aim is below the second number, which is rounding.
inline constexpr double aimed_share = 1.0 / 8;
inline constexpr double least_local_error = 4 * eps;
/// A change within this factor of the rounding is rounding.
inline constexpr double rounding_slack = 10;
/// Changes that fall more slowly from mesh to mesh are added up as if they fell at this rate.
inline constexpr double slowest_mesh_rate = 0.98;

// Boundary problems.

/// A looser tolerance is tightened to this, since two meshes that both miss a layer can agree to a
/// few thousandths; empirical.
inline constexpr double loosest_tolerance = 1e-4;
/// An unknown that is smaller than this part of the others, each in its own units, is their
/// rounding.
inline constexpr double least_unknown_share = 1e-14;
/// Newton's method aims at this part of the tolerance. Where it stalls, it has converged if it is
/// within the second number times the rounding.
inline constexpr double aimed_newton_share = 1e-3;
inline constexpr double stalled_rounding = 1e3;
/// A stall above the rounding is put up with, and reported, up to this size; empirical.
inline constexpr double largest_jump_stall = 1e-5;
/// One Jacobian serves while the corrections fall this fast: it costs many residuals.
inline constexpr double slowest_mesh_newton_rate = 0.1;
/// A well-posed problem's response to rounding settles as the mesh is halved, and does not grow by
/// this factor; empirical.
inline constexpr double unsettled_growth = 20;
/// An imbalance of the data that two meshes agree on to this part is no error of theirs. Below the
/// second number it is rounding.
inline constexpr double settled_mismatch = 0.1;
inline constexpr double least_mismatch = 1e-10;
/// A mesh on which Newton's method fails gives way to a finer one, until so many have failed.
inline constexpr int most_failed_meshes = 3;

// Magnifying the highest derivatives. All are empirical, from Cash and Mazzia's problems.

/// The magnifications that are tried, until Newton's method converges from the start.
inline constexpr std::array<double, 8> first_magnifications{1, 1e1, 1e2, 1e4, 1e6, 1e9, 1e12, 1e16};
/// The bounds on the factor by which one step lessens it.
inline constexpr double largest_homotopy_ratio = 8;
inline constexpr double least_homotopy_ratio = 1.003;
inline constexpr int most_homotopy_steps = 300;
/// A local error at which a solution can start the next: at first, a sawtooth of a thousandth. It
/// falls tenfold with each failure, down to the second. Meshes aim at the third part of it.
inline constexpr double first_rough_error = 1e-5;
inline constexpr double least_rough_error = 1e-10;
inline constexpr double rough_aim_share = 1.0 / 30;
inline constexpr int most_rough_meshes = 12;
/// Past so many cells, a first solution is pursued only if its local error is below the second.
inline constexpr Index rough_cells = 100;
inline constexpr double promising_error = 3e-4;

// Eigenproblems.

/// An eigenvalue's error is about the square of its function's, so the first aim is this part of
/// the tolerance's root. A looser one than the second number takes more passes.
inline constexpr double first_mode_aim_share = 0.01;
inline constexpr double loosest_mode_aim = 1e-5;
/// A spare mode need only be so much rougher, and this much of any function is noise.
inline constexpr double spare_mode_slack = 1e3;
inline constexpr double mode_noise = 1e-13;
/// Cells of so many decay lengths see a mode that clings to an end. The length is taken this part
/// of the interval inside, since the end may be singular.
inline constexpr double cell_in_decay_lengths = 2;
inline constexpr double decay_length_inset = 0.02;

// Judging answers on a given grid.

/// A smaller imbalance of the data is taken for the error of the grid, which the estimate shows.
inline constexpr double largest_grid_mismatch = 1e-2;
/// The adapted answers that a grid is judged by: near rounding, and within about a second.
inline constexpr double reference_tolerance = 1e-10;
inline constexpr Index most_reference_cells = 20'000;
inline constexpr Index most_reference_eigenvalues = 20;
/// No digit can be trusted of a result whose relative error is larger than this.
inline constexpr double worthless_error = 0.1;
/// A grid with more sites is not solved again at a higher degree, which rounding would spoil.
inline constexpr Index largest_resonance_check = 2000;

// Simulating on a given grid.

/// A run whose error in time is too large is repeated with a tolerance that aims at this part of
/// the one asked for, up to so many times.
inline constexpr double aimed_time_share = 0.3;
inline constexpr int most_time_repeats = 3;
/// The errors in time of two runs are part of their difference, so that may be this many
/// tolerances.
inline constexpr double space_allowance = 4;
/// A large difference that halving the cells lessens by less than this is a shock.
inline constexpr double least_halving_gain = 1.2;
inline constexpr Index most_line_steps = 1'000'000;

}  // namespace dqi::detail
