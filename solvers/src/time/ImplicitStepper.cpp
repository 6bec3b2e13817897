#include <dqi/solvers/evolution.hpp>

#include "Dynamics.hpp"

namespace dqi {

using detail::VectorXd;

struct ImplicitStepper::State {
  /// With this fraction for the trapezoidal stage, both stages solve with the same matrix.
  static constexpr double gamma = 2 - 1.4142135623730950488;

  State(const detail::RawEvolution& problem, double time_step, const SolverOptions& linear)
      : dynamics(problem),
        step(time_step),
        factors(dynamics.system(), 1, -gamma / 2 * step, linear, detail::Check::when_solving) {}

  /// Solves M u - gamma/2 step (L u + source(t, u)) = known, starting from u.
  VectorXd stage(double t, const VectorXd& known, VectorXd u) const {
    const double size = detail::largest(u);
    double previous = std::numeric_limits<double>::infinity();
    for (int iteration = 0; iteration < 100; ++iteration) {
      VectorXd next = known + gamma / 2 * step * dynamics.source(t, u);
      dynamics.system()->place(t, next);
      if (!next.allFinite()) break;
      next = factors.solve(std::move(next));
      const double change = detail::largest(next - u);
      const double scale = std::max(size, detail::largest(next));
      if (!detail::is_finite(change)) break;
      // An iteration that stalls at a tiny change has reached the rounding error of the solve.
      const bool stalled = change >= previous && change <= 1e-8 * scale;
      if (!dynamics.problem().source || change <= 1e-13 * scale || stalled) return next;
      previous = change;
      u = std::move(next);
    }
    detail::fail<ConvergenceError>("the implicit step did not converge at t = ", t,
                                   "; take smaller steps, or move the source's stiff part into L");
  }

  detail::Dynamics dynamics;
  double step;
  detail::Inverse<double> factors;
};

void ImplicitStepper::prepare(const detail::RawEvolution& problem, double step, const SolverOptions& linear) {
  if (!(step > 0) || !detail::is_finite(step))
    detail::fail("the step must be positive and finite, not ", step);
  state_ = std::make_shared<State>(problem, step, linear);
  state_->factors.require_regular("the step meets an eigenvalue of the operator; change it");
}

void ImplicitStepper::advance_in_place(double from, Index steps, Index size, double* u) const {
  if (steps < 0) detail::fail("the number of steps must be 0 or more, not ", steps);
  constexpr double gamma = State::gamma;
  const detail::Dynamics& dynamics = state_->dynamics;
  const double step = state_->step;
  VectorXd now = dynamics.start(from, {u, size});
  for (Index k = 0; k < steps; ++k) {
    const double t = from + static_cast<double>(k) * step;
    const VectorXd weighed = dynamics.weighed(now);
    const VectorXd between =
        state_->stage(t + gamma * step, weighed + gamma / 2 * step * dynamics.rate(t, now), now);
    const VectorXd history =
        (dynamics.weighed(between) - (1 - gamma) * (1 - gamma) * weighed) /
        (gamma * (2 - gamma));
    now = state_->stage(t + step, history, between);
  }
  Eigen::Map<VectorXd>(u, size) = now;
}

}  // namespace dqi
