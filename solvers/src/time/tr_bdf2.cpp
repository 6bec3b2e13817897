// TR-BDF2 with the error estimate of Hosea and Shampine (Appl. Numer. Math. 20, 1996).

#include "ImplicitScheme.hpp"
#include "TimeLoop.hpp"

namespace dqi::detail {
namespace {

/// With this fraction for the trapezoidal stage, both stages solve with the same matrix.
constexpr double trapezoidal_part = 2 - 1.4142135623730950488;

class TrBdf2 final : public ImplicitScheme {
 public:
  /// The run is one step long.
  TrBdf2(const Integration& run, const StageInverse& factors) : ImplicitScheme(run, factors) {}

  int error_order() const override { return 3; }
  double first_share() const override { return HUGE_VAL; }

  /// Gives 0, unless the step failed or is in doubt.
  double attempt(const SmoothInterval& interval, double t, double step) override {
    constexpr double gamma = trapezoidal_part;
    const double h = gamma / 2 * step;
    if (!set_weight(h)) return NAN;
    const auto solve = [&](double time, const VectorXd& known) {
      time = interval.inside(time);
      return solve_stage(time, known, dynamics_.values(time), least_tolerance) &&
             is_finite(largest(next_));
    };
    const VectorXd now = dynamics_.times_mass(u_);
    const VectorXd first = run_.rate(interval.inside(t), u_);
    next_ = u_;
    if (!solve(t + gamma * step, plus(now, h, first))) return NAN;
    const VectorXd rise = plus(dynamics_.times_mass(next_), -1, now);
    const VectorXd history = plus(now, 1 / (gamma * (2 - gamma)), rise);
    if (!solve(t + step, history)) return NAN;
    if (!uses_jacobian() || step <= least_doubted_share * (run_.to - run_.from)) return 0;
    const VectorXd last = plus(dynamics_.times_mass(next_), -1, history);
    const VectorXd curvature = plus(plus(scaled(last, gamma), (2 - gamma) * h, first), -1, rise);
    return 2 / (3 * gamma) * relative(response(curvature, step), step) <= doubtful_error ? 0 : NAN;
  }
};

}  // namespace

template <class S>
Advance<S> fixed_steps(const RawEvolution<S>& problem, double step, const SolverOptions& linear) {
  if (!(step > 0) || !is_finite(step)) fail("the step must be positive and finite, not ", step);
  const auto dynamics = std::make_shared<const Dynamics>(problem, SolverOptions());
  const StageInverse factors(dynamics->system(), 1, trapezoidal_part / 2 * step, linear);
  factors.require_regular("the step meets an eigenvalue of the operator; change it");
  return [=](double from, Index steps, Index size, S* u) {
    if (steps < 0) fail("the number of steps must be 0 or more, not ", steps);
    if (!is_finite(from)) fail("the starting time must be finite, not ", from);
    SimulationWork work;
    const VectorXd initial = dynamics->checked(Span<S>{u, size}, "initial values");
    const Integration run{*dynamics, work, from, from + step, initial, least_tolerance, linear, 0};
    TimeLoop loop(run, std::make_unique<TrBdf2>(run, factors), {step, from, from},
                  {std::numeric_limits<Index>::max(), true, "", least_fixed_share * step / 2});
    for (Index k = 1; k <= steps; ++k) loop.advance_to(from + static_cast<double>(k) * step);
    std::copy_n(loop.scheme().state().data(), initial.size(), reinterpret_cast<double*>(u));
  };
}

DQI_FOR_SOLVER_FUNCTION(fixed_steps);

}  // namespace dqi::detail
