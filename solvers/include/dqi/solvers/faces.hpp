#pragma once

#include <dqi/assembly/Patch.hpp>
#include <dqi/assembly/Rule.hpp>
#include <dqi/solvers/Condition.hpp>

#include <type_traits>
#include <utility>
#include <vector>

// Conditions and boundary terms on the faces of a box, or at the ends of a line. `grid` is a
// TensorGrid or a QuasiInterpolant, and for the latter a Side takes the place of a Face.
//
// A face's first condition replaces the equations at its sites, and a second one those of the next
// layer. Where the operator's order leaves no room for it, or at an edge or a corner, the condition
// that comes first in the list holds.
//
// The data g is a number, a function of the coordinates, or a function of the coordinates and t.

namespace dqi {

namespace detail {

/// It takes the point by value, since g may take its coordinates by reference.
template <class Data, std::size_t... Axes>
auto face_value(const Data& g, [[maybe_unused]] double time,
                [[maybe_unused]] std::array<double, sizeof...(Axes)> x,
                std::index_sequence<Axes...> /*axes*/) {
  if constexpr (std::is_arithmetic_v<Data> || is_complex<Data>) {
    return g;
  } else if constexpr (std::is_invocable_v<const Data&, decltype(x[Axes])...>) {
    return g(x[Axes]...);
  } else {
    return g(x[Axes]..., time);
  }
}

/// The coordinate of a face.
inline double face_position(const QuasiInterpolant<double>& qi, Face face) {
  if (qi.grid().is_periodic()) fail("axis ", face.axis, " is periodic and has no faces");
  return face.side == Side::low ? qi.grid().a() : qi.grid().b();
}

/// value_weight * u + slope_weight * du/dn, along a face's axis.
template <class Weight>
Operator<Weight> robin_row(const QuasiInterpolant<double>& qi, Face face, Weight value_weight,
                           Weight slope_weight) {
  const double x = face_position(qi, face);
  Operator<Weight> value = value_weight * qi.at(x);
  if (slope_weight == 0) return value;
  const Operator<Weight> slope =
      (face.side == Side::low ? -slope_weight : slope_weight) * qi.at(x, 1);
  return value_weight == 0 ? slope : value + slope;
}

/// The condition that `rows` give g at these points.
template <class Weight, std::size_t Dim, class Data>
Condition condition_at(const Operator<Weight>& rows, std::vector<std::array<double, Dim>> points,
                       const Data& g) {
  const auto at = [g = g](double time, const std::array<double, Dim>& point) {
    return face_value(g, time, point, std::make_index_sequence<Dim>());
  };
  using Value =
      std::conditional_t<is_complex<std::decay_t<decltype(at(0, points[0]))>>, Complex, double>;
  return Condition(rows, [at, points = std::move(points)](double time, Value* out) {
    for (const auto& point : points) *out++ = static_cast<Value>(at(time, point));
  });
}

template <class Weight, int Dim, class Data>
Condition face_condition(const TensorGrid<double, Dim>& grid, Face face, Weight value_weight,
                         Weight slope_weight, const Data& g) {
  const QuasiInterpolant<double>& qi = grid.axis(face.axis);
  const Operator<Weight> row = robin_row(qi, face, value_weight, slope_weight);
  Lines lines{1, qi.size()};
  for (int k = 0; k < face.axis; ++k) lines.stride *= grid.axis(k).size();
  const std::vector<Index> sites = lines.face(grid.size(), face.side == Side::high);
  std::vector<std::array<double, Dim>> points(sites.size());
  for (std::size_t i = 0; i < sites.size(); ++i) points[i] = grid.site(sites[i]);
  return condition_at(grid.along(face.axis, row), std::move(points), g).replacing(sites);
}

template <class Weight, class Data>
Condition face_condition(const QuasiInterpolant<double>& qi, Side side, Weight value_weight,
                         Weight slope_weight, const Data& g) {
  return condition_at(robin_row(qi, {0, side}, value_weight, slope_weight),
                      std::vector<std::array<double, 1>>{{face_position(qi, {0, side})}}, g);
}

/// What names a part of a grid's boundary, and all those parts.
template <class Grid>
struct Boundary {};

template <>
struct Boundary<QuasiInterpolant<double>> {
  using Part = Side;
  static constexpr int dimensions = 1;

  static std::vector<Side> parts(const QuasiInterpolant<double>& qi) {
    return qi.grid().is_periodic() ? std::vector<Side>() : std::vector<Side>{Side::low, Side::high};
  }
  static Face face(Side side) { return {0, side}; }
};

template <int Dim>
struct Boundary<TensorGrid<double, Dim>> {
  using Part = Face;
  static constexpr int dimensions = Dim;

  static std::vector<Face> parts(const TensorGrid<double, Dim>& grid) {
    std::vector<Face> all;
    for (int axis = 0; axis < Dim; ++axis) {
      for (const Side side : Boundary<QuasiInterpolant<double>>::parts(grid.axis(axis)))
        all.push_back({axis, side});
    }
    return all;
  }
  static Face face(Face given) { return given; }
};

template <class Grid>
using PartOf = typename Boundary<Grid>::Part;

/// The condition that on(part) gives for each part of the boundary.
template <class Grid, class On>
Conditions on_all_parts(const Grid& grid, const On& on) {
  Conditions all;
  for (const PartOf<Grid> part : Boundary<Grid>::parts(grid)) all.push_back(on(part));
  return all;
}

template <class Grid>
using DataOf = Coefficient<double, Boundary<Grid>::dimensions>;

/// The scalar of a boundary term with such data.
template <class Grid, class Data>
using FaceScalar = FieldScalar<Data, double, Boundary<Grid>::dimensions>;

/// Gauss's rule on a face, and the orders of a normal derivative.
template <class Grid>
std::pair<Rule<double, Boundary<Grid>::dimensions>, Orders> face_rule(const Grid& grid,
                                                                      PartOf<Grid> part,
                                                                      int normal_order) {
  using Points = RulePoints<double>;
  const Face face = Boundary<Grid>::face(part);
  std::vector<Points::Axis> axes;
  Orders orders;
  checked_axis(face.axis, Boundary<Grid>::dimensions);
  for (const QuasiInterpolant<double>& qi : axes_of(grid)) {
    const bool normal = length(axes) == face.axis;
    axes.push_back(normal ? Points::point_axis(qi.sampling(), face_position(qi, face))
                          : Points::gauss_axis(qi.sampling()));
    orders.push_back(normal ? normal_order : 0);
  }
  return {Rule<double, Boundary<Grid>::dimensions>(Points::on_box(axes)), orders};
}

}  // namespace detail

/// value_weight * u + slope_weight * du/dn = g, where n is the outward normal.
template <int Dim, class Data>
Condition robin(const TensorGrid<double, Dim>& grid, Face face, double value_weight,
                double slope_weight, const Data& g) {
  return detail::face_condition(grid, face, value_weight, slope_weight, g);
}

/// value_weight * u + slope_weight * du/dn = g at an end of a line, or with a complex weight.
template <class Grid, class ValueWeight, class SlopeWeight, class Data>
auto robin(const Grid& grid, detail::PartOf<Grid> face, ValueWeight value_weight,
           SlopeWeight slope_weight, const Data& g)
    -> std::enable_if_t<std::is_same_v<detail::PartOf<Grid>, Side> ||
                            detail::is_complex<ValueWeight> || detail::is_complex<SlopeWeight>,
                        Condition> {
  using Weight =
      std::conditional_t<detail::is_complex<ValueWeight> || detail::is_complex<SlopeWeight>,
                         detail::Complex, double>;
  return detail::face_condition(grid, face, Weight(value_weight), Weight(slope_weight), g);
}

/// u = g on a face.
template <int Dim, class Data>
Condition dirichlet(const TensorGrid<double, Dim>& grid, Face face, const Data& g) {
  return robin(grid, face, 1, 0, g);
}

/// u = g at an end of a line.
template <class Data>
Condition dirichlet(const QuasiInterpolant<double>& grid, Side side, const Data& g) {
  return robin(grid, side, 1, 0, g);
}

/// du/dn = g on a face. A weak form of second order takes face_load() instead.
template <int Dim, class Data>
Condition neumann(const TensorGrid<double, Dim>& grid, Face face, const Data& g) {
  return robin(grid, face, 0, 1, g);
}

/// du/dn = g at an end of a line.
template <class Data>
Condition neumann(const QuasiInterpolant<double>& grid, Side side, const Data& g) {
  return robin(grid, side, 0, 1, g);
}

/// u = g on every face there is.
template <int Dim, class Data>
Conditions dirichlet(const TensorGrid<double, Dim>& grid, const Data& g) {
  return detail::on_all_parts(grid, [&](Face face) { return dirichlet(grid, face, g); });
}

/// u = g at both ends, or nothing on a periodic line.
template <class Data>
Conditions dirichlet(const QuasiInterpolant<double>& grid, const Data& g) {
  return detail::on_all_parts(grid, [&](Side side) { return dirichlet(grid, side, g); });
}

/// du/dn = g on every face there is.
template <class Grid, class Data, class = detail::PartOf<Grid>>
Conditions neumann(const Grid& grid, const Data& g) {
  return detail::on_all_parts(grid, [&](auto face) { return neumann(grid, face, g); });
}

/// value_weight * u + slope_weight * du/dn = g on every face there is.
template <class Grid, class ValueWeight, class SlopeWeight, class Data,
          class = detail::PartOf<Grid>>
Conditions robin(const Grid& grid, ValueWeight value_weight, SlopeWeight slope_weight,
                 const Data& g) {
  return detail::on_all_parts(
      grid, [&](auto face) { return robin(grid, face, value_weight, slope_weight, g); });
}

/// u = value and du/dn = slope on a face.
template <class Grid, class Value = double, class Slope = double>
Conditions clamped(const Grid& grid, detail::PartOf<Grid> face, const Value& value = 0,
                   const Slope& slope = 0) {
  return {dirichlet(grid, face, value), neumann(grid, face, slope)};
}

/// u = du/dn = 0 on every face there is.
template <class Grid>
Conditions clamped(const Grid& grid) {
  Conditions all;
  for (const auto face : detail::Boundary<Grid>::parts(grid))
    all = joined({all, clamped(grid, face)});
  return all;
}

/// The integrals over a face of c u v or, for a `normal_order` of 1, of c du/dn dv/dn. Added to
/// stiffness(k), it gives the condition k du/dn + c u = 0.
template <class Grid, class Data = detail::DataOf<Grid>>
Operator<detail::FaceScalar<Grid, Data>> face_mass(const Grid& grid, detail::PartOf<Grid> face,
                                                   const Data& c = {}, int normal_order = 0) {
  using Given = Coefficient<detail::FaceScalar<Grid, Data>, detail::Boundary<Grid>::dimensions>;
  const auto [rule, orders] = detail::face_rule(grid, face, normal_order);
  return rule.sum_of({{orders, orders}}, Given(c), "face mass");
}

/// The integrals over a face of g v or, for a `normal_order` of 1, of g dv/dn. Added to the load,
/// it puts g in the place of that 0: a flux or, for a beam or a plate, a force or a moment.
template <class Grid, class Data = detail::DataOf<Grid>>
Vector<detail::FaceScalar<Grid, Data>> face_load(const Grid& grid, detail::PartOf<Grid> face,
                                                 const Data& g, int normal_order = 0) {
  const auto [rule, orders] = detail::face_rule(grid, face, normal_order);
  auto load = rule.integrals(orders, g);
  if (detail::Boundary<Grid>::face(face).side == Side::low && normal_order % 2 == 1) load = -load;
  return load;
}

}  // namespace dqi
