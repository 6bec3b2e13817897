#include <dqi/solvers/detail/Bernstein.hpp>
#include <dqi/solvers/stability.hpp>

#include "StateSpace.hpp"
#include "estimators.hpp"

namespace dqi {
namespace detail {
namespace {

/// Fills in the points, by the first estimator that applies, and gives the rightmost eigenvalue.
/// Empty if none was found.
std::optional<Complex> find_points(const System<double>::Ptr& system, const SolverOptions& linear,
                                   bool knows_rightmost, Stability& report) {
  Points& points = report.points;
  std::optional<SystemEntries<double>> entries;
  if (is_banded(*system)) points = circulant_spectrum(entries.emplace(*system));
  if (points.empty()) points = whole_spectrum(system, linear);
  if (!points.empty()) return rightmost_of(span_of(points));

  report.is_estimate = true;
  points = entries ? line_outline(*entries) : arnoldi_extremes(system, !knows_rightmost);
  const Points modes = knows_rightmost
                           ? Points{report.numerical_abscissa}
                           : rightmost_modes(system, points, report.numerical_abscissa, linear);
  if (points.empty() && modes.empty())
    fail<ConvergenceError>("no part of the spectrum could be estimated");
  // A point of the outline is no eigenvalue, so it has no say in the abscissa.
  const double limit =
      modes.empty() ? report.numerical_abscissa : rightmost_of(span_of(modes)).real();
  for (Complex& z : points) z.real(std::min(z.real(), limit));
  points.insert(points.end(), modes.begin(), modes.end());
  // The operator is real, so its spectrum is symmetric about the real axis.
  for (Index k = length(points) - 1; k >= 0; --k) {
    if (points[k].imag() != 0) points.push_back(std::conj(points[k]));
  }
  return modes.empty() ? std::nullopt : std::optional(rightmost_of(span_of(modes)));
}

/// How far rounding may have moved an eigenvalue. That does not depend on the norm.
double rounding_error(const System<double>& system, Complex value, const SolverOptions& linear) {
  if (is_symmetric(system)) return 0;
  try {
    const StateSpace space(system.as_complex(), identity_node<Complex>(system.size()), linear);
    return sensitivity_of(space, value, {}).error;
  } catch (const ConvergenceError&) {
    return HUGE_VAL;
  }
}

Verdict verdict_on(const Stability& report) {
  if (report.numerical_abscissa <= 0) return Verdict::stable;
  if (report.spectral_abscissa > report.abscissa_error) return Verdict::unstable;
  const bool is_clear = report.spectral_abscissa == 0
                            ? is_finite(report.abscissa_error)
                            : report.spectral_abscissa < -report.abscissa_error;
  return is_clear && !report.is_estimate ? Verdict::stable : Verdict::undecided;
}

/// Each ray into the left half-plane leaves RK4's stability region once, between these radii.
constexpr double rk4_least_reach = 2.5;
constexpr double rk4_most_reach = 3;

/// Where the ray in this direction leaves that region.
double rk4_reach(Complex direction) {
  const auto excess = [direction](double radius) {
    const Complex z = radius * direction;
    return std::norm(1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))) - 1;
  };
  return bracketed_root(excess, rk4_least_reach, rk4_most_reach);
}

void summarise(Stability& report) {
  report.spectral_radius = largest(span_of(report.points));
  report.spectral_abscissa = rightmost_of(span_of(report.points)).real();
  if (report.spectral_abscissa > 0) return;
  report.max_step_euler = report.max_step_rk4 = HUGE_VAL;
  for (const Complex& z : report.points) {
    const double size = std::abs(z);
    if (size == 0) continue;
    report.max_step_euler = std::min(report.max_step_euler, 2 * std::abs(z.real()) / size / size);
    if (rk4_least_reach / size < rk4_most_reach / report.spectral_radius)
      report.max_step_rk4 = std::min(report.max_step_rk4, rk4_reach(z / size) / size);
  }
}

}  // namespace
}  // namespace detail

Stability stability(const Operator<double>& op, const Conditions& conditions,
                    const std::optional<Operator<double>>& mass, const SolverOptions& linear) {
  using namespace detail;
  const auto system = System<double>::with_mass(op, conditions, mass);
  if (system->free_count() == 0) fail("the conditions leave no unknown free");
  if (!is_finite(largest(system->rates()))) fail(undetermined);
  Stability report;
  const Abscissa top = numerical_abscissa(*system);
  report.numerical_abscissa = top.value;
  // In a symmetric problem the numerical abscissa is an eigenvalue.
  const auto rightmost =
      find_points(system, linear, top.is_attained && is_symmetric(*system), report);
  summarise(report);
  report.abscissa_error = rightmost ? rounding_error(*system, *rightmost, linear) : HUGE_VAL;
  report.verdict = verdict_on(report);
  try {
    report.condition_estimate = Inverse<double>(system, 0, 1, linear).condition_estimate();
  } catch (const ConvergenceError&) {
    report.condition_estimate = HUGE_VAL;  // no iterative solve gets through
  }
  return report;
}

}  // namespace dqi
