#include <dqi/solvers/stability.hpp>
#include <dqi/solvers/symbol.hpp>

#include "spectral.hpp"

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>

namespace dqi {
namespace detail {
namespace {

constexpr Index largest_whole_spectrum = 400;

std::vector<Complex> circulant_spectrum(const Pencil& pencil) {
  const Index n = pencil.constraints.size();
  const auto stiffness = stencil_at(*pencil.stiffness->stored(), 0, true);
  const auto mass = stencil_at(*pencil.mass->stored(), 0, true);
  double size = 0;
  for (const auto& entry : stiffness) size += std::abs(entry.second);
  std::vector<Complex> values(n);
  for (Index k = 0; k <= n / 2; ++k) {
    const double theta = 2 * 3.141592653589793238 * static_cast<double>(k) / static_cast<double>(n);
    const Complex weight = stencil_symbol(mass, theta);
    if (weight == 0.0) fail(undetermined);
    const double noise = 8 * eps * size / std::abs(weight);
    Complex value = without_noise(stencil_symbol(stiffness, theta) / weight, noise);
    if (std::abs(value.imag()) <= noise) value.imag(0);
    values[(n - k) % n] = std::conj(value);
    values[k] = value;
  }
  return values;
}

std::vector<Complex> dense_spectrum(const Pencil& pencil) {
  const VectorXcd values = all_modes(pencil, false).values;
  const double noise = 256 * eps * largest(values.cwiseAbs());
  std::vector<Complex> points;
  for (const Complex& value : values) {
    points.push_back(std::abs(value) <= noise ? 0 : without_noise(value, noise));
  }
  return points;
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
    if (size > 0.8 * report.spectral_radius) {
      report.max_step_rk4 = std::min(report.max_step_rk4, rk4_reach(z / size) / size);
    }
  }
}

}  // namespace
}  // namespace detail

Stability stability(const Operator<double>& op, const Conditions& conditions,
                    const std::optional<Operator<double>>& mass) {
  const detail::Pencil pencil(op, conditions, mass);
  if (pencil.constraints.free_count() == 0) detail::fail("the conditions leave no unknown free");
  if (!pencil.rates().allFinite()) detail::fail(detail::undetermined);
  Stability report;
  if (conditions.empty() && detail::is_circulant(*pencil.stiffness->stored()) &&
      detail::is_circulant(*pencil.mass->stored())) {
    report.points = detail::circulant_spectrum(pencil);
  } else if (op.rows() <= detail::largest_whole_spectrum) {
    report.points = detail::dense_spectrum(pencil);
  } else {
    report.points = detail::spectrum_outline(pencil);
    report.is_estimate = true;
  }
  detail::summarise(report);
  try {
    report.condition_estimate =
        detail::Factorisation(pencil.stiffness, pencil.constraints.space()).condition_estimate();
  } catch (const ConvergenceError&) {
    report.condition_estimate = HUGE_VAL;  // no iterative solve gets through
  }
  return report;
}

}  // namespace dqi
