#include "values.hpp"

#include <nanobind/stl/tuple.h>

#include <sstream>

namespace dqi::python {
namespace {

using Space = SplineSpace<double>;
using Q = const Qi&;

/// From a number or a function, which is called point by point. Empty for None.
Space::Function function_of_x(nb::handle given) {
  if (given.is_none()) return {};
  return [given](double x) {
    return nb::cast<double>(nb::float_(
        PyCallable_Check(given.ptr()) != 0 ? Callable{nb::borrow(given)}(x) : nb::borrow(given)));
  };
}

void bind_splines(nb::module_& m) {
  using G = Grid<double>;
  nb::class_<G>(m, "Grid", "Knots that cut an interval into cells.")
      .def_static("uniform", &G::uniform, "a"_a, "b"_a, "cells"_a, "Equal cells on [a, b].")
      .def_static("periodic", &G::periodic, "a"_a, "b"_a, "cells"_a,
                  "Equal cells, with the period b - a.")
      .def_static(
          "from_knots", [](nb::handle x) { return G::from_knots(coordinates(x).real()); },
          "knots"_a, "From increasing knots.")
      .def_static(
          "periodic_from_knots",
          [](nb::handle x) { return G::periodic_from_knots(coordinates(x).real()); }, "knots"_a,
          "The knots include both ends of the period.")
      .def("a", &G::a, "The left end.")
      .def("b", &G::b, "The right end.")
      .def("cells", &G::cells, "The number of cells.")
      .def("is_uniform", &G::is_uniform, "Whether the cells are equal.")
      .def("is_periodic", &G::is_periodic, "Whether b is the same point as a.")
      .def(
          "knots", [](const G& g) { return to_numpy(g.knots()); }, "All knots.")
      .def("knot", &G::knot, "i"_a, "One of them.")
      .def("cell_of", &G::cell_of, "x"_a, "The cell that holds a point.")
      .def("__repr__", [](const G& g) { return (std::ostringstream() << g).str(); });

  nb::class_<Space>(m, "SplineSpace",
                    "The splines of a degree on a grid. Its operators take B-spline coefficients.")
      .def(nb::init<const G&, int>(), "grid"_a, "degree"_a)
      .def("grid", &Space::grid, "Its knots.")
      .def("degree", &Space::degree, "The degree.")
      .def("size", &Space::size, "The number of B-splines.")
      .def("derivative_space", &Space::derivative_space, "The splines of one degree less.")
      .def(
          "evaluation",
          [](const Space& s, nb::handle x) -> AnyOperator {
            return s.evaluation(coordinates(x).real());
          },
          "points"_a, "E, to the values at any points.")
      .def(
          "derivative", [](const Space& s) -> AnyOperator { return s.derivative(); },
          "G, to the coefficients of the derivative.")
      .def(
          "integrals", [](const Space& s) -> AnyOperator { return s.integrals(); },
          "s, one row, to the integral.")
      .def(
          "integrals",
          [](const Space& s, double a, double b) -> AnyOperator { return s.integrals(a, b); },
          "a"_a, "b"_a, "One row, to the integral between two points.")
      .def(
          "at", [](const Space& s, double x) -> AnyOperator { return s.at(x); }, "x"_a,
          "One row, to the value at x.")
      .def(
          "greville_points", [](const Space& s) { return to_numpy(s.greville_points()); },
          "The coefficients of the function x.")
      .def(
          "schoenberg_marsden",
          [](const Space& s) -> AnyOperator { return s.schoenberg_marsden(); },
          "From values at the Greville points to coefficients.")
      .def(
          "mass",
          [](const Space& s, nb::handle c) -> AnyOperator { return s.mass(function_of_x(c)); },
          "c"_a = nb::none(), "The integrals of c B_i B_j.")
      .def(
          "stiffness",
          [](const Space& s, nb::handle c) -> AnyOperator { return s.stiffness(function_of_x(c)); },
          "c"_a = nb::none(), "The integrals of c B_i' B_j'.")
      .def(
          "advection",
          [](const Space& s, nb::handle c) -> AnyOperator { return s.advection(function_of_x(c)); },
          "c"_a = nb::none(), "The integrals of c B_i B_j'.")
      .def(
          "load", [](const Space& s, nb::handle f) { return to_numpy(s.load(function_of_x(f))); },
          "f"_a, "The integrals of f B_i.");
  m.def(
      "solve_galerkin",
      [](const Space& space, nb::handle p, nb::handle q, nb::handle r, nb::handle f,
         const std::vector<std::tuple<double, double, double>>& given) {
        std::vector<EndCondition> ends;
        ends.reserve(given.size());
        for (const auto& [value_weight, slope_weight, value] : given)
          ends.push_back({value_weight, slope_weight, value});
        return solve_galerkin(
            space, {function_of_x(p), function_of_x(q), function_of_x(r), function_of_x(f)}, ends);
      },
      "space"_a, "p"_a = nb::none(), "q"_a = nb::none(), "r"_a = nb::none(), "f"_a = nb::none(),
      "ends"_a = nb::tuple(),
      "Solves -(p u')' + q u' + r u = f. Each end is (value_weight, slope_weight, value).");

  using S = const Spline<double>&;
  nb::class_<Spline<double>>(m, "Spline", "A spline as a function.")
      .def(
          "__init__",
          [](Spline<double>* self, const Space& space, nb::handle c) {
            new (self) Spline<double>(space, Values(c).real());
          },
          "space"_a, "coefficients"_a)
      .def(
          "__call__",
          [](S s, nb::handle x) {
            return helper("like")(to_object(s(Values(helper("raveled")(x)).real())), x);
          },
          "x"_a, nb::sig("def __call__(self, x: object) -> typing.Any"),
          "The values at a point or an array of points.")
      .def("space", &Spline<double>::space, "The space that it lies in.")
      .def(
          "coefficients", [](S s) { return to_numpy(s.coefficients()); },
          "Its B-spline coefficients.")
      .def(
          "control_polygon",
          [](S s) {
            return to_object<double>(s.control_polygon().reshaped())
                .attr("reshape")(-1, 2, "order"_a = "F");
          },
          nb::sig("def control_polygon(self) -> typing.Any"),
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
      .def_static(
          "from_sites",
          [](nb::handle x, int degree) { return Qi::from_sites(coordinates(x).real(), degree); },
          "sites"_a, "degree"_a, "On any increasing sites.")
      .def_static(
          "from_periodic_sites",
          [](nb::handle x, double period, int degree) {
            return Qi::from_periodic_sites(coordinates(x).real(), period, degree);
          },
          "sites"_a, "period"_a, "degree"_a, "On increasing sites within one period.")
      .def("grid", &Qi::grid, "Its knots.")
      .def("splines", &Qi::splines, "The space of its splines.")
      .def("degree", &Qi::degree, "The degree.")
      .def("size", &Qi::size, "The number of sites.")
      .def(
          "sites", [](Q qi) { return to_numpy(qi.sites()); }, "Where it takes samples.")
      .def(
          "weights", [](Q qi) { return to_numpy(qi.weights()); }, "The quadrature weights.")
      .def(
          "gauss_points", [](Q qi) { return to_numpy(qi.gauss_points()); },
          "The points of the weak forms' integrals.")
      .def(
          "gauss_weights", [](Q qi) { return to_numpy(qi.gauss_weights()); }, "Their weights.")
      .def(
          "sample",
          [](Q qi, nb::handle f) {
            return helper("on_lattice")(f, nb::make_tuple(to_object(qi.sites())));
          },
          "f"_a, nb::sig("def sample(self, f: object) -> typing.Any"), "f(sites).")
      .def(
          "coefficients", [](Q qi) -> AnyOperator { return qi.coefficients(); },
          "Q, to B-spline coefficients.")
      .def(
          "differentiation",
          [](Q qi, int order, nb::handle x) -> AnyOperator {
            return x.is_none() ? qi.differentiation(order)
                               : qi.differentiation(order, coordinates(x).real());
          },
          "order"_a = 1, "points"_a = nb::none(), "To a derivative, at the sites or at any points.")
      .def(
          "resampling",
          [](Q qi, nb::handle x) -> AnyOperator { return qi.resampling(coordinates(x).real()); },
          "points"_a, "To the values at any points.")
      .def(
          "at", [](Q qi, double x, int order) -> AnyOperator { return qi.at(x, order); }, "x"_a,
          "order"_a = 0, "One row, to the value or a derivative at x.")
      .def(
          "quadrature", [](Q qi) -> AnyOperator { return qi.quadrature(); },
          "One row, to the integral.")
      .def(
          "quadrature", [](Q qi, double a, double b) -> AnyOperator { return qi.quadrature(a, b); },
          "a"_a, "b"_a, "One row, to the integral between two points.")
      .def(
          "cumulative", [](Q qi) -> AnyOperator { return qi.cumulative(); },
          "To the integrals up to each site.")
      .def(
          "spline", [](Q qi, nb::handle y) { return qi.spline(Values(y).real()); }, "samples"_a,
          "The spline of some samples.")
      .def("is_uniform", &Qi::is_uniform, "Whether its operators are stencils.")
      .def("fundamental_function", &Qi::fundamental_function, "i"_a,
           "The spline of the samples that are 1 at one site and 0 elsewhere.")
      .def(
          "differentiate",
          [](Q qi, nb::handle y, int order) {
            return to_numpy(qi.differentiate(Values(y).real(), order));
          },
          "samples"_a, "order"_a = 1,
          "differentiation(order) @ samples, in little memory on any sites.")
      .def(
          "accumulate",
          [](Q qi, nb::handle y) { return to_numpy(qi.accumulate(Values(y).real())); }, "samples"_a,
          "cumulative() @ samples, likewise.")
      .def("__repr__", [](Q qi) {
        return (std::ostringstream() << "degree " << qi.degree() << " on " << qi.grid()).str();
      });

  m.def(
      "centred_differences",
      [](Q qi, int width, int order) -> AnyOperator {
        return centred_differences(qi, width, order);
      },
      "qi"_a, "width"_a = 3, "order"_a = 1, "Classical differences on the same sites.");
  m.def(
      "smoothing",
      [](Q qi, double width) -> AnyOperator {
        return with_origin(released([&] { return smoothing(qi, width); }),
                           kept(nb::make_tuple("smoothing", qi, width)));
      },
      "qi"_a, "width"_a, "From samples to those of their smoothing spline.");
  m.def(
      "smoothing_width",
      [](Q qi, nb::handle samples) {
        const Values y(samples);
        return released([&] { return smoothing_width(qi, y.real()); });
      },
      "qi"_a, "samples"_a, "The width that generalised cross-validation chooses.");
  m.def(
      "interpolation",
      [](Q qi) -> AnyOperator {
        return with_origin(interpolation(qi), kept(nb::make_tuple("interpolation", qi)));
      },
      "qi"_a, "From samples to the coefficients of the spline through them.");
  m.def(
      "log_differentiation",
      [](Q qi, int order) -> AnyOperator { return log_differentiation(qi, order); }, "qi"_a,
      "order"_a = 1, "To a derivative in x, if the sites are log x.");
  m.def(
      "log_quadrature", [](Q qi) -> AnyOperator { return log_quadrature(qi); }, "qi"_a,
      "To the integral in x, if the sites are log x.");
}

nb::list axis_sites(const Box& box) {
  nb::list sites;
  for (const Qi& qi : box.axes) sites.append(to_object(qi.sites()));
  return sites;
}

#define DQI_ON_BOX(call) box.visit([&](const auto& grid) -> AnyOperator { return grid.call; })

void bind_box(nb::module_& m) {
  using B = const Box&;
  using Orders = const std::vector<int>&;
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
      .def(
          "size", [](B box) { return box.visit([](const auto& grid) { return grid.size(); }); },
          "The number of sites.")
      .def_prop_ro(
          "shape", [](B box) { return nb::tuple(nb::cast(shape_of(box.axes))); },
          "The number of sites along each axis.")
      .def(
          "axis",
          [](B box, int k) { return box.visit([k](const auto& grid) { return grid.axis(k); }); },
          "k"_a, "One of its axes.")
      .def(
          "sites", [](B box) { return helper("lattice")(axis_sites(box)); },
          nb::sig("def sites(self) -> typing.Any"),
          "The coordinates, each as a read-only array of its shape.")
      .def(
          "sample", [](B box, nb::handle f) { return helper("on_lattice")(f, axis_sites(box)); },
          "f"_a, nb::sig("def sample(self, f: object) -> typing.Any"),
          "f(x, y) or f(x, y, z) at the sites, as a vector.")
      .def(
          "weights",
          [](B box) {
            return to_numpy(box.visit([](const auto& grid) { return grid.weights(); }));
          },
          "The quadrature weights, as a vector.")
      .def(
          "along",
          [](B box, int k, nb::handle op) {
            return AnyOperator::of(op).visit(
                [&](const auto& a) { return DQI_ON_BOX(along(k, a)); });
          },
          "k"_a, "op"_a, "An operator of one axis, on every line along it.")
      .def(
          "partial", [](B box, int k, int order) { return DQI_ON_BOX(partial(k, order)); }, "k"_a,
          "order"_a = 1, "A derivative along an axis.")
      .def(
          "derivative",
          [](B box, Orders orders) {
            return DQI_ON_BOX(derivative(
                orders_on<std::decay_t<decltype(grid)>::Points::ColsAtCompileTime>(orders)));
          },
          "orders"_a, "A mixed derivative.")
      .def(
          "gradient", [](B box) { return DQI_ON_BOX(gradient()); },
          "To a vector field, whose components come first.")
      .def(
          "divergence", [](B box) { return DQI_ON_BOX(divergence()); }, "Of a vector field.")
      .def(
          "curl", [](B box) { return DQI_ON_BOX(curl()); }, "Of a vector field.")
      .def(
          "laplacian", [](B box) { return DQI_ON_BOX(laplacian()); },
          "The sum of the second derivatives.")
      .def(
          "quadrature", [](B box) { return DQI_ON_BOX(quadrature()); }, "One row, to the integral.")
      .def(
          "resampling",
          [](B box, nb::handle points) {
            const Values all(helper("point_columns")(points, box.axes.size()));
            const auto dimensions = static_cast<Index>(box.axes.size());
            return DQI_ON_BOX(resampling(all.real().reshaped(all.size() / dimensions, dimensions)));
          },
          "points"_a, "To the values at scattered points, one in each row.")
      .def(
          "coefficients", [](B box) { return DQI_ON_BOX(coefficients()); },
          "To the coefficients of the B-splines.")
      .def(
          "site",
          [](B box, Index index) {
            return box.visit([&](const auto& grid) {
              const auto point = grid.site(index);
              return std::vector(point.begin(), point.end());
            });
          },
          "index"_a, "The coordinates of one site.");
}

}  // namespace

void bind_grids(nb::module_& m) {
  bind_splines(m);
  bind_line(m);
  bind_box(m);
}

}  // namespace dqi::python
