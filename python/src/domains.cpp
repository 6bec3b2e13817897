// Patches, domains, their boundaries, and the shapes.

#include "conditions.hpp"
#include "pickles.hpp"
#include "rules.hpp"

#include <dqi/assembly/detail/GluedPatches.hpp>

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>

namespace dqi::python {
namespace {

Callable domain_helper(const char* name) {
  return helper(name, "dqi._domains");
}

/// A Python function of the coordinates, as a patch keeps it.
struct PythonMap {
  void operator()(detail::Cloud& cloud) const {
    const Gil held;
    const Index count = cloud.size();
    cloud.coordinates =
        list_of(Values(domain_helper("images")(function->object, coordinates_of(cloud))));
    cloud.dimension = static_cast<int>(detail::length(cloud.coordinates) / count);
  }

  Kept function;
};

/// The axes, the samples, the periods' shifts and, if they are all Python's, the functions.
nb::tuple state_of(const Patch& patch) {
  nb::list functions;
  for (const detail::CloudMap& map : patch.maps().value_or(std::vector<detail::CloudMap>())) {
    const auto* own = map.target<PythonMap>();
    functions.append(own ? own->function->object : nb::none());
  }
  return nb::make_tuple(patch.axes(), to_object(patch.map().sites().coordinates),
                        patch.map().shifts(),
                        patch.maps() ? helper("picklable", "dqi._pickles")(functions) : nb::none());
}

void make_patch(Patch* self, const LineOrBox& box, nb::handle map) {
  const Patch plain(axes_of(box));
  const auto samples = [&] { return domain_helper("map_samples")(map, shape_of(plain.axes())); };
  new (self) Patch(map.is_none()                      ? plain
                   : PyCallable_Check(map.ptr()) != 0 ? plain.moved(PythonMap{kept(map)})
                                                      : plain.sampled(list_of(Values(samples()))));
}

Patch patch_from(const detail::Axes& axes, nb::handle sites,
                 const std::vector<detail::Arguments>& shifts,
                 const std::optional<std::vector<nb::callable>>& functions) {
  const auto map_of = [](nb::handle f) { return detail::CloudMap(PythonMap{kept(f)}); };
  const detail::Maps maps = functions ? each(*functions, map_of) : detail::Maps();
  return {axes, list_of(Values(sites)), shifts, maps};
}

Domain domain_from(const std::vector<Patch>& patches, const detail::Groups& boundaries,
                   const std::vector<Index>& corners, const std::vector<detail::Motion>& periods,
                   int contact, const detail::Groups& regions) {
  return Domain(std::make_shared<detail::GluedPatches>(
      patches,
      detail::Joints{corners, periods, static_cast<detail::Nearness>(std::clamp(contact, 0, 2))},
      detail::Names{boundaries, regions}));
}

Domain periodic_by_rotation(const Domain& domain, double angle, std::vector<double> centre,
                            const std::array<double, 3>& axis) {
  if (centre.size() == 2) centre.push_back(0);
  detail::check_length(detail::length(centre), 3, "coordinates of the centre");
  return domain.periodic(Rotation{angle, {centre[0], centre[1], centre[2]}, axis});
}

auto predicate(nb::handle selects) {
  return [selects, as_number = helper("float64", "numpy")](auto... x) {
    return static_cast<bool>(nb::bool_(selects(as_number(x)...)));
  };
}

template <class Whole>
BoundaryRule boundary_of(const Whole& grid, nb::handle selects) {
  const Domain domain = domain_of(grid);
  return BoundaryRule(selects.is_none() ? domain.boundary() : domain.boundary(predicate(selects)));
}

Condition dirichlet_on(const AnyGrid& grid, const BoundaryRule& on, nb::handle g) {
  const Boundary& part = on.part;
  const Condition plain = dirichlet(domain_of(grid), part, 0.0);
  const nb::object points = coordinates_of(part.part().site_points());
  return refilled(plain,
                  domain_helper("boundary_values")(g, points, part.sites(), plain.rows().cols()));
}

Condition projected_on(const AnyGrid& grid, const BoundaryRule& on, nb::handle g) {
  const Condition plain = dirichlet(domain_of(grid), on.part, 0.0);
  const auto [points, matrix] = detail::boundary_projection(on.part.part());
  return refilled(plain, domain_helper("projected_values")(g, coordinates_of(points), matrix));
}

/// The part as Python's object. Throws unless it belongs to the grid.
nb::object checked_part(const AnyGrid& grid, const BoundaryRule& on) {
  detail::check_boundary(domain_of(grid), on.part.part());
  return nb::find(on);
}

void bind_boundaries(nb::module_& m) {
  using B = const BoundaryRule&;
  nb::class_<BoundaryRule, PatchesRule>(
      m, "Boundary", "A part of the boundary of a domain or a box, and Gauss's rule on it.")
      .def(
          "sites", [](B on) { return on.part.sites(); }, "The numbers of the sites that lie on it.")
      .def(
          "normal", [](B on, int axis) { return on.part.normal(axis); }, "axis"_a,
          "A component of the outward unit normal, at the points.")
      .def(
          "quadrature", [](B on) { return on.part.quadrature(); },
          "One row, from samples to their integral over it.");
  pickled_as<BoundaryRule>("boundary", [](B on) {
    const auto& domain = std::get<Domain>(on.grid);
    return helper("boundary_state", "dqi._pickles")(domain, on.part.part().pieces,
                                                    !on.part.part().touched_faces.empty(), on);
  });
  m.def("_boundary_from", [](const Domain& domain, const std::vector<Index>& pieces) {
    return BoundaryRule(Boundary(std::make_shared<detail::BoundaryPart>(domain.glued(), pieces)));
  });

  m.def("dirichlet", dirichlet_on, "grid"_a, "face"_a, "g"_a,
        "u = g on a part of the boundary. g is a number, samples, or a function of the coordinates "
        "and perhaps t.");
  m.def(
      "dirichlet",
      [](const Domain& domain, nb::handle g) {
        return Conditions{dirichlet_on(domain, BoundaryRule(domain.boundary()), g)};
      },
      "grid"_a, "g"_a, "u = g on a domain's whole boundary.");
  m.def("projected_dirichlet", projected_on, "grid"_a, "face"_a, "g"_a,
        "u = g on whole faces, as the spline there that is nearest to g, which is a function of "
        "the coordinates and perhaps t.");
  m.def(
      "projected_dirichlet",
      [](const AnyGrid& grid, nb::handle g) {
        return Conditions{projected_on(grid, boundary_of(grid, nb::none()), g)};
      },
      "grid"_a, "g"_a, "The projection of g on the whole boundary.");
  m.def(
      "face_mass",
      [](const AnyGrid& grid, B on, nb::handle c) { return mass_on(checked_part(grid, on), c); },
      "grid"_a, "face"_a, "c"_a = nb::none(),
      "The integrals over a part of the boundary of c u v.");
  m.def(
      "face_load",
      [](const AnyGrid& grid, B on, nb::handle g) { return load_on(checked_part(grid, on), g); },
      "grid"_a, "face"_a, "g"_a, "The integrals over a part of the boundary of g v.");
}

detail::Cloud cloud_of_rows(nb::handle rows) {
  const nb::object columns = domain_helper("columns_of")(rows);
  return {nb::cast<int>(columns[1]), list_of(Values(columns[0]))};
}

Patch coons_patch(const Box& box, nb::handle bottom, nb::handle top, nb::handle left,
                  nb::handle right) {
  if (box.axes.size() != 2) throw Error("a patch between four curves needs a box of two axes");
  const auto curve = [](nb::handle f) {
    return [own = kept(f)](double s) {
      const Gil held;
      return nb::cast<std::array<double, 2>>(helper("numbers")((*own)(s)).attr("tolist")());
    };
  };
  return patch_between(std::get<0>(box.grid), curve(bottom), curve(top), curve(left), curve(right));
}

Domain mesh_domain(nb::handle points, const nb::list& blocks, int degree, Index cells) {
  const auto elements = each(blocks, [](nb::handle block) {
    return ElementBlock{nb::cast<std::string>(block[0]),
                        nb::cast<std::vector<std::vector<Index>>>(block[1].attr("tolist")()),
                        nb::cast<std::string>(block[2])};
  });
  return released(
      [&, x = cloud_of_rows(points)] { return detail::from_mesh(x, elements, degree, cells); });
}

void bind_shapes(nb::module_& m) {
  m.def(
      "patch_between", coons_patch, "box"_a, "bottom"_a, "top"_a, "left"_a, "right"_a,
      "Coons's patch. Each curve gives (x, y) for a number from 0 to 1, from left to right or from "
      "bottom to top.");
  m.def(
      "nurbs_patches",
      [](const LineOrBox& box, nb::handle points, const std::vector<double>& weights,
         const std::vector<std::vector<double>>& knots) {
        return detail::nurbs_patches(axes_of(box), cloud_of_rows(points), detail::span_of(weights),
                                     knots);
      },
      "box"_a, "points"_a, "weights"_a, "knots"_a,
      "A NURBS, as a patch on this box for each span of its knots. `points` has a row for each "
      "control point, with the first axis fastest, and `knots` a list for each axis.");
  m.def(
      "read_mesh",
      [](nb::handle path, int degree, Index cells) {
        return released([&, name = file_name(path)] { return read_mesh(name, degree, cells); });
      },
      "path"_a, "degree"_a, "cells"_a = 0,
      "The domain of a file in Gmsh's format 2.2 or 4.1, with its physical groups as names. Each "
      "patch has so many cells along each axis, or as few as the degree allows.");
  m.def("_from_mesh", mesh_domain);
  m.def("disk", disk, "radius"_a, "cells"_a, "degree"_a,
        "A disk about the origin: a square of so many cells a side, and four patches round it.");
  m.def("annulus", annulus, "inner_radius"_a, "outer_radius"_a, "cells_across"_a, "cells_round"_a,
        "degree"_a, "A ring about the origin.");
  m.def("extruded", extruded, "domain"_a, "line"_a,
        "A domain with one more coordinate, which runs along this line.");
}

}  // namespace

Domain domain_of(const AnyGrid& grid) {
  if (const auto* domain = std::get_if<Domain>(&grid)) return *domain;
  return {Patch(grid.index() == 1 ? std::get<Box>(grid).axes : detail::Axes{std::get<Qi>(grid)})};
}

void bind_domains(nb::module_& m) {
  using D = const Domain&;
  nb::class_<Patch>(
      m, "Patch",
      "A line or a box, and a map from it into space. With more coordinates it is a surface.")
      .def(
          "__init__", make_patch, "box"_a, "map"_a = nb::none(),
          "The map is a function of the box's coordinates that gives a tuple of the physical ones. "
          "Or it is its samples: a field for each coordinate, or a row for each site.")
      .def("dimension", &Patch::dimension, "The number of coordinates: 1, 2 or 3.")
      .def("size", &Patch::size, "The number of sites.")
      .def("axes", &Patch::axes, "Those of its box.");
  m.def("_patch_from", patch_from, "axes"_a, "sites"_a, "shifts"_a, "functions"_a = nb::none());
  pickled_as<Patch>("patch", state_of);

  nb::class_<Domain> type(m, "Domain",
                          "Patches, glued wherever two faces coincide. A field on it is a vector.");
  bind_boundaries(m);
  const char* selected =
      "The part of the boundary on which a function of the coordinates is true, or all of it.";
  type.def(
          "__init__",
          [](Domain* self, const std::vector<Patch>& patches, bool allows_slits) {
            new (self) Domain(patches, {allows_slits});
          },
          "patches"_a, "allows_slits"_a = false)
      .def(
          "__init__",
          [](Domain* self, const LineOrBox& box) { new (self) Domain({Patch(axes_of(box))}); },
          "box"_a)
      .def("dimension", &Domain::dimension, "The number of coordinates: 1, 2 or 3.")
      .def("size", &Domain::size, "The number of sites. A shared one counts once.")
      .def("patches", &Domain::patches, "In the order given.")
      .def(
          "sites", [](D domain) -> Any { return coordinates_of(domain.site_points()); },
          "A row for each coordinate, as in x, y = domain.sites().")
      .def(
          "sample",
          [](D domain, nb::handle f) {
            return helper("on_points")(f, coordinates_of(domain.site_points()));
          },
          "f"_a, "f at the sites.")
      .def(
          "mapped", [](D domain, nb::handle map) { return domain.moved(PythonMap{kept(map)}); },
          "map"_a, "Its image under a function of the coordinates.")
      .def("refined", &Domain::refined, "This shape with twice as many cells along each axis.")
      .def("coarsened", &Domain::coarsened,
           "This shape with half as many cells and, where those are too few, one degree less.")
      .def("split", &Domain::split, "parts"_a,
           "This shape with each patch cut into so many along each axis. It keeps its cells.")
      .def("end_graded", &Domain::end_graded,
           "This shape with Grid.end_graded for each uniform axis that has ends.")
      .def("periodic", nb::overload_cast<const std::vector<double>&>(&Domain::periodic, nb::const_),
           "shift"_a, "This domain, also glued wherever the shift takes one outer face to another.")
      .def("periodic", periodic_by_rotation, nb::kw_only(), "angle"_a,
           "centre"_a = std::vector<double>(3), "axis"_a = Rotation().axis,
           "The same for a rotation, in radians. It glues scalars.")
      .def("weights", &Domain::weights, "The quadrature weights.")
      .def("quadrature", &Domain::quadrature, "One row, to the integral.")
      .def("partial", &Domain::partial, "k"_a,
           "A physical derivative at the sites. At a shared site it is the patches' mean.")
      .def("gradient", &Domain::gradient, "To a vector field, whose components come first.")
      .def(
          "resampling", [](D domain, D other) { return domain.resampling(other); }, "other"_a,
          "To the samples of a domain with the same patches, whose cells or degree may differ.")
      .def(
          "resampling",
          [](D domain, nb::handle points) {
            const Values all(helper("point_columns")(points, domain.dimension()));
            return released([&] { return domain.values_at({domain.dimension(), list_of(all)}); });
          },
          "points"_a, "To the values at physical points, one in each row.")
      .def(
          "boundary",
          [](D domain, const std::string& name) { return BoundaryRule(domain.boundary(name)); },
          "name"_a, "The part of the boundary that a mesh or named() gave this name.")
      .def("boundary", boundary_of<Domain>, "selects"_a = nb::none(), selected)
      .def(
          "interface",
          [](D domain, nb::handle selects) {
            return BoundaryRule(domain.interface(predicate(selects)));
          },
          "selects"_a, "The faces between patches on which a function of the coordinates is true.")
      .def(
          "named",
          [](D domain, const std::string& name, const BoundaryRule& on) {
            return domain.named(name, on.part);
          },
          "name"_a, "part"_a,
          "This domain, with a name for a part of its boundary that is made of whole faces.")
      .def("named",
           nb::overload_cast<const std::string&, const std::vector<Index>&>(&Domain::named,
                                                                            nb::const_),
           "name"_a, "part"_a,
           "This domain, with a name for the region of the patches with these numbers.")
      .def("regions", &Domain::regions, "The patches of each named region.")
      .def("names", &Domain::names, "The names of parts of its boundary.")
      .def("_drawing", [](D domain) -> Any {
        const auto [points, sites, corners] = domain.drawing();
        return nb::make_tuple(coordinates_of(points), to_object(sites), to_object(corners));
      });
  bind_forms(type);
  pickled_as<Domain>("domain", [](D domain) {
    domain.glued()->require_whole("pickle");
    const auto& [corners, periods, contact, ranks, cuts] = domain.glued()->joints();
    return nb::make_tuple(domain.patches(), domain.glued()->names().boundaries, domain.regions(),
                          nb::make_tuple(corners, periods, static_cast<int>(contact)));
  });
  m.def("_domain_from", domain_from);
  add_method(nb::type<Box>(), "boundary", boundary_of<Box>, "selects"_a = nb::none(), selected);
  bind_shapes(m);
}

}  // namespace dqi::python
