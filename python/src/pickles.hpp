#pragma once

#include "values.hpp"

namespace dqi::python {

/// The operator, remembered as the result of a call: a tuple of the name of a function in dqi and
/// its arguments. That is what a pickle holds of it, since it has no entries.
AnyOperator with_origin(const AnyOperator& op, Kept call);
/// Visits the calls that this operator alone keeps alive.
void visit_origins(const AnyOperator& op, const std::function<void(const Kept&)>& visit);

/// Makes a class picklable: state(self) gives the arguments of the function of that name in
/// dqi._pickles. The class must be immutable, since its copies are the object itself.
template <class Class, class State>
void pickled_as(const char* kind, const State& state) {
  const nb::handle type = nb::type<Class>();
  add_method(type, "__reduce__", [=](const Class& self) {
    return helper("reduced", "dqi._pickles")(kind, state(self));
  });
  add_method(type, "__copy__", [](nb::handle self) { return nb::borrow(self); });
  add_method(type, "__deepcopy__", [](nb::handle self, nb::handle) { return nb::borrow(self); });
}

}  // namespace dqi::python
