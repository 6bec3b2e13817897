// Vectors here are flat. dqi/solvers.py gives these functions their keywords and their fields.

#include "values.hpp"

#include <map>

namespace dqi::python {

SolverOptions solver_options(const nb::dict& given) {
  static const std::map<std::string, Method> methods{
      {"automatic", Method::automatic}, {"direct", Method::direct},
      {"iterative", Method::iterative}, {"banded", Method::banded},
      {"sparse", Method::sparse},       {"diagonalised", Method::diagonalised}};
  SolverOptions options;
  options.progress = check_interrupt;
  for (const auto [key, value] : given) {
    const auto name = nb::cast<std::string>(key);
    if (value.is_none()) continue;
    if (name == "method") {
      const auto method = methods.find(nb::str(value).c_str());
      if (method == methods.end())
        throw Error(
            "the method must be automatic, direct, iterative, banded, sparse or diagonalised");
      options.method = method->second;
    } else if (name == "tolerance") {
      options.tolerance = nb::cast<double>(nb::float_(value));
    } else if (name == "preconditioner") {
      options.preconditioner = AnyOperator::of(value).as<double>();
    } else {
      options.max_iterations = nb::cast<Index>(nb::int_(value));
    }
  }
  return options;
}

namespace {

struct AnySolver {
  std::variant<BasicLinearSolver<double>, ComplexLinearSolver> solver;
  /// Those of its conditions.
  std::vector<Kept> functions{};
};

struct AnyStepper {
  std::variant<BasicImplicitStepper<Evolution>, ComplexImplicitStepper> stepper;
  std::vector<Kept> functions{};
};

template <class Owner>
void visit_functions(const Owner& owner, const std::function<void(const Kept&)>& visit) {
  std::for_each(owner.functions.begin(), owner.functions.end(), visit);
}

template <class S>
using EvolutionOf = std::conditional_t<std::is_same_v<S, double>, Evolution, ComplexEvolution>;

template <class S>
Vector<S> solution(const BasicLinearSolver<S>& solver, const Values& f,
                   const std::optional<Values>& values, SolveReport* report) {
  const Vector<S> converted =
      f.is_complex() == std::is_same_v<S, Complex> ? Vector<S>() : f.copy<S>();
  const S* data = converted.size() > 0
                      ? converted.data()
                      : f.visit([](const auto& v) { return reinterpret_cast<const S*>(v.data()); });
  const auto side = Vector<S>::Map(data, f.size());
  return released([&] {
    return values   ? solver.solve(side, values->copy<S>())
           : report ? solver.solve(side, *report)
                    : solver.solve(side);
  });
}

/// call(), with a NotFiniteError from Python as the library's own, which a solver can catch.
template <class Call>
auto with_own_errors(const Call& call) {
  try {
    return call();
  } catch (const nb::python_error& error) {
    if (!error.matches(nb::module_::import_("dqi._core").attr("NotFiniteError"))) throw;
    throw NotFiniteError(nb::str(error.value()).c_str());
  }
}

/// Calls a Python function of perhaps a time and a vector, and reads what it gives.
template <class Read>
auto callback(nb::handle function, Read read) {
  return [f = kept(function), read](const auto&... arguments) {
    const Gil gil;
    const auto passed = [](const auto& argument) {
      if constexpr (std::is_arithmetic_v<std::decay_t<decltype(argument)>>) {
        return argument;
      } else {
        return to_object(argument);
      }
    };
    return with_own_errors([&] { return read((*f)(passed(arguments)...)); });
  };
}

/// What an observer gave: only False stops.
bool goes_on(nb::handle answer) {
  return answer.is_none() || static_cast<bool>(nb::bool_(answer));
}

template <class S>
Vector<S> read_vector(nb::handle given) {
  return Values(given).copy<S>();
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
  const Vector<double> jumps = read_vector<double>(given.attr("jumps"));
  problem.jumps.assign(jumps.begin(), jumps.end());
  return problem;
}

/// The run's members, and the message and the time of a failure.
template <class S>
nb::tuple simulated(nb::handle problem, nb::handle initial, nb::handle velocity,
                    const std::vector<double>& times, BasicSimulationOptions<S> options,
                    nb::handle observer) {
  options.progress = [](double) { check_interrupt(); };
  if (!observer.is_none()) options.observer = callback(observer, goes_on);
  const Vector<S> start = read_vector<S>(initial);
  const double from = times.empty() ? 0 : times.front();
  BasicSimulation<S> run;
  nb::object failure = nb::none();
  try {
    if (velocity.is_none()) {
      const auto evolution = problem_of<EvolutionOf<S>, S>(problem, from);
      run = released([&] { return simulate(evolution, start, times, options); });
    } else if constexpr (std::is_same_v<S, double>) {
      const auto oscillation = problem_of<Oscillation, S>(problem, from);
      const Vector<S> rates = read_vector<S>(velocity);
      run = released([&] { return simulate(oscillation, start, rates, times, options); });
    } else {
      throw Error("an oscillation must be real");
    }
  } catch (const BasicSimulationError<S>& error) {
    run = error.run();
    failure = nb::make_tuple(error.what(), error.time());
  }
  nb::list states;
  nb::list velocities;
  for (Vector<S>& u : run.states) states.append(to_object(std::move(u)));
  for (Vector<S>& v : run.velocities) velocities.append(to_object(std::move(v)));
  const SimulationWork& w = run.work;
  return nb::make_tuple(run.times, states, velocities,
                        nb::make_tuple(w.steps, w.rejected_steps, w.source_calls, w.jacobians,
                                       w.factorisations, w.solves),
                        run.stopped, run.error, failure);
}

}  // namespace

void bind_solvers(nb::module_& m) {
  using A = const AnyOperator&;
  using Options = const nb::dict&;
  m.def("are_complex", [](nb::handle conditions, double time) {
    return are_complex(conditions_of(conditions, time));
  });

  nb::class_<AnySolver>(m, "Factors", collected<AnySolver, visit_functions<AnySolver>>())
      .def("__init__",
           [](AnySolver* self, A op, nb::handle given, bool is_complex, Options linear) {
             std::vector<Kept> functions;
             const Conditions conditions = lent(conditions_of(given), functions);
             const SolverOptions options = solver_options(linear);
             new (self) AnySolver(released([&] {
               return with_scalar(is_complex, [&](auto zero) {
                 return AnySolver{BasicLinearSolver<decltype(zero)>(op.as<decltype(zero)>(),
                                                                    conditions, options)};
               });
             }));
             self->functions = std::move(functions);
           })
      .def("condition_estimate",
           [](const AnySolver& s) {
             return released([&] {
               return std::visit([](const auto& one) { return one.condition_estimate(); },
                                 s.solver);
             });
           })
      .def(
          "solve",
          [](const AnySolver& s, nb::handle f, nb::handle values, bool reports) {
            SolveReport report;
            const nb::object u = std::visit(
                [&](const auto& one) {
                  return to_object(
                      solution(one, Values(f),
                               values.is_none() ? std::nullopt : std::optional(Values(values)),
                               reports ? &report : nullptr));
                },
                s.solver);
            return nb::tuple(
                nb::make_tuple(u, report.algorithm, report.iterations, report.residual));
          },
          "f"_a, "values"_a.none(), "reports"_a);
  m.def("invert", [](A op, nb::handle given, Options linear) {
    const Conditions conditions = conditions_of(given);
    const SolverOptions options = solver_options(linear);
    const AnyOperator found = released([&] {
      return with_scalar(op.is_complex() || are_complex(conditions), [&](auto zero) -> AnyOperator {
        return inverse(op.as<decltype(zero)>(), conditions, options);
      });
    });
    return with_origin(found, kept(nb::make_tuple("inverse", op, conditions, linear)));
  });
  m.def("newton", [](nb::handle residual, nb::handle jacobian, nb::handle given, nb::handle guess,
                     double tolerance, int max_iterations, Options linear) {
    const Conditions conditions = conditions_of(given);
    const NewtonOptions options{tolerance, max_iterations, solver_options(linear)};
    return Values(guess).visit([&](const auto& start) {
      using S = typename std::decay_t<decltype(start)>::Scalar;
      const std::function<Vector<S>(const Vector<S>&)> f = callback(residual, read_vector<S>);
      const std::function<Operator<S>(const Vector<S>&)> derivative =
          callback(jacobian, read_operator<S>);
      return to_object(
          released([&] { return solve_nonlinear(f, derivative, conditions, start, options); }));
    });
  });
  m.def(
      "branch", [](nb::handle residual, nb::handle given, nb::handle guess, double from, double to,
                   Index max_points, nb::handle observer, double tolerance, Options linear) {
        const Conditions conditions = conditions_of(given);
        BranchOptions options{
            max_points, {}, {tolerance, NewtonOptions().max_iterations, solver_options(linear)}};
        options.observer = callback(observer, goes_on);
        const auto on_duals = [&](const Dual& u, const Dual& parameter) {
          const Gil gil;
          return with_own_errors([&] {
            return nb::cast<AnyDual>(residual(AnyDual{u}, AnyDual{parameter})).as<double>();
          });
        };
        const Vector<double> start = read_vector<double>(guess);
        const Branch branch =
            released([&] { return follow_branch(on_duals, conditions, start, from, to, options); });
        const auto listed = [](const std::vector<BranchPoint>& points) {
          nb::list all;
          for (const BranchPoint& point : points)
            all.append(nb::make_tuple(point.parameter, to_object(point.u)));
          return all;
        };
        return nb::tuple(nb::make_tuple(listed(branch.points), listed(branch.folds),
                                        static_cast<int>(branch.end)));
      });

  m.def(
      "find_pairs",
      [](A op, const std::optional<AnyOperator>& mass, nb::handle given, std::optional<Index> count,
         Complex near, int max_restarts, Options linear) {
        const Conditions conditions = conditions_of(given);
        const EigenOptions options{count, near, {}, max_restarts, solver_options(linear)};
        const Eigenpairs pairs = released([&] {
          return with_scalar(
              op.is_complex() || (mass && mass->is_complex()) || are_complex(conditions),
              [&](auto zero) {
                using S = decltype(zero);
                return mass ? eigenpairs(op.as<S>(), mass->as<S>(), conditions, options)
                            : eigenpairs(op.as<S>(), conditions, options);
              });
        });
        return nb::tuple(nb::make_tuple(to_object(pairs.values),
                                        to_object<Complex>(pairs.vectors.reshaped()),
                                        to_object(pairs.residuals)));
      },
      "op"_a, "mass"_a.none(), "conditions"_a, "count"_a.none(), "near"_a, "max_restarts"_a,
      "linear"_a);
  m.def(
      "step_explicitly",
      [](nb::handle given, nb::handle initial, double from, double to, bool is_complex,
         double absolute, double relative, Index max_steps, std::optional<double> max_step,
         Options linear) {
        return with_scalar(is_complex, [&](auto zero) {
          using S = decltype(zero);
          const auto problem = problem_of<EvolutionOf<S>, S>(given, from);
          const ExplicitOptions options{absolute, relative, max_steps, solver_options(linear),
                                        max_step};
          const Vector<S> start = read_vector<S>(initial);
          return to_object(released([&] { return evolve(problem, start, from, to, options); }));
        });
      },
      "problem"_a, "initial"_a, "start"_a, "end"_a, "is_complex"_a, "absolute"_a, "relative"_a,
      "max_steps"_a, "max_step"_a.none(), "linear"_a);

  nb::class_<AnyStepper>(m, "FixedSteps", collected<AnyStepper, visit_functions<AnyStepper>>())
      .def("__init__",
           [](AnyStepper* self, nb::handle given, double from, bool is_complex, double step,
              Options linear) {
             with_scalar(is_complex, [&](auto zero) {
               using S = decltype(zero);
               auto problem = problem_of<EvolutionOf<S>, S>(given, from);
               std::vector<Kept> functions;
               problem.conditions = lent(problem.conditions, functions);
               const SolverOptions options = solver_options(linear);
               new (self)
                   AnyStepper{released([&] {
                                return BasicImplicitStepper<EvolutionOf<S>>(problem, step, options);
                              }),
                              functions};
             });
           })
      .def("advance", [](const AnyStepper& self, nb::handle initial, double from, Index steps) {
        return with_scalar(self.stepper.index() == 1, [&](auto zero) {
          using S = decltype(zero);
          const Vector<S> start = read_vector<S>(initial);
          return to_object(released([&] {
            return std::get<BasicImplicitStepper<EvolutionOf<S>>>(self.stepper)
                .advance(start, from, steps);
          }));
        });
      });

  m.def(
      "step_through",
      [](nb::handle problem, nb::handle initial, nb::handle velocity,
         const std::vector<double>& times, bool is_complex, double tolerance,
         std::optional<double> max_step, nb::handle observer, std::optional<double> least_size,
         Index max_steps, bool estimate_error, Options linear) {
        return with_scalar(is_complex, [&](auto zero) {
          return simulated<decltype(zero)>(problem, initial, velocity, times,
                                           {tolerance,
                                            max_step,
                                            {},
                                            least_size,
                                            max_steps,
                                            solver_options(linear),
                                            {},
                                            estimate_error},
                                           observer);
        });
      },
      "problem"_a, "initial"_a, "velocity"_a.none(), "times"_a, "is_complex"_a, "tolerance"_a,
      "max_step"_a.none(), "observer"_a.none(), "least_size"_a.none(), "max_steps"_a,
      "estimate_error"_a, "linear"_a);
}

}  // namespace dqi::python
