#include <dqi/solvers/evolution.hpp>

#include "Pencil.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <vector>

namespace dqi {
namespace detail {

/// The parts of an evolution problem that both kinds of stepper need.
struct Dynamics {
  explicit Dynamics(const RawEvolution& given)
      : problem(given),
        constraints(given.op, given.conditions),
        mass(constraints.mass(given.op, given.mass)) {
    if (!given.conditions.empty()) {
      meeting = recovery(constraints, Node<double>::store(Matrix::selection(size(), size(), 0)));
    }
  }

  Index size() const { return constraints.size(); }

  VectorXd source(double t, const VectorXd& u) const {
    VectorXd f = VectorXd::Zero(size());
    if (problem.source) problem.source(t, u.data(), f.data());
    return f;
  }

  VectorXd rate(double t, const VectorXd& u) const {
    VectorXd f = source(t, u);
    problem.op.node()->apply({u.data(), f.data(), 1, 1});
    return f;
  }

  /// Adjusts the entries at the replaced equations so that u meets the conditions.
  VectorXd consistent(double t, VectorXd u) const {
    if (!meeting) return u;
    constraints.place(t, u.data());
    return meeting->solve(std::move(u));
  }

  VectorXd start(double t, Span<double> u) const {
    check_length(u.size, size(), "initial values");
    check_finite(u, "the initial values");
    if (!is_finite(t)) fail("the starting time must be finite, not ", t);
    return consistent(t, Eigen::Map<const VectorXd>(u.data, u.size));
  }

  RawEvolution problem;
  Constraints constraints;
  MatrixPtr mass;
  std::optional<Factorisation> meeting;
};

namespace {

/// The ODE for M u at the free equations, scaled to the size of u. Stepping that instead of u
/// needs no time derivative of the conditions' values.
class FreeSystem {
 public:
  using State = std::vector<double>;

  explicit FreeSystem(const Dynamics& dynamics)
      : dynamics_(dynamics),
        weights_(dynamics.constraints.free_part(row_sizes(*dynamics.mass->stored()))) {
    if (dynamics.problem.mass) unweighing_ = recovery(dynamics.constraints, dynamics.mass);
  }

  State state_of(const VectorXd& u) const { return scaled(times(dynamics_.mass, u)); }

  VectorXd solution(double t, const State& state) const {
    VectorXd u = dynamics_.constraints.padded(
        Eigen::Map<const VectorXd>(state.data(), length(state)).cwiseProduct(weights_));
    if (!unweighing_) return dynamics_.consistent(t, std::move(u));
    dynamics_.constraints.place(t, u.data());
    return unweighing_->solve(std::move(u));
  }

  void operator()(const State& state, State& slope, double t) const {
    slope = scaled(dynamics_.rate(t, solution(t, state)));
  }

 private:
  State scaled(const VectorXd& whole) const {
    const VectorXd part = dynamics_.constraints.free_part(whole).cwiseQuotient(weights_);
    return {part.begin(), part.end()};
  }

  const Dynamics& dynamics_;
  VectorXd weights_;
  std::optional<Factorisation> unweighing_;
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
  const FreeSystem system(dynamics);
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

}  // namespace detail

using detail::VectorXd;

struct ImplicitStepper::State {
  /// With this fraction for the trapezoidal stage, both stages solve with the same matrix.
  static constexpr double gamma = 2 - 1.4142135623730950488;

  State(const detail::RawEvolution& problem, double time_step)
      : dynamics(problem),
        step(time_step),
        factors(dynamics.constraints.imposed_on(
                    detail::combination(dynamics.mass, -gamma / 2 * step, problem.op.node())),
                dynamics.constraints.space()) {}

  /// Solves M u - gamma/2 step (L u + source(t, u)) = known, starting from u.
  VectorXd stage(double t, const VectorXd& known, VectorXd u) const {
    const double size = detail::largest(u);
    double previous = std::numeric_limits<double>::infinity();
    for (int iteration = 0; iteration < 100; ++iteration) {
      VectorXd next = known + gamma / 2 * step * dynamics.source(t, u);
      dynamics.constraints.place(t, next.data());
      if (!next.allFinite()) break;
      factors.solve(next.data());
      const double change = detail::largest(next - u);
      const double scale = std::max(size, detail::largest(next));
      if (!detail::is_finite(change)) break;
      // An iteration that stalls at a tiny change has reached the rounding error of the solve.
      const bool stalled = change >= previous && change <= 1e-8 * scale;
      if (!dynamics.problem.source || change <= 1e-13 * scale || stalled) return next;
      previous = change;
      u = std::move(next);
    }
    detail::fail<ConvergenceError>("the implicit step did not converge at t = ", t,
                                   "; take smaller steps, or move the source's stiff part into L");
  }

  detail::Dynamics dynamics;
  double step;
  detail::Factorisation factors;
};

void ImplicitStepper::prepare(const detail::RawEvolution& problem, double step) {
  if (!(step > 0) || !detail::is_finite(step))
    detail::fail("the step must be positive and finite, not ", step);
  state_ = std::make_shared<State>(problem, step);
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
    const VectorXd weighed = detail::times(dynamics.mass, now);
    const VectorXd between =
        state_->stage(t + gamma * step, weighed + gamma / 2 * step * dynamics.rate(t, now), now);
    const VectorXd history =
        (detail::times(dynamics.mass, between) - (1 - gamma) * (1 - gamma) * weighed) /
        (gamma * (2 - gamma));
    now = state_->stage(t + step, history, between);
  }
  Eigen::Map<VectorXd>(u, size) = now;
}

}  // namespace dqi
