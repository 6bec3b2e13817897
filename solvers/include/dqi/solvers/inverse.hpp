#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

namespace dqi {

/// The operator that takes f to the solution of L u = f, with the conditions' values counted as 0.
///
/// It is factored once, here, and throws as LinearSolver does. It is known by its action, and
/// composes, transposes and goes along an axis like any other operator. Under a condition that
/// fixes a free constant it takes from f the constant that keeps it from having a solution.
Operator<double> inverse(const Operator<double>& op, const Conditions& conditions = {},
                         const SolverOptions& options = {});
/// The inverse of a complex operator under conditions, with all that holds for a real one.
ComplexOperator inverse(const ComplexOperator& op, const Conditions& conditions = {},
                        const SolverOptions& options = {});

}  // namespace dqi
