#pragma once

#include "values.hpp"

namespace dqi::python {

/// The operator, remembered as the result of a call: a tuple of the name of a function in dqi and
/// its arguments. That is what a pickle holds of it, since it has no entries.
AnyOperator with_origin(const AnyOperator& op, Kept call);
/// Visits the calls that this operator alone keeps alive.
void visit_origins(const AnyOperator& op, const std::function<void(const Kept&)>& visit);

/// Gives an immutable class copies that are the object itself.
inline void copied_as_itself(const nb::scope& type) {
  nb::cpp_function_def([](nb::handle self) { return nb::borrow(self); }, type, nb::name("__copy__"),
                       nb::is_method());
  nb::cpp_function_def([](nb::handle self, nb::handle) { return nb::borrow(self); }, type,
                       nb::name("__deepcopy__"), nb::is_method());
}

/// Makes a class picklable: state(self) gives the arguments of the function of that name in
/// dqi._pickles. The class must be immutable.
template <class Class, class State>
void pickled_as(const char* kind, const State& state) {
  const nb::scope type(nb::type<Class>());
  const auto reduce = [=](const Class& self) {
    return helper("reduced", "dqi._pickles")(kind, state(self));
  };
  nb::cpp_function_def(reduce, type, nb::name("__reduce__"), nb::is_method());
  copied_as_itself(type);
}

}  // namespace dqi::python
