#pragma once

#include "../system/thresholds.hpp"

namespace dqi::detail {

/// About the root of the least double, so that a product of two such entries is still normal.
inline constexpr double negligible_fill = 1e-150;
/// So many vectors are substituted at once, which keeps the rows in use in the first cache.
inline constexpr Index most_vectors = 256;
/// In sites. The rows of a folded weak form of degree 12 reach 96.
inline constexpr Index longest_reach = 100;
/// More rows that reach far are a period's wrapped rows, or a dense block.
inline constexpr Index most_stretched_rows = 8;
/// The backward error of a direct method, and the worst that passes once refinement has stalled.
inline constexpr double settled_error = 32 * eps;
inline constexpr double stalled_error = 256 * eps;
/// Even factors that are not refined have a backward error far below this, unless they are broken.
inline constexpr double broken_error = 1e-5;
/// A longer row would fill sparse factors in, and is cut up, unless there are so many that they are
/// a dense block.
inline constexpr Index longest_row = 256;
inline constexpr Index most_long_rows = 16;
/// Up to so many entries on a grid in the plane, and in space, panels are factored about as fast as
/// MUMPS's fronts or faster, and solve several times as fast; measured.
inline constexpr std::array<Index, 2> most_entries_for_panels{8'000'000, 150'000};
/// The most room for pivoting, over its first estimate, that MUMPS is asked to try.
inline constexpr int most_spare_percent = 100'000;
/// Smaller entries of an incomplete factorisation are dropped, as in Saad's ILUT examples.
inline constexpr double incomplete_drop = 1e-3;

}  // namespace dqi::detail
