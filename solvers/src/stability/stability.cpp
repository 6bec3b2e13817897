#include <dqi/solvers/stability.hpp>

#include "../linear/Inverse.hpp"
#include "StateSpace.hpp"
#include "estimators.hpp"
#include "thresholds.hpp"

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <set>

namespace dqi {
namespace detail {
namespace {

void append(Points& points, const Points& more) {
  points.insert(points.end(), more.begin(), more.end());
}

Points line_outline(const System<double>::Ptr& system, const SystemEntries<double>& entries) {
  const Index sites = system->space().sites();
  Points all;
  const auto add_symbols = [&](Index site) {
    const std::optional<Points> symbols = frozen_symbols(entries, site);
    if (symbols) append(all, *symbols);
    return symbols.has_value();
  };
  Index stiffest = 0;
  system->padded(system->rates()).maxCoeff(&stiffest);
  stiffest %= sites;
  const bool smooth_at_top = add_symbols(stiffest);
  bool smooth = true;
  constexpr Index samples = 100;
  for (Index k = 0; k <= samples; ++k) smooth &= add_symbols((sites - 1) * k / samples);

  std::set<Index> centres{0, sites - 1};
  for (Index k = 1; k < 8 && !smooth; ++k) centres.insert(sites * k / 8);
  for (const Index centre : centres) append(all, trapped_modes(entries, centre, false));
  append(all, trapped_modes(entries, stiffest, !smooth_at_top));
  return all;
}

/// Fills in the points, by the first estimator that applies, and gives the rightmost eigenvalue.
/// Empty if none was found.
std::optional<Complex> find_points(const System<double>::Ptr& system, const SolverOptions& linear,
                                   Stability& report) {
  const auto rightmost = [](const Points& values) {
    return *std::max_element(values.begin(), values.end(),
                             [](Complex a, Complex b) { return a.real() < b.real(); });
  };
  Points& points = report.points;
  std::optional<SystemEntries<double>> entries;
  if (system->space().dimension() == 1 && system->op()->has_entries() &&
      system->mass()->has_entries()) {
    points = circulant_spectrum(entries.emplace(*system));
  } else if (system->size() > largest_whole_spectrum) {
    points = separable_spectrum(*system);
  }
  if (points.empty() && system->size() <= largest_whole_spectrum) points = dense_spectrum(*system);
  if (!points.empty()) return rightmost(points);

  report.is_estimate = true;
  points = entries ? line_outline(system, *entries) : arnoldi_extremes(system);
  const Points modes = rightmost_modes(system, points, report.numerical_abscissa, linear);
  if (points.empty() && modes.empty())
    fail<ConvergenceError>("no part of the spectrum could be estimated");
  // A point of the outline is no eigenvalue, so it has no say in the abscissa.
  const double limit = modes.empty() ? report.numerical_abscissa : rightmost(modes).real();
  for (Complex& z : points) z.real(std::min(z.real(), limit));
  append(points, modes);
  // The operator is real, so its spectrum is symmetric about the real axis.
  for (Index k = length(points) - 1; k >= 0; --k) {
    if (points[k].imag() != 0) points.push_back(std::conj(points[k]));
  }
  return modes.empty() ? std::nullopt : std::optional(rightmost(modes));
}

/// How far rounding may have moved an eigenvalue. That does not depend on the norm.
double rounding_error(const System<double>& system, Complex value, const SolverOptions& linear) {
  if (is_symmetric(system)) return 0;
  try {
    const auto complex = system.as_complex();
    return StateSpace(complex, identity_node<Complex>(system.size()), linear)
        .sensitivity(value, {})
        .error;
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

/// Where a ray into the left half-plane leaves RK4's stability region. All such rays do so once,
/// between radii 2.6 and 3.
double rk4_reach(Complex direction) {
  const auto excess = [direction](double radius) {
    const Complex z = radius * direction;
    return std::norm(1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))) - 1;
  };
  std::uintmax_t steps = 100;
  return boost::math::tools::toms748_solve(excess, 2.5, 3.0,
                                           boost::math::tools::eps_tolerance<double>(), steps)
      .first;
}

void summarise(Stability& report) {
  report.spectral_abscissa = -HUGE_VAL;
  for (const Complex& z : report.points) {
    report.spectral_radius = std::max(report.spectral_radius, std::abs(z));
    report.spectral_abscissa = std::max(report.spectral_abscissa, z.real());
  }
  if (report.spectral_abscissa > 0) return;
  report.max_step_euler = report.max_step_rk4 = HUGE_VAL;
  for (const Complex& z : report.points) {
    const double size = std::abs(z);
    if (size == 0) continue;
    report.max_step_euler = std::min(report.max_step_euler, 2 * std::abs(z.real()) / size / size);
    if (size > rk4_roundness * report.spectral_radius) {
      report.max_step_rk4 = std::min(report.max_step_rk4, rk4_reach(z / size) / size);
    }
  }
}

}  // namespace
}  // namespace detail

Stability stability(const Operator<double>& op, const Conditions& conditions,
                    const std::optional<Operator<double>>& mass, const SolverOptions& linear) {
  const auto system = detail::System<double>::with_mass(op, conditions, mass);
  if (system->free_count() == 0) detail::fail("the conditions leave no unknown free");
  if (!system->rates().allFinite()) detail::fail(detail::undetermined);
  Stability report;
  report.numerical_abscissa = detail::numerical_abscissa(*system);
  const auto rightmost = detail::find_points(system, linear, report);
  detail::summarise(report);
  report.abscissa_error =
      rightmost ? detail::rounding_error(*system, *rightmost, linear) : HUGE_VAL;
  report.verdict = detail::verdict_on(report);
  try {
    report.condition_estimate = detail::Inverse<double>(system, 0, 1, linear).condition_estimate();
  } catch (const ConvergenceError&) {
    report.condition_estimate = HUGE_VAL;  // no iterative solve gets through
  }
  return report;
}

}  // namespace dqi
