#include <dqi/solvers/newton.hpp>

#include "../linear/LinearProblem.hpp"

namespace dqi::detail {
namespace {

template <class S>
using Residual = std::function<void(const S*, S*)>;

/// One step of the iteration: the problem, linearised at a point.
template <class S>
class Linearisation {
 public:
  /// What is wrong at a point: in the equations, and in the conditions.
  struct Misfit {
    Vector<S> equations;
    Vector<S> conditions;
    /// The largest of those that count, against its row's size.
    double size = 0;
  };

  Linearisation(const Residual<S>& residual, const Operator<S>& jacobian,
                const Conditions& conditions, const SolverOptions& options)
      : residual_(residual),
        problem_(System<S>::steady(jacobian, conditions), options, Check::when_solving) {}

  bool is_singular() const { return problem_.inverse().is_singular(); }

  Misfit misfit(const Vector<S>& u) const {
    const System<S>& system = problem_.system();
    Misfit misfit{fresh<S>(u.size()),
                  system.placed_part(times(system.rows(), u)) - system.values(0)};
    residual_(u.data(), misfit.equations.data());
    misfit.size = NAN;
    if (!misfit.conditions.allFinite()) return misfit;
    Vector<S> all = system.is_weak() ? times(system.test(), misfit.equations) : misfit.equations;
    system.place(span_of(misfit.conditions), all);
    misfit.size = largest(all.cwiseProduct(problem_.inverse().equations().scales()));
    return misfit;
  }

  Vector<S> correction(const Misfit& misfit) const {
    return problem_.solve_projected(span_of(misfit.equations), span_of(misfit.conditions));
  }

  /// Whether the misfit is no more than rounding u would cause. A border's multiplier stays in it.
  bool is_rounding(const Misfit& misfit, const Vector<S>& u, const Vector<S>& step) const {
    const Equations<S>& equations = problem_.inverse().equations();
    const double size =
        problem_.system().borders().empty()
            ? misfit.size
            : largest(times(equations.imposed(), step).cwiseProduct(equations.scales()));
    return size <= 4 * eps * largest(u);
  }

  /// Throws if a border's multiplier, not u, is what made the equations hold.
  void check_solvable(const Vector<S>& u) const {
    const System<S>& system = problem_.system();
    if (system.borders().empty()) return;
    const Vector<S> data = times(system.op(), u) - misfit(u).equations;
    problem_.solve(span_of(data), span_of(system.values(0)));
  }

 private:
  const Residual<S>& residual_;
  LinearProblem<S> problem_;
};

/// Deuflhard's test: measured by the corrections they call for, residuals need no scaling. Returns
/// 0 if no fraction of the step passes.
template <class S>
double damping(const Linearisation<S>& problem, const Vector<S>& u, const Vector<S>& step,
               double least) {
  // NOLINTNEXTLINE(bugprone-float-loop-counter): halving is exact
  for (double fraction = 1; fraction >= least; fraction /= 2) {
    const auto misfit = problem.misfit(u - fraction * step);
    if (!is_finite(misfit.size)) continue;
    if (largest(problem.correction(misfit)) <= (1 - fraction / 4) * largest(step)) return fraction;
  }
  return 0;
}

}  // namespace

template <class S>
void newton(const std::function<void(const S*, S*)>& residual,
            const std::function<Operator<S>(const S*)>& jacobian, const Conditions& conditions,
            const NewtonOptions& options, Index size, S* u) {
  if (!(options.tolerance >= 0)) fail("the tolerance must be 0 or more, not ", options.tolerance);
  check_finite<S>({u, size}, "the guess");
  Eigen::Map<Vector<S>> solution(u, size);
  for (int iteration = 1; iteration <= options.max_iterations; ++iteration) {
    const Operator<S> derivative = jacobian(u);
    check_length(size, derivative.cols(), "entries in the guess");
    const Linearisation<S> problem(residual, derivative, conditions, options.linear);
    const auto misfit = problem.misfit(solution);
    if (!is_finite(misfit.size)) fail("the residual is not finite at the guess; try another guess");
    if (problem.is_singular()) {
      fail<ConvergenceError>("Newton's method met a singular Jacobian in iteration ", iteration,
                             "; check the conditions, or try another guess");
    }
    const Vector<S> step = problem.correction(misfit);
    if (largest(step) <= options.tolerance * largest(solution)) {
      solution -= step;
      return problem.check_solvable(solution);
    }
    // On a fine grid rounding puts a floor under the steps. There, one that does not help ends it.
    const bool at_floor = problem.is_rounding(misfit, solution, step);
    const double fraction = damping<S>(problem, solution, step, at_floor ? 1 : 1e-8);
    if (fraction == 0 && at_floor && largest(step) <= 1e-3 * largest(solution)) {
      return problem.check_solvable(solution);
    }
    if (fraction == 0) {
      fail<ConvergenceError>("Newton's method did not converge: no step helps in iteration ",
                             iteration,
                             "; there may be no solution, or the guess is too far from one");
    }
    solution -= fraction * step;
    // A solution of zero has no size to measure steps against.
    if (largest(solution) <= 1e-6 * largest(step) &&
        problem.misfit(Vector<S>::Zero(size)).size == 0) {
      solution.setZero();
      return;
    }
  }
  fail<ConvergenceError>("Newton's method did not converge in ", options.max_iterations,
                         " iterations; there may be no solution, or the guess is too far from one");
}

template void newton(const Residual<double>&, const std::function<Operator<double>(const double*)>&,
                     const Conditions&, const NewtonOptions&, Index, double*);
template void newton(const Residual<Complex>&,
                     const std::function<Operator<Complex>(const Complex*)>&, const Conditions&,
                     const NewtonOptions&, Index, Complex*);

}  // namespace dqi::detail
