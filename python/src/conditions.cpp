#include "conditions.hpp"
#include "pickles.hpp"
#include "rules.hpp"

namespace dqi::python {
namespace {

/// A side of a line, or an axis and a side of a box.
using Part = std::variant<Side, std::pair<int, Side>>;

/// Reads a condition's values: one number, or one for each of so many rows.
Values row_values(nb::handle given, const std::vector<Index>& shape, Index count) {
  const bool is_number = PyFloat_CheckExact(given.ptr()) || PyLong_CheckExact(given.ptr());
  if (double value = 0; is_number && nb::try_cast(given, value))
    return Values(to_object(Vector<double>(Vector<double>::Constant(count, value))));
  Values values(helper("spread")(given, count, shape));
  detail::check_length(values.size(), count, "values, one for each row of the condition");
  return values;
}

/// A condition's function of time. It is held as a complex one until a solver says when to ask it.
struct TimeFunction {
  template <class S>
  void operator()(double t, S* out) const {
    const Gil gil;
    Vector<S>::Map(out, count) = row_values((*f)(t), shape, count).template as<S>();
  }

  Kept f;
  std::vector<Index> shape;
  Index count;
};

const TimeFunction* function_of(const Condition& condition) {
  const auto* function = condition.complex_values().target<TimeFunction>();
  return function ? function : condition.values().target<TimeFunction>();
}

Condition condition_of(const AnyOperator& rows, nb::handle values) {
  return rows.visit([&](const auto& op) {
    if (PyCallable_Check(values.ptr()) != 0)
      return Condition(
          op, Condition::ComplexValues(TimeFunction{kept(values), op.range_shape(), op.rows()}));
    return row_values(values, op.range_shape(), op.rows()).visit([&](const auto& v) {
      return Condition(op, v);
    });
  });
}

/// The other condition, in the place of the equations that the first names.
Condition placed_like(const Condition& first, const Condition& other) {
  return first.equations().empty() ? other : other.replacing(first.equations());
}

template <class Function>
Condition with_values(const Condition& c, const Function& values) {
  return placed_like(
      c, c.complex_rows() ? Condition(*c.complex_rows(), values) : Condition(c.rows(), values));
}

/// The condition with real values, if it has a function of time that gives real ones at this time.
Condition settled(const Condition& condition, double time) {
  const TimeFunction* function = function_of(condition);
  if (!function || row_values((*function->f)(time), function->shape, function->count).is_complex())
    return condition;
  return with_values(condition, Condition::Values(*function));
}

AnyOperator rows_of(const Condition& condition) {
  return condition.complex_rows() ? AnyOperator(*condition.complex_rows())
                                  : AnyOperator(condition.rows());
}

/// A condition's function of time, or else its values as an array.
Any values_of(const Condition& condition) {
  if (const TimeFunction* function = function_of(condition)) return function->f->object;
  const auto listed = [&](const auto& write, auto zero) {
    Vector<decltype(zero)> values(condition.rows().rows());
    write(0, values.data());
    return to_object(values);
  };
  return condition.values() ? listed(condition.values(), 0.0)
                            : listed(condition.complex_values(), Complex());
}

void visit_function(const Condition& condition, const std::function<void(const Kept&)>& visit) {
  const TimeFunction* function = function_of(condition);
  if (function && function->f.use_count() == 1) visit(function->f);
}

void append_conditions(nb::handle given, int depth, Conditions& all) {
  constexpr int deepest = 64;  // no program nests so far, but a list may hold itself
  if (nb::isinstance<Condition>(given)) return all.push_back(nb::cast<Condition>(given));
  if (!nb::isinstance<nb::list>(given) && !nb::isinstance<nb::tuple>(given))
    throw nb::type_error(
        "a condition is a Condition or a pair (row, value), and several are a list");
  if (depth > deepest)
    throw Error("the list of conditions holds itself, or is nested over 64 deep");
  if (nb::len(given) == 2 && nb::hasattr(given[0], "shape"))
    return all.push_back(condition_of(AnyOperator::of(given[0]), given[1]));
  for (const nb::handle one : given) append_conditions(one, depth + 1, all);
}

Face face_of(const LineOrBox& grid, const Part& part) {
  if (grid.index() != part.index())
    throw Error("the end of a line is a Side, and the face of a box is a pair (axis, Side)");
  if (const auto* side = std::get_if<Side>(&part)) return {0, *side};
  const auto [axis, side] = std::get<1>(part);
  std::get<Box>(grid).visit([k = axis](const auto& box) { box.axis(k); });  // checks it
  return {axis, side};
}

/// Calls visit(the line or the box, its side or its face).
template <class Visit>
auto on_boundary(const LineOrBox& grid, Face face, const Visit& visit) {
  if (const auto* qi = std::get_if<Qi>(&grid)) return visit(*qi, face.side);
  return std::get<Box>(grid).visit([&](const auto& box) { return visit(box, face); });
}

/// The coordinates along each axis of the lattice on a face whose other axes have these points.
std::vector<Vector<double>> face_lattice(const LineOrBox& grid, Face face,
                                         Vector<double> (Qi::*points)() const) {
  std::vector<Vector<double>> lattice;
  for (const Qi& qi : axes_of(grid)) {
    const double end = face.side == Side::low ? qi.grid().a() : qi.grid().b();
    const bool is_normal = static_cast<int>(lattice.size()) == face.axis;
    lattice.push_back(is_normal ? vector_of<double>({end}) : (qi.*points)());
  }
  return lattice;
}

Condition robin_on(const LineOrBox& grid, const Part& part, Complex value_weight,
                   Complex slope_weight, nb::handle g) {
  const Face face = face_of(grid, part);
  const Condition plain = on_boundary(grid, face, [&](const auto& domain, auto where) {
    return value_weight.imag() == 0 && slope_weight.imag() == 0
               ? robin(domain, where, value_weight.real(), slope_weight.real(), 0.0)
               : robin(domain, where, value_weight, slope_weight, 0.0);
  });
  if (PyCallable_Check(g.ptr()) == 0) return refilled(plain, g);
  return refilled(plain, helper("face_values")(g, face_lattice(grid, face, &Qi::sites)));
}

std::vector<Part> parts_of(const LineOrBox& grid) {
  std::vector<Part> parts;
  const std::vector<Qi> axes = axes_of(grid);
  for (int axis = 0; axis < static_cast<int>(axes.size()); ++axis) {
    if (axes[axis].grid().is_periodic()) continue;
    for (const Side side : {Side::low, Side::high})
      parts.push_back(grid.index() == 0 ? Part(side) : Part(std::pair(axis, side)));
  }
  return parts;
}

/// Calls use(the grid, its face, the coefficient) for a boundary term.
template <class Use>
Any boundary_term(const LineOrBox& grid, const Part& part, nb::handle given, const Use& use) {
  const Face face = face_of(grid, part);
  const auto points = nb::cpp_function([&] { return face_lattice(grid, face, &Qi::gauss_points); });
  const Any placed =
      helper("on_box", "dqi._coefficients")(given, points, shape_of(axes_of(grid)), true);
  return on_boundary(grid, face, [&](const auto& domain, auto where) {
    return with_scalar(Values(placed[0]).is_complex(), [&](auto zero) {
      const auto c = data_of<decltype(zero)>(placed);
      return nb::cast(released([&] { return use(domain, where, c); }));
    });
  });
}

Conditions clamped_on(const LineOrBox& grid, const std::optional<Part>& face, nb::handle value,
                      nb::handle slope) {
  Conditions all;
  for (const Part& part : face ? std::vector{*face} : parts_of(grid))
    all.insert(all.end(), {robin_on(grid, part, 1, 0, value), robin_on(grid, part, 0, 1, slope)});
  return all;
}

Conditions robin_everywhere(const LineOrBox& grid, Complex value_weight, Complex slope_weight,
                            nb::handle g) {
  return each(parts_of(grid), [&](const Part& part) {
    return robin_on(grid, part, value_weight, slope_weight, g);
  });
}

/// The fields are given by their count or by their sizes.
template <class Fields>
Conditions on_one_of(int component, const Fields& fields, nb::handle conditions) {
  return on_component(component, fields, conditions_of(conditions, std::nullopt));
}

AnyOperator face_mass_on(const LineOrBox& grid, const Part& part, nb::handle c, int normal_order) {
  const auto mass = [&](const auto&... term) { return face_mass(term..., normal_order); };
  return AnyOperator::of(boundary_term(grid, part, c, mass));
}

Any face_load_on(const LineOrBox& grid, const Part& part, nb::handle g, int normal_order) {
  const auto load = [&](const auto&... term) { return face_load(term..., normal_order); };
  return boundary_term(grid, part, g, load);
}

}  // namespace

Condition refilled(const Condition& condition, nb::handle values) {
  return placed_like(condition, condition_of(rows_of(condition), values));
}

Conditions conditions_of(nb::handle given, std::optional<double> time) {
  Conditions all;
  append_conditions(given, 0, all);
  for (std::size_t k = 0; k < all.size() && time; ++k) all[k] = settled(all[k], *time);
  return all;
}

Conditions lent(Conditions conditions, std::vector<Kept>& owner) {
  for (Condition& condition : conditions) {
    if (!function_of(condition)) continue;
    TimeFunction function = *function_of(condition);
    function.f = Kept(Kept(), owner.emplace_back(kept(function.f->object)).get());
    condition = condition.values() ? with_values(condition, Condition::Values(function))
                                   : with_values(condition, Condition::ComplexValues(function));
  }
  return conditions;
}

bool are_complex(const Conditions& conditions) {
  return std::any_of(conditions.begin(), conditions.end(),
                     [](const Condition& c) { return c.complex_rows() || c.complex_values(); });
}

void bind_conditions(nb::module_& m) {
  using D = const LineOrBox&;
  using P = const Part&;
  nb::enum_<Side>(m, "Side", "An end of an axis. A face of a box is a pair (axis, Side).")
      .value("low", Side::low)
      .value("high", Side::high);
  nb::class_<Condition>(m, "Condition", "rows @ u = values. A pair (rows, values) does as well.",
                        collected<Condition, visit_function>())
      .def(
          "__init__",
          [](Condition* self, nb::handle rows, nb::handle values) {
            new (self) Condition(condition_of(AnyOperator::of(rows), values));
          },
          "rows"_a, "values"_a, "The values are a number, one for each row, or a function of time.")
      .def("rows", rows_of, "The operator on the left.")
      .def("values", values_of, "An array, or the function of time.")
      .def("equations", &Condition::equations,
           "The equations that its rows replace, if they were named.")
      .def("on_component",
           nb::overload_cast<int, const std::vector<Index>&>(&Condition::on_component, nb::const_),
           "component"_a, "sizes"_a, "This condition on one of the fields of these sizes.")
      .def("on_component", nb::overload_cast<int, int>(&Condition::on_component, nb::const_),
           "component"_a, "count"_a, "This condition on one of several stacked fields.")
      .def("replacing", &Condition::replacing, "equations"_a,
           "This condition, with each row in the place of the equation named.");
  pickled_as<Condition>("condition", [](const Condition& c) {
    return nb::make_tuple(rows_of(c), values_of(c), c.equations());
  });
  m.def(
      "joined", [](nb::handle lists) { return conditions_of(lists, std::nullopt); }, "lists"_a,
      "Conditions, pairs and lists of them, as one list.");
  m.def("robin", robin_on, "grid"_a, "face"_a, "value_weight"_a, "slope_weight"_a, "g"_a,
        "value_weight u + slope_weight du/dn = g, a number, an array, or a function of the "
        "coordinates and perhaps t.");
  m.def(
      "dirichlet", [](D grid, P face, nb::handle g) { return robin_on(grid, face, 1, 0, g); },
      "grid"_a, "face"_a, "g"_a, "u = g on a face.");
  m.def(
      "neumann", [](D grid, P face, nb::handle g) { return robin_on(grid, face, 0, 1, g); },
      "grid"_a, "face"_a, "g"_a, "du/dn = g on a face, along the outward normal.");
  const char* everywhere = "The same condition on every face there is.";
  m.def("robin", robin_everywhere, "grid"_a, "value_weight"_a, "slope_weight"_a, "g"_a, everywhere);
  m.def(
      "dirichlet", [](D grid, nb::handle g) { return robin_everywhere(grid, 1, 0, g); }, "grid"_a,
      "g"_a, everywhere);
  m.def(
      "neumann", [](D grid, nb::handle g) { return robin_everywhere(grid, 0, 1, g); }, "grid"_a,
      "g"_a, everywhere);
  m.def("clamped", clamped_on, "grid"_a, "face"_a = nb::none(), "value"_a = 0.0, "slope"_a = 0.0,
        "u = value and du/dn = slope on a face, or on all.");
  m.def("on_component", on_one_of<int>, "component"_a, "count"_a, "conditions"_a,
        "The conditions on one of several stacked fields.");
  m.def("on_component", on_one_of<std::vector<Index>>, "component"_a, "sizes"_a, "conditions"_a,
        "The conditions on one of the fields of these sizes.");
  m.def("face_mass", face_mass_on, "grid"_a, "face"_a, "c"_a = nb::none(), "normal_order"_a = 0,
        "The integrals over a face of c u v: Robin's term in a weak form.");
  m.def("face_load", face_load_on, "grid"_a, "face"_a, "g"_a, "normal_order"_a = 0,
        "The integrals over a face of g v: a flux in a weak form.");
}

}  // namespace dqi::python
