// Matrix Market and VTK files.

#include "values.hpp"

#include <sstream>

namespace dqi::python {
namespace {

/// Reads one field, or a dict of them by their names.
std::vector<VtkField> fields_of(nb::handle given, const std::string& name,
                                const std::vector<Index>& shape) {
  nb::dict named = nb::isinstance<nb::dict>(given) ? nb::borrow<nb::dict>(given) : nb::dict();
  if (!named.is(given)) named[nb::cast(name)] = given;
  return each(named, [&](const auto& field) {
    return Values(field.second, shape).visit([&](const auto& v) {
      return VtkField(nb::cast<std::string>(field.first), v);
    });
  });
}

struct ShapedSeries {
  std::vector<Index> shape;
  VtkSeries series;
  bool has_space = false;
};

void write_on_box(nb::handle path, const Box& box, nb::handle values, const std::string& name) {
  const auto fields = fields_of(values, name, shape_of(box.axes));
  box.visit([&](const auto& grid) { write_vtk(file_name(path), grid, fields); });
}

void write_on_domain(nb::handle path, const Domain& domain, nb::handle values,
                     const std::string& name) {
  write_vtk(file_name(path), domain, fields_of(values, name, {domain.size()}));
}

void start_on_box(ShapedSeries* self, nb::handle path, const Box& box) {
  const auto series = [&](const auto& grid) { return VtkSeries(file_name(path), grid); };
  new (self) ShapedSeries{shape_of(box.axes), box.visit(series)};
}

void start_on_domain(ShapedSeries* self, nb::handle path, const Domain& domain) {
  new (self) ShapedSeries{{domain.size()}, {file_name(path), domain}};
}

void start_on_space(ShapedSeries* self, nb::handle path, const FunctionSpace& space) {
  new (self) ShapedSeries{{space.domain().size()}, {file_name(path), space}, true};
}

void add_fields(ShapedSeries& self, double time, nb::handle values, const std::string& name) {
  if (self.has_space && !nb::isinstance<nb::dict>(values))
    return Values(values).visit([&](const auto& w) { self.series.add(time, w); });
  self.series.add(time, fields_of(values, name, self.shape));
}

}  // namespace

void bind_files(nb::module_& m) {
  m.def("write_vtk", write_on_box, "path"_a, "box"_a, "values"_a, "name"_a = "u",
        "Writes a field, or a dict of fields, as a .vtr file, which ParaView reads.");
  m.def("write_vtk", write_on_domain, "path"_a, "domain"_a, "values"_a, "name"_a = "u",
        "Writes a field on a domain, or a dict of fields, as a .vtu file.");
  m.def(
      "write_vtk",
      [](nb::handle path, const FunctionSpace& space, const Values& w) {
        w.visit([&](const auto& own) { write_vtk(file_name(path), space, own); });
      },
      "path"_a, "space"_a, "values"_a, "Writes the fields of a space, by name, as a .vtu file.");
  nb::class_<ShapedSeries>(m, "VtkSeries",
                           "Fields in time, as a .pvd file and one file for each time.")
      .def("__init__", start_on_box, "path"_a, "box"_a)
      .def("__init__", start_on_domain, "path"_a, "domain"_a)
      .def("__init__", start_on_space, "path"_a, "space"_a)
      .def("add", add_fields, "time"_a, "values"_a, "name"_a = "u",
           "Adds a field, a vector of the space, or a dict of fields, at a later time.");

  m.def("_matrix_market_text", [](const AnyOperator& a) {
    std::ostringstream out;
    a.visit([&](const auto& op) { released([&] { write_matrix_market(out, op); }); });
    const std::string text = out.str();
    return nb::bytes(text.data(), text.size());
  });
  m.def("_from_matrix_market", [](const nb::bytes& text, bool is_complex) {
    std::istringstream in(std::string(text.c_str(), text.size()));
    return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
      return released([&] { return read_matrix_market<decltype(zero)>(in); });
    });
  });
}

}  // namespace dqi::python
