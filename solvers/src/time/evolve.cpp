// Dormand and Prince's explicit pair of orders 5 and 4, from Boost.Odeint.

#include "TimeLoop.hpp"

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

namespace dqi::detail {
namespace {

template <class S>
class DormandPrince final : public Scheme<S> {
 public:
  DormandPrince(const Dynamics<S>& dynamics, double from, double to, Span<S> initial,
                const ExplicitOptions& options)
      : Scheme<S>(dynamics, from, initial, to - from, options.absolute_tolerance),
        options_(options),
        weights_(system_.free_part(row_sizes(*system_.mass()).template cast<S>()).real()) {
    write(dynamics.times_mass(u_), state_);
  }

  int error_order() const override { return 5; }

  void restart(const SmoothInterval& interval) override {
    rate(state_, slope_, interval.inside(interval.from));
    next_state_ = next_slope_ = error_ = state_;
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    const std::function<void(const State&, State&, double)> at = [&](const State& x, State& slope,
                                                                     double elapsed) {
      rate(x, slope, interval.inside(t + elapsed));
    };
    // Its last stage is at the end of the step, so that leaves the proposal behind.
    stepper_.do_step(std::cref(at), state_, slope_, 0.0, next_state_, next_slope_, step, error_);
    if (!is_finite(largest(next_) + largest(numbers(error_)))) return NAN;
    Eigen::ArrayXd allowed = options_.relative_tolerance *
                             (numbers(state_).array().abs() + step * numbers(slope_).array().abs());
    if (options_.absolute_tolerance == ExplicitOptions().absolute_tolerance) {
      const VectorXd sizes = this->sizes_.for_step(this->fields_.sizes(next_), step);
      const VectorXd counted =
          (sizes.array() > 0).select(options_.absolute_tolerance * sizes, HUGE_VAL);
      allowed += system_.free_part(this->fields_.spread(counted).template cast<S>()).real().array();
    } else {
      allowed += options_.absolute_tolerance;
    }
    return largest((numbers(error_).array().abs() / allowed).matrix());
  }

  void accept(double step) override {
    Scheme<S>::accept(step);
    state_.swap(next_state_);
    slope_.swap(next_slope_);
  }

 private:
  using Scheme<S>::dynamics_, Scheme<S>::system_, Scheme<S>::u_, Scheme<S>::next_;
  /// The real and imaginary parts of M u at the free equations, scaled to the size of u.
  using State = std::vector<double>;

  Vector<S> response(Vector<S> impulse, double /*step*/) override {
    return dynamics_.solve_mass(std::move(impulse), this->no_values());
  }

  Eigen::Map<const Vector<S>> numbers(const State& state) const {
    return {reinterpret_cast<const S*>(state.data()), weights_.size()};
  }

  void write(const Vector<S>& w, State& state) const {
    state.resize(parts_of<S> * weights_.size());
    Eigen::Map<Vector<S>>(reinterpret_cast<S*>(state.data()), weights_.size()) =
        system_.free_part(w).array() / weights_.array();
  }

  void rate(const State& state, State& slope, double t) {
    next_ = dynamics_.solve_mass(system_.padded(numbers(state).cwiseProduct(weights_)),
                                 system_.values(t));
    Vector<S> sum = dynamics_.linear_rate(next_);
    if (dynamics_.problem().source) sum += dynamics_.source(t, next_);
    write(sum, slope);
  }

  const ExplicitOptions& options_;
  VectorXd weights_;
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
  Dynamics<S> dynamics(problem, options.linear);
  DormandPrince<S> scheme(dynamics, from, to, {u, size}, options);
  SimulationWork work;
  const Forecast<S> ahead =
      forecast(dynamics, scheme.state(), from, to, options.max_step, work.source_calls);
  TimeLoop<S> loop(dynamics, scheme, from,
                   {first_explicit_share * (to - from), ahead.largest_step, options.max_steps,
                    false, "; if the problem is stiff, use simulate()"},
                   work);
  loop.progress = [&](double) {
    if (options.linear.progress) options.linear.progress();
  };
  loop.await_onset(ahead, to);
  loop.advance_to(to);
  Eigen::Map<Vector<S>>(u, size) = scheme.state();
}

template void evolve(const RawEvolution<double>&, double, double, const ExplicitOptions&, Index,
                     double*);
template void evolve(const RawEvolution<Complex>&, double, double, const ExplicitOptions&, Index,
                     Complex*);

}  // namespace dqi::detail
