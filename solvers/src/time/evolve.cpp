// Dormand and Prince's explicit pair of orders 5 and 4, from Boost.Odeint.

#include "TimeLoop.hpp"

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

namespace dqi::detail {
namespace {

class DormandPrince final : public Scheme {
 public:
  DormandPrince(const Integration& run, double relative_tolerance)
      : Scheme(run), relative_tolerance_(relative_tolerance) {
    const VectorXd masses =
        std::visit([](auto& system) { return row_sizes(*system->mass()); }, dynamics_.system());
    masses_ = tabulated(u_.size(), [&](Index i) { return masses[i / parts_]; });
    write(dynamics_.times_mass(u_), state_);
  }

  void restart(const SmoothInterval& interval) override {
    rate(state_, slope_, interval.inside(interval.from));
    next_state_ = next_slope_ = error_ = state_;
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    const auto at = [&](const State& x, State& slope, double elapsed) {
      rate(x, slope, interval.inside(t + elapsed));
    };
    // The last stage lies at the end of the step, so rate() leaves the proposal in next_.
    stepper_.do_step(at, state_, slope_, 0.0, next_state_, next_slope_, step, error_);
    if (!is_finite(largest(next_) + largest(span_of(error_)))) return NAN;
    const bool is_absolute = run_.tolerance != ExplicitOptions().absolute_tolerance;
    const VectorXd sizes = is_absolute ? constant<double>(fields_.count(), 1)
                                       : sizes_.for_step(fields_.sizes(next_), step);
    double worst = 0;
    for (Index f = 0; f < fields_.count(); ++f) {
      for (Index i = fields_.first(f); i < fields_.first(f + 1) && sizes[f] > 0; i += parts_) {
        const double own = magnitude_at(state_, i) + step * magnitude_at(slope_, i);
        worst = std::max(worst, magnitude_at(error_, i) /
                                    (run_.tolerance * sizes[f] + relative_tolerance_ * own));
      }
    }
    return worst;
  }

  void accept(double step) override {
    Scheme::accept(step);
    state_.swap(next_state_);
    slope_.swap(next_slope_);
  }

 private:
  /// M u, scaled to the size of u, with 0 at the replaced equations.
  using State = std::vector<double>;

  /// The magnitude of the number whose first part has this index.
  double magnitude_at(const State& x, Index i) const {
    return parts_ == 1 ? std::abs(x[i]) : std::hypot(x[i], x[i + 1]);
  }

  void write(VectorXd w, State& state) const {
    w = dynamics_.cleared(divided(std::move(w), masses_));
    state.assign(w.data(), w.data() + w.size());
  }

  void rate(const State& state, State& slope, double t) {
    next_ = dynamics_.solve_mass(weighted(copy_of(span_of(state)), masses_), dynamics_.values(t));
    VectorXd sum = dynamics_.linear_rate(next_);
    if (dynamics_.has_source()) sum = plus(std::move(sum), 1, dynamics_.source(t, next_));
    write(std::move(sum), slope);
  }

  double relative_tolerance_;
  Index parts_ = u_.size() / dynamics_.space().size;
  VectorXd masses_;
  boost::numeric::odeint::runge_kutta_dopri5<State> stepper_;
  State state_;
  State slope_;
  State next_state_;
  State next_slope_;
  State error_;
};

}  // namespace

template <class S>
void evolve(const RawEvolution<S>& problem, double from, double to, const ExplicitOptions& options,
            Index size, S* u) {
  if (!(from <= to) || !is_finite(to - from))
    fail("times must be finite and in order, not ", from, " and ", to);
  if (!(options.absolute_tolerance > 0) || !(options.relative_tolerance >= 0))
    fail("the absolute tolerance must be positive, and the relative one 0 or more");
  Dynamics dynamics(problem, options.linear);
  SimulationWork work;
  const VectorXd initial = dynamics.checked<S>({u, size}, "initial values");
  const Integration run{dynamics,      work, from, to, initial, options.absolute_tolerance,
                        options.linear};
  auto scheme = std::make_unique<DormandPrince>(run, options.relative_tolerance);
  Forecast ahead = forecast(run, scheme->state(), options.max_step, dynamics.jumps);
  ahead.is_steady = nullptr;  // explicit steps are too cheap to be worth the looks
  TimeLoop loop(run, std::move(scheme), ahead,
                {options.max_steps, false, "; if the problem is stiff, use simulate()"});
  if (options.linear.progress) loop.progress = [&](double) { options.linear.progress(); };
  loop.advance_to(to);
  std::copy_n(loop.scheme().state().data(), initial.size(), reinterpret_cast<double*>(u));
}

DQI_FOR_SOLVER_FUNCTION(evolve);

}  // namespace dqi::detail
