#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// The iteration's residual is that of the linear solves, below which it would chase their errors.
/// A combination of copies must meet it too, which those of a defective eigenvalue do not.
inline constexpr double arnoldi_tolerance = 1e-11;
/// A unit vector adds a direction to a basis if this much of it is left.
inline constexpr double new_direction = 1e-8;
/// More must be left in the real form of a complex map, which gives each vector twice, and to fewer
/// digits.
inline constexpr double new_complex_direction = 1e-5;
/// Values closer than this part of their size may be copies: the iteration splits them by its
/// tolerance times a condition number.
inline constexpr double distinct_values = 1e-8;
/// A first step that leaves a smaller residual loses its reciprocal, times the rounding unit, of
/// the basis's orthogonality.
inline constexpr double collapsing_residual = 1e-9;
/// A basis that is further from orthonormal has collapsed.
inline constexpr double lost_orthogonality = 1e-6;
/// A scaled mass matrix with a larger inverse leaves three digits, and counts as singular.
inline constexpr double singular_mass = 1e13;
/// The limits that the manual states. Each takes about a minute.
inline constexpr Index most_pairs = 500;
inline constexpr Index largest_dense_problem = 2000;
/// Up to this size all the modes of a dense matrix come as soon as a few iterated ones.
inline constexpr Index largest_uniterated_problem = 150;
/// The backward error that the manual promises.
inline constexpr double largest_residual = 1e-8;
/// A shift must move by this part of the matrix for a factorisation, or for an iteration, to see
/// that it is regular.
inline constexpr double least_factored_move = 256 * eps;
inline constexpr double least_iterated_move = 1e6 * eps;
/// Products of the axes' modes must be as good as an iteration would make them.
inline constexpr double iterated_residual = 1e-12;

}  // namespace dqi::detail
