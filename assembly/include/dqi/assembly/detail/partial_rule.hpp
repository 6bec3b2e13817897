#pragma once

#include <dqi/assembly/Patch.hpp>

namespace dqi::detail {

/// Gauss's rule on a box, cut down to the points that these sites' test functions reach. Its forms
/// have the true rows for those sites, and cost memory in proportion to them.
Forms<double> gauss_rule_around(const Axes& axes, const RangeSet& sites);

}  // namespace dqi::detail
