#pragma once

#include <array>
#include <cstddef>
#include <limits>

namespace dqi::detail {

/// What a few elementary functions leave in a map's samples, as a part of the largest.
inline constexpr double map_rounding = 16 * std::numeric_limits<double>::epsilon();
/// Sites nearer than this part of a patch's extent coincide. It allows for ten typed digits.
inline constexpr double coincidence = 1e-9;
/// Faces nearer than this part of it were meant to touch, and a point so near was meant to be
/// inside.
inline constexpr double near_miss = 1e-6;
/// The difference between splines of two degrees may understate the error of either by this factor.
inline constexpr double shape_margin = 4;
/// Glued sites have the same weights on both faces, to this part, if their knots are the same.
inline constexpr double same_weights = 1e-6;
/// A face is searched for contact at these parts of each of its axes.
inline constexpr std::array<double, 5> contact_places{0.5, 0.3, 0.7, 0.05, 0.95};
/// Contact counts only within this part of the way to the patch's other faces, for a thin patch.
inline constexpr double contact_share = 0.1;

/// How far a patch may bulge between its sites, as a part of its width. A circle of eight does
/// 0.04.
inline constexpr double bulge = 0.1;
/// The search for a preimage starts from the nearest of about so many sites along each axis.
inline constexpr std::ptrdiff_t starts_along_axis = 6;
/// Its slopes are differences over about the root of the rounding unit, as a part of an axis.
inline constexpr double inversion_step = 1e-8;
/// It converges in about five steps. One that leaves this part of the distance has reached a face.
inline constexpr int most_inversion_steps = 40;
inline constexpr int most_halvings = 12;
inline constexpr double settled_share = 0.99;

/// Where a map is singular at a site, derivatives are taken this part of a spacing further in: the
/// error of that and the rounding which it magnifies are then about equal.
inline constexpr double singular_inset = 1e-6;
/// It counts as singular where it shrinks volumes this much more than it does anywhere else.
inline constexpr double singular_volume = 1e-4;

}  // namespace dqi::detail
