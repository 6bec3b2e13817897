#pragma once

#include "../separable/thresholds.hpp"

namespace dqi::detail {

/// A larger mismatch, as a part of the data, is no truncation error on a grid that resolves them.
inline constexpr double most_truncation = 0.02;
/// Data that were typed or stored with nine digits still count as balanced.
inline constexpr double data_rounding = 1e-9;
/// What rounding a solution does to its scaled equations.
inline constexpr double solution_rounding = 4 * eps;
/// Up to this many unknowns on a box, factoring costs less than iterating.
inline constexpr Index smallest_iterated = 500;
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
/// The patches' coarse functions may depend on each other. A diagonal of this part keeps their
/// problem regular, and is far below the contrast of 1e6 that it must resolve.
inline constexpr double coarse_shift = 1e-11;

}  // namespace dqi::detail
