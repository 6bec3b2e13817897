// Condensing, eigenpairs, stability, pseudospectra, growth and Bloch's condition.

#include "conditions.hpp"

namespace dqi::python {
namespace {

/// M u' = L u under conditions, and how to solve its linear systems.
struct Dynamics {
  Dynamics(nb::handle given_op, nb::handle given_conditions, nb::handle given_mass,
           SolverOptions options)
      : op(AnyOperator::of(given_op)),
        conditions(conditions_of(given_conditions)),
        linear(std::move(options)) {
    if (!given_mass.is_none()) mass = AnyOperator::of(given_mass);
  }

  bool is_complex() const {
    return op.is_complex() || (mass && mass->is_complex()) || are_complex(conditions);
  }
  template <class S>
  std::optional<Operator<S>> mass_as() const {
    return mass ? std::optional(mass->as<S>()) : std::nullopt;
  }

  AnyOperator op;
  Conditions conditions;
  std::optional<AnyOperator> mass;
  SolverOptions linear;
};

Any eigenpairs_of(const Dynamics& d, std::optional<Index> count, Complex near, int max_restarts) {
  const EigenOptions options{count, near, {}, max_restarts, d.linear};
  Eigenpairs found = with_scalar(d.is_complex(), [&](auto zero) {
    using S = decltype(zero);
    const WithoutGil others_may_run;
    return d.mass ? eigenpairs(d.op.as<S>(), d.mass->as<S>(), d.conditions, options)
                  : eigenpairs(d.op.as<S>(), d.conditions, options);
  });
  return result("Eigenpairs", found.values, std::move(found.vectors), found.residuals);
}

Any stability_of(const Dynamics& d) {
  const Stability s = released(
      [&] { return stability(d.op.as<double>(), d.conditions, d.mass_as<double>(), d.linear); });
  constexpr std::array verdicts{"stable", "unstable", "undecided"};
  Any report = result("Stability", s.spectral_radius, s.spectral_abscissa, s.max_step_euler,
                      s.max_step_rk4, s.is_estimate, s.condition_estimate, vector_of(s.points));
  report.attr("numerical_abscissa") = s.numerical_abscissa;
  report.attr("abscissa_error") = s.abscissa_error;
  report.attr("verdict") = verdicts.at(static_cast<std::size_t>(s.verdict));
  return report;
}

Vector<double> pseudospectrum_of(const Dynamics& d, const Values& points) {
  const WithoutGil others_may_run;
  return pseudospectrum(d.op.as<Complex>(), d.conditions, points.complex(), d.mass_as<Complex>(),
                        d.linear);
}

/// The gains, and the states that reach them if those are wanted.
auto growth_of(const Dynamics& d, const Values& times, bool with_states) {
  const WithoutGil others_may_run;
  std::pair<Vector<double>, Eigen::MatrixXcd> found;
  found.first = growth(d.op.as<Complex>(), d.conditions, list_of(times), d.mass_as<Complex>(),
                       with_states ? &found.second : nullptr, d.linear);
  return found;
}

Vector<double> condition_numbers_of(const Dynamics& d, const Values& values,
                                    const Values& vectors) {
  const WithoutGil others_may_run;
  return condition_numbers(d.op.as<Complex>(), d.conditions,
                           {values.complex(), vectors.complex(), {}}, d.mass_as<Complex>(),
                           d.linear);
}

Any condensed(const Dynamics& d, std::optional<double> time) {
  return with_scalar(d.is_complex(), [&](auto zero) {
    using S = decltype(zero);
    const Condensed<S> c =
        released([&] { return condense(d.op.as<S>(), d.conditions, d.mass_as<S>(), time); });
    return result("Condensed", c.op, c.mass, c.to_samples, c.from_loads, c.lifting);
  });
}

ComplexOperator bloch_on(const LineOrBox& grid, nb::handle given, const std::vector<double>& k) {
  const ComplexOperator op = AnyOperator::of(given).as<Complex>();
  if (k.size() != axes_of(grid).size()) throw Error("Bloch's condition needs one k for each axis");
  return detail::with_phases(op, axes_of(grid), k);
}

}  // namespace

void bind_spectra(nb::module_& m) {
  const EigenOptions usual;
  nb::class_<Dynamics>(m, "_Dynamics")
      .def(nb::init<nb::handle, nb::handle, nb::handle, SolverOptions>(), "op"_a, "conditions"_a,
           "mass"_a.none(), "linear"_a)
      .def("eigenpairs", eigenpairs_of, "count"_a.none() = usual.count, "near"_a = usual.near,
           "max_restarts"_a = usual.max_restarts)
      .def("condense", condensed, "time"_a.none())
      .def("stability", stability_of)
      .def("pseudospectrum", pseudospectrum_of)
      .def("growth", growth_of)
      .def("condition_numbers", condition_numbers_of);
  m.def("_bloch", bloch_on);
}

}  // namespace dqi::python
