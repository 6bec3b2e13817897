#include "../threads.hpp"
#include "Constraints.hpp"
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

}  // namespace

template <class S>
void simulate(const RawEvolution<S>& problem, RawSimulation<S>& request) {
  check_request(request);
  const SerialBlas serial;
  request.reached = request.times.front();
  RawEvolution<S> own = problem;
  if (problem.stored) {
    check_length(request.initial.size, problem.op.cols(), "initial values");
    own.mass = problem.capacity(request.initial.data);
  }
  Dynamics dynamics(own, {Method::automatic, request.linear.tolerance});
  const VectorXd initial = dynamics.checked(request.initial, "initial values");
  Integration run{dynamics, request.work,      request.times.front(), request.times.back(),
                  initial,  request.tolerance, request.linear};
  run.memory = request.memory;
  run.least_size = request.least_size.value_or(0);
  if (request.velocity) run.velocity = dynamics.checked(*request.velocity, "initial velocities");
  // A caller who says how to solve gets a scheme that solves.
  const bool is_free = run.linear.method == Method::automatic && !run.linear.preconditioner;
  std::unique_ptr<Scheme> first =
      is_free && !dynamics.has_stored() ? on_fourier_modes(run) : nullptr;
  const auto scheme_for = first          ? on_fourier_modes
                          : run.velocity ? gauss_legendre
                                         : additive_runge_kutta;
  std::optional<Constraints> constraints;
  if (!first && !run.velocity) dynamics.guard_constants(run.to - run.from, run.tolerance);
  if (!first && !run.velocity && dynamics.massless().size() > 0) {
    run.index_2 = constraints.emplace(run).index_2();
    run.initial = constraints->completed(constraints->projected(initial, run.from), run.from);
  }
  if (!first) first = scheme_for(run);
  const VectorXd moved = dynamics.fields().sizes(plus(first->state(), -1, initial));
  request.initial_change.assign(moved.data(), moved.data() + moved.size());
  Forecast ahead = forecast(run, first->state(), request.max_step, dynamics.jumps);
  if (!request.events.empty()) {
    ahead.is_steady = nullptr;
    if (!request.max_step)
      ahead.largest_step = std::min(ahead.largest_step, (run.to - run.from) / least_forced_steps);
  }
  TimeLoop loop(run, std::move(first), ahead, {request.max_steps});
  const auto as_given = [](const double* parts) { return reinterpret_cast<const S*>(parts); };
  const auto completed = [&](double t, const double* parts) {
    VectorXd u = copy_of<double>({parts, initial.size()});
    return constraints ? constraints->completed(std::move(u), t) : u;
  };
  const auto on_parts = [&](const auto& f) {
    return [&](double t, const double* u) { return f(t, as_given(completed(t, u).data())); };
  };
  for (const RawEvent<S>& event : request.events)
    loop.events.push_back({on_parts(event.function), event.direction, on_parts(event.deliver)});
  loop.progress = [&](double t) {
    request.reached = t;
    if (request.progress) request.progress(t);
  };

  // Richardson's estimate of the global error.
  if (request.estimates_error) loop.shadow = scheme_for(run);
  const Fields& fields = dynamics.fields();
  VectorXd errors = constant<double>(fields.count(), 0);
  for (const double time : request.times) {
    const bool has_arrived = loop.advance_to(time);
    Scheme& scheme = loop.scheme();
    if (request.estimates_error) request.error = HUGE_VAL;
    if (loop.shadow) {
      errors = larger(errors, fields.sizes(plus(scheme.state(), -1, loop.shadow->state())));
      errors = unmasked(errors, run.index_2);
      const VectorXd sizes = scheme.sizes().with(scheme.sizes().peaks());
      request.error = global_error_factor * fields.relative(fields.spread(errors), sizes);
    }
    if (!has_arrived) return;
    const VectorXd velocity = run.velocity ? scheme.velocity(time) : VectorXd();
    if (!request.deliver(time, as_given(completed(time, scheme.state().data()).data()),
                         run.velocity ? as_given(velocity.data()) : nullptr))
      return;
  }
}

DQI_FOR_SOLVER_FUNCTION(simulate);

}  // namespace dqi::detail
