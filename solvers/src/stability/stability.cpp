#include <dqi/solvers/stability.hpp>

#include "../linear/Inverse.hpp"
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

/// Only the slowest modes feel the whole interval.
Points line_outline(const System<double>::Ptr& system, const SystemEntries<double>& entries,
                    const SolverOptions& linear) {
  const Index sites = system->size() / system->space().components;
  FrozenSymbols all;
  const auto add_symbols = [&](Index site) {
    const std::optional<FrozenSymbols> symbols = frozen_symbols(entries, site);
    if (symbols) append(all.points, symbols->points);
    if (symbols) append(all.long_waves, symbols->long_waves);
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
  for (const Index centre : centres) append(all.points, trapped_modes(entries, centre, false));
  append(all.points, trapped_modes(entries, stiffest, !smooth_at_top));

  const auto top = std::max_element(all.long_waves.begin(), all.long_waves.end(),
                                    [](Complex a, Complex b) { return a.real() < b.real(); });
  const Points slowest =
      slowest_modes(system, top == all.long_waves.end() ? 0 : top->real(), linear);
  append(all.points, slowest.empty() ? all.long_waves : slowest);
  return all.points;
}

Points box_outline(const System<double>::Ptr& system, const SolverOptions& linear) {
  const auto [top, rightmost, resolution] = arnoldi_extremes(system);
  Points points = slowest_modes(system, 0, linear);
  if (points.empty() || std::abs(rightmost) > resolution) points.push_back(rightmost);
  append(points, top);
  return points;
}

/// Fills in the points, by the first estimator that applies.
void find_points(const System<double>::Ptr& system, const SolverOptions& linear,
                 Stability& report) {
  Points& points = report.points;
  std::optional<SystemEntries<double>> entries;
  if (system->space().is_line() && system->op()->has_entries() && system->mass()->has_entries()) {
    points = circulant_spectrum(entries.emplace(*system));
  } else if (system->size() > largest_whole_spectrum) {
    points = separable_spectrum(*system);
  }
  if (points.empty() && system->size() <= largest_whole_spectrum) points = dense_spectrum(*system);
  if (!points.empty()) return;
  report.is_estimate = true;
  points = entries ? line_outline(system, *entries, linear) : box_outline(system, linear);
  if (points.empty()) fail<ConvergenceError>("no part of the spectrum could be estimated");
  // The operator is real, so its spectrum is symmetric about the real axis.
  for (Index k = length(points) - 1; k >= 0; --k) {
    if (points[k].imag() != 0) points.push_back(std::conj(points[k]));
  }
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
  detail::find_points(system, linear, report);
  detail::summarise(report);
  try {
    report.condition_estimate = detail::Inverse<double>(system, 0, 1, linear).condition_estimate();
  } catch (const ConvergenceError&) {
    report.condition_estimate = HUGE_VAL;  // no iterative solve gets through
  }
  return report;
}

}  // namespace dqi
