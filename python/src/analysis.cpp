// Norms, extrema, and symbols, the classical rules, and curves through measured data.

#include "values.hpp"

namespace dqi::python {
namespace {

struct MeasuredCurve {
  Curve curve;
  /// What a pickle needs.
  Qi qi;
  std::vector<double> samples;
};

constexpr std::array fit_names{"quasi_interpolant", "interpolant", "smoothing_spline"};

template <class Judge>
nb::object doubt_from(const Judge& judge) {
  constexpr std::array causes{"unresolved", "noise", "missed_level"};
  constexpr std::array cures{"log_x", "smoothing", "interpolation", "straight_lines",
                             "more_samples"};
  const std::optional<Doubt> doubt = released(judge);
  if (!doubt) return nb::none();
  return result("Doubt", causes.at(static_cast<std::size_t>(doubt->cause)),
                cures.at(static_cast<std::size_t>(doubt->cure)), doubt->x, doubt->size);
}

nb::object places_of(const std::vector<Zero<double>>& found) {
  std::vector<double> x;
  for (const Zero<double>& zero : found) {
    x.push_back(zero.x);
    if (zero.is_stretch()) x.push_back(zero.x_end);
  }
  return to_object(x);
}

void bind_curves(nb::module_& m) {
  using C = const MeasuredCurve&;
  using End = std::optional<double>;
  nb::class_<MeasuredCurve>(m, "Curve",
                            "Measured samples as a function, which can judge its own answers.")
      .def(
          "__init__",
          [](MeasuredCurve* self, const Qi& qi, nb::handle given, const std::string& fit, End width,
             bool log_x) {
            const auto* name = std::find(fit_names.begin(), fit_names.end(), fit);
            if (name == fit_names.end())
              throw Error("the fit must be quasi_interpolant, interpolant or smoothing_spline");
            const std::vector<double> samples = list_of(Values(given));
            const CurveOptions options{static_cast<CurveOptions::Fit>(name - fit_names.begin()),
                                       width, log_x};
            new (self)
                MeasuredCurve{released([&] { return Curve(qi, samples, options); }), qi, samples};
          },
          "qi"_a, "samples"_a, "fit"_a = fit_names[0], "width"_a = nb::none(), "log_x"_a = false,
          "The fit is quasi_interpolant, interpolant or smoothing_spline.")
      .def(
          "width", [](C c) { return c.curve.options().width; },
          "That of the smoothing, as given or chosen.")
      .def(
          "values",
          [](C c, nb::handle x) { return to_object(c.curve.values(list_of(coordinates(x)))); },
          "points"_a, "At any points.")
      .def(
          "derivative", [](C c, int order) { return to_object(c.curve.derivative(order)); },
          "order"_a = 1, "At the sites.")
      .def(
          "integral",
          [](C c, End a, End b) {
            return c.curve.integral(a.value_or(c.qi.grid().a()), b.value_or(c.qi.grid().b()));
          },
          "a"_a = nb::none(), "b"_a = nb::none(), "Between two points, or over all the sites.")
      .def(
          "cumulative", [](C c) { return to_object(c.curve.cumulative()); },
          "The integrals up to each site.")
      .def(
          "zeros", [](C c, double level) { return places_of(c.curve.zeros(level)); },
          "level"_a = 0.0, "As dqi.zeros gives them.")
      .def(
          "doubt_in_values",
          [](C c) { return doubt_from([&] { return c.curve.doubt_in_values(); }); },
          "A Doubt, or None if the values stand.")
      .def(
          "doubt_in_derivative",
          [](C c, int order) {
            return doubt_from([&] { return c.curve.doubt_in_derivative(order); });
          },
          "order"_a = 1, "The same for a derivative.")
      .def(
          "doubt_in_integral",
          [](C c, End a, End b) {
            return doubt_from([&] {
              return c.curve.doubt_in_integral(a.value_or(c.qi.grid().a()),
                                               b.value_or(c.qi.grid().b()));
            });
          },
          "a"_a = nb::none(), "b"_a = nb::none(), "The same for an integral.")
      .def(
          "doubt_in_zeros",
          [](C c, double level) {
            return doubt_from([&] { return c.curve.doubt_in_zeros(level); });
          },
          "level"_a = 0.0, "The same for the zeros.");
  pickled_as<MeasuredCurve>("curve", [](C c) {
    const auto& [fit, width, log_x] = c.curve.options();
    return nb::make_tuple(c.qi, to_object(c.samples), fit_names.at(static_cast<std::size_t>(fit)),
                          width, log_x);
  });
}

void bind_classical_rules(nb::module_& m) {
  using G = const Grid<double>&;
  using Extrapolated = ExtrapolatedQuadrature<double>;
  m.def(
      "simpson", [](G grid) -> AnyOperator { return simpson(grid); }, "grid"_a,
      "Simpson's rule: one row on the values at the knots.");
  m.def(
      "boole", [](G grid) -> AnyOperator { return boole(grid); }, "grid"_a,
      "Boole's rule, likewise.");
  nb::class_<Extrapolated>(m, "ExtrapolatedQuadrature", "The rule (32 I2 + 23 Simpson) / 55.")
      .def(nb::init<G>(), "grid"_a)
      .def(
          "points", [](const Extrapolated& q) { return to_numpy(q.points()); },
          "The knots and the midpoints.")
      .def(
          "rule", [](const Extrapolated& q) -> AnyOperator { return q.rule(); },
          "One row, to the integral.")
      .def(
          "error_estimate", [](const Extrapolated& q) -> AnyOperator { return q.error_estimate(); },
          "One row, to an estimate of the error of I2.");
}

}  // namespace

void bind_analysis(nb::module_& m) {
  using Q = const Qi&;
  bind_curves(m);
  bind_classical_rules(m);
  m.def(
      "zeros", [](const Spline<double>& s, double level) { return places_of(zeros(s, level)); },
      "spline"_a, "level"_a = 0.0,
      nb::sig("def zeros(spline: Spline, level: float = 0.0) -> typing.Any"),
      "Where a spline meets a level; for a stretch on it, both its ends.");
  m.def(
      "extrema",
      [](const Spline<double>& s) {
        nb::list all;
        for (const auto& [x, x_end, value, is_maximum] : extrema(s))
          all.append(result("Extremum", x, x_end, value, is_maximum));
        return all;
      },
      "spline"_a, "A list of the places where its derivative changes sign.");
  m.def(
      "infinity_norm",
      [](Q qi) {
        const Norm<double> norm = released([&] { return infinity_norm(qi); });
        return result("Norm", norm.value, norm.location, norm.row_sum_bound);
      },
      "qi"_a, nb::sig("def infinity_norm(qi: QuasiInterpolant) -> typing.Any"),
      "By how much it can amplify errors in the samples, as a Norm.");
  m.def("row_sum_bound", row_sum_bound<double>, "qi"_a, "A quick upper bound on that.");
  m.def(
      "lebesgue_function",
      [](Q qi, nb::handle x) { return to_numpy(lebesgue_function(qi, coordinates(x).real())); },
      "qi"_a, "points"_a, "The sum of the magnitudes of the fundamental functions.");
  m.def(
      "symbol", [](const AnyOperator& op, double theta) { return symbol(op.as<double>(), theta); },
      "op"_a, "theta"_a, "The factor by which a real operator multiplies the wave exp(i j theta).");
}

}  // namespace dqi::python
