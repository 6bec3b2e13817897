// Operators in fractions. They cross as text, and dqi/exact.py makes Python's fractions of it.

#include "values.hpp"

#include <dqi/multiprecision.hpp>

namespace dqi::python {
namespace {

using ExactLine = QuasiInterpolant<Rational>;

nb::tuple entries_of(const Operator<Rational>& op) {
  nb::list entries;
  op.for_each_entry([&](Index row, Index column, const Rational& value) {
    entries.append(nb::make_tuple(row, column, value.str()));
  });
  return nb::make_tuple(op.rows(), op.cols(), entries);
}

}  // namespace

void bind_exact(nb::module_& m) {
  using L = const ExactLine&;
  nb::class_<ExactLine>(m, "_ExactLine")
      .def("__init__",
           [](ExactLine* self, const std::vector<std::string>& given, bool periodic, int degree) {
             const auto x = vector_of(each(given, [](const auto& text) { return Rational(text); }));
             new (self) ExactLine(
                 (periodic ? Grid<Rational>::periodic_from_knots : Grid<Rational>::from_knots)(x),
                 degree);
           })
      .def("sites", [](L qi) { return entries_of(diagonal(qi.sites())); })
      .def("coefficients", [](L qi) { return entries_of(qi.coefficients()); })
      .def("differentiation", [](L qi, int order) { return entries_of(qi.differentiation(order)); })
      .def("quadrature", [](L qi) { return entries_of(qi.quadrature()); })
      .def("cumulative", [](L qi) { return entries_of(qi.cumulative()); })
      .def("form", [](L qi, int test, int trial) { return entries_of(qi.form(test, trial)); });
}

}  // namespace dqi::python
