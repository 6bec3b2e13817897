#pragma once

#include <dqi/assembly/TensorGrid.hpp>
#include <dqi/solvers/Condition.hpp>

#include <tuple>
#include <type_traits>
#include <vector>

// Conditions on the faces of a tensor grid. Each replaces the equations at its face's sites. At an
// edge or a corner, the face that comes first in the list of conditions holds.
//
// The data g is a number, a function of (x, y[, z]), or a function of (x, y[, z], t).

namespace dqi {

enum class Side { low, high };

struct Face {
  int axis;
  Side side;
};

namespace detail {

template <class Data, class... Coordinates>
double face_value(const Data& g, [[maybe_unused]] double time, [[maybe_unused]] Coordinates... x) {
  if constexpr (std::is_arithmetic_v<Data>) {
    return g;
  } else if constexpr (std::is_invocable_v<const Data&, Coordinates...>) {
    return g(x...);
  } else {
    return g(x..., time);
  }
}

}  // namespace detail

/// value_weight * u + slope_weight * du/dn = g, where n is the outward normal.
template <int Dim, class Data>
Condition robin(const TensorGrid<double, Dim>& grid, Face face, double value_weight,
                double slope_weight, const Data& g) {
  const QuasiInterpolant<double>& qi = grid.axis(face.axis);
  if (qi.grid().is_periodic()) detail::fail("axis ", face.axis, " is periodic and has no faces");
  const bool low = face.side == Side::low;
  const double x = low ? qi.grid().a() : qi.grid().b();
  const Operator<double> row =
      value_weight * qi.at(x) + (low ? -slope_weight : slope_weight) * qi.at(x, 1);

  Index inner = 1;
  for (int k = 0; k < face.axis; ++k) inner *= grid.axis(k).size();
  std::vector<Index> sites;
  std::vector<std::array<double, Dim>> points;
  for (Index i = 0; i < grid.size() / qi.size(); ++i) {
    sites.push_back((i / inner * qi.size() + (low ? 0 : qi.size() - 1)) * inner + i % inner);
    points.push_back(grid.site(sites.back()));
  }
  const Condition::Values values = [points, g](double time, double* out) {
    for (const std::array<double, Dim>& point : points) {
      *out++ = std::apply([&](auto... at) { return detail::face_value(g, time, at...); }, point);
    }
  };
  return Condition(grid.along(face.axis, row), values).replacing(sites);
}

/// u = g on a face.
template <int Dim, class Data>
Condition dirichlet(const TensorGrid<double, Dim>& grid, Face face, const Data& g) {
  return robin(grid, face, 1, 0, g);
}

/// du/dn = g on a face.
template <int Dim, class Data>
Condition neumann(const TensorGrid<double, Dim>& grid, Face face, const Data& g) {
  return robin(grid, face, 0, 1, g);
}

/// u = g on every face there is.
template <int Dim, class Data>
Conditions dirichlet(const TensorGrid<double, Dim>& grid, const Data& g) {
  Conditions all;
  for (int axis = 0; axis < Dim; ++axis) {
    if (grid.axis(axis).grid().is_periodic()) continue;
    for (const Side side : {Side::low, Side::high}) all.push_back(dirichlet(grid, {axis, side}, g));
  }
  return all;
}

}  // namespace dqi
