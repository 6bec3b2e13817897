// Quadrature rules, and the weak forms of rules, lines, boxes and domains.

#include "rules.hpp"

#include "pickles.hpp"

#include <map>

namespace dqi::python {
namespace {

/// A number on a line, and otherwise one for each axis.
using Orders = std::optional<std::variant<int, std::vector<int>>>;

AnyRule rule_on(const AnyGrid& grid, bool is_weighted) {
  const auto make = [&](const auto& own) {
    return DomainRule((is_weighted ? weighted_rule(own) : gauss_rule(own)).rule_points());
  };
  const DomainRule rule = released([&] {
    return grid.index() == 0   ? make(std::get<Qi>(grid))
           : grid.index() == 1 ? std::get<Box>(grid).visit(make)
                               : make(std::get<Domain>(grid));
  });
  return {rule, grid, is_weighted};
}

AnyRule rule_of(nb::handle self) {
  if (nb::isinstance<AnyRule>(self)) return nb::cast<AnyRule>(self);
  if (nb::isinstance<PatchesRule>(self)) return nb::cast<PatchesRule>(self);
  return rule_on(nb::cast<AnyGrid>(self), false);
}

DomainOrders orders_for(const AnyRule& q, const Orders& given) {
  DomainOrders orders;
  if (!given) return orders;
  orders.along_axes = given->index() == 0 ? std::vector{std::get<0>(*given)} : std::get<1>(*given);
  if (q.is_lattice() && static_cast<int>(orders.along_axes.size()) != q.dimension())
    throw Error(q.grid.index() == 0 ? "a line has one order of derivative"
                                    : "a box needs one order for each axis");
  return orders;
}

/// On a lattice the points along each axis, and otherwise a row for each coordinate.
nb::object points_of(const DomainRule& rule, bool as_lattice) {
  const std::vector<double>& kept = rule.rule_points()->coordinates;
  if (!as_lattice && !kept.empty()) return to_object(kept).attr("reshape")(rule.dimension(), -1);
  nb::list all;
  for (int k = 0; k < rule.dimension(); ++k)
    all.append(as_lattice ? to_object(rule.rule_points()->line(k)) : to_object(rule.points(k)));
  return as_lattice ? nb::object(all) : helper("array", "numpy")(all);
}

/// Calls use(the rule, the coefficient) without the GIL.
template <class Result = AnyOperator, class Use>
Result with_coefficient(nb::handle self, nb::handle c, const Use& use) {
  const AnyRule q = rule_of(self);
  return std::visit(
      [&](const auto& data) -> Result {
        const DomainCoefficient<std::decay_t<decltype(data.constant)>> own(data);
        return released([&] { return use(q, own); });
      },
      coefficient_on(q, std::get_if<Domain>(&q.grid), c, !nb::isinstance<AnyRule>(self)));
}

AnyOperator form_on(nb::handle self, const Orders& test, const Orders& trial, nb::handle c) {
  return with_coefficient(self, c, [&](const AnyRule& q, const auto& own) {
    return q.form(orders_for(q, test), orders_for(q, trial), own);
  });
}

AnyOperator stiffness_on(nb::handle self, nb::handle c) {
  return with_coefficient(self, c, [](const auto& q, const auto& own) { return q.stiffness(own); });
}

AnyOperator advection_on(nb::handle self, int k, nb::handle c) {
  return with_coefficient(self, c,
                          [k](const auto& q, const auto& own) { return q.advection(k, own); });
}

/// A rule's advection() takes an axis first on a box, and none on a line.
AnyOperator advection_on_box(nb::handle self, int k, nb::handle c) {
  if (nb::isinstance<AnyRule>(self) && nb::cast<AnyRule>(self).grid.index() == 0)
    throw nb::next_overload();
  return advection_on(self, k, c);
}

AnyOperator advection_on_line(nb::handle self, nb::handle c) {
  if (nb::isinstance<AnyRule>(self) && nb::cast<AnyRule>(self).grid.index() > 0)
    throw Error("advection on a box takes its axis first");
  return advection_on(self, 0, c);
}

AnyOperator declared_form(const LineOrBox& grid, nb::handle matrix) {
  return AnyOperator::of(matrix).visit([&](const auto& op) {
    const auto on = [&](const auto& own) -> AnyOperator { return as_form(own, op); };
    return grid.index() == 0 ? on(std::get<Qi>(grid)) : std::get<Box>(grid).visit(on);
  });
}

template <class Class>
void bind_rule(nb::class_<Class> type) {
  using Self = const Class&;
  type.def("size", &DomainRule::size, "The number of points.")
      .def("dimension", &DomainRule::dimension, "The number of coordinates of a point.")
      .def(
          "points",
          [](Self q, int axis) {
            return q.is_lattice() ? vector_of(q.rule_points()->line(axis)) : q.points(axis);
          },
          "axis"_a = 0,
          "On a line or a box the coordinates along an axis, and on a domain one of each point.")
      .def("weights", &DomainRule::weights, "One for each point, for the integral of values there.")
      .def(
          "sample",
          [](Self q, nb::handle f) {
            const nb::object points = points_of(q, q.is_lattice());
            return helper(q.is_lattice() ? "in_slabs" : "on_points")(f, points);
          },
          "f"_a, "f at the points, as a vector. It is called on a slab of them at a time.")
      .def(
          "trial", [](Self q, const Orders& orders) { return q.trial(orders_for(q, orders)); },
          "orders"_a = nb::none(), "From samples to a derivative at the points.")
      .def(
          "test", [](Self q, const Orders& orders) { return q.test(orders_for(q, orders)); },
          "orders"_a = nb::none(),
          "From values at the points to their integrals against a derivative of each test "
          "function.");
  bind_forms(type);
  pickled_as<Class>("rule", [](Self q) { return nb::make_tuple(q.grid, q.is_weighted); });
}

}  // namespace

detail::OfEitherScalar<detail::PointData> coefficient_on(const DomainRule& rule,
                                                         const Domain* domain, nb::handle c,
                                                         bool at_once) {
  const detail::RuleLayout<double>& layout = *rule.rule_points()->layout;
  const nb::object points = nb::cpp_function([&] { return points_of(rule, !domain); });
  std::vector<std::tuple<Index, Index, Index>> stretches;
  for (const auto& part : layout.parts) {
    for (std::size_t k = 0; k < part.patches.size(); ++k)
      stretches.emplace_back(part.patches[k], part.first_points[k], layout.points_of(part.axes));
  }
  const auto shape = each(layout.parts[0].axes, [](const auto& a) { return a->site_count(); });
  const nb::object parts = domain
                               ? helper("on_domain", "dqi._coefficients")(
                                     c, points, stretches, domain->patches().size(),
                                     std::pair(domain->size(), rule.size()),
                                     nb::cpp_function([&](const std::vector<std::string>& names) {
                                       return rule.rule_points()->regions_among(names);
                                     }))
                               : helper("on_box", "dqi._coefficients")(c, points, shape, at_once);
  const bool is_list = nb::isinstance<nb::list>(parts);
  const nb::object listed = is_list ? parts : nb::make_tuple(parts);
  bool is_complex = false;
  for (const nb::handle part : listed) is_complex |= Values(part[0]).is_complex();
  return with_scalar(is_complex, [&](auto zero) -> detail::OfEitherScalar<detail::PointData> {
    using S = decltype(zero);
    // Functions on several patches share one array.
    std::map<PyObject*, detail::PointData<S>> known;
    detail::PointData<S> field;
    for (const nb::handle part : listed) {
      if (known.count(part.ptr()) == 0) known[part.ptr()] = data_of<S>(part);
      field.of_patches.push_back(known[part.ptr()]);
    }
    return is_list ? field : known[parts.ptr()];
  });
}

nb::object coordinates_of(const detail::Cloud& cloud) {
  return to_object(cloud.coordinates).attr("reshape")(cloud.dimension, -1);
}

AnyOperator mass_on(nb::handle self, nb::handle c) {
  return with_coefficient(self, c, [](const auto& q, const auto& own) { return q.mass(own); });
}

Any load_on(nb::handle self, nb::handle f) {
  const auto load = [](const auto& q, const auto& own) { return q.load(own); };
  if (!nb::hasattr(f, "_mapped_by"))
    return nb::cast(with_coefficient<detail::OfEitherScalar<Vector>>(self, f, load));
  const AnyRule rule = rule_of(self);
  const bool are_samples = rule.rule_points()->are_samples(nb::cast<Index>(f.attr("size")));
  return f.attr("ravel")().attr("_mapped_by")(are_samples ? rule.mass() : rule.test());
}

void bind_forms(nb::handle type) {
  const auto c = "c"_a = nb::none();
  const bool is_line = type.is(nb::type<Qi>());
  const bool is_rule = type.is(nb::type<AnyRule>());
  add_method(type, "form", form_on, nb::arg(is_line ? "test_order" : "test").none(),
             nb::arg(is_line ? "trial_order" : "trial").none(), c,
             "The integrals of c times derivatives of the test function and of u. c is a number, a "
             "function, samples, values at the quadrature points or, on a domain, a list with one "
             "of those for each patch. It may be complex.");
  add_method(type, "mass", mass_on, c, "The weak form of c u.");
  add_method(type, "stiffness", stiffness_on, c, "The weak form of -div(c grad u).");
  const char* along = "The weak form of c times the derivative along axis k.";
  if (is_rule || type.is(nb::type<Box>())) {
    add_method(type, "advection", advection_on_box, "k"_a, c, along);
  } else if (!is_line) {
    add_method(type, "advection", advection_on, "k"_a = 0, c, along);
  }
  if (is_rule || is_line)
    add_method(type, "advection", advection_on_line, c, "On a line, the weak form of c u'.");
  add_method(type, "load", load_on, "f"_a, "The right side for a weak form, as a vector.");
}

void bind_rules(nb::module_& m) {
  bind_rule(nb::class_<AnyRule>(
      m, "Rule", "A quadrature rule. test(k) @ diagonal(c) @ trial(l) is form(k, l, c)."));
  bind_rule(nb::class_<PatchesRule>(
      m, "DomainRule",
      "A quadrature rule on a domain. Derivatives, points and weights are physical."));
  bind_forms(nb::type<Qi>());
  bind_forms(nb::type<Box>());
  for (const bool is_weighted : {false, true}) {
    const char* name = is_weighted ? "weighted_rule" : "gauss_rule";
    const char* doc =
        is_weighted
            ? "Weighted quadrature, with three points along each axis of a cell at any degree."
            : "The rule of a grid's own forms: d + 2 Gauss points along each axis of each cell.";
    m.def(
        name,
        [=](const LineOrBox& grid) {
          return rule_on(grid.index() == 0 ? AnyGrid(std::get<Qi>(grid)) : std::get<Box>(grid),
                         is_weighted);
        },
        "grid"_a, doc);
    m.def(
        name, [=](const Domain& domain) { return PatchesRule{rule_on(domain, is_weighted)}; },
        "grid"_a, doc);
  }
  m.def("as_form", declared_form, "grid"_a, "matrix"_a,
        "Says that a matrix, from SciPy or a file, is a weak form on the grid.");
}

}  // namespace dqi::python
