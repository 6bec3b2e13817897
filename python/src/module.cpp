// dqi/__init__.py exports every name of this module that does not open with an underscore.

#include "values.hpp"

namespace dqi::python {

/// Declares and calls the function with which the file of this name binds its part.
#define DQI_BIND(file)              \
  void bind_##file(nb::module_& m); \
  bind_##file(m)

void bind_parts(nb::module_& m) {
  DQI_BIND(operators);
  DQI_BIND(duals);
  DQI_BIND(grids);
  DQI_BIND(rules);
  DQI_BIND(conditions);
  DQI_BIND(domains);
  DQI_BIND(spaces);
  DQI_BIND(solvers);
  DQI_BIND(problems);
  DQI_BIND(analysis);
  DQI_BIND(spectra);
  DQI_BIND(exact);
  DQI_BIND(files);
  DQI_BIND(pickles);
  DQI_BIND(petsc);
}

}  // namespace dqi::python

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
  bind_parts(m);
}
