#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// Eigen's transform costs a length's largest prime factor for each entry. Past this one, a banded
/// solve is cheaper.
inline constexpr Index largest_radix = 31;
/// A mass whose symbol varies by more leaves no digit in some modes, and counts as singular.
inline constexpr double widest_mass_symbol = 1e12;

}  // namespace dqi::detail
