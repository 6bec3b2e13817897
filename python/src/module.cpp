#include "values.hpp"

NB_MODULE(_core, m) {
  using namespace dqi::python;
  nb::set_leak_warnings(false);  // a daemon thread may hold objects until the end
  watch_for_exit();
  m.doc() = "The compiled part of dqi.";
  const nb::exception<dqi::Error> error(m, "Error", PyExc_ValueError);
  const nb::exception<dqi::ConvergenceError> convergence(m, "ConvergenceError", error);
  const nb::exception<dqi::NotFiniteError> not_finite(m, "NotFiniteError", error);
  not_finite.attr("__doc__") =
      "A number is not finite. At a trial point, a solver takes a shorter step.";
  error.attr("__doc__") = "A bad argument or an ill-posed problem.";
  convergence.attr("__doc__") =
      "The arguments were valid, but an iteration did not reach an answer.";
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const std::bad_cast&) {
      PyErr_SetString(PyExc_TypeError,
                      "an argument, a member or a callback's result has the wrong type");
    }
  });
  bind_operators(m);
  bind_duals(m);
  bind_grids(m);
  bind_rules(m);
  bind_conditions(m);
  bind_domains(m);
  bind_solvers(m);
  bind_problems(m);
  bind_analysis(m);
  bind_spectra(m);
  bind_exact(m);
  bind_files(m);
  bind_pickles(m);
}
