#include "../threads.hpp"
#include "TimeLoop.hpp"

namespace dqi::detail {
namespace {

template <class S>
void check_request(const RawSimulation<S>& run) {
  if (run.times.empty()) fail("a simulation needs at least its starting time");
  check_finite(span_of(run.times), "the times");
  if (!std::is_sorted(run.times.begin(), run.times.end()) ||
      !is_finite(run.times.back() - run.times.front())) {
    fail("the times must be in order, from the start on");
  }
  if (!(run.tolerance >= least_tolerance && run.tolerance < 1))
    fail("the tolerance must lie between ", least_tolerance, " and 1, not ", run.tolerance);
  if (run.least_size && !(*run.least_size > 0 && is_finite(*run.least_size)))
    fail("the least size must be positive and finite, not ", *run.least_size);
}

template <class S>
std::unique_ptr<Scheme<S>> scheme_for(const Dynamics<S>& dynamics, const RawSimulation<S>& run,
                                      SimulationWork& work) {
  if (run.velocity) {
    check_length(run.velocity->size, dynamics.size(), "initial velocities");
    check_finite(*run.velocity, "the initial velocities");
  }
  std::unique_ptr<Scheme<S>> scheme;
  // A caller who says how to solve gets a scheme that solves.
  if (run.linear.method == Method::automatic && !run.linear.preconditioner)
    scheme = on_fourier_modes(dynamics, run, work);
  if constexpr (!is_complex<S>) {
    if (run.velocity && !scheme) scheme = gauss_legendre(dynamics, run, work);
  }
  if (!scheme) scheme = additive_runge_kutta(dynamics, run, work);
  scheme->sizes().least = run.least_size.value_or(0);
  scheme->sizes().memory = run.memory;
  return scheme;
}

}  // namespace

template <class S>
void simulate(const RawEvolution<S>& problem, RawSimulation<S>& run) {
  check_request(run);
  const SerialBlas serial;
  const double from = run.reached = run.times.front();
  const double to = run.times.back();
  Dynamics<S> dynamics(problem, {Method::automatic, run.linear.tolerance});
  const std::unique_ptr<Scheme<S>> scheme = scheme_for(dynamics, run, run.work);
  const Forecast<S> ahead =
      forecast(dynamics, scheme->state(), from, to, run.max_step, run.work.source_calls);
  TimeLoop<S> loop(dynamics, *scheme, from,
                   {scheme->first_share() * (to - from), ahead.largest_step, run.max_steps},
                   run.work);
  loop.watches_growth = !run.velocity;
  loop.progress = [&](double t) {
    run.reached = t;
    if (run.progress) run.progress(t);
  };
  loop.is_steady = ahead.is_steady;
  loop.await_onset(ahead, to);

  // Richardson's estimate of the global error.
  const auto shadow = run.estimates_error ? scheme_for(dynamics, run, run.work) : nullptr;
  loop.shadow = shadow.get();
  const Fields& fields = dynamics.system()->fields();
  VectorXd errors = VectorXd::Zero(fields.count());
  for (const double time : run.times) {
    loop.advance_to(time);
    if (shadow) {
      errors = errors.cwiseMax(fields.sizes(scheme->state() - shadow->state()));
      const VectorXd sizes = scheme->sizes().with(scheme->sizes().peaks());
      run.error = loop.shadow ? global_error_factor * fields.relative(fields.spread(errors), sizes)
                              : HUGE_VAL;
    }
    const Vector<S> velocity = scheme->velocity(time);
    if (!run.deliver(time, scheme->state().data(), run.velocity ? velocity.data() : nullptr))
      return;
  }
}

template void simulate(const RawEvolution<double>&, RawSimulation<double>&);
template void simulate(const RawEvolution<Complex>&, RawSimulation<Complex>&);

}  // namespace dqi::detail
