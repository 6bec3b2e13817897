// Quadrature rules, and the weak forms of rules, lines and boxes.

#include "pickles.hpp"

namespace dqi::python {
namespace {

/// A number on a line, and one for each axis on a box.
using Orders = std::variant<int, std::vector<int>>;

struct AnyRule {
  /// Calls visit(the rule, its dimension as a type).
  template <class Visit>
  auto visit(const Visit& visit) const {
    if (rule.index() == 0) return visit(std::get<0>(rule), std::integral_constant<int, 1>());
    if (rule.index() == 1) return visit(std::get<1>(rule), std::integral_constant<int, 2>());
    return visit(std::get<2>(rule), std::integral_constant<int, 3>());
  }

  /// The points along each axis.
  nb::list points() const {
    nb::list all;
    for (int k = 0; k < static_cast<int>(sites.size()); ++k)
      all.append(visit([k](const auto& q, auto) { return to_object(q.points(k)); }));
    return all;
  }

  /// Calls make(the rule, its dimension, the coefficient).
  template <class Make>
  nb::object with(nb::handle c, const Make& make) const {
    const bool needs_points = PyCallable_Check(c.ptr()) != 0 || nb::hasattr(c, "__len__");
    const Values values(
        helper("coefficient_values")(c, sites, needs_points ? points() : nb::list(), calls_once));
    return visit([&](const auto& q, auto dimension) {
      return with_coefficient<decltype(dimension)::value>(
          values, [&](const auto& coefficient) { return make(q, dimension, coefficient); });
    });
  }

  std::variant<Rule<double, 1>, Rule<double, 2>, Rule<double, 3>> rule;
  std::vector<Index> sites;
  std::vector<Qi> axes;
  bool is_weighted;
  /// Whether a function gets all the points at once, as it does in a grid's own forms.
  bool calls_once = false;
};

template <class Make>
AnyRule rule_on(const LineOrBox& grid, bool is_weighted, const Make& make) {
  const auto wrapped = [&](const auto& own) {
    return AnyRule{released([&] { return make(own); }), shape_of(axes_of(grid)), axes_of(grid),
                   is_weighted};
  };
  return grid.index() == 0 ? wrapped(std::get<Qi>(grid)) : std::get<Box>(grid).visit(wrapped);
}

AnyRule gauss_rule_on(const LineOrBox& grid) {
  return rule_on(grid, false, [](const auto& own) { return gauss_rule(own); });
}

AnyRule rule_of(const AnyRule& rule) {
  return rule;
}

AnyRule rule_of(const LineOrBox& grid) {
  AnyRule rule = gauss_rule_on(grid);
  rule.calls_once = true;
  return rule;
}

template <int Dim>
auto orders_of(const std::optional<Orders>& given, std::integral_constant<int, Dim> /*dimension*/) {
  if (!given) return typename Rule<double, Dim>::Orders{};
  const std::vector<int> all =
      given->index() == 0 ? std::vector{std::get<0>(*given)} : std::get<1>(*given);
  if constexpr (Dim == 1) {
    if (all.size() != 1) throw Error("a line has one order of derivative");
    return all[0];
  } else {
    return orders_on<Dim>(all);
  }
}

nb::object advection_on(const AnyRule& rule, int k, nb::handle c) {
  return rule.with(c, [k](const auto& q, auto dimension, const auto& coefficient) {
    if constexpr (decltype(dimension)::value == 1) {
      return q.advection(coefficient);
    } else {
      return q.advection(k, coefficient);
    }
  });
}

nb::object load_of_dual(const AnyRule& rule, nb::handle f) {
  const bool at_points =
      nb::cast<Index>(f.attr("size")) == rule.visit([](const auto& q, auto) { return q.size(); });
  const AnyOperator op = rule.visit(
      [&](const auto& q, auto) -> AnyOperator { return at_points ? q.test() : q.mass(); });
  return f.attr("ravel")().attr("_mapped_by")(op);
}

/// Adds the forms to a class that is bound already. The two names are those of form()'s orders.
template <class Class>
nb::class_<Class> bind_forms(const char* test_name, const char* trial_name) {
  using Self = const Class&;
  auto type = nb::borrow<nb::class_<Class>>(nb::type<Class>());
  const std::string form_signature = std::string("def form(self, ") + test_name + ": object, " +
                                     trial_name + ": object, c: object = None) -> Operator";
  return type
      .def(
          "form",
          [](Self self, const Orders& test, const Orders& trial, nb::handle c) {
            return rule_of(self).with(c, [&](const auto& q, auto dimension, const auto& own) {
              return q.form(orders_of(test, dimension), orders_of(trial, dimension), own);
            });
          },
          nb::arg(test_name), nb::arg(trial_name), "c"_a = nb::none(),
          nb::sig(form_signature.c_str()),
          "The integrals of c times derivatives of the test function and of u. c is a number, a "
          "function, samples, or values at the quadrature points, and may be complex.")
      .def(
          "mass",
          [](Self self, nb::handle c) {
            return rule_of(self).with(
                c, [](const auto& q, auto, const auto& own) { return q.mass(own); });
          },
          "c"_a = nb::none(), nb::sig("def mass(self, c: object = None) -> Operator"),
          "The weak form of c u.")
      .def(
          "stiffness",
          [](Self self, nb::handle c) {
            return rule_of(self).with(
                c, [](const auto& q, auto, const auto& own) { return q.stiffness(own); });
          },
          "c"_a = nb::none(), nb::sig("def stiffness(self, c: object = None) -> Operator"),
          "The weak form of -div(c grad u).")
      .def(
          "load",
          [](Self self, nb::handle f) {
            if (nb::hasattr(f, "_mapped_by")) return load_of_dual(rule_of(self), f);
            return rule_of(self).with(
                f, [](const auto& q, auto, const auto& own) { return q.load(own); });
          },
          "f"_a, nb::sig("def load(self, f: object) -> typing.Any"),
          "The right side for a weak form, as a vector.");
}

}  // namespace

void bind_rules(nb::module_& m) {
  using R = const AnyRule&;
  using Given = const std::optional<Orders>&;
  nb::class_<AnyRule>(m, "Rule",
                      "A quadrature rule. test(k) @ diagonal(c) @ trial(l) is form(k, l, c).")
      .def(
          "size", [](R rule) { return rule.visit([](const auto& q, auto) { return q.size(); }); },
          "The number of points.")
      .def(
          "points",
          [](R rule, int axis) {
            return rule.visit([&](const auto& q, auto) { return to_object(q.points(axis)); });
          },
          "axis"_a = 0, "Their coordinates along an axis, in order.")
      .def(
          "weights",
          [](R rule) {
            return rule.visit([](const auto& q, auto) { return to_object(q.weights()); });
          },
          "One for each point, for the integral of values there.")
      .def(
          "sample", [](R rule, nb::handle f) { return helper("in_slabs")(f, rule.points()); },
          "f"_a, nb::sig("def sample(self, f: object) -> typing.Any"),
          "f at the points, as a vector. It is called on a slab of them at a time.")
      .def(
          "trial",
          [](R rule, Given orders) {
            return rule.visit([&](const auto& q, auto dimension) -> AnyOperator {
              return q.trial(orders_of(orders, dimension));
            });
          },
          "orders"_a = nb::none(), "From samples to a derivative at the points.")
      .def(
          "test",
          [](R rule, Given orders) {
            return rule.visit([&](const auto& q, auto dimension) -> AnyOperator {
              return q.test(orders_of(orders, dimension));
            });
          },
          "orders"_a = nb::none(),
          "From values at the points to their integrals against a derivative of each test "
          "function.");
  pickled_as<AnyRule>("rule", [](R rule) { return nb::make_tuple(rule.axes, rule.is_weighted); });
  const nb::sig on_line("def advection(self, c: object = None) -> Operator");
  const nb::sig on_box("def advection(self, k: int, c: object = None) -> Operator");
  bind_forms<AnyRule>("test", "trial")
      .def(
          "advection",
          [](R rule, int k, nb::handle c) {
            if (rule.sites.size() == 1) throw nb::next_overload();
            return advection_on(rule, k, c);
          },
          "k"_a, "c"_a = nb::none(), on_box,
          "On a box, the weak form of c times the derivative along axis k.")
      .def(
          "advection",
          [](R rule, nb::handle c) {
            if (rule.sites.size() > 1) throw Error("advection on a box takes its axis first");
            return advection_on(rule, 0, c);
          },
          "c"_a = nb::none(), on_line, "On a line, the weak form of c u'.");
  bind_forms<Qi>("test_order", "trial_order")
      .def(
          "advection", [](const Qi& qi, nb::handle c) { return advection_on(rule_of(qi), 0, c); },
          "c"_a = nb::none(), on_line, "The weak form of c u'.");
  bind_forms<Box>("test", "trial")
      .def(
          "advection",
          [](const Box& box, int k, nb::handle c) { return advection_on(rule_of(box), k, c); },
          "k"_a, "c"_a = nb::none(), on_box,
          "The weak form of c times the derivative along axis k.");

  m.def("gauss_rule", gauss_rule_on, "grid"_a,
        "The rule of a grid's own forms: d + 2 Gauss points along each axis of each cell.");
  m.def(
      "weighted_rule",
      [](const LineOrBox& grid) {
        return rule_on(grid, true, [](const auto& own) { return weighted_rule(own); });
      },
      "grid"_a, "Weighted quadrature, with three points along each axis of a cell at any degree.");
  m.def(
      "as_form",
      [](const LineOrBox& grid, nb::handle matrix) {
        return AnyOperator::of(matrix).visit([&](const auto& op) {
          const auto on = [&](const auto& own) -> AnyOperator { return as_form(own, op); };
          return grid.index() == 0 ? on(std::get<Qi>(grid)) : std::get<Box>(grid).visit(on);
        });
      },
      "grid"_a, "matrix"_a,
      "Says that a matrix, from SciPy or a file, is a weak form on the grid.");
}

}  // namespace dqi::python
