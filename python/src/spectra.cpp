// Stability, pseudospectra, growth and Bloch's condition.

#include "values.hpp"

namespace dqi::python {
namespace {

/// Calls run(L, the conditions, M, the options) without the GIL.
template <class Run>
nb::object with_dynamics(const nb::tuple& given, const Run& run) {
  const ComplexOperator op = AnyOperator::of(given[0]).as<Complex>();
  const Conditions conditions = conditions_of(given[1]);
  const auto mass =
      given[2].is_none() ? std::nullopt : std::optional(AnyOperator::of(given[2]).as<Complex>());
  const SolverOptions linear = solver_options(nb::cast<nb::dict>(given[3]));
  return to_object<double>(released([&] { return run(op, conditions, mass, linear); }));
}

}  // namespace

void bind_spectra(nb::module_& m) {
  m.def(
      "judge_stability",
      [](const AnyOperator& op, nb::handle given, const std::optional<AnyOperator>& mass,
         const nb::dict& linear) {
        const Conditions conditions = conditions_of(given);
        const SolverOptions options = solver_options(linear);
        const Stability s = released([&] {
          return stability(op.as<double>(), conditions,
                           mass ? std::optional(mass->as<double>()) : std::nullopt, options);
        });
        constexpr std::array verdicts{"stable", "unstable", "undecided"};
        return nb::tuple(nb::make_tuple(s.spectral_radius, s.spectral_abscissa, s.max_step_euler,
                                        s.max_step_rk4, s.is_estimate, s.condition_estimate,
                                        to_object(s.points), s.numerical_abscissa, s.abscissa_error,
                                        verdicts.at(static_cast<std::size_t>(s.verdict))));
      },
      "op"_a, "conditions"_a, "mass"_a.none(), "linear"_a);
  m.def("resolvent_distances", [](const nb::tuple& dynamics, nb::handle points) {
    const Vector<Complex> z = Values(points).copy<Complex>();
    return with_dynamics(dynamics, [&](const auto& op, const auto& conditions, const auto& mass,
                                       const auto& linear) {
      return pseudospectrum(op, conditions, z, mass, linear);
    });
  });
  m.def("largest_growth", [](const nb::tuple& dynamics, nb::handle times, bool with_states) {
    const std::vector<double> t = list_of(Values(times));
    Eigen::MatrixXcd states;
    const nb::object gains = with_dynamics(dynamics, [&](const auto& op, const auto& conditions,
                                                         const auto& mass, const auto& linear) {
      return growth(op, conditions, t, mass, with_states ? &states : nullptr, linear);
    });
    return nb::tuple(nb::make_tuple(gains, to_object<Complex>(states.reshaped())));
  });
  m.def("sensitivities", [](const nb::tuple& dynamics, nb::handle values, nb::handle vectors) {
    const Eigenpairs pairs{Values(values).copy<Complex>(), Values(vectors).copy<Complex>(), {}};
    return with_dynamics(dynamics, [&](const auto& op, const auto& conditions, const auto& mass,
                                       const auto& linear) {
      return condition_numbers(op, conditions, pairs, mass, linear);
    });
  });
  m.def("with_phases",
        [](const LineOrBox& grid, nb::handle given, const std::vector<double>& k) -> AnyOperator {
          const ComplexOperator op = AnyOperator::of(given).as<Complex>();
          if (k.size() != axes_of(grid).size())
            throw Error("Bloch's condition needs one k for each axis");
          if (const auto* qi = std::get_if<Qi>(&grid)) return bloch(*qi, op, k[0]);
          const Box& box = std::get<Box>(grid);
          return k.size() == 2 ? bloch(std::get<0>(box.grid), op, {k[0], k[1]})
                               : bloch(std::get<1>(box.grid), op, {k[0], k[1], k[2]});
        });
}

}  // namespace dqi::python
