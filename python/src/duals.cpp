// Duals on flat vectors. dqi/duals.py gives them NumPy's names and the shapes of fields.

#include "ufuncs.hpp"

namespace dqi::python {

void bind_duals(nb::module_& m) {
  using A = const AnyDual&;
  nb::class_<AnyDual>(m, "_FlatDual")
      .def("__init__",
           [](AnyDual* self, const Values& values, bool varies) {
             values.visit([&](const auto& v) {
               using D = decltype(variable(v));
               new (self) AnyDual{varies ? variable(v) : D(v)};
             });
           })
      .def("size", DQI_FORWARD(size, AnyDual))
      .def("is_constant",
           [](A a) { return a.visit([](const auto& u) { return u.derivative().is_constant(); }); })
      .def("value",
           [](A a) -> Any { return a.visit([](const auto& u) { return to_object(u.value()); }); })
      .def("jacobian", DQI_FORWARD(jacobian, AnyDual))
      .def("sum", [](A a) { return a.visit([](const auto& u) { return AnyDual{u.sum()}; }); })
      .def("computed",
           [](A a, const std::string& name, A b) {
             return on_both(a, b, [&](const auto& u, const auto& v) {
               return ufuncs<typename std::decay_t<decltype(u)>::Scalar>().at(name).on_duals(u, v);
             });
           })
      .def("chained",
           [](A a, A values, A slopes) {
             const bool is_complex = a.is_complex() || values.is_complex() || slopes.is_complex();
             return with_scalar(is_complex, [&](auto zero) {
               using S = decltype(zero);
               return AnyDual{a.as<S>().chained(values.as<S>().value(), slopes.as<S>().value())};
             });
           })
      .def("where",
           [](A a, const Values& holds, A b) {
             return on_both(
                 a, b, [&](const auto& u, const auto& v) { return where(holds.real(), u, v); });
           })
      .def("mapped",
           [](A a, const AnyOperator& op) {
             return released([&] {
               return a.visit([&](const auto& u) {
                 return op.visit([&](const auto& own) { return AnyDual{own * u}; });
               });
             });
           })
      .def("split",
           [](A a, const std::vector<Index>& sizes) {
             return a.visit([&](const auto& u) {
               return each(split(u, sizes), [](auto& field) { return AnyDual{std::move(field)}; });
             });
           })
      .def("stacked_on", [](A a, A b) {
        return on_both(a, b, [](const auto& u, const auto& v) { return vstack({u, v}); });
      });
  // The names of the compiled functions, and whether duals have each.
  nb::dict names;
  for (const auto& [name, f] : ufuncs<double>()) names[name.c_str()] = f.on_duals != nullptr;
  m.attr("_UFUNCS") = names;
}

}  // namespace dqi::python
