#pragma once

#include <optional>
#include <vector>

namespace dqi::cli {

/// A column's least or greatest value, if it looks like an instrument's mark for a gap: far from
/// all the others, and the less far if it repeats or is a customary mark. NaN is passed over.
std::optional<double> likely_marker(const std::vector<double>& values);

}  // namespace dqi::cli
