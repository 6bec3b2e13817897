#pragma once

#include "../direct/thresholds.hpp"

namespace dqi::detail {

/// What rounding the knots of a fine grid leaves between a row and its mirror image.
inline constexpr double mirror_rounding = 1e-13;
/// A factor that is odd under reflection to this part of itself is a first derivative.
inline constexpr double odd_symmetry = 1e-6;
/// Enough lines for the BLAS to reach its speed, and few enough to stay in cache.
inline constexpr Index panel_lines = 256;
/// The shift under which a singular separation can serve with_uneliminated_rows(): well above the
/// rounding of its eigenvalues, and for all but the finest grids well below the least of the
/// others.
inline constexpr double regularising_shift = 1e4 * eps;
/// With modes of a worse condition an axis is better left banded: each solve would need several
/// refinements.
inline constexpr double doubtful_condition = 1e6;
/// With a worse condition, for all axes together, refinement would not converge.
inline constexpr double hopeless_condition = 1e14;
/// The dense eigenproblem of a longer axis takes minutes.
inline constexpr Index longest_diagonalised_axis = 4200;
/// Conditions that differ by less from a Kronecker product are one, within the default tolerance.
inline constexpr double separated_conditions = 1e-11;

// The model of a patch.

/// A coefficient counts as at least this part of its mean, so that it has a logarithm.
inline constexpr double least_coefficient_share = 1e-8;

}  // namespace dqi::detail
