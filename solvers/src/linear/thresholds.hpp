#pragma once

#include "../separable/thresholds.hpp"

namespace dqi::detail {

/// A larger mismatch, as a part of the data, is no truncation error on a grid that resolves them.
inline constexpr double most_truncation = 0.02;
/// On a domain only quadrature and the shape unbalance a singular problem's data, so it gets this
/// part of collocation's allowance. Measured mismatches are under a fifth of that.
inline constexpr double weak_truncation_share = 0.01;
/// Data that were typed or stored with nine digits still count as balanced.
inline constexpr double data_rounding = 1e-9;
/// What rounding a solution does to its scaled equations.
inline constexpr double solution_rounding = 4 * eps;
/// Up to this many unknowns on a box, factoring costs less than iterating.
inline constexpr Index smallest_iterated = 500;
/// By dimension, patches with up to so many sites are factored sooner than iterated on; measured.
inline constexpr std::array<Index, 3> largest_tiny_patch{20, 20, 64};
/// A form with more entries takes gigabytes to factor, which only a failed iteration is worth.
inline constexpr Index most_factored_entries = 30'000'000;
/// Each refinement at least halves the error, and a useful one gains a digit.
inline constexpr int most_refinements = 12;
/// The basis of GMRES may take half a gigabyte.
inline constexpr Index basis_entries = Index{1} << 26U;
/// Up to so many unknowns, the basis of a quick solve stays in the last cache.
inline constexpr Index small_basis_unknowns = 50'000;
/// A weak preconditioner can make the error look this much smaller than it is; empirical.
inline constexpr double weak_preconditioner_margin = 1e-2;
/// With up to this condition, the spectrum of a preconditioned matrix lies about evenly round 1.
inline constexpr double harmless_condition = 8;
/// A round aims at this part of the tolerance, and reduces its own residual by a factor between the
/// other two: that residual drifts from the true one.
inline constexpr double round_margin = 0.15;
inline constexpr double least_reduction = 0.1;
inline constexpr double deepest_reduction = 16 * eps;
/// GMRES takes `close_margin` for `round_margin` if it is judged by the very residual that it
/// reduces, or if its error is under `nearly_converged` times the goal.
inline constexpr double close_margin = 0.5;
inline constexpr double nearly_converged = 20;
/// An iteration that stalls at rounding must have reduced the error by this much. The huge
/// "solution" of a singular system has not.
inline constexpr double rounded_correction = 1e-4;
/// Weights whose ratios change by more from one site to the next have a jump; empirical.
inline constexpr double largest_bend = 1.4;
/// From this degree on, and on an axis of at most so many sites for each degree, scaling at the
/// twin's nodes saves more iterations than it costs; measured.
inline constexpr int least_swinging_degree = 5;
inline constexpr Index short_axis_degrees = 5;
/// A model that gives less for a constant than this part of a short wave leaves it free.
inline constexpr double freed_constant = 1e-11;
/// A scaled matrix that shrinks some vector this much cannot be told from a singular one.
inline constexpr double least_singular_value = 2 * eps;
/// A random right side has a share of about 0.3 along any left null vector, so a residual of this
/// length shows that there is none.
inline constexpr double regular_residual = 1e-3;
/// A diagonal of this size makes a singular matrix factorable, and keeps its null vector.
inline constexpr double singular_nudge = 64 * eps;
/// A diagonal of this part makes a twin with a free constant regular, and is far below the contrast
/// of 1e6 that it must resolve.
inline constexpr double twin_shift = 1e-11;
/// The diagonal that a constraint's row gets in a twin. The error that it makes and the rounding
/// that it lets grow are then equal.
inline constexpr double constraint_shift = 1e-8;
/// An inverse that magnifies less is regular, and would be without the twin's shift too.
inline constexpr double most_regular_growth = 1e9;
/// Old factors serve while they leave at most this part of any error, which costs about a third
/// more iterations. So many steps of the power method find the worst.
inline constexpr double most_staleness = 0.3;
inline constexpr int staleness_steps = 3;
/// A coarse twin of this size is factored in a fraction of a second. With a smaller stride between
/// its nodes it would cost more than it gains.
inline constexpr double most_coarse_unknowns = 10'000;
inline constexpr Index least_coarse_stride = 4;
/// In 3-D a twin of n unknowns is cheaper than separable models while n² is less than the first
/// times n plus the second times the patches of all fields; measured with MUMPS.
inline constexpr double twin_cost_per_unknown = 6e3;
inline constexpr double twin_cost_per_patch = 3e5;
/// So many products give the size of each row of a Schur complement to about a fifth.
inline constexpr std::uint64_t schur_probes = 4;
/// How much more a preconditioner makes of a free constant than of other modes.
inline constexpr double free_constant_gain = 1e6;

}  // namespace dqi::detail
