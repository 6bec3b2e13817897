// Operators and grids as plain tuples and arrays. dqi/_pickles.py gives those their version, and a
// change to their layout needs a new one there.

#include "pickles.hpp"
#include "stored_forms.hpp"

namespace dqi::python {
namespace {

using detail::Node;

/// As the deleter of a node, this stays with it in whatever is composed from it.
struct Origin {
  void operator()(const void* /*node*/) {
    node = nullptr;
    call = nullptr;
  }

  std::shared_ptr<const void> node;
  Kept call;
  /// How often the node and this refer to the call.
  long uses;
};

/// `holders` is how many pointers to the node its sole owner has.
template <class S>
void visit_sole_origins(const std::shared_ptr<const Node<S>>& node, long holders,
                        const std::function<void(const Kept&)>& visit) {
  if (node.use_count() != holders || node->has_entries()) return;
  if (const auto* origin = std::get_deleter<Origin>(node)) {
    if (origin->call.use_count() == origin->uses) visit(origin->call);
    return;
  }
  for (const auto& part : node->structure().parts) visit_sole_origins(part.matrix, 2, visit);
}

template <class S>
nb::tuple state_of(const std::shared_ptr<const Node<S>>& node) {
  const Index n = node->rows();
  if (const auto* origin = std::get_deleter<Origin>(node))
    return nb::make_tuple("call", origin->call->object);
  if (const auto* rule = detail::as_rule_node(node)) return form_state(*rule);
  const auto [kind, parts, outer, inner] = node->structure();
  if (!parts.empty()) {
    nb::list all;
    for (const auto& part : parts)
      all.append(nb::make_tuple(state_of(part.matrix), part.scale, part.row, part.column));
    using Kind = typename Node<S>::Structure::Kind;
    return nb::make_tuple(kind == Kind::sum       ? "sum"
                          : kind == Kind::product ? "product"
                                                  : "kronecker",
                          n, node->cols(), nb::tuple(all), outer, inner);
  }
  if (!node->has_entries())
    throw Error(
        "the transpose or the complex form of an inverse or an action cannot be pickled; pickle "
        "the operator itself");
  const Operator<S> op(node, {{n}, {node->cols()}, "matrix"});
  // The one kind of node that is left and is not stored is a triangle of ones.
  if (!node->stored()) return nb::make_tuple("running sum", n, op(0, n - 1) != S(0));
  const nb::object matrix = nb::cast(op).attr("matrix")();
  return nb::make_tuple("entries", n, node->cols(), matrix.attr("indptr"), matrix.attr("indices"),
                        matrix.attr("data"));
}

/// A sum of operators, each with a factor and the row and column of its corner.
AnyOperator placed_sum(Index rows, Index cols,
                       const std::vector<std::tuple<AnyOperator, Complex, Index, Index>>& terms,
                       bool is_complex) {
  return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
    using S = decltype(zero);
    std::vector<typename Node<S>::Summand> parts;
    for (const auto& [op, factor, row, column] : terms) {
      const Operator<S> own = op.template as<S>();
      if (!detail::is_finite(factor) || row < 0 || column < 0 || row > rows - own.rows() ||
          column > cols - own.cols())
        throw Error("its factors do not fit together");
      parts.push_back({own.node(), *reinterpret_cast<const S*>(&factor), row, column});
    }
    return Operator<S>(Node<S>::sum(rows, cols, parts), {{rows}, {cols}, "sum"});
  });
}

using AxisState = std::tuple<Index, bool, int>;
using SpaceState = std::tuple<Index, int, std::uint64_t, std::string, bool, std::vector<AxisState>,
                              int, int, int, std::vector<Index>, int>;
using SignatureState = std::tuple<SpaceState, SpaceState, std::string, std::optional<int>, bool,
                                  std::vector<int>, std::vector<int>>;

SpaceState state_of(const detail::Space& s) {
  if (s.is_share()) detail::fail("pickle takes a whole domain, and not one rank's share of it");
  std::vector<AxisState> axes;
  for (const detail::SiteAxis& axis : s.axes()) {
    if (s.is_box()) axes.emplace_back(axis.size, axis.periodic, axis.degree);
  }
  std::vector<Index> parts;
  for (const detail::Space::Field& field : s.stack) {
    if (s.has_unequal_fields()) parts.push_back(field.size);
  }
  return {s.size,
          static_cast<int>(s.kind),
          s.key,
          s.name,
          s.is_periodic(),
          axes,
          s.components(),
          s.is_box() ? 0 : s.axes()[0].degree,
          static_cast<int>(s.role),
          parts,
          s.is_glued() ? s.dimension() : 0};
}

detail::Space space_from(const SpaceState& state, Index needed) {
  using detail::Space;
  const auto& [size, kind, key, name, periodic, axes, components, degree, role, parts,
               glued_dimensions] = state;
  const auto is_within = [](auto value, auto most) {
    return value >= 0 && value <= static_cast<Index>(most);
  };
  bool fits = size == needed && is_within(kind, Space::Kind::coefficients) &&
              is_within(role, Space::Role::mixed) && components > 0 && size % components == 0 &&
              is_within(degree, detail::max_degree) && is_within(glued_dimensions, 3);
  std::vector<detail::SiteAxis> own_axes;
  Index sites = 1;
  for (const auto& [count, wraps, own_degree] : axes) {
    fits = fits && is_within(count, size / std::max<Index>(sites, 1)) &&
           is_within(own_degree, detail::max_degree);
    if (fits) sites *= count;
    own_axes.push_back({count, wraps, own_degree});
  }
  Index left = parts.empty() ? 0 : size;
  for (const Index part : parts) left = is_within(part, left) ? left - part : -1;
  if (!fits || left != 0 || (sites == 0 && size > 0))
    throw Error("its spaces do not fit its entries");
  if (axes.empty())
    own_axes.assign(std::max(glued_dimensions, 1), {size / components, periodic, degree});
  auto topology = std::make_shared<detail::Topology>(detail::Topology{{own_axes}});
  // The forms on a domain hold its gluing. Its spaces need only say that they are glued.
  if (glued_dimensions > 0) topology->gather = identity(size).node();
  Space space{size, static_cast<Space::Kind>(kind), key,
              name, static_cast<Space::Role>(role), topology};
  if (components > 1) space.stack.assign(components, {size / components, topology});
  for (const Index part : parts) space.stack.push_back({part, topology});
  return space;
}

/// Gives each field of a space the gluing of a form on it, which knows the sites of every patch.
template <class S>
void adopt_gluing(const typename Node<S>::Ptr& matrix, detail::Space& space) {
  for (const auto& part : matrix->structure().parts) adopt_gluing<S>(part.matrix, space);
  const auto* form = detail::as_rule_node<S>(matrix);
  const auto gluing = form ? form->layout()->topology : nullptr;
  const auto is_known = [](const auto& axes) { return axes[0].sites != nullptr; };
  if (!gluing || !space.is_glued() ||
      !std::all_of(gluing->patches.begin(), gluing->patches.end(), is_known))
    return;
  for (detail::Space::Field& field : space.stack) {
    if (field.size == gluing->gather->cols()) field.topology = gluing;
  }
  if (space.sites() == gluing->gather->cols()) space.topology = gluing;
}

AnyOperator operator_from(bool is_complex, const AnyOperator& entries, const SignatureState& state,
                          const std::vector<Index>& open_shape, bool is_open_diagonal) {
  AnyOperator op = with_scalar(is_complex, [&](auto zero) -> AnyOperator {
    const auto& [range, domain, name, order, keeps_space, axis_orders, trial_orders] = state;
    const auto node = entries.as<decltype(zero)>().node();
    for (const auto& orders : {axis_orders, trial_orders, {order.value_or(0)}}) {
      for (const int own : orders) {
        if (own < detail::order_of_zero || own > -detail::order_of_zero)
          throw Error("its order is out of range");
      }
    }
    const detail::Space to = space_from(range, node->rows());
    detail::Space from = space_from(domain, node->cols());
    adopt_gluing<decltype(zero)>(node, from);
    return Operator<decltype(zero)>(
        node, {to, from, name, order, keeps_space, axis_orders, trial_orders});
  });
  op.open_shape = open_shape;
  op.is_open_diagonal = is_open_diagonal;
  return op;
}

}  // namespace

AnyOperator with_origin(const AnyOperator& op, Kept call) {
  const long uses = call.use_count();
  return op.visit([&](const auto& own) -> AnyOperator {
    using Pointer = std::decay_t<decltype(own.node())>;
    return std::decay_t<decltype(own)>(
        Pointer(own.node().get(), Origin{own.node(), std::move(call), uses}), own.signature());
  });
}

void visit_origins(const AnyOperator& op, const std::function<void(const Kept&)>& visit) {
  op.visit([&](const auto& own) { visit_sole_origins(own.node(), 1, visit); });
}

void bind_pickles(nb::module_& m) {
  m.def("_operator_from", operator_from);
  m.def("_placed_sum", placed_sum);
  m.def("_form_from", form_from, "is_complex"_a, "gluing"_a.none(), "groups"_a);
  m.def("_running_sum", [](Index n) {
    return Operator<double>(Node<double>::running_sum(n), {{n}, {n}, "running sum"});
  });
  pickled_as<AnyOperator>("operator", [](const AnyOperator& a) {
    const detail::Signature& s = a.signature();
    const SignatureState signature{state_of(s.range), state_of(s.domain), s.name,        s.order,
                                   s.keeps_space,     s.axis_orders,      s.trial_orders};
    return nb::make_tuple(a.is_complex(),
                          a.visit([](const auto& op) { return state_of(op.node()); }), signature,
                          a.open_shape, a.is_open_diagonal);
  });
  pickled_as<Grid<double>>("grid", [](const Grid<double>& grid) {
    const bool by_ends =
        (grid.is_uniform() || grid.end_grading() > 1) && !grid.mesh()->given_knots();
    return nb::make_tuple(grid.a(), grid.b(), grid.cells(), grid.is_periodic(),
                          by_ends ? nb::none() : to_object(grid.knots()), grid.end_grading());
  });
  pickled_as<Qi>("line", [](const Qi& qi) {
    // Only an even degree can have sites that do not follow from its knots.
    const bool by_sites = qi.degree() % 2 == 0 && (!qi.grid().is_uniform() || !qi.is_uniform());
    const bool by_knots =
        !by_sites || (!qi.is_uniform() && Qi(qi.grid(), qi.degree()).sites() == qi.sites());
    return nb::make_tuple(qi.grid(), qi.degree(), by_knots ? nb::none() : to_object(qi.sites()));
  });
  pickled_as<Box>("box", [](const Box& box) { return nb::tuple(nb::cast(box.axes)); });
  pickled_as<SplineSpace<double>>(
      "splines", [](const SplineSpace<double>& s) { return nb::make_tuple(s.grid(), s.degree()); });
  pickled_as<Spline<double>>("spline", [](const Spline<double>& s) {
    return nb::make_tuple(s.space(), to_object(s.coefficients()));
  });
}

}  // namespace dqi::python
