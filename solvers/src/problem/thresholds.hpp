#pragma once

#include "../nonlinear/thresholds.hpp"

#include <array>

namespace dqi::detail {

// Probing formulas.

/// A central difference is most accurate over the cube root of the rounding unit.
inline constexpr double difference_step = 6e-6;
/// A difference below this part of the formula's value keeps too few digits. Its step is then made
/// longer by the second factor, up to so many times.
inline constexpr double least_difference = 1e-9;
inline constexpr double step_lengthening = 1e3;
inline constexpr int most_lengthenings = 8;
/// Over a step of 2 to this power a linear term drowns all others, and nothing is rounded.
inline constexpr int overwhelming_exponent = 200;
/// The size of an unknown is looked for between 2 to these powers, which covers any system of
/// units.
inline constexpr int widest_size_exponent = 900;
/// A formula is linear if it is so to this part of its terms, which leaves room for cancellation
/// inside a coefficient.
inline constexpr double linearity = 1e-9;
/// An end is singular if the highest derivative's share of an equation falls by this factor between
/// these two distances from it. That takes in powers of the distance from 0.35 up.
inline constexpr double singular_fall = 0.2;
inline constexpr double outer_distance = 1e-8;
inline constexpr double inner_distance = 1e-10;

// Starting.

/// Of the straight lines that meet the conditions, this damping picks the one nearest the start.
inline constexpr double line_damping = 1e-12;
/// Linear conditions need one step, and a start need not be exact.
inline constexpr int most_line_iterations = 8;
inline constexpr double line_tolerance = 1e-9;

// Judging the balance of the data.

/// An equation's terms count as at least this part of what they would be without cancellation.
inline constexpr double least_terms = 1e6 * eps;

// Eigenvalues.

/// An eigenvalue counts as at least this part of the distance to its third neighbour, so that one
/// of 0 has a size, even if it is triple.
inline constexpr double spacing_share = 1e-3;
/// A left eigenvector is found with a shift so far from its value: the first that can be factored.
inline constexpr std::array<double, 3> left_vector_offsets{1e-9, 1e-6, 1e-3};
/// A Rayleigh correction is of first order, so one above this part of the value only shows how
/// wrong that is. What a smaller one leaves is its square times the second number; empirical.
inline constexpr double largest_rayleigh_correction = 1e-4;
inline constexpr double rayleigh_remainder = 1e3;

// The method of lines.

/// The leading factor counts as 0 where it is below this part of its largest value.
inline constexpr double vanishing_factor = 1e-9;
/// The conditions of a larger system are not counted, since that tries every permutation.
inline constexpr Index most_counted_unknowns = 8;

}  // namespace dqi::detail
