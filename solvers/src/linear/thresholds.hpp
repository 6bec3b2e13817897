#pragma once

#include "../separable/thresholds.hpp"

namespace dqi::detail {

/// About the root of the least double, so that a product of two such entries is still normal.
inline constexpr double negligible_fill = 1e-150;
/// So many vectors are substituted at once, which keeps the rows in use in the first cache.
inline constexpr Index most_vectors = 256;
/// A larger mismatch, as a part of the data, is no truncation error on a grid that resolves them.
inline constexpr double most_truncation = 0.02;
/// Data that were typed or stored with nine digits still count as balanced.
inline constexpr double data_rounding = 1e-9;
/// What rounding a solution does to its scaled equations.
inline constexpr double solution_rounding = 4 * eps;
/// In sites. The rows of a folded weak form of degree 12 reach 96.
inline constexpr Index longest_reach = 100;
/// More rows that reach far are a period's wrapped rows, or a dense block.
inline constexpr Index most_stretched_rows = 8;
/// Up to this many unknowns on a box, factoring costs less than iterating.
inline constexpr Index smallest_iterated = 500;
/// The backward error of a direct method, and the worst that passes once refinement has stalled.
inline constexpr double settled_error = 32 * eps;
inline constexpr double stalled_error = 256 * eps;
/// Each refinement at least halves the error, and a useful one gains a digit.
inline constexpr int most_refinements = 12;
/// The basis of GMRES may take half a gigabyte.
inline constexpr Index basis_entries = Index{1} << 26U;
/// A weak preconditioner can make the error look this much smaller than it is; empirical.
inline constexpr double weak_preconditioner_margin = 1e-2;
/// A round aims at this part of the tolerance, and reduces its own residual by a factor between the
/// other two: that residual drifts from the true one.
inline constexpr double round_margin = 0.3;
inline constexpr double least_reduction = 0.03;
inline constexpr double deepest_reduction = 16 * eps;
/// An iteration that stalls at rounding must have reduced the error by this much. The huge
/// "solution" of a singular system has not.
inline constexpr double rounded_correction = 1e-4;
/// What a field's rounding leaves in one that it is coupled to, with room for the solve's own.
inline constexpr double coupled_rounding = 1e3 * eps;
/// Weights whose ratios change by more from one site to the next have a jump; empirical.
inline constexpr double largest_bend = 1.4;
/// A model that gives less for a constant than this part of a short wave leaves it free.
inline constexpr double freed_constant = 1e-11;
/// A scaled matrix that shrinks some vector this much cannot be told from a singular one.
inline constexpr double least_singular_value = 2 * eps;
/// A random right side has a share of about 0.3 along any left null vector, so a residual of this
/// length shows that there is none.
inline constexpr double regular_residual = 1e-3;
/// A diagonal of this size makes a singular matrix factorable, and keeps its null vector.
inline constexpr double singular_nudge = 64 * eps;
/// A longer row would fill sparse factors in, and is cut up, unless there are so many that they are
/// a dense block.
inline constexpr Index longest_row = 256;
inline constexpr Index most_long_rows = 16;
/// The most room for pivoting, over its first estimate, that MUMPS is asked to try.
inline constexpr int most_spare_percent = 100'000;
/// Smaller entries of an incomplete factorisation are dropped, as in Saad's ILUT examples.
inline constexpr double incomplete_drop = 1e-3;
/// The patches' coarse functions may depend on each other. A diagonal of this part keeps their
/// problem regular, and is far below the contrast of 1e6 that it must resolve.
inline constexpr double coarse_shift = 1e-11;

}  // namespace dqi::detail
