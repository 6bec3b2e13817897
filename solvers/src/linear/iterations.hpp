#pragma once

#include "../types.hpp"

namespace dqi::detail {

enum class Iteration { conjugate_gradients, bicgstab, gmres };

/// One run of Eigen's method on A x = b from x = 0, until the residual has shrunk by `reduction`.
/// Only conjugate gradients use the preconditioner. Gives the number of iterations.
Index run_iteration(Iteration kind, const LinearMap& matrix, const LinearMap& preconditioner,
                    const double* b, double* x, double reduction, Index most_iterations);
/// As run_iteration(), by restarted GMRES.
Index gmres(const LinearMap& matrix, const double* b, double* x, double reduction,
            Index most_iterations);

}  // namespace dqi::detail
