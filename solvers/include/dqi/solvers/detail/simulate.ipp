#pragma once

// Takes the caller's Eigen objects to the pointers that compiled code speaks in, and back.

#include <dqi/solvers/simulate.hpp>

namespace dqi {
namespace detail {

/// An event that speaks in pointers.
template <class S>
struct RawEvent {
  std::function<double(double, const S*)> function;
  int direction;
  /// Takes the time and u at a zero. False stops the run.
  std::function<bool(double, const S*)> deliver;
};

/// A run that speaks in pointers.
template <class S>
struct RawSimulation {
  std::vector<double> times;
  Span<S> initial;
  /// Only for an equation of second order.
  std::optional<Span<S>> velocity;
  double tolerance;
  std::optional<double> max_step;
  std::optional<double> least_size;
  Index max_steps;
  SolverOptions linear;
  std::function<void(double)> progress;
  /// Takes the time, u and perhaps u'. False stops the run.
  std::function<bool(double, const S*, const S*)> deliver;

  bool estimates_error = false;
  /// The part of its peak at which a field that decays is still counted.
  double memory = 1;

  SimulationWork work{};
  std::optional<double> error{};
  double reached = 0;
  std::vector<RawEvent<S>> events{};
  std::vector<double> initial_change{};
};

template <class S>
void simulate(const RawEvolution<S>& problem, RawSimulation<S>& run);

template <class S>
BasicSimulation<S> simulated(const RawEvolution<S>& problem, const Vector<S>& initial,
                             const Vector<S>* velocity, const std::vector<double>& times,
                             const BasicSimulationOptions<S>& options) {
  BasicSimulation<S> run;
  const auto deliver = [&](double t, const S* u, const S* v) {
    if (options.observer) {
      run.times.clear();
      run.states.clear();
      run.velocities.clear();
    }
    run.times.push_back(t);
    run.states.push_back(to_eigen<S>({u, initial.size()}));
    if (v) run.velocities.push_back(to_eigen<S>({v, initial.size()}));
    run.stopped = options.observer && !options.observer(t, run.states.back());
    return !run.stopped;
  };
  RawSimulation<S> raw{times,
                       span_of(initial),
                       velocity ? std::optional(span_of(*velocity)) : std::nullopt,
                       options.tolerance,
                       options.max_step,
                       options.least_size,
                       options.max_steps,
                       options.linear,
                       options.progress,
                       deliver,
                       options.estimate_error};
  const auto state = [n = initial.size()](const S* u) { return to_eigen<S>({u, n}); };
  for (const BasicEvent<S>& event : options.events) {
    if (!event.function) fail("an event needs a function");
    const auto record = [&, number = length(raw.events)](double t, const S* u) {
      run.events.push_back({number, t, state(u)});
      if (event.callback) event.callback(t, run.events.back().state);
      run.stopped = run.stopped || event.terminal;
      return !event.terminal;
    };
    raw.events.push_back({[&](double t, const S* u) { return event.function(t, state(u)); },
                          event.direction, record});
  }
  try {
    simulate(problem, raw);
  } catch (const ConvergenceError& error) {
    run.work = raw.work;
    throw BasicSimulationError<S>(error.what(), raw.reached, std::move(run));
  }
  run.work = raw.work;
  run.error = raw.error;
  run.initial_change = raw.initial_change;
  return run;
}

}  // namespace detail

inline Simulation simulate(const Evolution& problem, const VectorView<double>& initial,
                           const std::vector<double>& times, const SimulationOptions& options) {
  return detail::simulated<double>(detail::raw(problem), initial, nullptr, times, options);
}

template <class Problem, class S>
std::enable_if_t<detail::is_complex<S>, BasicSimulation<S>> simulate(
    const Problem& problem, const detail::NonDeduced<Vector<S>>& initial,
    const std::vector<double>& times,
    const BasicSimulationOptions<detail::NonDeduced<S>>& options) {
  return detail::simulated<S>(detail::raw(problem), initial, nullptr, times, options);
}

inline Simulation simulate(const Oscillation& problem, const VectorView<double>& initial,
                           const VectorView<double>& velocity, const std::vector<double>& times,
                           const SimulationOptions& options) {
  const Vector<double> rates = velocity;
  return detail::simulated<double>(detail::raw(problem), initial, &rates, times, options);
}

}  // namespace dqi
