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

std::unique_ptr<Scheme> scheme_for(const Integration& run) {
  // A caller who says how to solve gets a scheme that solves.
  if (run.linear.method == Method::automatic && !run.linear.preconditioner) {
    if (std::unique_ptr<Scheme> scheme = on_fourier_modes(run)) return scheme;
  }
  return run.velocity ? gauss_legendre(run) : additive_runge_kutta(run);
}

}  // namespace

template <class S>
void simulate(const RawEvolution<S>& problem, RawSimulation<S>& request) {
  check_request(request);
  const SerialBlas serial;
  request.reached = request.times.front();
  Dynamics dynamics(problem, {Method::automatic, request.linear.tolerance});
  const VectorXd initial = dynamics.checked(request.initial, "initial values");
  Integration run{dynamics, request.work,      request.times.front(), request.times.back(),
                  initial,  request.tolerance, request.linear};
  run.memory = request.memory;
  run.least_size = request.least_size.value_or(0);
  if (request.velocity) run.velocity = dynamics.checked(*request.velocity, "initial velocities");
  std::unique_ptr<Scheme> first = scheme_for(run);
  const Forecast ahead = forecast(run, first->state(), request.max_step, dynamics.jumps);
  TimeLoop loop(run, std::move(first), ahead, {request.max_steps});
  loop.progress = [&](double t) {
    request.reached = t;
    if (request.progress) request.progress(t);
  };

  // Richardson's estimate of the global error.
  if (request.estimates_error) loop.shadow = scheme_for(run);
  const Fields& fields = dynamics.fields();
  VectorXd errors = constant<double>(fields.count(), 0);
  for (const double time : request.times) {
    loop.advance_to(time);
    Scheme& scheme = loop.scheme();
    if (request.estimates_error) request.error = HUGE_VAL;
    if (loop.shadow) {
      errors = larger(errors, fields.sizes(plus(scheme.state(), -1, loop.shadow->state())));
      const VectorXd sizes = scheme.sizes().with(scheme.sizes().peaks());
      request.error = global_error_factor * fields.relative(fields.spread(errors), sizes);
    }
    const VectorXd velocity = run.velocity ? scheme.velocity(time) : VectorXd();
    if (!request.deliver(time, reinterpret_cast<const S*>(scheme.state().data()),
                         run.velocity ? reinterpret_cast<const S*>(velocity.data()) : nullptr))
      return;
  }
}

DQI_FOR_SOLVER_FUNCTION(simulate);

}  // namespace dqi::detail
