#pragma once

#include <dqi/solvers/evolution.hpp>

namespace dqi {

/// The problem M u'' = L u + source(t, u). Its members are those of an Evolution.
struct Oscillation {
  Operator<double> op;      ///< L.
  Conditions conditions{};  ///< Their values may depend on t.
  /// The source, as a function of t and u. Left empty, it is 0.
  std::function<Vector<double>(double, const Vector<double>&)> source{};
  std::optional<Operator<double>> mass{};  ///< M. Without it, the identity.
  /// The derivative of the source in u.
  std::function<Operator<double>(double, const Vector<double>&)> jacobian{};
  std::vector<double> jumps{};  ///< The times at which the data jump.
};

/// A function of the state, at whose zeros a run stops or calls back.
template <class S>
struct BasicEvent {
  /// Of t and u. A step ends where it changes sign, so it must not change twice within one.
  std::function<double(double, const Vector<S>&)> function;
  bool terminal = false;  ///< Whether the run ends there.
  int direction = 0;      ///< 1 for rising zeros alone, and -1 for falling ones.
  /// Called with t and u there. It may change what the source and the conditions give from then on.
  std::function<void(double, const Vector<S>&)> callback{};
};

/// A zero of an event's function.
template <class S>
struct BasicOccurrence {
  Index event;      ///< Its place among the options' events.
  double time;      ///< When it happened.
  Vector<S> state;  ///< u then.
};

/// The options for simulate().
template <class S>
struct BasicSimulationOptions {
  /// The error that the steps aim at, as a fraction of the largest value that each field has had.
  /// It bounds no sum of their errors: see `estimate_error`.
  double tolerance = 1e-6;
  /// The largest step, which must not leap over a pulse. If left out, it is a small part of the
  /// run once the source or a condition is seen to depend on t; docs/time.md says how small.
  std::optional<double> max_step{};
  /// Takes the state at each time, so that only the latest is kept. It stops the run by giving
  /// false.
  std::function<bool(double, const Vector<S>&)> observer{};
  /// Fields count as at least this large, which saves steps where a faint one does not matter.
  std::optional<double> least_size{};
  Index max_steps = 10'000'000;  ///< The most steps, with the rejected ones.
  /// The options for the solves with M - h L, which need be no more accurate than the steps. Naming
  /// a method or a preconditioner keeps a periodic problem from being stepped on its Fourier modes.
  SolverOptions linear{};
  /// Called with the time after each step.
  std::function<void(double)> progress{};
  /// Whether to take each step again in two halves, for Simulation::error. It triples the work.
  bool estimate_error = false;
  /// With any of these, the largest step is by default as small as for a source that depends on t.
  std::vector<BasicEvent<S>> events{};
};

/// Counts of what a simulation did.
struct SimulationWork {
  Index steps = 0;           ///< The steps that were accepted.
  Index rejected_steps = 0;  ///< The steps that were taken again, shorter.
  Index source_calls = 0;    ///< Calls of the source, with those for differences.
  Index jacobians = 0;       ///< The source's Jacobians, given or differenced.
  /// The matrices that were factored. On a box that separates, and on Fourier modes, each only sets
  /// new weights.
  Index factorisations = 0;
  Index solves = 0;  ///< The solves with M - h L.
};

/// What simulate() gives.
template <class S>
struct BasicSimulation {
  /// The times that were reached, and u at each.
  std::vector<double> times{};
  std::vector<Vector<S>> states{};  ///< u at each time.
  /// u' at each time, for an Oscillation.
  std::vector<Vector<S>> velocities{};
  SimulationWork work{};  ///< What it took.
  /// Whether the observer or an event ended the run.
  bool stopped = false;
  /// If asked for, an estimate of the largest error in time over all the states, as a fraction of
  /// each field's largest value. Infinite if the halved steps failed.
  std::optional<double> error{};
  /// For each field, the largest change that made the initial values meet the conditions and the
  /// constraints.
  std::vector<double> initial_change{};
  std::vector<BasicOccurrence<S>> events{};  ///< In the order of their times.
};

/// A run that cannot go on. The message says why.
template <class S>
class BasicSimulationError : public ConvergenceError {
 public:
  /// Keeps the run.
  BasicSimulationError(const std::string& message, double time, BasicSimulation<S> run)
      : ConvergenceError(message),
        time_(time),
        run_(std::make_shared<BasicSimulation<S>>(std::move(run))) {}

  /// The time that the last step reached.
  double time() const { return time_; }
  /// The states before the failure.
  const BasicSimulation<S>& run() const { return *run_; }

 private:
  double time_;
  std::shared_ptr<const BasicSimulation<S>> run_;
};

/// The options for a real problem.
using SimulationOptions = BasicSimulationOptions<double>;
/// An event of a real problem.
using Event = BasicEvent<double>;
/// The result for a real problem.
using Simulation = BasicSimulation<double>;
/// The error for a real problem.
using SimulationError = BasicSimulationError<double>;
/// The options for a complex problem.
using ComplexSimulationOptions = BasicSimulationOptions<std::complex<double>>;
/// The result for a complex problem.
using ComplexSimulation = BasicSimulation<std::complex<double>>;
/// The error for a complex problem.
using ComplexSimulationError = BasicSimulationError<std::complex<double>>;

/// u at each of the times, in order, from its values at the first.
///
/// The steps are those of an additive Runge-Kutta pair of order 5, with L implicit. The source is
/// explicit for as long as accuracy, and not stability, limits the steps, and is then solved for by
/// Newton's method. On a uniform periodic grid with constant coefficients in L, an exponential
/// scheme takes L exactly. Throws a SimulationError, which holds the states so far, if the run
/// cannot go on.
inline Simulation simulate(const Evolution& problem, const VectorView<double>& initial,
                           const std::vector<double>& times, const SimulationOptions& options = {});

/// A complex u at each of the times, by the schemes that simulate() takes for a real one.
template <class Problem, class S = detail::ScalarOf<Problem>>
std::enable_if_t<detail::is_complex<S>, BasicSimulation<S>> simulate(
    const Problem& problem, const detail::NonDeduced<Vector<S>>& initial,
    const std::vector<double>& times,
    const BasicSimulationOptions<detail::NonDeduced<S>>& options = {});

/// u and u' at each of the times, from both at the first, by Gauss-Legendre steps of order 6. They
/// keep the energy of a symmetric linear problem to rounding. Throws an Error if L has false modes
/// that grow.
inline Simulation simulate(const Oscillation& problem, const VectorView<double>& initial,
                           const VectorView<double>& velocity, const std::vector<double>& times,
                           const SimulationOptions& options = {});

}  // namespace dqi

#include <dqi/solvers/detail/simulate.ipp>
