#include <dqi/solvers/symbol.hpp>

#include "../linear/Inverse.hpp"
#include "estimators.hpp"

namespace dqi::detail {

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

double noise_in(const System<double>& system, const Eigenpair& pair) {
  const VectorXd squares =
      tabulated(system.size(), [&](Index i) { return std::norm(pair.vector[i]); });
  const auto weighed = [&](const NodePtr<double>& matrix) {
    return dot(squares, row_sizes(*system.tested(matrix)));
  };
  return symbol_rounding * weighed(system.op()) / weighed(system.mass());
}

Points whole_spectrum(const System<double>::Ptr& system, const SolverOptions& linear) {
  const VectorXcd values = system->size() <= largest_whole_spectrum
                               ? all_modes(*system, false).values
                               : separable_values(*system);
  const auto denoised = [](Complex value, double noise) {
    return std::abs(value) <= noise ? 0 : without_noise(value, noise);
  };
  double radius = largest(values);
  Points points(values.size());
  for (Index k = 0; k < values.size(); ++k)
    points[k] = denoised(values[k], product_rounding * radius);
  if (points.empty() || !is_graded(*system)) return points;
  // The least values are found again on their own scale, and then the least of those.
  for (Index count = length(points); count > 1 && radius > 0;) {
    const double unresolved = resolved_share * radius;
    const auto is_small = [&](const Complex& z) { return std::abs(z) < unresolved; };
    count = std::partition(points.begin(), points.begin() + count, is_small) - points.begin();
    if (count == 0 || rightmost_of(span_of(points)).real() > unresolved) break;
    if (count > largest_whole_spectrum) return {};
    try {
      const auto pairs =
          nearest_pairs<double>(system, count, 0, EigenOptions().max_restarts, linear);
      radius = std::abs(pairs.back().value);
      for (Index k = 0; k < count; ++k)
        points[k] = denoised(pairs[k].value, noise_in(*system, pairs[k]) + solved_share * radius);
    } catch (const ConvergenceError&) {
      return {};
    }
  }
  return points;
}

Points arnoldi_extremes(const System<double>::Ptr& system, bool with_rightmost) {
  const Inverse<double> recovery(system, 1, 0, {});
  recovery.require_regular(undetermined);
  double shift = 0;
  const LinearMap map = real_map<double>(system->free_count(), [&](const VectorXd& w) {
    const VectorXd u = recovery.solve(system->padded(w));
    return plus(system->free_part(system->tested(times(system->op(), u))), shift, w);
  });
  const int restarts = EigenOptions().max_restarts;
  const std::optional<Modes> top = arnoldi(map, {2, extreme_tolerance, restarts});
  if (!top) fail<ConvergenceError>("the estimate of the spectral radius did not converge");
  // Seen from far to the left, the furthest value is the rightmost, up to radius^2 / (2 shift).
  // Unlike the real part, that distance breaks the tie in a spectrum that is all imaginary.
  const double radius = std::abs(top->values[0]);
  shift = radius / (4 * extreme_tolerance);
  const std::optional<Modes> right =
      with_rightmost ? arnoldi(map, {2, 4 * extreme_tolerance * extreme_tolerance, restarts})
                     : std::nullopt;
  const double resolution = 4 * extreme_tolerance * radius;
  // The search for the rightmost eigenvalue can do without this start.
  Points found;
  if (right) found.push_back(without_noise(right->values[0] - shift, resolution));
  for (const Complex& value : span_of(top->values))
    found.push_back(without_noise(value, resolution));
  return found;
}

}  // namespace dqi::detail
