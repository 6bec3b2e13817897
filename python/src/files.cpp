// Matrix Market and VTK files.

#include "values.hpp"

#include <sstream>

namespace dqi::python {
namespace {

/// From text, bytes or a path.
std::string file_name(nb::handle path) {
  const auto bytes = nb::cast<nb::bytes>(helper("fsencode", "os")(path));
  return {bytes.c_str(), bytes.size()};
}

/// From one field, or a dict of them by their names.
std::vector<VtkField> fields_of(nb::handle given, const std::string& name,
                                const std::vector<Index>& shape) {
  std::vector<VtkField> fields;
  const auto add = [&](const std::string& own, nb::handle values) {
    Values(values, shape).visit([&](const auto& v) { fields.emplace_back(own, v); });
  };
  if (!nb::isinstance<nb::dict>(given)) {
    add(name, given);
    return fields;
  }
  for (const auto [key, values] : nb::borrow<nb::dict>(given))
    add(nb::cast<std::string>(key), values);
  return fields;
}

struct ShapedSeries {
  std::vector<Index> shape;
  VtkSeries series;
};

}  // namespace

void bind_files(nb::module_& m) {
  m.def(
      "write_vtk",
      [](nb::handle path, const Box& box, nb::handle values, const std::string& name) {
        box.visit([&](const auto& grid) {
          write_vtk(file_name(path), grid, fields_of(values, name, shape_of(box.axes)));
        });
      },
      "path"_a, "box"_a, "values"_a, "name"_a = "u",
      "Writes a field, or a dict of fields, as a .vtr file, which ParaView reads.");
  m.def(
      "write_vtk",
      [](nb::handle path, const Domain& domain, nb::handle values, const std::string& name) {
        write_vtk(file_name(path), domain, fields_of(values, name, {domain.size()}));
      },
      "path"_a, "domain"_a, "values"_a, "name"_a = "u", "The same on a domain, as a .vtu file.");
  nb::class_<ShapedSeries>(m, "VtkSeries",
                           "Fields in time, as a .pvd file and one file for each time.")
      .def(
          "__init__",
          [](ShapedSeries* self, nb::handle path, const Box& box) {
            new (self) ShapedSeries{shape_of(box.axes), box.visit([&](const auto& grid) {
                                      return VtkSeries(file_name(path), grid);
                                    })};
          },
          "path"_a, "box"_a)
      .def(
          "__init__",
          [](ShapedSeries* self, nb::handle path, const Domain& domain) {
            new (self) ShapedSeries{{domain.size()}, VtkSeries(file_name(path), domain)};
          },
          "path"_a, "domain"_a)
      .def(
          "add",
          [](ShapedSeries& self, double time, nb::handle values, const std::string& name) {
            self.series.add(time, fields_of(values, name, self.shape));
          },
          "time"_a, "values"_a, "name"_a = "u",
          "Adds a field, or a dict of fields, at a later time.");

  m.def("matrix_market_text", [](const AnyOperator& a) {
    std::ostringstream out;
    a.visit([&](const auto& op) { released([&] { write_matrix_market(out, op); }); });
    const std::string text = out.str();
    return nb::bytes(text.data(), text.size());
  });
  m.def("from_matrix_market", [](const nb::bytes& text, bool is_complex) {
    std::istringstream in(std::string(text.c_str(), text.size()));
    return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
      return released([&] { return read_matrix_market<decltype(zero)>(in); });
    });
  });
}

}  // namespace dqi::python
