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
      DQI_BINARY("divide", a / b),
      DQI_BINARY("power", b == S(2)               ? a * a
                          : std::imag(a + b) == 0 ? S(std::pow(real(a), real(b)))
                                                  : std::pow(a, b)),
      DQI_BINARY("less", real(a) < real(b) ? 1 : 0),
      DQI_BINARY("less_equal", real(a) <= real(b) ? 1 : 0),
      DQI_BINARY("minimum", real(a) < real(b) ? a : b),
      DQI_BINARY("maximum", real(a) > real(b) ? a : b),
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

/// A step's name, the earlier steps that it takes or else what it reads, and a number.
using Step = std::tuple<std::string, int, int, int, Complex>;

template <class S>
S as_scalar(Complex z) {
  if constexpr (std::is_same_v<S, double>) {
    if (z.imag() != 0)
      throw Error("a boundary problem must be real; write a complex one as a system");
    return z.real();
  } else {
    return z;
  }
}

template <class S>
Formula<S> played(const std::vector<Step>& steps) {
  struct Instruction {
    Operation<S> operation;
    char source;
    int a, b, c;
    S number;
  };
  std::vector<Instruction> program;
  program.reserve(steps.size());
  for (const auto& [name, a, b, c, number] : steps) {
    const auto found = operations<S>().find(name);
    program.push_back({found == operations<S>().end() ? nullptr : found->second, name[0], a, b, c,
                       as_scalar<S>(number)});
  }
  return [program, results = std::vector<S>(program.size()), calls = 0U](double x,
                                                                         const Jet& u) mutable {
    if (++calls % 4096 == 0) check_interrupt();
    S* next = results.data();
    for (const Instruction& i : program) {
      *next++ = i.operation       ? i.operation(results[i.a], results[i.b], results[i.c])
                : i.source == 'x' ? x
                : i.source == 'u' ? u(i.a, i.b)
                : i.source == 'c' ? u.constant(i.a)
                                  : i.number;
    }
    return results.back();
  };
}

/// Each is a record, or else a function that could not be recorded.
template <class S>
std::vector<Formula<S>> formulas_of(nb::handle given) {
  std::vector<Formula<S>> all;
  for (const nb::handle one : nb::module_::import_("dqi._tracing").attr("recorded")(given)) {
    if (PyCallable_Check(one.ptr()) == 0) {
      all.push_back(played<S>(nb::cast<std::vector<Step>>(one)));
      continue;
    }
    all.emplace_back([f = kept(one)](double x, const Jet& u) {
      const nb::gil_scoped_acquire gil;
      const auto derivative =
          nb::cpp_function([&u](int order, int unknown) { return u(order, unknown); });
      return as_scalar<S>(nb::cast<Complex>(
          (*f)(x, derivative, nb::cpp_function([&u](int k) { return u.constant(k); }))));
    });
  }
  return all;
}

template <class T>
T member(nb::handle problem, const char* name) {
  if constexpr (std::is_same_v<T, std::vector<double>>) {
    const Values values(problem.attr(name));
    return {values.real().begin(), values.real().end()};
  } else {
    return nb::cast<T>(problem.attr(name));
  }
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
  using Numbers = std::vector<double>;
  m.def("operation_names", [] {
    std::vector<std::string> names;
    for (const auto& operation : operations<double>()) names.push_back(operation.first);
    return names;
  });
  m.def("adapt", [](nb::handle p, double tolerance, int degree, Index max_cells) {
    BoundaryProblem problem{member<double>(p, "a"),
                            member<double>(p, "b"),
                            formulas_of<double>(p.attr("equations")),
                            formulas_of<double>(p.attr("left")),
                            formulas_of<double>(p.attr("right")),
                            formulas_of<double>(p.attr("integrals")),
                            member<bool>(p, "periodic"),
                            member<Numbers>(p, "jumps"),
                            member<Numbers>(p, "constants")};
    for (const Formula<double>& f : formulas_of<double>(
             nb::module_::import_("dqi._tracing").attr("without_unknowns")(p.attr("guess"))))
      problem.guess.emplace_back([f](double x) { return f(x, Jet(nullptr, 0, 0)); });
    const auto [found, failure] = best_of([&] {
      return solve(problem, {tolerance, degree, max_cells});
    });
    return nb::tuple(nb::make_tuple(pieces_of(found.u), found.constants, found.knots, found.error,
                                    found.work.meshes, failure));
  });
  m.def("adapt_pairs",
        [](nb::handle p, Index count, Complex near, double tolerance, int degree, Index max_cells) {
          const EigenProblem problem{member<double>(p, "a"),
                                     member<double>(p, "b"),
                                     formulas_of<Complex>(p.attr("op")),
                                     formulas_of<Complex>(p.attr("left")),
                                     formulas_of<Complex>(p.attr("right")),
                                     formulas_of<Complex>(p.attr("mass")),
                                     member<bool>(p, "periodic"),
                                     member<Numbers>(p, "jumps")};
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
