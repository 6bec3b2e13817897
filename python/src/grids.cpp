#include "pickles.hpp"

namespace dqi::python {

/// Reads a number, or a function that is then called point by point. None gives an empty function.
template <>
inline constexpr auto reader<std::function<double(double)>> = [](nb::handle given) {
  const auto at = [f = Callable{nb::borrow(given)}](double x) {
    return number_of(PyCallable_Check(f.object.ptr()) != 0 ? f(x) : Any(f.object));
  };
  return given.is_none() ? nullptr : std::function<double(double)>(at);
};

namespace {

using Space = SplineSpace<double>;
using Q = const Qi&;

Spline<double> galerkin_solution(const Space& space, const Space::Function& p,
                                 const Space::Function& q, const Space::Function& r,
                                 const Space::Function& f,
                                 const std::vector<std::tuple<double, double, double>>& given) {
  const auto end_of = [](const auto& end) {
    return EndCondition{std::get<0>(end), std::get<1>(end), std::get<2>(end)};
  };
  return solve_galerkin(space, {p, q, r, f}, each(given, end_of));
}

void bind_splines(nb::module_& m) {
  using G = Grid<double>;
  nb::class_<G>(m, "Grid", "Knots that cut an interval into cells.")
      .def_static("uniform", &G::uniform, "a"_a, "b"_a, "cells"_a, "Equal cells on [a, b].")
      .def_static("end_graded", &G::end_graded, "a"_a, "b"_a, "cells"_a, "degree"_a,
                  "Equal cells but for narrower ones at the ends, where operators of this degree "
                  "are then accurate and stable.")
      .def_static("periodic", &G::periodic, "a"_a, "b"_a, "cells"_a,
                  "Equal cells, with the period b - a.")
      .def_static("from_knots", &G::from_knots, "knots"_a, "The grid of these increasing knots.")
      .def_static("periodic_from_knots", &G::periodic_from_knots, "knots"_a,
                  "A periodic grid, whose knots include both ends of the period.")
      .def("a", &G::a, "The left end.")
      .def("b", &G::b, "The right end.")
      .def("cells", &G::cells, "The number of cells.")
      .def("is_uniform", &G::is_uniform, "Whether the cells are equal.")
      .def("end_grading", &G::end_grading, "The degree that its ends are graded for, or else 1.")
      .def("is_periodic", &G::is_periodic, "Whether b is the same point as a.")
      .def("knots", &G::knots, "All knots.")
      .def("knot", &G::knot, "i"_a, "One knot.")
      .def("cell_of", &G::cell_of, "x"_a, "The cell that holds a point.")
      .def("__repr__", [](const G& g) { return detail::text(g); });

  nb::class_<Space>(m, "SplineSpace",
                    "The splines of a degree on a grid. Its operators take B-spline coefficients.")
      .def(nb::init<const G&, int>(), "grid"_a, "degree"_a)
      .def("grid", &Space::grid, "Its knots.")
      .def("degree", &Space::degree, "The degree.")
      .def("size", &Space::size, "The number of B-splines.")
      .def("derivative_space", &Space::derivative_space, "The splines of one degree less.")
      .def("evaluation", &Space::evaluation, "points"_a, "E, to the values at any points.")
      .def("derivative", &Space::derivative, "G, to the coefficients of the derivative.")
      .def("integrals", nb::overload_cast<>(&Space::integrals, nb::const_),
           "s, one row, to the integral.")
      .def("integrals",
           nb::overload_cast<const double&, const double&>(&Space::integrals, nb::const_), "a"_a,
           "b"_a, "One row, to the integral between two points.")
      .def("at", &Space::at, "x"_a, "One row, to the value at x.")
      .def("greville_points", &Space::greville_points, "The coefficients of the function x.")
      .def("schoenberg_marsden", &Space::schoenberg_marsden,
           "From values at the Greville points to coefficients.")
      .def("mass", &Space::mass, "c"_a = nb::none(), "The integrals of c B_i B_j.")
      .def("stiffness", &Space::stiffness, "c"_a = nb::none(), "The integrals of c B_i' B_j'.")
      .def("advection", &Space::advection, "c"_a = nb::none(), "The integrals of c B_i B_j'.")
      .def("load", &Space::load, "f"_a, "The integrals of f B_i.");
  m.def("solve_galerkin", galerkin_solution, "space"_a, "p"_a = nb::none(), "q"_a = nb::none(),
        "r"_a = nb::none(), "f"_a = nb::none(), "ends"_a = nb::tuple(),
        "Solves -(p u')' + q u' + r u = f. Each end is (value_weight, slope_weight, value).");

  using S = const Spline<double>&;
  nb::class_<Spline<double>>(m, "Spline", "A spline as a function.")
      .def(nb::init<const Space&, const Values&>(), "space"_a, "coefficients"_a)
      .def(
          "__call__",
          [](S s, nb::handle x) {
            return helper("like")(s(Values(helper("raveled")(x)).real()), x);
          },
          "x"_a, "The values at a point or an array of points.")
      .def("space", &Spline<double>::space, "The space that it lies in.")
      .def("coefficients", &Spline<double>::coefficients, "Its B-spline coefficients.")
      .def("control_polygon", &Spline<double>::control_polygon,
           "A row (Greville point, coefficient) for each vertex.")
      .def("derivative", &Spline<double>::derivative, "order"_a = 1, "A derivative, as a spline.")
      .def(
          "integral",
          [](S s, std::optional<double> a, std::optional<double> b) {
            return s.integral(a.value_or(s.space().grid().a()), b.value_or(s.space().grid().b()));
          },
          "a"_a = nb::none(), "b"_a = nb::none(),
          "The integral between two points, or over the interval.");
}

void bind_line(nb::module_& m) {
  nb::class_<Qi>(m, "QuasiInterpolant",
                 "Sablonniere's quasi-interpolant of a degree on a grid. Its operators take "
                 "samples at its sites.")
      .def(nb::init<const Grid<double>&, int>(), "grid"_a, "degree"_a)
      .def_static("from_sites", &Qi::from_sites, "sites"_a, "degree"_a,
                  "Builds on any increasing sites.")
      .def_static("from_periodic_sites", &Qi::from_periodic_sites, "sites"_a, "period"_a,
                  "degree"_a, "Builds on increasing sites within one period.")
      .def("grid", &Qi::grid, "Its knots.")
      .def("splines", &Qi::splines, "The space of its splines.")
      .def("degree", &Qi::degree, "The degree.")
      .def("size", &Qi::size, "The number of sites.")
      .def("sites", &Qi::sites, "Where it takes samples.")
      .def("weights", &Qi::weights, "The quadrature weights.")
      .def("gauss_points", &Qi::gauss_points, "The points of the weak forms' integrals.")
      .def("gauss_weights", &Qi::gauss_weights, "The weights of the Gauss points.")
      .def(
          "sample",
          [](Q qi, nb::handle f) { return helper("on_lattice")(f, nb::make_tuple(qi.sites())); },
          "f"_a, "f(sites).")
      .def("coefficients", &Qi::coefficients, "Q, to B-spline coefficients.")
      .def(
          "differentiation",
          [](Q qi, int order, nb::handle x) {
            return x.is_none() ? qi.differentiation(order)
                               : qi.differentiation(order, coordinates(x));
          },
          "order"_a = 1, "points"_a = nb::none(), "To a derivative, at the sites or at any points.")
      .def("resampling", &Qi::resampling, "points"_a, "To the values at any points.")
      .def("at", &Qi::at, "x"_a, "order"_a = 0, "One row, to the value or a derivative at x.")
      .def("quadrature", nb::overload_cast<>(&Qi::quadrature, nb::const_),
           "One row, to the integral.")
      .def("quadrature",
           nb::overload_cast<const double&, const double&>(&Qi::quadrature, nb::const_), "a"_a,
           "b"_a, "One row, to the integral between two points.")
      .def("cumulative", &Qi::cumulative, "To the integrals up to each site.")
      .def(
          "spline", [](Q qi, const Values& y) { return qi.spline(y); }, "samples"_a,
          "The spline of some samples.")
      .def("is_uniform", &Qi::is_uniform, "Whether the sites are evenly spaced.")
      .def("fundamental_function", &Qi::fundamental_function, "i"_a,
           "The spline of the samples that are 1 at one site and 0 elsewhere.")
      .def(
          "differentiate",
          [](Q qi, const Values& y, int order) { return qi.differentiate(y, order); }, "samples"_a,
          "order"_a = 1, "differentiation(order) @ samples, in little memory on any sites.")
      .def(
          "accumulate", [](Q qi, const Values& y) { return qi.accumulate(y); }, "samples"_a,
          "cumulative() @ samples, in little memory on any sites.")
      .def("__repr__",
           [](Q qi) { return detail::text("degree ", qi.degree(), " on ", qi.grid()); });

  m.def("centred_differences", centred_differences<double>, "qi"_a, "width"_a = 3, "order"_a = 1,
        "Classical differences on its sites.");
  m.def(
      "smoothing",
      [](Q qi, double width) {
        return with_origin(released([&] { return smoothing(qi, width); }),
                           kept(nb::make_tuple("smoothing", qi, width)));
      },
      "qi"_a, "width"_a, "From samples to those of their smoothing spline.");
  m.def(
      "smoothing_width",
      [](Q qi, const Values& y) { return released([&] { return smoothing_width(qi, y); }); },
      "qi"_a, "samples"_a, "The width that generalised cross-validation chooses.");
  m.def(
      "interpolation",
      [](Q qi) {
        return with_origin(interpolation(qi), kept(nb::make_tuple("interpolation", qi)));
      },
      "qi"_a, "From samples to the coefficients of the spline through them.");
  m.def("log_differentiation", log_differentiation, "qi"_a, "order"_a = 1,
        "To a derivative in x, if the sites are log x.");
  m.def("log_quadrature", log_quadrature, "qi"_a, "To the integral in x, if the sites are log x.");
}

std::vector<Vector<double>> axis_sites(const Box& box) {
  return each(box.axes, [](Q qi) { return qi.sites(); });
}

AnyOperator along_axis(const Box& box, int k, nb::handle op) {
  return AnyOperator::of(op).visit([&](const auto& a) {
    return box.visit([&](const auto& grid) { return AnyOperator(grid.along(k, a)); });
  });
}

Operator<double> mixed_derivative(const Box& box, const std::vector<int>& orders) {
  if (orders.size() != box.axes.size()) throw Error("a box needs one order for each axis");
  return orders.size() == 2 ? std::get<0>(box.grid).derivative({orders[0], orders[1]})
                            : std::get<1>(box.grid).derivative({orders[0], orders[1], orders[2]});
}

Operator<double> resampling_at(const Box& box, nb::handle points) {
  const auto dimensions = static_cast<Index>(box.axes.size());
  const Values all(helper("point_columns")(points, dimensions));
  return box.visit([&](const auto& grid) {
    return grid.resampling(all.real().reshaped(all.size() / dimensions, dimensions));
  });
}

std::vector<double> site_of(const Box& box, Index index) {
  return box.visit([&](const auto& grid) {
    const auto point = grid.site(index);
    return std::vector(point.begin(), point.end());
  });
}

void bind_box(nb::module_& m) {
  using B = const Box&;
  nb::class_<Box>(m, "TensorGrid",
                  "A box of two or three axes. A field on it is an array of its shape, or a vector "
                  "in which the first axis varies fastest.")
      .def(
          "__init__",
          [](Box* self, Q x, Q y, const std::optional<Qi>& z) {
            z ? new (self) Box{{x, y, *z}, TensorGrid(x, y, *z)}
              : new (self) Box{{x, y}, TensorGrid(x, y)};
          },
          "x"_a, "y"_a, "z"_a = nb::none())
      .def("size", DQI_FORWARD(size, Box), "The number of sites.")
      .def_prop_ro(
          "shape", [](B box) { return nb::tuple(nb::cast(shape_of(box.axes))); },
          "The number of sites along each axis.")
      .def("axis", DQI_FORWARD(axis, Box, int), "k"_a, "One of its axes.")
      .def(
          "sites", [](B box) { return helper("lattice")(axis_sites(box)); },
          "The coordinates, each as a read-only array of its shape.")
      .def(
          "sample", [](B box, nb::handle f) { return helper("on_lattice")(f, axis_sites(box)); },
          "f"_a, "f(x, y) or f(x, y, z) at the sites, as a vector.")
      .def("weights", DQI_FORWARD(weights, Box), "The quadrature weights, as a vector.")
      .def("along", along_axis, "k"_a, "op"_a, "An operator of one axis, on every line along it.")
      .def("partial", DQI_FORWARD(partial, Box, int, int), "k"_a, "order"_a = 1,
           "A derivative along an axis.")
      .def("derivative", mixed_derivative, "orders"_a, "A mixed derivative.")
      .def("gradient", DQI_FORWARD(gradient, Box),
           "To a vector field, whose components come first.")
      .def("divergence", DQI_FORWARD(divergence, Box), "The divergence of a vector field.")
      .def("curl", DQI_FORWARD(curl, Box), "The curl of a vector field.")
      .def("laplacian", DQI_FORWARD(laplacian, Box), "The sum of the second derivatives.")
      .def("quadrature", DQI_FORWARD(quadrature, Box), "One row, to the integral.")
      .def("resampling", resampling_at, "points"_a,
           "To the values at scattered points, one in each row.")
      .def("coefficients", DQI_FORWARD(coefficients, Box), "To the coefficients of the B-splines.")
      .def("site", site_of, "index"_a, "The coordinates of one site.");
}

}  // namespace

void bind_grids(nb::module_& m) {
  bind_splines(m);
  bind_line(m);
  bind_box(m);
}

}  // namespace dqi::python
