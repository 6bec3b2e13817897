#include <cli/equation/Statement.hpp>

namespace dqi::cli {

namespace {

void report_verdict(const Stability& report) {
  // Nobody who sees sixteen digits expects fewer than four to be right.
  constexpr double worrying_rounding = 1e-4;
  const double abscissa = report.spectral_abscissa;
  const double error = report.abscissa_error;
  if (std::isinf(error)) {
    note(
        "warning: the abscissa may have no right digit, since rounding hides the rightmost "
        "eigenvalue; spectrum --pseudo shows where it may lie");
  } else if (abscissa != 0 && error > worrying_rounding * std::abs(abscissa)) {
    note("warning: the operator is far from normal, and rounding moves the abscissa by ",
         rounded(error, 1), " or more");
  }
  const double bound = report.numerical_abscissa;
  note(report.verdict == Verdict::unstable
           ? "warning: unstable, since an eigenvalue has a positive real part"
       : report.verdict == Verdict::stable ? "stable"
       : abscissa > 0 ? "warning: undecided, since the growth that was found is within its error"
                      : "undecided: no growing mode was found, but that is no proof",
       std::isfinite(bound)
           ? "; the numerical abscissa, which bounds all growth, is " + rounded(bound, 6)
           : "");
}

/// The spectrum times RK4's largest stable step or, if there is none, times one that fits the
/// picture.
void plot_in_stability_region(std::ostream& out, const Stability& report, const std::string& name) {
  constexpr double region_radius = 2.8;
  const bool has_step = report.max_step_rk4 > 0 && std::isfinite(report.max_step_rk4);
  const double step = has_step                     ? report.max_step_rk4
                      : report.spectral_radius > 0 ? region_radius / report.spectral_radius
                                                   : 1;
  Landscape landscape({-3, -3.1}, {0.5, 3.1});
  for (const std::complex<double>& z : landscape.points)
    landscape.heights.push_back(
        std::abs(1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))));
  landscape.levels = {1};
  Points scaled = report.points;
  for (std::complex<double>& z : scaled) z *= step;
  plot_complex_plane(
      out, (report.is_estimate ? "Outline of the spectrum of " : "Spectrum of ") + name, scaled,
      &landscape, fmt::format(", times a step of {:.3g}; RK4 is stable inside the curve", step));
}

}  // namespace

void run_stability(const Options& options, const Streams& out) {
  const Statement statement(options);
  const Stability report = while_showing("finding eigenvalues", [&] {
    const auto [op, conditions] = collocated_operator(statement.eigenproblem(), *statement.grid());
    return stability(op, conditions);
  });
  out.result << fmt::format(
      "quantity,value\nspectral_radius,{}\nspectral_abscissa,{}\nmax_step_euler,{}\nmax_step_rk4,{}"
      "\n",
      report.spectral_radius, report.spectral_abscissa, report.max_step_euler, report.max_step_rk4);
  note("degree ", statement.grid()->degree(), "; ",
       report.is_estimate
           ? "the radius and the steps are estimates from an outline of the spectrum, not bounds"
           : "the figures come from the whole spectrum",
       "; the condition estimate is ", rounded(report.condition_estimate, 2));
  report_verdict(report);
  if (out.plot) plot_in_stability_region(*out.plot, report, joined(options.equations, "; "));
}

}  // namespace dqi::cli
