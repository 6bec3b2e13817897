// Problems stated apart from a grid. The solver asks for single points, so dqi/_tracing.py calls
// each formula once and records what it does; the record is played here, without the GIL.

#include "values.hpp"

#include <nanobind/stl/tuple.h>

#include <map>

namespace dqi::python {
namespace {

template <class S>
using Operation = S (*)(S, S, S);

#define DQI_UNARY(name, f)                         \
  {                                                \
    name, [](S a, S, S) -> S { return std::f(a); } \
  }
#define DQI_BINARY(name, expression)                  \
  {                                                   \
    name, [](S a, S b, S) -> S { return expression; } \
  }

/// By NumPy's names.
template <class S>
const std::map<std::string, Operation<S>>& operations() {
  using std::real;
  static const std::map<std::string, Operation<S>> all{
      DQI_BINARY("add", a + b),
      DQI_BINARY("subtract", a - b),
      DQI_BINARY("multiply", (a * b)),
      // C++ takes a complex NaN with an infinite part for infinity, and NumPy does not.
      DQI_BINARY("divide", std::isnan(real(b) + std::imag(b)) ? real(b) + std::imag(b) : a / b),
      DQI_BINARY("power", b == S(2)   ? a * a
                          : b == S(0) ? S(1)
                                      : std::pow(a, b)),
      DQI_BINARY("less", real(a) < real(b) ? 1 : 0),
      DQI_BINARY("less_equal", real(a) <= real(b) ? 1 : 0),
      DQI_BINARY("not_equal", a != b ? 1 : 0),
      DQI_BINARY("minimum", real(a) <= real(b) || std::isnan(real(a)) ? a : b),
      DQI_BINARY("maximum", real(a) >= real(b) || std::isnan(real(a)) ? a : b),
      DQI_UNARY("negative", negate<>()),
      {"where", [](S a, S b, S c) { return a != S(0) ? b : c; }},
      DQI_UNARY("sin", sin),
      DQI_UNARY("cos", cos),
      DQI_UNARY("tan", tan),
      DQI_UNARY("arcsin", asin),
      DQI_UNARY("arccos", acos),
      DQI_UNARY("arctan", atan),
      DQI_UNARY("sinh", sinh),
      DQI_UNARY("cosh", cosh),
      DQI_UNARY("tanh", tanh),
      DQI_UNARY("exp", exp),
      DQI_UNARY("log", log),
      DQI_UNARY("sqrt", sqrt),
      DQI_UNARY("absolute", abs)};
  return all;
}

/// A step's name, the earlier steps that it takes or else what it reads, a number, and whether it
/// works on complex numbers.
using Step = std::tuple<std::string, int, int, int, Complex, bool>;

template <class S>
S as_scalar(Complex z) {
  if constexpr (std::is_same_v<S, double>) {
    if (z.imag() != 0 && !std::isnan(z.imag()))
      throw Error("a boundary problem must be real; write a complex one as a system");
    return z.real() + z.imag();
  } else {
    return z;
  }
}

/// Plays a record in T, which is complex if any step is. A real step stays real even so, as in
/// NumPy, where the root of -1.0 is NaN.
template <class S, class T>
Formula<S> played(const std::vector<Step>& steps) {
  struct Instruction {
    Operation<double> on_reals;
    Operation<T> on_complex;
    char source;
    int a, b, c;
    T number;
  };
  std::vector<Instruction> program;
  program.reserve(steps.size());
  for (const auto& [name, a, b, c, number, is_complex] : steps) {
    const bool computes = operations<double>().count(name) > 0;
    program.push_back({computes && !is_complex ? operations<double>().at(name) : nullptr,
                       computes && is_complex ? operations<T>().at(name) : nullptr, name[0], a, b,
                       c, as_scalar<T>(number)});
  }
  return [program, results = std::vector<T>(program.size()), calls = 0U](double x,
                                                                         const Jet& u) mutable {
    using std::real;
    if (++calls % 4096 == 0) check_interrupt();
    T* next = results.data();
    for (const Instruction& i : program) {
      *next++ = i.on_reals ? i.on_reals(real(results[i.a]), real(results[i.b]), real(results[i.c]))
                : i.on_complex    ? i.on_complex(results[i.a], results[i.b], results[i.c])
                : i.source == 'x' ? x
                : i.source == 'u' ? u(i.a, i.b)
                : i.source == 'c' ? u.constant(i.a)
                : i.source == 't' ? u.time()
                                  : i.number;
    }
    return as_scalar<S>(results.back());
  };
}

/// Each is a record, or else a function that could not be recorded.
template <class S>
std::vector<Formula<S>> formulas_of(nb::handle given) {
  std::vector<Formula<S>> all;
  for (const nb::handle one : helper("recorded", "dqi._tracing")(given)) {
    if (PyCallable_Check(one.ptr()) == 0) {
      const auto steps = nb::cast<std::vector<Step>>(one);
      const bool is_complex = std::any_of(steps.begin(), steps.end(),
                                          [](const Step& step) { return std::get<bool>(step); });
      all.push_back(is_complex ? played<S, Complex>(steps) : played<S, double>(steps));
      continue;
    }
    all.emplace_back([f = kept(one)](double x, const Jet& u) {
      const Gil gil;
      const auto derivative =
          nb::cpp_function([&u](int order, int unknown) { return u(order, unknown); });
      return as_scalar<S>(nb::cast<Complex>(
          (*f)(x, derivative, nb::cpp_function([&u](int k) { return u.constant(k); }),
               nb::cpp_function([&u] { return u.time(); }))));
    });
  }
  return all;
}

double number_of(nb::handle given) {
  return nb::cast<double>(nb::float_(given));
}

BoundaryProblem boundary_problem(nb::handle p) {
  BoundaryProblem problem{number_of(p.attr("a")),
                          number_of(p.attr("b")),
                          formulas_of<double>(p.attr("equations")),
                          formulas_of<double>(p.attr("left")),
                          formulas_of<double>(p.attr("right")),
                          formulas_of<double>(p.attr("integrals")),
                          static_cast<bool>(nb::bool_(p.attr("periodic"))),
                          list_of(Values(p.attr("jumps"))),
                          list_of(Values(p.attr("constants")))};
  for (const Formula<double>& f :
       formulas_of<double>(helper("without_unknowns", "dqi._tracing")(p.attr("guess"))))
    problem.guess.emplace_back([f](double x) { return f(x, Jet(nullptr, 0, 0)); });
  return problem;
}

EigenProblem eigenproblem(nb::handle p) {
  return {number_of(p.attr("a")),
          number_of(p.attr("b")),
          formulas_of<Complex>(p.attr("op")),
          formulas_of<Complex>(p.attr("left")),
          formulas_of<Complex>(p.attr("right")),
          formulas_of<Complex>(p.attr("mass")),
          static_cast<bool>(nb::bool_(p.attr("periodic"))),
          list_of(Values(p.attr("jumps")))};
}

nb::list arrays_of(const std::vector<std::vector<double>>& rows) {
  nb::list all;
  for (const std::vector<double>& row : rows) all.append(to_object(row));
  return all;
}

void bind_on_grid(nb::module_& m) {
  m.def("collocate_problem", [](nb::handle p, const Qi& qi) {
    const BoundaryProblem problem = boundary_problem(p);
    const CollocatedSolution found = released([&] { return collocate(problem, qi); });
    return result("CollocatedSolution", arrays_of(found.u), to_object(found.constants), found.error,
                  found.doubt);
  });
  m.def(
      "collocate_pairs",
      [](nb::handle p, const Qi& qi, std::optional<Index> count, Complex near) {
        const EigenProblem problem = eigenproblem(p);
        const CollocatedSpectrum found =
            released([&] { return collocate(problem, qi, count, near); });
        return result("CollocatedSpectrum", to_object(found.values), to_object(found.residuals),
                      to_object(found.errors), to_object(found.sizes));
      },
      "problem"_a, "qi"_a, "count"_a.none(), "near"_a);
  m.def(
      "collocated_operator",
      [](nb::handle p, const Qi& qi) {
        const auto [op, conditions] = collocated_operator(eigenproblem(p), qi);
        return std::pair(AnyOperator(op), conditions);
      },
      "problem"_a, "qi"_a,
      "The L and the conditions of a real EigenProblem, as collocation has them.");
  m.def("problem_distances", [](nb::handle p, const Qi& qi, nb::handle points) {
    const EigenProblem problem = eigenproblem(p);
    const Vector<Complex> z = Values(points).copy<Complex>();
    return to_object(released([&] { return pseudospectrum(problem, qi, {z.begin(), z.end()}); }));
  });
  m.def(
      "step_problem",
      [](nb::handle p, const Qi& qi, nb::handle instants, double tolerance,
         std::optional<double> max_step, int refinements) {
        const BoundaryProblem problem = boundary_problem(p);
        const std::vector<double> times = list_of(Values(instants));
        const auto as_result = [](const Snapshots& s) {
          return result("Snapshots", to_object(s.sites), to_object(s.times), arrays_of(s.u),
                        s.error, s.time_error);
        };
        try {
          return std::pair(as_result(released([&] {
                             return simulate(problem, qi, times,
                                             {tolerance, max_step, refinements,
                                              [](Index, double) { check_interrupt(); }});
                           })),
                           std::string());
        } catch (const SnapshotsError& error) {
          return std::pair(as_result(error.frames()), std::string(error.what()));
        }
      },
      "problem"_a, "qi"_a, "times"_a, "tolerance"_a, "max_step"_a.none(), "refinements"_a);
}

nb::list pieces_of(const std::vector<PiecewiseSpline>& splines) {
  nb::list all;
  for (const PiecewiseSpline& u : splines) all.append(u.pieces);
  return all;
}

/// find(), and the message if it missed the tolerance.
template <class Find>
auto best_of(const Find& find) {
  using Result = decltype(find());
  try {
    return std::pair(released(find), std::string());
  } catch (const ToleranceError<Result>& error) {
    return std::pair(error.best(), std::string(error.what()));
  }
}

}  // namespace

void bind_problems(nb::module_& m) {
  bind_on_grid(m);
  m.def("formula_value", [](nb::handle formula, double x) {
    return formulas_of<Complex>(formula).at(0)(x, Jet(nullptr, 0, 0));
  });
  m.def("operation_names", [] {
    std::vector<std::string> names;
    for (const auto& operation : operations<double>()) names.push_back(operation.first);
    return names;
  });
  m.def("adapt", [](nb::handle p, double tolerance, int degree, Index max_cells) {
    const BoundaryProblem problem = boundary_problem(p);
    const auto [found, failure] = best_of([&] {
      return solve(problem, {tolerance, degree, max_cells});
    });
    return nb::tuple(nb::make_tuple(pieces_of(found.u), found.constants, found.knots, found.error,
                                    found.work.meshes, failure));
  });
  m.def("adapt_pairs",
        [](nb::handle p, Index count, Complex near, double tolerance, int degree, Index max_cells) {
          const EigenProblem problem = eigenproblem(p);
          const auto [found, failure] = best_of([&] {
            return eigenpairs(problem, count, near, {tolerance, degree, max_cells});
          });
          nb::list modes;
          for (const Mode& mode : found.modes)
            modes.append(nb::make_tuple(mode.value, mode.error, pieces_of(mode.real),
                                        pieces_of(mode.imag), mode.size));
          return nb::tuple(nb::make_tuple(modes, found.knots, failure));
        });
}

}  // namespace dqi::python
