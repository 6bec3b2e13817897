// Norms, extrema, and symbols, the classical rules, and curves through measured data.

#include "pickles.hpp"

namespace dqi::python {
namespace {

/// A curve that keeps its grid and samples, for a pickle.
struct MeasuredCurve : Curve {
  /// The ends of an integral, which are those of the grid unless they are given.
  double from(std::optional<double> a) const { return a.value_or(qi.grid().a()); }
  double to(std::optional<double> b) const { return b.value_or(qi.grid().b()); }

  Qi qi;
  std::vector<double> samples;
};

constexpr std::array fit_names{"quasi_interpolant", "interpolant", "smoothing_spline"};

void fit_curve(MeasuredCurve* self, const Qi& qi, const Values& given, const std::string& fit,
               std::optional<double> width, bool log_x) {
  const auto* name = std::find(fit_names.begin(), fit_names.end(), fit);
  if (name == fit_names.end())
    throw Error("the fit must be quasi_interpolant, interpolant or smoothing_spline");
  const std::vector<double> y = list_of(given);
  const CurveOptions options{CurveOptions::Fit(name - fit_names.begin()), width, log_x};
  new (self) MeasuredCurve{released([&] { return Curve(qi, y, options); }), qi, y};
}

/// The Doubt or None that a method of Curve gives. The GIL is released meanwhile.
template <auto Judge, class... Arguments>
Any doubt_from(const MeasuredCurve& curve, Arguments... arguments) {
  constexpr std::array causes{"unresolved", "noise", "missed_level"};
  constexpr std::array cures{"log_x", "smoothing", "interpolation", "straight_lines",
                             "more_samples"};
  const std::optional<Doubt> doubt = released([&] { return (curve.*Judge)(arguments...); });
  if (!doubt) return nb::none();
  return result("Doubt", causes.at(static_cast<std::size_t>(doubt->cause)),
                cures.at(static_cast<std::size_t>(doubt->cure)), doubt->x, doubt->size);
}

Vector<double> places_of(const std::vector<Zero<double>>& found) {
  std::vector<double> x;
  for (const Zero<double>& zero : found) {
    x.push_back(zero.x);
    if (zero.is_stretch()) x.push_back(zero.x_end);
  }
  return vector_of(x);
}

void bind_curves(nb::module_& m) {
  using C = const MeasuredCurve&;
  using End = std::optional<double>;
  nb::class_<MeasuredCurve>(m, "Curve",
                            "Measured samples as a function, which can judge its own answers.")
      .def("__init__", fit_curve, "qi"_a, "samples"_a, "fit"_a = fit_names[0],
           "width"_a = nb::none(), "log_x"_a = false,
           "The fit is quasi_interpolant, interpolant or smoothing_spline.")
      .def(
          "width", [](C c) { return c.options().width; },
          "The width of the smoothing, as given or chosen.")
      .def(
          "values", [](C c, nb::handle x) { return vector_of(c.values(list_of(coordinates(x)))); },
          "points"_a, "The values at any points.")
      .def(
          "derivative", [](C c, int order) { return vector_of(c.derivative(order)); },
          "order"_a = 1, "A derivative at the sites.")
      .def(
          "integral", [](C c, End a, End b) { return c.integral(c.from(a), c.to(b)); },
          "a"_a = nb::none(), "b"_a = nb::none(),
          "The integral from a to b, or over all the sites.")
      .def(
          "cumulative", [](C c) { return vector_of(c.cumulative()); },
          "The integrals up to each site.")
      .def(
          "zeros", [](C c, double level) { return places_of(c.zeros(level)); }, "level"_a = 0.0,
          "Where it meets a level; for a stretch on it, both its ends.")
      .def("doubt_in_values", &doubt_from<&Curve::doubt_in_values>,
           "A Doubt, or None if the values stand.")
      .def("doubt_in_derivative", &doubt_from<&Curve::doubt_in_derivative, int>, "order"_a = 1,
           "A Doubt, or None if the derivative stands.")
      .def(
          "doubt_in_integral",
          [](C c, End a, End b) {
            return doubt_from<&Curve::doubt_in_integral>(c, c.from(a), c.to(b));
          },
          "a"_a = nb::none(), "b"_a = nb::none(), "A Doubt, or None if the integral stands.")
      .def("doubt_in_zeros", &doubt_from<&Curve::doubt_in_zeros, double>, "level"_a = 0.0,
           "A Doubt, or None if the zeros stand.");
  pickled_as<MeasuredCurve>("curve", [](C c) {
    const auto& [fit, width, log_x] = c.options();
    return nb::make_tuple(c.qi, to_object(c.samples), fit_names.at(static_cast<std::size_t>(fit)),
                          width, log_x);
  });
}

void bind_classical_rules(nb::module_& m) {
  using Extrapolated = ExtrapolatedQuadrature<double>;
  m.def("simpson", simpson<double>, "grid"_a,
        "Simpson's rule: one row on the values at the knots.");
  m.def("boole", boole<double>, "grid"_a, "Boole's rule: one row on the values at the knots.");
  nb::class_<Extrapolated>(m, "ExtrapolatedQuadrature", "The rule (32 I2 + 23 Simpson) / 55.")
      .def(nb::init<const Grid<double>&>(), "grid"_a)
      .def("points", &Extrapolated::points, "The knots and the midpoints.")
      .def("rule", &Extrapolated::rule, "One row, to the integral.")
      .def("error_estimate", &Extrapolated::error_estimate,
           "One row, to an estimate of the error of I2.");
}

Any extrema_of(const Spline<double>& spline) {
  return nb::cast(each(extrema(spline), [](const Extremum<double>& turn) {
    return result("Extremum", turn.x, turn.x_end, turn.value, turn.is_maximum);
  }));
}

Any norm_of(const Qi& qi) {
  const Norm<double> norm = released([&] { return infinity_norm(qi); });
  return result("Norm", norm.value, norm.location, norm.row_sum_bound);
}

}  // namespace

void bind_analysis(nb::module_& m) {
  bind_curves(m);
  bind_classical_rules(m);
  m.def(
      "zeros", [](const Spline<double>& s, double level) { return places_of(zeros(s, level)); },
      "spline"_a, "level"_a = 0.0,
      "Where a spline meets a level; for a stretch on it, both its ends.");
  m.def("extrema", extrema_of, "spline"_a, "The places where a spline's derivative changes sign.");
  m.def("infinity_norm", norm_of, "qi"_a,
        "By how much a quasi-interpolant can amplify errors in the samples, as a Norm.");
  m.def("row_sum_bound", row_sum_bound<double>, "qi"_a, "A quick upper bound on infinity_norm.");
  m.def("lebesgue_function", lebesgue_function<double>, "qi"_a, "points"_a,
        "The sum of the magnitudes of the fundamental functions.");
  m.def(
      "symbol", [](const AnyOperator& op, double theta) { return symbol(op.as<double>(), theta); },
      "op"_a, "theta"_a, "The factor by which a real operator multiplies the wave exp(i j theta).");
}

}  // namespace dqi::python
