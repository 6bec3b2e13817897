#include "GrowthWatch.hpp"

#include "../stability/estimators.hpp"

namespace dqi::detail {
namespace {

constexpr const char* weak_cure =
    "take the weak form, from mass(), stiffness() and advection(), which is stable at every degree";

/// The eigenvalues on the scale of the grid, as far as they can be had cheaply. False modes are
/// among them.
template <class S>
Points grid_scale_modes(const System<S>& system) {
  const Space& space = system.space();
  if (space.axes()[0].degree == 0 || !system.op()->has_entries() || !system.mass()->has_entries())
    return {};
  Points points;
  try {
    VectorXcd values = !space.is_box() ? VectorXcd() : separable_values(system, true);
    if (values.size() == 0 && system.size() <= largest_watched_spectrum)
      values = all_modes(system, false).values;
    points.assign(values.data(), values.data() + values.size());
    if (points.empty() && !space.is_box()) {
      const SystemEntries<S> entries(system);
      for (const Index end : {Index{0}, space.sites() - 1}) {
        const Points trapped = trapped_modes(entries, end, true);
        points.insert(points.end(), trapped.begin(), trapped.end());
      }
    }
  } catch (const Error&) {
    return {};  // a singular mass has no such spectrum
  }
  double radius = 0;
  for (const Complex& z : points) radius = std::max(radius, std::abs(z));
  points.erase(std::remove_if(points.begin(), points.end(),
                              [&](Complex z) { return std::abs(z) <= grid_scale_share * radius; }),
               points.end());
  return points;
}

std::string describe_value(Complex z) {
  return z.imag() == 0 ? rounded_text(z.real())
                       : text(rounded_text(z.real()), z.imag() < 0 ? " - " : " + ",
                              rounded_text(std::abs(z.imag())), "i");
}

/// Whether a second difference is a good part of what it can be at most.
bool is_ragged(const Space& space, const VectorXd& u) {
  const double bound = 0.5 * largest(u);
  Index stride = u.size() / space.size;
  for (const Index size : space.sizes()) {
    for (Index i = stride; i + stride < u.size(); ++i) {
      const bool steep = std::abs(u[i - stride] - 2 * u[i] + u[i + stride]) > bound;
      if (steep && (i / stride + 1) % size > 1) return true;
    }
    stride *= size;
  }
  return false;
}

}  // namespace

void refuse_growing_oscillations(const System<double>& system) {
  if (is_symmetric(system)) {
    const VectorXd ripple = times(system.trial(), signed_probe<double>(system.size(), 0));
    if (dot(ripple, times(system.op(), ripple)) * dot(ripple, times(system.mass(), ripple)) <= 0)
      return;
  }
  for (const Complex& value : grid_scale_modes(system)) {
    const Complex rate = std::sqrt(value);
    if (rate.real() <= least_growth_rate * std::abs(rate)) continue;
    fail("the operator has the eigenvalue ", describe_value(value),
         ", so a false mode would grow like exp(", rounded_text(rate.real()), " t); ",
         value.imag() == 0 || system.is_weak()
             ? "check the sign of L, which is -stiffness() for a wave"
             : weak_cure);
  }
}

void GrowthWatch::blame(double t, bool only_oscillating) {
  if (!modes_)
    modes_ = std::visit([](const auto& system) { return grid_scale_modes(*system); },
                        dynamics_.system());
  Complex worst = 0;
  for (const Complex& z : *modes_) {
    if (z.real() > worst.real() && (!only_oscillating || std::abs(z.imag()) > z.real())) worst = z;
  }
  if (worst.real() * (t - start_) < least_blamed_exponent) return;
  fail<ConvergenceError>("the solution blew up by t = ", rounded_text(t),
                         " because the operator is unstable: it has a growing mode on the scale of "
                         "the grid, with the eigenvalue ",
                         describe_value(worst), "; ",
                         dynamics_.is_weak() || worst.imag() == 0
                             ? "check its signs and the side of its conditions"
                             : weak_cure);
}

void GrowthWatch::check(double t, const VectorXd& u) {
  const double size = largest(u);
  if (size <= next_look_) return;
  next_look_ = suspect_growth * size;
  if (is_ragged(dynamics_.space(), u)) blame(t, true);
}

}  // namespace dqi::detail
