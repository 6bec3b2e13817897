#include <dqi/solvers/symbol.hpp>

#include "../linear/Inverse.hpp"
#include "estimators.hpp"
#include "thresholds.hpp"

#include <algorithm>

namespace dqi::detail {
namespace {

Points without_rounding(const VectorXcd& values) {
  const double noise = product_rounding * largest(values);
  Points points;
  points.reserve(values.size());
  for (const Complex& value : values) {
    points.push_back(std::abs(value.imag()) <= noise && std::abs(value.real()) <= noise
                         ? 0
                         : without_noise(value, noise));
  }
  return points;
}

}  // namespace

Points circulant_spectrum(const SystemEntries<double>& entries) {
  if (!entries.system.replaced().empty() || !is_circulant(*entries.stiffness->stored()) ||
      !is_circulant(*entries.mass->stored())) {
    return {};
  }
  const Index n = entries.system.size();
  const auto stiffness = stencil_at(*entries.stiffness->stored(), 0, n);
  const auto mass = stencil_at(*entries.mass->stored(), 0, n);
  double size = 0;
  for (const auto& entry : stiffness) size += std::abs(entry.second);
  Points values(n);
  for (Index k = 0; k <= n / 2; ++k) {
    const double theta = 2 * pi * static_cast<double>(k) / static_cast<double>(n);
    const Complex weight = stencil_symbol(mass, theta);
    if (weight == 0.0) fail(undetermined);
    const double noise = symbol_rounding / 2 * size / std::abs(weight);
    Complex value = without_noise(stencil_symbol(stiffness, theta) / weight, noise);
    if (std::abs(value.imag()) <= noise) value.imag(0);
    values[(n - k) % n] = std::conj(value);
    values[k] = value;
  }
  return values;
}

Points separable_spectrum(const System<double>& system) {
  return without_rounding(separable_values(system));
}

Points dense_spectrum(const System<double>& system) {
  return without_rounding(all_modes(system, false).values);
}

Points arnoldi_extremes(const System<double>::Ptr& system) {
  const Inverse<double> recovery(system, 1, 0, {});
  recovery.require_regular(undetermined);
  double shift = 0;
  const LinearMap map{system->free_count(), [&](const double* x, double* y) {
                        const Eigen::Map<const VectorXd> w(x, system->free_count());
                        const VectorXd u = recovery.solve(system->padded(w));
                        Eigen::Map<VectorXd>(y, w.size()) =
                            system->free_part(system->tested(times(system->op(), u))) + shift * w;
                      }};
  const std::optional<Modes> top = arnoldi(map, {2, extreme_tolerance, 300});
  if (!top) fail<ConvergenceError>("the estimate of the spectral radius did not converge");
  // Seen from far to the left, the furthest value is the rightmost, up to radius^2 / (2 shift).
  // Unlike the real part, that distance breaks the tie in a spectrum that is all imaginary.
  const double radius = std::abs(top->values[0]);
  shift = radius / (4 * extreme_tolerance);
  const std::optional<Modes> right =
      arnoldi(map, {2, 4 * extreme_tolerance * extreme_tolerance, 300});
  if (!right) fail<ConvergenceError>("the estimate of the spectral abscissa did not converge");
  const double resolution = 4 * extreme_tolerance * radius;
  Points found{without_noise(right->values[0] - shift, resolution)};
  for (const Complex& value : top->values) found.push_back(without_noise(value, resolution));
  return found;
}

}  // namespace dqi::detail
