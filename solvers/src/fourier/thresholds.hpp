#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// Eigen's transform costs a length's largest prime factor for each entry. Past this one, a banded
/// solve is cheaper.
inline constexpr Index largest_radix = 31;
/// Rows that differ by less than this part of their size are one stencil, rounded in two ways. The
/// same part of its terms is what rounding leaves of a symbol that is 0.
inline constexpr double stencil_rounding = 4 * eps;
/// A mass whose symbol varies by more leaves no digit in some modes, and counts as singular.
inline constexpr double widest_mass_symbol = 1e12;

}  // namespace dqi::detail
