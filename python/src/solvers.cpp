// Vectors here are flat. dqi/solvers.py and dqi/stepping.py add the keywords and the fields.

#include "conditions.hpp"
#include "pickles.hpp"

namespace dqi::python {
namespace {

template <class S>
using EvolutionOf = std::conditional_t<std::is_same_v<S, double>, Evolution, ComplexEvolution>;

template <class S>
using StepperOf = BasicImplicitStepper<EvolutionOf<S>>;

/// A real or a complex solver. It owns the Python functions of its conditions, so that it can show
/// them to the collector.
template <template <class> class Solver>
struct Factored : RealOrComplex<Solver> {
  static void visit_functions(const Factored& self, const std::function<void(const Kept&)>& visit) {
    std::for_each(self.functions.begin(), self.functions.end(), visit);
  }

  std::vector<Kept> functions;
};

using AnySolver = Factored<BasicLinearSolver>;
using AnyStepper = Factored<StepperOf>;

/// Calls a Python function of perhaps a time and a vector, and reads what it gives. Its
/// NotFiniteError becomes the library's own, which a solver can catch.
template <class Read>
auto callback(nb::handle function, Read read) {
  return [f = kept(function), read](const auto&... arguments) {
    const Gil gil;
    try {
      return read((*f)(arguments...));
    } catch (const nb::python_error& error) {
      if (!error.matches(helper("NotFiniteError", "dqi._core").object)) throw;
      throw NotFiniteError(nb::str(error.value()).c_str());
    }
  };
}

/// Reads an observer's answer. None goes on, so only False stops.
bool goes_on(nb::handle answer) {
  return answer.is_none() || static_cast<bool>(nb::bool_(answer));
}

template <class S>
Vector<S> read_vector(nb::handle given) {
  return Values(given).as<S>();
}

template <class S>
Operator<S> read_operator(nb::handle given) {
  return AnyOperator::of(given).as<S>();
}

template <class Problem, class S>
Problem problem_of(nb::handle given, double start) {
  Problem problem{read_operator<S>(given.attr("op")),
                  conditions_of(given.attr("conditions"), start)};
  if (!given.attr("source").is_none())
    problem.source = callback(given.attr("source"), read_vector<S>);
  if (!given.attr("mass").is_none()) problem.mass = read_operator<S>(given.attr("mass"));
  if (!given.attr("jacobian").is_none())
    problem.jacobian = callback(given.attr("jacobian"), read_operator<S>);
  problem.jumps = list_of(Values(given.attr("jumps")));
  if (given.attr("stored").is_none()) return problem;
  if constexpr (std::is_same_v<Problem, Evolution>) {
    problem.stored = callback(given.attr("stored"), read_vector<S>);
    problem.capacity = callback(given.attr("capacity"), read_operator<S>);
  } else {
    throw Error("only a real Evolution takes a stored quantity");
  }
  return problem;
}

void factor(AnySolver* self, const AnyOperator& op, nb::handle given, bool is_complex,
            const SolverOptions& options) {
  std::vector<Kept> functions;
  const Conditions conditions = lent(conditions_of(given), functions);
  with_scalar(is_complex, [&](auto zero) {
    using S = decltype(zero);
    const WithoutGil others_may_run;
    new (self) AnySolver{{BasicLinearSolver<S>(op.as<S>(), conditions, options)}, functions};
  });
}

/// The solution, and a report on it if one is wanted. `values` may be None.
std::pair<Any, Any> solution_by(const AnySolver& any, const Values& f, nb::handle values,
                                bool reports) {
  const auto given = values.is_none() ? std::nullopt : std::optional(Values(values));
  SolveReport report;
  const Any u = with_scalar(any.is_complex(), [&](auto zero) {
    using S = decltype(zero);
    const auto& solver = std::get<BasicLinearSolver<S>>(any.held);
    return to_object(released([&] {
      return given     ? solver.solve(f.as<S>(), given->as<S>())
             : reports ? solver.solve(f.as<S>(), report)
                       : solver.solve(f.as<S>());
    }));
  });
  if (!reports) return {u, nb::none()};
  return {u, result("SolveReport", report.algorithm, report.iterations, report.residual)};
}

AnyOperator invert(const AnyOperator& op, nb::handle given, const nb::dict& linear) {
  const Conditions conditions = conditions_of(given);
  const SolverOptions options = solver_options(linear);
  const auto found = with_scalar(op.is_complex() || are_complex(conditions), [&](auto zero) {
    const WithoutGil others_may_run;
    return AnyOperator(inverse(op.as<decltype(zero)>(), conditions, options));
  });
  return with_origin(found, kept(nb::make_tuple("inverse", op, conditions, linear)));
}

/// Python's `tolerance` is that of Newton's method, so its linear solves keep their default one.
NewtonOptions newton_options(double tolerance, int max_iterations, SolverOptions linear) {
  linear.tolerance = NewtonOptions().linear.tolerance;
  return {tolerance, max_iterations, std::move(linear)};
}

Any newton(nb::handle given, double tolerance, int max_iterations, const SolverOptions& linear,
           nb::handle residual, nb::handle jacobian, const Values& guess, bool is_complex) {
  const Conditions conditions = conditions_of(given);
  const NewtonOptions options = newton_options(tolerance, max_iterations, linear);
  return with_scalar(is_complex || guess.is_complex() || are_complex(conditions), [&](auto zero) {
    using S = decltype(zero);
    const std::function<Vector<S>(const Vector<S>&)> f = callback(residual, read_vector<S>);
    const std::function<Operator<S>(const Vector<S>&)> slope = callback(jacobian, read_operator<S>);
    return to_object(
        released([&] { return solve_nonlinear(f, slope, conditions, guess.as<S>(), options); }));
  });
}

/// `restore` gives a vector the form of the user's guess.
Any branch_of(nb::handle residual, nb::handle given, const Values& guess, double from, double to,
              Index max_points, nb::handle observer, double tolerance, const SolverOptions& linear,
              nb::handle restore) {
  const Conditions conditions = conditions_of(given);
  const BranchOptions options{max_points, callback(observer, goes_on),
                              newton_options(tolerance, NewtonOptions().max_iterations, linear)};
  const auto f = callback(residual, [](nb::handle r) { return nb::cast<AnyDual>(r).as<double>(); });
  const auto on_duals = [&](const Dual& u, const Dual& p) { return f(AnyDual{u}, AnyDual{p}); };
  const Branch branch =
      released([&] { return follow_branch(on_duals, conditions, guess, from, to, options); });
  const auto point = [&](const BranchPoint& p) {
    return result("BranchPoint", p.parameter, restore(p.u));
  };
  return result("Branch", each(branch.points, point), each(branch.folds, point),
                result("BranchEnd", static_cast<int>(branch.end)));
}

Any evolved(nb::handle given, const Values& initial, double from, double to, bool is_complex,
            double absolute, double relative, Index max_steps, std::optional<double> max_step) {
  const ExplicitOptions options{absolute, relative, max_steps, solver_options(nb::dict()),
                                max_step};
  return with_scalar(is_complex, [&](auto zero) {
    using S = decltype(zero);
    const auto problem = problem_of<EvolutionOf<S>, S>(given, from);
    return to_object(released([&] { return evolve(problem, initial.as<S>(), from, to, options); }));
  });
}

void factor_step(AnyStepper* self, nb::handle given, double from, bool is_complex, double step,
                 const SolverOptions& options) {
  with_scalar(is_complex, [&](auto zero) {
    using S = decltype(zero);
    auto problem = problem_of<EvolutionOf<S>, S>(given, from);
    std::vector<Kept> functions;
    problem.conditions = lent(problem.conditions, functions);
    const WithoutGil others_may_run;
    new (self) AnyStepper{{StepperOf<S>(problem, step, options)}, functions};
  });
}

Any advanced(const AnyStepper& any, const Values& u, double from, Index steps) {
  return with_scalar(any.is_complex(), [&](auto zero) {
    using S = decltype(zero);
    const auto& stepper = std::get<StepperOf<S>>(any.held);
    return to_object(released([&] { return stepper.advance(u.as<S>(), from, steps); }));
  });
}

/// Runs an Evolution, or an Oscillation if there is a velocity.
template <class S>
BasicSimulation<S> run_of(nb::handle problem, const Values& initial, nb::handle velocity,
                          const std::vector<double>& times,
                          const BasicSimulationOptions<S>& options) {
  if (velocity.is_none()) {
    const auto evolution = problem_of<EvolutionOf<S>, S>(problem, times.at(0));
    return released([&] { return simulate(evolution, initial.as<S>(), times, options); });
  }
  if constexpr (std::is_same_v<S, double>) {
    const auto oscillation = problem_of<Oscillation, S>(problem, times.at(0));
    const Values rates(velocity);
    return released([&] { return simulate(oscillation, initial, rates, times, options); });
  }
  throw Error("an oscillation must be real");
}

/// `restore` gives a vector the form of the user's initial values.
Any simulated(nb::handle problem, const Values& initial, nb::handle velocity,
              const std::vector<double>& times, bool is_complex, double tolerance,
              std::optional<double> max_step, nb::handle observer, std::optional<double> least_size,
              Index max_steps, const SolverOptions& linear, bool estimate_error,
              const nb::list& events, nb::handle progress, nb::handle restore) {
  const auto restored = [&](auto& u) { return restore(std::move(u)); };
  const auto result_of = [&](auto run) {
    const SimulationWork& w = run.work;
    const Any work = result("SimulationWork", w.steps, w.rejected_steps, w.source_calls,
                            w.jacobians, w.factorisations, w.solves);
    const auto occurrences = each(run.events, [&](auto& own) {
      return result("Occurrence", own.event, own.time, restored(own.state));
    });
    return result("Simulation", vector_of(run.times), each(run.states, restored),
                  each(run.velocities, restored), work, run.stopped, run.error,
                  vector_of(run.initial_change), occurrences);
  };
  return with_scalar(is_complex, [&](auto zero) {
    using S = decltype(zero);
    BasicSimulationOptions<S> options{tolerance, max_step, {}, least_size, max_steps, linear};
    const auto ignore = [](nb::handle) {};
    options.progress = [](double) { check_interrupt(); };
    if (!progress.is_none()) options.progress = callback(progress, ignore);
    for (const nb::handle event : events)
      options.events.push_back({callback(event.attr("function"), number_of),
                                static_cast<bool>(nb::bool_(event.attr("terminal"))),
                                nb::cast<int>(event.attr("direction")),
                                callback(event.attr("callback"), ignore)});
    options.estimate_error = estimate_error;
    if (!observer.is_none()) options.observer = callback(observer, goes_on);
    try {
      return result_of(run_of(problem, initial, velocity, times, options));
    } catch (const BasicSimulationError<S>& error) {
      raise_error(result("SimulationError", error.what(), error.time(), result_of(error.run())));
    }
  });
}

}  // namespace

void bind_solvers(nb::module_& m) {
  m.def("_are_complex", [](nb::handle conditions, double time) {
    return are_complex(conditions_of(conditions, time));
  });
  m.def("_check_options", [](const SolverOptions&) {});
  nb::class_<AnySolver>(m, "_Factors", collected<AnySolver, AnySolver::visit_functions>())
      .def("__init__", factor)
      .def("condition_estimate", DQI_FORWARD(condition_estimate, AnySolver),
           nb::call_guard<WithoutGil>())
      .def("solve", solution_by, "f"_a, "values"_a.none(), "reports"_a);
  m.def("_invert", invert);
  m.def("_newton", newton);
  m.def("_follow_branch", branch_of);
  m.def("_evolve", evolved, "problem"_a, "initial"_a, "start"_a, "end"_a, "is_complex"_a,
        "absolute"_a, "relative"_a, "max_steps"_a, "max_step"_a.none());
  nb::class_<AnyStepper>(m, "_FixedSteps", collected<AnyStepper, AnyStepper::visit_functions>())
      .def("__init__", factor_step)
      .def("advance", advanced);
  m.def("_simulate", simulated, "problem"_a, "initial"_a, "velocity"_a.none(), "times"_a,
        "is_complex"_a, "tolerance"_a, "max_step"_a.none(), "observer"_a.none(),
        "least_size"_a.none(), "max_steps"_a, "linear"_a, "estimate_error"_a, "events"_a,
        "progress"_a.none(), "restore"_a);
}

}  // namespace dqi::python
