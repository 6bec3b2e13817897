#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// A step is halved down to this fraction of itself, the least of Deuflhard's codes.
inline constexpr double least_damping = 1e-8;
/// An iterate this much smaller than the step that led to it may be on its way to a solution of 0.
/// It is ten times what a correction leaves at the default tolerance of the linear solves.
inline constexpr double vanishing_iterate = 1e-3;
/// A Jacobian is kept while each correction is this much smaller than the last: about where one
/// more solve costs less than a new factorisation.
inline constexpr double slowest_steady_rate = 0.01;
/// A correction that only decides on damping needs hardly a digit.
inline constexpr double rough_accuracy = 0.25;
/// A step's relative accuracy is the square of the last rate, or of this if that was slower.
inline constexpr double slowest_forcing = 0.2;
/// The first step is so accurate that a linear problem keeps its Jacobian.
inline constexpr double first_forcing = slowest_steady_rate / 2;
/// A correction that is a larger part of the solution leaves too few digits to be called rounding.
inline constexpr double largest_rounding = 1e-3;
/// A value is differenced as if it were at least this part of its size elsewhere.
inline constexpr double least_differenced_share = 1e-3;

/// Along a branch, the longest step in units of the range and of the solution's size. With the
/// turn between tangents, in radians, it gives a curve that plots smoothly.
inline constexpr double longest_arc = 0.1;
inline constexpr double aimed_turn = 0.15;
/// A step that turns more may have jumped to another branch.
inline constexpr double largest_turn = 0.5;
/// The shortest step: below it the corrector's tolerance hides the direction.
inline constexpr double shortest_arc = 1e-8;
/// A field counts as moving by at least so many of the corrector's tolerances, so that a change
/// which that leaves open bends no tangent.
inline constexpr double blurred_range = 1e3;
/// A corrector that needs more iterations is better served by a shorter step.
inline constexpr int corrector_iterations = 12;
/// A fold is located to this many bits of a step. The parameter is level there, so it has twice as
/// many.
inline constexpr int fold_bits = 18;

}  // namespace dqi::detail
