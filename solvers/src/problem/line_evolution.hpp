#pragma once

#include "DiscreteProblem.hpp"

#include <dqi/solvers/evolution.hpp>

namespace dqi::detail {

/// A stated problem in time, between two times and on one grid: the method of lines. Throws if the
/// problem is ill-posed. The evolution's source refers to the problem, and to the rule, which must
/// test weakly.
///
/// Test functions meet all the conditions and nothing is integrated by parts, so whatever bounds
/// the equations' energy bounds the discrete one.
RawEvolution<double> line_evolution(const StatedProblem& problem,
                                    const QuasiInterpolant<double>& qi, const Discretisation& rule,
                                    const std::vector<int>& constrained, double from, double to);

}  // namespace dqi::detail
