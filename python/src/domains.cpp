// Patches, domains, their rules and boundaries, and the shapes.

#include "conditions.hpp"
#include "pickles.hpp"

#include <dqi/assembly/detail/PatchMap.hpp>

#include <nanobind/stl/array.h>

#include <map>

namespace dqi::python {
namespace {

using DerivativeOrders = std::optional<std::variant<int, std::vector<int>>>;
using AnyGrid = std::variant<Domain, Box, Qi>;

Callable domain_helper(const char* name) {
  return helper(name, "dqi._domains");
}

/// A row for each coordinate.
nb::object coordinates_of(const detail::Cloud& cloud) {
  return to_object(cloud.coordinates).attr("reshape")(cloud.dimension, -1);
}

detail::CloudMap map_of(nb::handle map) {
  return [map](detail::Cloud& cloud) {
    cloud.coordinates = list_of(Values(domain_helper("images")(map, coordinates_of(cloud))));
  };
}

Domain domain_of(const AnyGrid& grid) {
  if (const auto* domain = std::get_if<Domain>(&grid)) return *domain;
  return {Patch(grid.index() == 1 ? std::get<Box>(grid).axes : detail::Axes{std::get<Qi>(grid)})};
}

DomainRule rule_from(const DomainRule& rule) {
  return rule;
}
DomainRule rule_from(const Domain& domain) {
  return released([&] { return gauss_rule(domain); });
}

DomainOrders orders_from(const DerivativeOrders& given) {
  DomainOrders orders;
  if (given)
    orders.along_axes =
        given->index() == 0 ? std::vector{std::get<0>(*given)} : std::get<1>(*given);
  return orders;
}

/// Calls use(the coefficient) without the GIL.
template <class Use>
nb::object with_field(const DomainRule& rule, nb::handle c, const Use& use) {
  const detail::PatchRule& own = rule.on_patches();
  const nb::object points = nb::cpp_function([&] { return coordinates_of(own.points()); });
  const nb::object parts = domain_helper("coefficient")(c, points, own.stretches(),
                                                        std::pair(own.samples().size, rule.size()));
  const bool is_list = nb::isinstance<nb::list>(parts);
  const nb::list listed = is_list ? nb::borrow<nb::list>(parts) : nb::list(nb::make_tuple(parts));
  bool is_complex = false;
  for (const nb::handle part : listed) is_complex |= Values(part).is_complex();
  return with_scalar(is_complex, [&](auto zero) {
    using S = decltype(zero);
    // Functions on several patches share one array.
    std::map<PyObject*, DomainCoefficient<S>> known;
    DomainCoefficient<S> field;
    for (const nb::handle part : listed) {
      if (known.count(part.ptr()) == 0) {
        const Vector<S> values = Values(part).as<S>();
        known[part.ptr()] =
            values.size() == 1 ? DomainCoefficient<S>(values[0]) : DomainCoefficient<S>(values);
      }
      if (is_list) field.of_patches.push_back(known[part.ptr()]);
    }
    if (!is_list) field = known[parts.ptr()];
    return nb::cast(released([&] { return use(field); }));
  });
}

nb::object mass_on(const DomainRule& rule, nb::handle c) {
  return with_field(rule, c, [&](const auto& field) { return rule.mass(field); });
}

nb::object load_on(const DomainRule& rule, nb::handle f) {
  if (!nb::hasattr(f, "_mapped_by"))
    return with_field(rule, f, [&](const auto& field) { return rule.load(field); });
  const bool at_points = nb::cast<Index>(f.attr("size")) == rule.size();
  return f.attr("ravel")().attr("_mapped_by")(AnyOperator(at_points ? rule.test() : rule.mass()));
}

template <class Class>
void bind_domain_forms(nb::class_<Class> type) {
  using Self = const Class&;
  type.def(
          "form",
          [](Self self, const DerivativeOrders& test, const DerivativeOrders& trial, nb::handle c) {
            const DomainRule rule = rule_from(self);
            return with_field(rule, c, [&](const auto& field) {
              return rule.form(orders_from(test), orders_from(trial), field);
            });
          },
          "test"_a, "trial"_a, "c"_a = nb::none(),
          nb::sig("def form(self, test: object, trial: object, c: object = None) -> Operator"),
          "The integrals of c times at most one derivative each of the test function and of u. c "
          "is a number, a function, samples, values at the quadrature points, or a list with one "
          "of those for each patch.")
      .def(
          "mass", [](Self self, nb::handle c) { return mass_on(rule_from(self), c); },
          "c"_a = nb::none(), nb::sig("def mass(self, c: object = None) -> Operator"),
          "The weak form of c u.")
      .def(
          "stiffness",
          [](Self self, nb::handle c) {
            const DomainRule rule = rule_from(self);
            return with_field(rule, c, [&](const auto& field) { return rule.stiffness(field); });
          },
          "c"_a = nb::none(), nb::sig("def stiffness(self, c: object = None) -> Operator"),
          "The weak form of -div(c grad u).")
      .def(
          "advection",
          [](Self self, int k, nb::handle c) {
            const DomainRule rule = rule_from(self);
            return with_field(rule, c, [&](const auto& field) { return rule.advection(k, field); });
          },
          "k"_a = 0, "c"_a = nb::none(),
          nb::sig("def advection(self, k: int = 0, c: object = None) -> Operator"),
          "The weak form of c times the derivative along axis k.")
      .def(
          "load", [](Self self, nb::handle f) { return load_on(rule_from(self), f); }, "f"_a,
          nb::sig("def load(self, f: object) -> typing.Any"),
          "The right side for a weak form, as a vector.");
}

Boundary boundary_of(const Domain& domain, nb::handle selects) {
  if (selects.is_none()) return domain.boundary();
  return domain.boundary([&](auto... x) {
    return static_cast<bool>(nb::bool_(selects(helper("float64", "numpy")(x)...)));
  });
}

Condition dirichlet_on(const AnyGrid& grid, const Boundary& part, nb::handle g) {
  const Condition plain = dirichlet(domain_of(grid), part, 0.0);
  const nb::object values = domain_helper("boundary_values")(
      g, coordinates_of(part.on_patches().site_points()), part.sites(), plain.rows().cols());
  return condition_of(plain.rows(), values).replacing(plain.equations());
}

void bind_domain_rules(nb::module_& m) {
  using R = const DomainRule&;
  using B = const Boundary&;
  bind_domain_forms(
      nb::class_<DomainRule>(m, "DomainRule",
                             "A quadrature rule on a domain, with the members of a Rule. "
                             "Derivatives, points and weights are physical.")
          .def("size", &DomainRule::size, "The number of points.")
          .def(
              "points", [](R rule, int axis) { return to_object(rule.points(axis)); }, "axis"_a = 0,
              "One coordinate of each.")
          .def(
              "weights", [](R rule) { return to_object(rule.weights()); },
              "One for each point, for the integral of values there.")
          .def(
              "sample",
              [](R rule, nb::handle f) {
                return domain_helper("on_points")(f, coordinates_of(rule.on_patches().points()));
              },
              "f"_a, nb::sig("def sample(self, f: object) -> typing.Any"), "f at the points.")
          .def(
              "trial",
              [](R rule, const DerivativeOrders& orders) -> AnyOperator {
                return rule.trial(orders_from(orders));
              },
              "orders"_a = nb::none(), "From samples to a derivative at the points.")
          .def(
              "test",
              [](R rule, const DerivativeOrders& orders) -> AnyOperator {
                return rule.test(orders_from(orders));
              },
              "orders"_a = nb::none(),
              "From values at the points to their integrals against a derivative of each test "
              "function."));
  nb::class_<Boundary, DomainRule>(
      m, "Boundary", "A part of the boundary of a domain or a box, and Gauss's rule on it.")
      .def("sites", &Boundary::sites, "The numbers of the sites that lie on it.")
      .def(
          "normal", [](B part, int axis) { return to_object(part.normal(axis)); }, "axis"_a,
          "A component of the outward unit normal, at the points.")
      .def(
          "quadrature", [](B part) -> AnyOperator { return part.quadrature(); },
          "One row, from samples to their integral over it.");

  m.def(
      "gauss_rule", [](const Domain& domain) { return rule_from(domain); }, "grid"_a,
      "The same on each patch of a domain.");
  m.def(
      "weighted_rule",
      [](const Domain& domain) { return released([&] { return weighted_rule(domain); }); },
      "grid"_a, "The same on each patch of a domain.");
  m.def("dirichlet", dirichlet_on, "grid"_a, "face"_a, "g"_a,
        "u = g on a part of the boundary. g is a number, samples, or a function of the coordinates "
        "and perhaps t.");
  m.def(
      "dirichlet",
      [](const Domain& domain, nb::handle g) {
        return Conditions{dirichlet_on(domain, domain.boundary(), g)};
      },
      "grid"_a, "g"_a, "u = g on a domain's whole boundary.");
  m.def(
      "face_mass",
      [](const AnyGrid& grid, B part, nb::handle c) {
        detail::check_boundary(domain_of(grid), part.on_patches());
        return mass_on(part, c);
      },
      nb::sig(
          "def face_mass(grid: Domain | TensorGrid, face: Boundary, c: object = None) -> Operator"),
      "grid"_a, "face"_a, "c"_a = nb::none(), "The same on a part of the boundary.");
  m.def(
      "face_load",
      [](const AnyGrid& grid, B part, nb::handle g) {
        detail::check_boundary(domain_of(grid), part.on_patches());
        return load_on(part, g);
      },
      nb::sig("def face_load(grid: Domain | TensorGrid, face: Boundary, g: object) -> typing.Any"),
      "grid"_a, "face"_a, "g"_a, "The same on a part of the boundary.");
}

void bind_shapes(nb::module_& m) {
  m.def(
      "patch_between",
      [](const Box& box, nb::handle bottom, nb::handle top, nb::handle left, nb::handle right) {
        if (box.axes.size() != 2)
          throw Error("a patch between four curves needs a box of two axes");
        const auto curve = [](nb::handle f) {
          return [f](double s) {
            return nb::cast<std::array<double, 2>>(helper("numbers")(f(s)).attr("tolist")());
          };
        };
        return patch_between(std::get<0>(box.grid), curve(bottom), curve(top), curve(left),
                             curve(right));
      },
      "box"_a, "bottom"_a, "top"_a, "left"_a, "right"_a,
      "Coons's patch. Each curve gives (x, y) for a number from 0 to 1, from left to right or from "
      "bottom to top.");
  m.def("disk", disk, "radius"_a, "cells"_a, "degree"_a,
        "A disk about the origin: a square of so many cells a side, and four patches round it.");
  m.def("annulus", annulus, "inner_radius"_a, "outer_radius"_a, "cells_across"_a, "cells_round"_a,
        "degree"_a, "A ring about the origin.");
  m.def("extruded", extruded, "domain"_a, "line"_a,
        "A domain with one more coordinate, which runs along this line.");
}

}  // namespace

void bind_domains(nb::module_& m) {
  using D = const Domain&;
  nb::class_<Patch>(m, "Patch",
                    "A line or a box, and a map from it into a space of as many dimensions.")
      .def(
          "__init__",
          [](Patch* self, const LineOrBox& box, nb::handle map) {
            const Patch plain(axes_of(box));
            if (map.is_none() || PyCallable_Check(map.ptr()) != 0) {
              new (self) Patch(map.is_none() ? plain : plain.moved(map_of(map)));
            } else {
              new (self)
                  Patch(plain.axes(),
                        list_of(Values(domain_helper("map_samples")(map, shape_of(plain.axes())))));
            }
          },
          "box"_a, "map"_a = nb::none(),
          "The map is a function of the box's coordinates that gives a tuple of the physical ones. "
          "Or it is its samples: a field for each coordinate, or a row for each site.")
      .def("dimension", &Patch::dimension, "1, 2 or 3.")
      .def("size", &Patch::size, "The number of sites.")
      .def("axes", &Patch::axes, "Those of its box.");
  m.def("_patch_from", [](const detail::Axes& axes, nb::handle sites,
                          const std::vector<detail::Arguments>& shifts) {
    return Patch(axes, list_of(Values(sites)), shifts);
  });
  pickled_as<Patch>("patch", [](const Patch& patch) {
    return nb::make_tuple(patch.axes(), to_object(patch.map().sites().coordinates),
                          patch.map().shifts());
  });

  nb::class_<Domain> type(m, "Domain",
                          "Patches, glued wherever two faces coincide. A field on it is a vector.");
  bind_domain_rules(m);
  type.def(nb::init<std::vector<Patch>>(), "patches"_a)
      .def(
          "__init__",
          [](Domain* self, const LineOrBox& box) { new (self) Domain({Patch(axes_of(box))}); },
          "box"_a)
      .def("dimension", &Domain::dimension, "1, 2 or 3.")
      .def("size", &Domain::size, "The number of sites. A shared one counts once.")
      .def("patches", &Domain::patches, "In the order given.")
      .def(
          "sites", [](D domain) { return coordinates_of(domain.site_points()); },
          nb::sig("def sites(self) -> typing.Any"),
          "A row for each coordinate, as in x, y = domain.sites().")
      .def(
          "sample",
          [](D domain, nb::handle f) {
            return domain_helper("on_points")(f, coordinates_of(domain.site_points()));
          },
          "f"_a, nb::sig("def sample(self, f: object) -> typing.Any"), "f at the sites.")
      .def(
          "mapped", [](D domain, nb::handle map) { return domain.moved(map_of(map)); }, "map"_a,
          "Its image under a function of the coordinates.")
      .def(
          "weights", [](D domain) { return to_object(domain.weights()); },
          "The quadrature weights.")
      .def(
          "quadrature", [](D domain) -> AnyOperator { return domain.quadrature(); },
          "One row, to the integral.")
      .def(
          "partial", [](D domain, int k) -> AnyOperator { return domain.partial(k); }, "k"_a,
          "A physical derivative at the sites. At a shared site it is the patches' mean.")
      .def(
          "gradient", [](D domain) -> AnyOperator { return domain.gradient(); },
          "To a vector field, whose components come first.")
      .def(
          "resampling", [](D domain, D other) -> AnyOperator { return domain.resampling(other); },
          "other"_a,
          "To the samples of a domain with the same patches, whose cells or degree may differ.")
      .def(
          "resampling",
          [](D domain, nb::handle points) -> AnyOperator {
            const Values all(helper("point_columns")(points, domain.dimension()));
            return released([&] { return domain.values_at({domain.dimension(), list_of(all)}); });
          },
          "points"_a, "To the values at physical points, one in each row.")
      .def("boundary", boundary_of, "selects"_a = nb::none(),
           "The part of the boundary on which a function of the coordinates is true, or all of it.")
      .def(
          "_corners", [](D domain) { return to_object(domain.corners()); },
          nb::sig("def _corners(self) -> typing.Any"));
  bind_domain_forms(type);
  pickled_as<Domain>("domain", [](D domain) { return nb::make_tuple(domain.patches()); });
  nb::borrow<nb::class_<Box>>(nb::type<Box>())
      .def(
          "boundary",
          [](const Box& box, nb::handle selects) { return boundary_of(domain_of(box), selects); },
          "selects"_a = nb::none(),
          "The part of the boundary on which a function of the coordinates is true, or all of it.");
  bind_shapes(m);
}

}  // namespace dqi::python
