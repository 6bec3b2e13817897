#pragma once

#include "StatedProblem.hpp"

namespace dqi::detail {

/// The problem's guess or else, for each unknown, the straight line that best meets the conditions
/// at the ends. Among those it is the nearest to a constant of `level` times its typical size.
Functions starting_point(const StatedProblem& problem, double level = 0);

}  // namespace dqi::detail
