// Problems stated apart from a grid. The solver asks for single points, so dqi/_tracing.py calls
// each formula once and records what it does; the record is played here, without the GIL.

#include "ufuncs.hpp"

namespace dqi::python {
namespace {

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
    double (*on_reals)(double, double, double);
    T (*on_complex)(T, T, T);
    char source;
    int a, b, c;
    T number;
  };
  std::vector<Instruction> program;
  program.reserve(steps.size());
  for (const auto& [name, a, b, c, number, is_complex] : steps) {
    const bool computes = ufuncs<double>().count(name) > 0;
    program.push_back({computes && !is_complex ? ufuncs<double>().at(name).on_numbers : nullptr,
                       computes && is_complex ? ufuncs<T>().at(name).on_numbers : nullptr, name[0],
                       a, b, c, as_scalar<T>(number)});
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

/// Reads one formula or several. Each is played from its record, or called if it has none.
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
  problem.constrained = nb::cast<std::vector<int>>(p.attr("constrained"));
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

std::vector<Any> functions_of(const std::vector<PiecewiseSpline>& splines) {
  return each(splines, [](const auto& u) { return result("PiecewiseSpline", u.pieces); });
}

Any result_of(const Solution& found) {
  return result("Solution", functions_of(found.u), vector_of(found.constants),
                vector_of(found.knots), found.error, found.work.meshes);
}

Any result_of(const Spectrum& found) {
  const auto modes = each(found.modes, [](const Mode& mode) {
    return result("Mode", mode.value, mode.error, functions_of(mode.real), functions_of(mode.imag),
                  mode.size);
  });
  return result("Spectrum", modes, vector_of(found.knots));
}

Any result_of(const Snapshots& found) {
  return result("Snapshots", vector_of(found.sites), vector_of(found.times),
                each(found.u, vector_of<double>), found.error, found.time_error);
}

/// The result of a solver, which runs without the GIL. If it fails, its error holds what it found.
template <class Find>
Any found_by(const Find& find) {
  try {
    return result_of(released(find));
  } catch (const ToleranceError<decltype(find())>& error) {
    raise_error(result("ToleranceError", error.what(), result_of(error.best())));
  } catch (const SnapshotsError& error) {
    raise_error(result("SnapshotsError", error.what(), result_of(error.frames())));
  }
}

}  // namespace

template <>
inline constexpr auto reader<BoundaryProblem> = boundary_problem;
template <>
inline constexpr auto reader<EigenProblem> = eigenproblem;

void bind_problems(nb::module_& m) {
  using B = const BoundaryProblem&;
  using E = const EigenProblem&;
  m.def("formula_value", [](nb::handle formula, double x) {
    return formulas_of<Complex>(formula).at(0)(x, Jet(nullptr, 0, 0));
  });
  const AdaptOptions usual;
  m.def(
      "_solve_to_tolerance",
      [](B problem, double tolerance, int degree, Index max_cells) {
        return found_by([&] { return solve(problem, {tolerance, degree, max_cells}); });
      },
      "problem"_a, "tolerance"_a = usual.tolerance, "degree"_a = usual.degree,
      "max_cells"_a = usual.max_cells);
  m.def(
      "_eigenpairs_to_tolerance",
      [](E problem, Index count, Complex near, double tolerance, int degree, Index max_cells) {
        return found_by([&] {
          return eigenpairs(problem, count, near, {tolerance, degree, max_cells});
        });
      },
      "problem"_a, "count"_a = 6, "near"_a = Complex(), "tolerance"_a = usual.tolerance,
      "degree"_a = usual.degree, "max_cells"_a = usual.max_cells);
  m.def("_collocated_solution", [](B problem, const Qi& qi) {
    const auto [u, constants, error, doubt] = released([&] { return collocate(problem, qi); });
    return result("CollocatedSolution", each(u, vector_of<double>), vector_of(constants), error,
                  doubt);
  });
  m.def(
      "_collocated_spectrum",
      [](E problem, const Qi& qi, std::optional<Index> count, Complex near) {
        const auto found = released([&] { return collocate(problem, qi, count, near); });
        return result("CollocatedSpectrum", vector_of(found.values), vector_of(found.residuals),
                      vector_of(found.errors), vector_of(found.sizes));
      },
      "problem"_a, "qi"_a, "count"_a.none(), "near"_a);
  m.def("collocated_operator", collocated_operator, "problem"_a, "qi"_a,
        "The L and the conditions of a real EigenProblem, as collocation has them.");
  m.def("_collocated_pseudospectrum", [](E problem, const Qi& qi, const Values& points) {
    const VectorView<Complex> z = points.complex();
    return vector_of(released([&] { return pseudospectrum(problem, qi, {z.begin(), z.end()}); }));
  });
  m.def(
      "_snapshots",
      [](B problem, const Qi& qi, const Values& times, double tolerance,
         std::optional<double> max_step, int refinements) {
        const auto progress = [](Index, double) { check_interrupt(); };
        const SnapshotOptions options{tolerance, max_step, refinements, progress};
        return found_by([&] { return simulate(problem, qi, list_of(times), options); });
      },
      "problem"_a, "qi"_a, "times"_a, "tolerance"_a, "max_step"_a.none(), "refinements"_a);
}

}  // namespace dqi::python
