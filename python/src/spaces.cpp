// Fields and function spaces. dqi/fields.py and dqi/spaces.py add NumPy's names and the keywords.

#include "spaces.hpp"

#include "conditions.hpp"
#include "rules.hpp"
#include "ufuncs.hpp"

#include <map>

namespace dqi::python {

Integrand integrand_of(nb::handle traced) {
  return {nb::cast<Index>(traced.attr("count")),
          [f = kept(traced)](const std::vector<Field>& fields) {
            const Gil held;
            return nb::cast<Field>((*f)(fields));
          }};
}

namespace {

/// From `on` and `rule`. The rule may stand in the place of either.
Place place_of(nb::handle pair) {
  const nb::object on = pair[0];
  const nb::object rule = pair[1].is_none() ? on : pair[1];
  std::optional<std::string> name;
  if (nb::isinstance<nb::str>(on)) name = nb::cast<std::string>(on);
  if (name || on.is_none() || on.is(rule)) {
    if (nb::isinstance<BoundaryRule>(rule)) return nb::cast<BoundaryRule>(rule).part;
    if (nb::isinstance<PatchesRule>(rule)) return {nb::cast<PatchesRule>(rule), name};
    if (nb::isinstance<AnyRule>(rule)) return {nb::cast<AnyRule>(rule), name};
    if (rule.is_none() || (name && on.is(rule))) return name ? Place(*name) : Place();
    if (Side side{}; nb::try_cast(on, side, false)) return side;
    if (std::pair<int, Side> face; nb::try_cast(on, face)) return {face.first, face.second};
  }
  throw nb::type_error(
      "`on` takes a Boundary, a name, a Side or a pair (axis, Side), and `rule` a rule for the "
      "whole domain or a region");
}

/// Calls run(a 0 of the scalar type) without the GIL, and again with a complex one if need be.
template <class Run>
auto real_if_possible(bool is_complex, const Run& run) {
  const WithoutGil others_may_run;
  try {
    return with_scalar(is_complex, run);
  } catch (const detail::ComplexIntegrandError&) {
    return run(Complex());
  }
}

template <class S>
AnyDual dual_of(const detail::RawDual<S>& raw) {
  return {detail::restored<BasicDual<S>>(raw)};
}

detail::OfEitherScalar<detail::RawDual> raw_of(const AnyDual& w) {
  return w.visit(
      [](const auto& u) { return detail::OfEitherScalar<detail::RawDual>(detail::raw_dual(u)); });
}

Field given_coefficient(nb::handle c) {
  return detail::given_by([own = kept(c)](const DomainRule& rule, const Domain& domain) {
    const Gil held;
    const bool is_lattice =
        rule.rule_points()->metrics.empty() && !nb::isinstance<nb::dict>(own->object);
    return coefficient_on(rule, is_lattice ? nullptr : &domain, own->object, false);
  });
}

void bind_fields(nb::module_& m) {
  using F = const Field&;
  nb::class_<Field>(m, "_Field")
      // The braces in an older nanobind's init would make a list of the one field.
      .def("__init__", [](Field* self, F other) { new (self) Field(other); })
      .def(nb::init<Complex>())
      .def(nb::init<const std::vector<Field>&>())
      .def("_shape", &Field::shape)
      .def("_item", &Field::operator[])
      .def_static("_coefficient", given_coefficient)
      .def_static("_parameter", [](const AnyDual& p) { return detail::given_dual(raw_of(p)); })
      .def_static("_normal", [](const BoundaryRule& on) { return normal(on.part); })
      .def_static("_eye", eye);
  // By NumPy's names, where it has them.
  nb::dict functions;
  for (const auto& [name, f] : ufuncs<double>()) {
    if (f.on_fields) functions[name.c_str()] = nb::cpp_function(f.on_fields);
  }
  for (const auto& [name, f] :
       std::map<const char*, Field (*)(F)>{{"absolute", abs},
                                           {"grad", grad},
                                           {"div", div},
                                           {"sym", sym},
                                           {"trace", trace},
                                           {"det", det},
                                           {"inv", inv},
                                           {"negative", [](F a) { return -a; }},
                                           {"transpose", [](F a) { return a.transpose(); }}})
    functions[name] = nb::cpp_function(f);
  for (const auto& [name, f] :
       std::map<const char*, Field (*)(F, F)>{{"add", [](F a, F b) { return a + b; }},
                                              {"subtract", [](F a, F b) { return a - b; }},
                                              {"multiply", [](F a, F b) { return a * b; }},
                                              {"divide", [](F a, F b) { return a / b; }},
                                              {"less", [](F a, F b) { return a < b; }},
                                              {"power", pow},
                                              {"matmul", dot},
                                              {"inner", inner},
                                              {"outer", outer}})
    functions[name] = nb::cpp_function(f);
  functions["where"] = nb::cpp_function([](F c, F a, F b) { return where(c, a, b); });
  m.attr("_FIELD_FUNCTIONS") = functions;
}

}  // namespace

template <>
inline constexpr auto reader<Integrand> = integrand_of;
template <>
inline constexpr auto reader<Place> = place_of;

void bind_spaces(nb::module_& m) {
  using V = const FunctionSpace&;
  bind_fields(m);
  const auto listed = [](const detail::HeldRows& all) {
    return std::tuple(AnyOperator(all.rows), all.equations, Any(coordinates_of(all.points)),
                      all.components, all.count);
  };
  nb::class_<FunctionSpace>(m, "_FunctionSpace")
      .def(nb::init<V>())
      .def(
          "__init__",
          [](FunctionSpace* self, const AnyGrid& grid, std::optional<int> components,
             const std::string& name) {
            new (self) FunctionSpace(domain_of(grid), components, name);
          },
          "grid"_a, "components"_a.none(), "name"_a)
      .def("size", &FunctionSpace::size, "The number of its own unknowns.")
      .def("domain", &FunctionSpace::domain, nb::rv_policy::copy, "The finest of the grids.")
      .def(
          "part",
          [](V space, const Values& w) -> Any {
            return w.visit([&](const auto& own) { return to_object(space.part(own)); });
          },
          "w"_a, "Its own entries of a vector of the whole space.")
      .def("_times", &FunctionSpace::operator*)
      .def("_item", &FunctionSpace::operator[])
      .def("_means", &FunctionSpace::means)
      .def("_forces", &FunctionSpace::forces)
      .def("_named_fields", &FunctionSpace::named_fields)
      .def("_point_load", nb::overload_cast<const std::vector<double>&, const std::vector<double>&>(
                              &FunctionSpace::point_load, nb::const_))
      .def("_field", [](V space, const AnyDual& w) { return space.only_field(raw_of(w)); })
      .def("_all_sites", [=](V space) { return listed(space.held(nullptr)); })
      .def("_held", [=](V space, const Place& on) { return listed(space.held(&on)); })
      .def("_held_normals",
           [=](V space, const Place& on) { return listed(space.held_normals(on)); })
      .def("_form",
           [](V space, const Integrand& f, const Place& on) {
             return real_if_possible(false, [&](auto zero) -> AnyOperator {
               return space.form<decltype(zero)>(f, on);
             });
           })
      .def(
          "_tested",
          [](V space, const Integrand& f, const Place& on, const AnyDual* w,
             const std::optional<Field>& extra) {
            return real_if_possible(w && w->is_complex(), [&](auto zero) {
              using S = decltype(zero);
              const auto raw = w ? detail::raw_dual(w->as<S>()) : detail::RawDual<S>();
              return dual_of(space.tested(f, w ? &raw : nullptr, extra, on));
            });
          },
          "integrand"_a, "on"_a, "w"_a = nb::none(), "extra"_a = nb::none())
      .def("_integrated",
           [](V space, const Integrand& f, const AnyDual& w, const Place& on) {
             return real_if_possible(w.is_complex(), [&](auto zero) {
               return dual_of(space.integrated(f, detail::raw_dual(w.as<decltype(zero)>()), on));
             });
           })
      .def("_values_at", [](V space, const Integrand& f, const AnyDual& w, const Values& points) {
        const detail::Cloud cloud{space.domain().dimension(), list_of(points)};
        return real_if_possible(w.is_complex(), [&](auto zero) {
          const auto raw = detail::raw_dual(w.as<decltype(zero)>());
          return dual_of<decltype(zero)>({space.values_at(f, raw, cloud)});
        });
      });
}

}  // namespace dqi::python
