// TR-BDF2 with the error estimate of Hosea and Shampine (Appl. Numer. Math. 20, 1996).

#include "StageSolver.hpp"
#include "TimeLoop.hpp"

namespace dqi::detail {
namespace {

/// With this fraction for the trapezoidal stage, both stages solve with the same matrix.
constexpr double trapezoidal_part = 2 - 1.4142135623730950488;

template <class S>
class TrBdf2 final : public Scheme<S> {
 public:
  TrBdf2(const Dynamics<S>& dynamics, const std::shared_ptr<const Inverse<S>>& factors, double from,
         double step, Span<S> initial, SimulationWork& work)
      : Scheme<S>(dynamics, from, initial, step, least_tolerance),
        stages_(dynamics, this->sizes_, factors->options(), work, factors),
        given_step_(step) {
    this->sizes_.memory = 0;
  }

  int error_order() const override { return 3; }

  /// Gives 0, unless the step failed or is in doubt.
  double attempt(const SmoothInterval& interval, double t, double step) override {
    constexpr double gamma = trapezoidal_part;
    const double h = gamma / 2 * step;
    if (!stages_.set_weight(h)) return NAN;
    const auto solve = [&](double time, const Vector<S>& known) {
      time = interval.inside(time);
      return stages_.solve(time, known, this->system_.values(time), least_tolerance, next_) &&
             is_finite(largest(next_));
    };
    const Vector<S> now = dynamics_.times_mass(u_);
    const Vector<S> first =
        h * (dynamics_.linear_rate(u_) + stages_.source(interval.inside(t), u_));
    next_ = u_;
    if (!solve(t + gamma * step, now + first)) return NAN;
    const Vector<S> between = dynamics_.times_mass(next_);
    const Vector<S> history = (between - (1 - gamma) * (1 - gamma) * now) / (gamma * (2 - gamma));
    if (!solve(t + step, history)) return NAN;
    if (step <= least_doubted_share * given_step_ || !stages_.uses_jacobian()) return 0;
    const Vector<S> curvature = (1 - gamma) * first - (between - now - first) +
                                gamma * (dynamics_.times_mass(next_) - history);
    return this->relative(stages_.filtered(2 / (3 * gamma) * curvature), step) <= doubtful_error
               ? 0
               : NAN;
  }

 private:
  using Scheme<S>::dynamics_, Scheme<S>::u_, Scheme<S>::next_;

  Vector<S> response(Vector<S> impulse, double /*step*/) override {
    return stages_.filtered(std::move(impulse));
  }

  StageSolver<S> stages_;
  double given_step_;
};

}  // namespace

template <class S>
Advance<S> fixed_steps(const RawEvolution<S>& problem, double step, const SolverOptions& linear) {
  if (!(step > 0) || !is_finite(step)) fail("the step must be positive and finite, not ", step);
  const auto dynamics = std::make_shared<const Dynamics<S>>(problem, SolverOptions());
  const auto factors = std::make_shared<const Inverse<S>>(
      dynamics->system(), S(1), S(-(trapezoidal_part / 2 * step)), linear, Check::when_solving);
  factors->require_regular("the step meets an eigenvalue of the operator; change it");
  return [=](double from, Index steps, Index size, S* u) {
    if (steps < 0) fail("the number of steps must be 0 or more, not ", steps);
    SimulationWork work;
    TrBdf2<S> method(*dynamics, factors, from, step, {u, size}, work);
    StepLimits limits{step, step};
    limits.least = least_fixed_share * step / 2;
    TimeLoop<S> loop(*dynamics, method, from, limits, work);
    for (Index k = 1; k <= steps; ++k) loop.advance_to(from + static_cast<double>(k) * step);
    Eigen::Map<Vector<S>>(u, size) = method.state();
  };
}

template Advance<double> fixed_steps(const RawEvolution<double>&, double, const SolverOptions&);
template Advance<Complex> fixed_steps(const RawEvolution<Complex>&, double, const SolverOptions&);

}  // namespace dqi::detail
