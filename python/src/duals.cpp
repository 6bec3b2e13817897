// Duals on flat vectors. dqi/duals.py gives them NumPy's names and the shapes of fields.

#include "values.hpp"

#include <map>

namespace dqi::python {
namespace {

#define DQI_UNARY(name, expression)                            \
  {                                                            \
    name, [](const D& a, const D&) -> D { return expression; } \
  }
#define DQI_BINARY(name, expression)                             \
  {                                                              \
    name, [](const D& a, const D& b) -> D { return expression; } \
  }

/// By NumPy's names.
template <class S, class D = BasicDual<S>>
D computed(const std::string& name, const D& first, const D& second) {
  static const std::map<std::string, D (*)(const D&, const D&)> all{
      DQI_BINARY("add", a + b),
      DQI_BINARY("subtract", a - b),
      DQI_BINARY("multiply", (a * b)),
      DQI_BINARY("divide", a / b),
      DQI_BINARY("power",
                 b.size() == 1 && b.derivative().is_constant() ? pow(a, b.value()[0]) : pow(a, b)),
      DQI_UNARY("exp", exp(a)),
      DQI_UNARY("log", log(a)),
      DQI_UNARY("sqrt", sqrt(a)),
      DQI_UNARY("sin", sin(a)),
      DQI_UNARY("cos", cos(a)),
      DQI_UNARY("tan", tan(a)),
      DQI_UNARY("arcsin", asin(a)),
      DQI_UNARY("arccos", acos(a)),
      DQI_UNARY("arctan", atan(a)),
      DQI_UNARY("sinh", sinh(a)),
      DQI_UNARY("cosh", cosh(a)),
      DQI_UNARY("tanh", tanh(a))};
  return all.at(name)(first, second);
}

#undef DQI_UNARY
#undef DQI_BINARY

/// Calls use(a, b) with both of one kind.
template <class Use>
AnyDual on_both(const AnyDual& a, const AnyDual& b, const Use& use) {
  if (!a.is_complex() && !b.is_complex())
    return {use(std::get<Dual>(a.dual), std::get<Dual>(b.dual))};
  return {use(a.as<Complex>(), b.as<Complex>())};
}

}  // namespace

void bind_duals(nb::module_& m) {
  using A = const AnyDual&;
  nb::class_<AnyDual>(m, "FlatDual")
      .def("__init__",
           [](AnyDual* self, nb::handle values, bool varies) {
             Values(values).visit([&](const auto& v) {
               using D = decltype(variable(v));
               new (self) AnyDual{varies ? variable(v) : D(v)};
             });
           })
      .def("size", [](A a) { return a.visit([](const auto& u) { return u.size(); }); })
      .def("is_constant",
           [](A a) { return a.visit([](const auto& u) { return u.derivative().is_constant(); }); })
      .def(
          "value", [](A a) { return a.visit([](const auto& u) { return to_object(u.value()); }); },
          nb::sig("def value(self) -> typing.Any"))
      .def("jacobian",
           [](A a) { return a.visit([](const auto& u) -> AnyOperator { return u.jacobian(); }); })
      .def("computed",
           [](A a, const std::string& name, A b) {
             return on_both(a, b, [&](const auto& u, const auto& v) {
               return computed<typename std::decay_t<decltype(u)>::Scalar>(name, u, v);
             });
           })
      .def(
          "chained",
          [](A a, A values, A slopes) {
            return with_scalar(
                a.is_complex() || values.is_complex() || slopes.is_complex(), [&](auto zero) {
                  using S = decltype(zero);
                  return AnyDual{a.as<S>().chained(values.as<S>().value(), slopes.as<S>().value())};
                });
          })
      .def("where",
           [](A a, nb::handle mask, A b) {
             const Values holds(mask);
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
             std::vector<AnyDual> fields;
             a.visit([&](const auto& u) {
               for (auto& field : split(u, sizes)) fields.push_back({std::move(field)});
             });
             return fields;
           })
      .def("stacked_on", [](A a, A b) {
        return on_both(a, b, [](const auto& u, const auto& v) { return vstack({u, v}); });
      });
}

}  // namespace dqi::python
