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
  std::vector<VtkField> fields;
  for (const auto field : named) {
    const auto add = [&](const auto& v) {
      fields.emplace_back(nb::cast<std::string>(field.first), v);
    };
    Values(field.second, shape).visit(add);
  }
  return fields;
}

struct ShapedSeries {
  std::vector<Index> shape;
  VtkSeries series;
  bool has_space = false;
};

/// Calls use(the library's grid, the shape of a field on it).
template <class Use>
auto with_shape(const Box& box, const Use& use) {
  return box.visit([&](const auto& grid) { return use(grid, shape_of(box.axes)); });
}

template <class Use>
auto with_shape(const Domain& domain, const Use& use) {
  return use(domain, std::vector{domain.size()});
}

template <class Whole>
void write_fields(nb::handle path, const Whole& whole, nb::handle values, const std::string& name) {
  with_shape(whole, [&](const auto& grid, const auto& shape) {
    write_vtk(file_name(path), grid, fields_of(values, name, shape));
  });
}

template <class Whole>
void start_series(ShapedSeries* self, nb::handle path, const Whole& whole) {
  with_shape(whole, [&](const auto& grid, const auto& shape) {
    new (self) ShapedSeries{shape, VtkSeries(file_name(path), grid)};
  });
}

void add_fields(ShapedSeries& self, double time, nb::handle values, const std::string& name) {
  if (self.has_space && !nb::isinstance<nb::dict>(values))
    return Values(values).visit([&](const auto& w) { self.series.add(time, w); });
  self.series.add(time, fields_of(values, name, self.shape));
}

}  // namespace

void bind_files(nb::module_& m) {
  m.def("write_vtk", write_fields<Box>, "path"_a, "box"_a, "values"_a, "name"_a = "u",
        "Writes a field, or a dict of fields, as a .vtr file, which ParaView reads.");
  m.def("write_vtk", write_fields<Domain>, "path"_a, "domain"_a, "values"_a, "name"_a = "u",
        "Writes a field on a domain, or a dict of fields, as a .vtu file.");
  m.def(
      "write_vtk",
      [](nb::handle path, const FunctionSpace& space, const Values& w) {
        w.visit([&](const auto& own) { write_vtk(file_name(path), space, own); });
      },
      "path"_a, "space"_a, "values"_a, "Writes the fields of a space, by name, as a .vtu file.");
  nb::class_<ShapedSeries>(m, "VtkSeries",
                           "Fields in time, as a .pvd file and one file for each time.")
      .def("__init__", start_series<Box>, "path"_a, "box"_a)
      .def("__init__", start_series<Domain>, "path"_a, "domain"_a)
      .def(
          "__init__",
          [](ShapedSeries* self, nb::handle path, const FunctionSpace& space) {
            new (self) ShapedSeries{{space.domain().size()}, {file_name(path), space}, true};
          },
          "path"_a, "space"_a)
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
