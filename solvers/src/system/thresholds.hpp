#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// What rounding may leave of a product with a factored matrix, as a part of its terms.
inline constexpr double product_rounding = 256 * eps;
/// What rounding may leave of a stored row that sums to 0.
inline constexpr double row_sum_rounding = 16 * eps;
/// A condition whose weight lies in the middle, as that of an integral does, goes to the left end.
inline constexpr double left_of_middle = 0.51;
/// How many conditions besides those on faces a box's fast solver takes.
inline constexpr Index most_rows_beside_faces = 8;
/// Conditions that are entangled in a larger block take over a second to eliminate.
inline constexpr Index largest_eliminated_block = 2000;
/// Conditions scaled to size 1 whose inverse is larger depend on each other, to six digits.
inline constexpr double most_growth = 1e10;
/// A normal that adds less than this to the others at its site is one of them, seen from the next
/// patch. It is the sine of 12 degrees, far above the error of a shape and below any real corner.
inline constexpr double least_new_share = 0.2;
/// A constant is free if it does under this part of what a ripple does. The error of a rule on a
/// curved patch is far less, and an open boundary gives about 1.
inline constexpr double free_mean_share = 0.01;
/// A pressure needs at most this part of the velocity's sites along each axis. coarsened() gives
/// less, and at 1 the pressure has false modes.
inline constexpr double most_pressure_sites = 0.8;
/// A collocated condition is solved for a site on a face unless another weighs this much more. In a
/// normal derivative the face's site has at least a tenth of the largest weight.
inline constexpr double face_preference = 100;
/// The value of a row that repeats others may differ from theirs by this part, as typed data do.
inline constexpr double repeated_misfit = 1e-6;
/// A time at which values that change differ from those at 0, since it is no simple period.
inline constexpr double telling_time = 0.3183098861837907;
/// What rounding leaves of a 0 in a form that has been divided by Q on both sides, at degree 12.
inline constexpr double unfitted_rounding = 1e-12;
/// What terms of lower order may leave of the moments that vanish, on a grid that resolves them.
/// Forms of order 2 and collocated operators of degrees 2 to 12 leave over 0.3.
inline constexpr double negligible_moment = 0.1;
/// Each kind of sweep at least halves a large imbalance, so these cover any choice of units. A
/// coupling that runs one way ends at about their reciprocal.
inline constexpr int balancing_sweeps = 100;
/// The units of two fields, and their ratio, must stay within the range of a double.
inline constexpr double widest_exponent = 400;
/// Rows of driven fields shrink by up to so many bits, shared between the links of a chain. That is
/// below any pivot of a chain of several fields, and far above the fill that counts as 0.
inline constexpr int driven_row_bits = 200;
/// What a field's rounding leaves in one that it is coupled to, with room for the solve's own.
inline constexpr double coupled_rounding = 1e3 * eps;

}  // namespace dqi::detail
