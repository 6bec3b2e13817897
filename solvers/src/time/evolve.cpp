#include <dqi/solvers/evolution.hpp>

#include "Dynamics.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <vector>

namespace dqi::detail {
namespace {

/// The ODE for M u at the free equations, scaled to the size of u. Stepping that instead of u
/// needs no time derivative of the conditions' values.
class FreeSystem {
 public:
  using State = std::vector<double>;

  FreeSystem(const Dynamics& dynamics, const SolverOptions& linear)
      : dynamics_(dynamics), system_(*dynamics.system()), weights_(system_.free_part(row_sizes(*system_.mass()))) {
    if (!dynamics.problem().mass) return;
    unweighing_.emplace(dynamics.system(), 1, 0, linear);
    unweighing_->require_regular(undetermined);
  }

  State state_of(const VectorXd& u) const { return scaled(dynamics_.weighed(u)); }

  VectorXd solution(double t, const State& state) const {
    VectorXd u = system_.padded(Eigen::Map<const VectorXd>(state.data(), length(state)).cwiseProduct(weights_));
    if (!unweighing_) return dynamics_.consistent(t, std::move(u));
    system_.place(t, u);
    return unweighing_->solve(std::move(u));
  }

  void operator()(const State& state, State& slope, double t) const {
    slope = scaled(dynamics_.rate(t, solution(t, state)));
  }

 private:
  State scaled(const VectorXd& whole) const {
    const VectorXd part = system_.free_part(whole).cwiseQuotient(weights_);
    return {part.begin(), part.end()};
  }

  const Dynamics& dynamics_;
  const System<double>& system_;
  VectorXd weights_;
  std::optional<Inverse<double>> unweighing_;
};

bool all_finite(const std::vector<double>& x) {
  return Eigen::Map<const VectorXd>(x.data(), length(x)).allFinite();
}

}  // namespace

void evolve(const RawEvolution& problem, double from, double to, const ExplicitOptions& options,
            Index size, double* u) {
  namespace odeint = boost::numeric::odeint;
  if (!(from <= to) || !is_finite(to - from))
    fail("times must be finite and in order, not ", from, " and ", to);
  if (!(options.absolute_tolerance > 0) || !(options.relative_tolerance >= 0)) {
    fail("the absolute tolerance must be positive, and the relative one 0 or more");
  }
  const Dynamics dynamics(problem);
  const FreeSystem system(dynamics, options.linear);
  FreeSystem::State state = system.state_of(dynamics.start(from, {u, size}));
  FreeSystem::State slope;
  system(state, slope, from);
  if (!all_finite(slope)) fail("the source is not finite at the initial values");
  FreeSystem::State next = state;
  FreeSystem::State next_slope = slope;
  auto stepper = odeint::make_controlled(options.absolute_tolerance, options.relative_tolerance,
                                         odeint::runge_kutta_dopri5<FreeSystem::State>());
  double elapsed = 0;
  double step = (to - from) * 1e-6;
  const auto shifted = [&](const auto& x, auto& dxdt, double t) { system(x, dxdt, from + t); };
  for (Index attempt = 0; elapsed < to - from; ++attempt) {
    if (attempt >= options.max_steps) {
      fail<ConvergenceError>("explicit stepping reached only t = ", from + elapsed, " in ", attempt,
                             " steps; if the problem is stiff, use ImplicitStepper");
    }
    if (elapsed + step == elapsed) {
      fail<ConvergenceError>("the step shrank to nothing at t = ", from + elapsed,
                             "; the solution blows up or the source is not finite there");
    }
    const double remaining = to - from - elapsed;
    const double tried = step = std::min(step, remaining);
    double reached = elapsed;
    if (stepper.try_step(shifted, state, slope, reached, next, next_slope, step) == odeint::fail)
      continue;
    if (!all_finite(next) || !all_finite(next_slope)) {  // Odeint accepts a step whose error is NaN
      step = tried / 4;
      continue;
    }
    elapsed = tried == remaining ? to - from : reached;
    state.swap(next);
    slope.swap(next_slope);
  }
  Eigen::Map<VectorXd>(u, size) = system.solution(to, state);
}

}  // namespace dqi::detail
