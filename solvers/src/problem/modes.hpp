#pragma once

#include "DiscreteProblem.hpp"

#include <dqi/solvers/eigenpairs.hpp>

// The eigenvalues of a stated problem on one discretisation.

namespace dqi::detail {

/// Throws unless the formulas are linear, and so the same on any discretisation.
void require_linear(const DiscreteProblem<Complex>& discrete);

bool are_real(const DiscreteProblem<Complex>::Slopes& slopes);

/// The wavenumber at which the leading term balances a value times the mass, at a point.
double wavenumber(const StatedProblem<Complex>& problem, double value, double x);

/// Nearest first. If `sharpens`, each value is corrected by the two-sided Rayleigh quotient, its
/// error is what rounding may leave in it, and it has its functions.
std::vector<Mode> modes_of(const StatedProblem<Complex>& problem,
                           const Discretisation& discretisation, std::optional<Index> count,
                           Complex near, bool sharpens);

std::vector<Complex> values_of(const std::vector<Mode>& modes);

/// Pairs the values with the others, nearest pairs first, and gives each value's distance from its
/// own. Infinite where no other is left.
std::vector<double> matched_distances(const std::vector<Complex>& values,
                                      const std::vector<Complex>& others);

}  // namespace dqi::detail
