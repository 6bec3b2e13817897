#pragma once

#include "StatedProblem.hpp"

namespace dqi::detail {

using Functions = std::vector<std::function<double(double)>>;

/// The problem's guess or else, for each unknown, the straight line nearest to the constant `level`
/// among those that best meet the conditions at the ends.
Functions starting_point(const BoundaryProblem& problem, const Anatomy& anatomy, double level = 0);

}  // namespace dqi::detail
