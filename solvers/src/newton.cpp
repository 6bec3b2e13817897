#include <dqi/solvers/newton.hpp>

#include "Constraints.hpp"
#include "Factorisation.hpp"

namespace dqi::detail {
namespace {

using Residual = std::function<void(const double*, double*)>;

/// One step of the iteration: the problem, linearised at a point.
class Linearisation {
 public:
  Linearisation(const Residual& residual, const Operator<double>& jacobian,
                const Conditions& conditions)
      : residual_(residual),
        constraints_(jacobian, conditions),
        factors_(constraints_.imposed_on(jacobian.node()), constraints_.space()) {}

  const Factorisation& factors() const { return factors_; }

  /// The residual, with the conditions' misfits in their places.
  VectorXd misfit(const VectorXd& u) const {
    VectorXd r(u.size());
    residual_(u.data(), r.data());
    std::vector<double> values = constraints_.values(0);
    for (double& value : values) value = -value;
    constraints_.place(span_of(values), r.data());
    return r + times(constraints_.rows(), u);
  }

  /// Whether the misfit is no more than rounding u would cause.
  bool is_rounding(const VectorXd& misfit, const VectorXd& u) const {
    return largest(misfit.cwiseProduct(factors_.row_scales())) <= 4 * eps * largest(u);
  }

 private:
  const Residual& residual_;
  Constraints constraints_;
  Factorisation factors_;
};

/// Deuflhard's test: measured by the corrections they call for, residuals need no scaling. Returns
/// 0 if no fraction of the step passes.
double damping(const Linearisation& problem, const VectorXd& u, const VectorXd& step,
               double least) {
  for (double fraction = 1; fraction >= least; fraction /= 2) {
    const VectorXd misfit = problem.misfit(u - fraction * step);
    if (!misfit.allFinite()) continue;
    if (largest(problem.factors().solve(misfit)) <= (1 - fraction / 4) * largest(step))
      return fraction;
  }
  return 0;
}

}  // namespace

void newton(const Residual& residual,
            const std::function<Operator<double>(const double*)>& jacobian,
            const Conditions& conditions, const NewtonOptions& options, Index size, double* u) {
  if (!(options.tolerance >= 0)) fail("the tolerance must be 0 or more, not ", options.tolerance);
  check_finite<double>({u, size}, "the guess");
  Eigen::Map<VectorXd> solution(u, size);
  for (int iteration = 1; iteration <= options.max_iterations; ++iteration) {
    const Operator<double> derivative = jacobian(u);
    check_length(size, derivative.cols(), "entries in the guess");
    const Linearisation problem(residual, derivative, conditions);
    const VectorXd misfit = problem.misfit(solution);
    if (!misfit.allFinite()) fail("the residual is not finite at the guess; try another guess");
    if (problem.factors().is_singular()) {
      fail<ConvergenceError>("Newton's method met a singular Jacobian in iteration ", iteration,
                             "; check the conditions, or try another guess");
    }
    const VectorXd step = problem.factors().solve(misfit);
    if (largest(step) <= options.tolerance * largest(solution)) {
      solution -= step;
      return;
    }
    // On a fine grid rounding puts a floor under the steps. There, one that does not help ends it.
    const bool at_floor = problem.is_rounding(misfit, solution);
    const double fraction = damping(problem, solution, step, at_floor ? 1 : 1e-8);
    if (fraction == 0 && at_floor && largest(step) <= 1e-3 * largest(solution)) return;
    if (fraction == 0) {
      fail<ConvergenceError>("Newton's method did not converge: no step helps in iteration ",
                             iteration,
                             "; there may be no solution, or the guess is too far from one");
    }
    solution -= fraction * step;
    // A solution of zero has no size to measure steps against.
    if (largest(solution) <= 1e-6 * largest(step) &&
        largest(problem.misfit(VectorXd::Zero(size))) == 0) {
      solution.setZero();
      return;
    }
  }
  fail<ConvergenceError>("Newton's method did not converge in ", options.max_iterations,
                         " iterations; there may be no solution, or the guess is too far from one");
}

}  // namespace dqi::detail
