#pragma once

#include "ranks.hpp"

#include <dqi/solvers/SolverOptions.hpp>

namespace dqi::detail {

/// Solves by the method that PETSc's options name, or else by the default ones in turn. `scales`
/// has 1 over the size of each row. Throws a ConvergenceError on every rank if none succeeds.
OwnedVec solve_by_options(Mat matrix, Vec right_side, Vec scales, SolveReport& report);

/// The largest of the scaled entries.
double scaled_size(Vec vector, Vec scales);

}  // namespace dqi::detail
