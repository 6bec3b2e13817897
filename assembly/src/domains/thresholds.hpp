#pragma once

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
/// Sites that coincide are also nearer than this part of their spacing across a thin patch.
inline constexpr double thin_coincidence = 0.01;
/// A gap under this part of a patch's depth is taken for a slip, such as 0.667 for 2/3.
inline constexpr double gap_share = 1e-3;
/// Faces may leave each other in a cusp. So a gap counts only beyond the first of these parts of a
/// face from its rim, and touching beyond the second.
inline constexpr double gap_rim = 0.2;
inline constexpr double touch_rim = 0.04;
/// The distance that counts as contact is at most this part of the patch's thickness, times the
/// share of the way to the face's rim. So a glued neighbour does not count.
inline constexpr double contact_share = 0.1;
/// The widest piece in which a face is searched, as a part of it, near a patch that shares a
/// corner.
inline constexpr double neighbour_piece = 0.3;
/// The widest piece near any other patch.
inline constexpr double stranger_piece = 0.02;
/// Near those, halving goes on to a quarter of that patch's thickness, but stops at this part.
inline constexpr double finest_piece = 1.0 / 8192;

/// Samples of a periodic axis do not close if the way back to the first is this much faster than
/// the steps beside it.
inline constexpr double least_seam_jump = 2.5;

/// A tile spans about so many intervals between sites, on which any map that they resolve is nearly
/// affine.
inline constexpr std::ptrdiff_t tile_intervals = 4;
/// How far a tile may bulge between its sites, as a part of its width. A circle of eight does 0.04.
inline constexpr double bulge = 0.1;
/// Slopes are differences over this part of an axis. They are then good to about five digits, and
/// see across a layer that is 1e-9 thick.
inline constexpr double slope_step = 1e-5;
/// A preimage is found in about five steps. The search stops once a step leaves more than
/// `settled_share` of the misfit, as when the point lies outside the patch.
inline constexpr int most_inversion_steps = 40;
inline constexpr int most_halvings = 12;
inline constexpr double settled_share = 0.99;

/// Where a map is singular at a site, derivatives are taken this part of a spacing further in: the
/// error of that and the rounding which it magnifies are then about equal.
inline constexpr double singular_inset = 1e-6;
/// A map is singular if its least determinant is under this part of its greatest.
inline constexpr double singular_volume = 1e-4;
/// A corner is flat if the sine of its angle is under this part of that one cell further in.
inline constexpr double flat_corner = 0.1;

/// An element of a mesh is tested for a fold this far from its corners, where quadrature points
/// begin. A mesher may leave an angle of a little over 180 degrees in the corner itself.
inline constexpr double corner_inset = 0.02;

/// What building a domain takes at its peak; measured on a disk.
inline constexpr double bytes_per_site = 160;
/// Fewer sites fit any machine, so the system is not asked for its limits.
inline constexpr double unchecked_sites = 1e6;

}  // namespace dqi::detail
