#include "Scheme.hpp"

#include "SourceDerivative.hpp"

namespace dqi::detail {

Scheme::Scheme(const Integration& run)
    : run_(run),
      u_(dynamics_.consistent(run.initial, dynamics_.values(run.from))),
      sizes_(run, fields_.sizes(u_)) {}

void Scheme::restart(const SmoothInterval& interval) {
  const double t = interval.inside(interval.from);
  if (interval.jumps_at_start && !dynamics_.has_stored() && dynamics_.has_regular_mass())
    u_ = dynamics_.solve_mass(dynamics_.times_mass(u_), dynamics_.values(t));
}

void Scheme::accept(double step) {
  sizes_.include(fields_.sizes(next_), step);
  std::swap(u_, next_);
}

std::unique_ptr<Scheme> Scheme::handed_over() const {
  std::unique_ptr<Scheme> successor = additive_runge_kutta(run_);
  successor->u_ = u_;
  successor->sizes_ = sizes_;
  return successor;
}

void Scheme::expect_forcing(double t, double step) {
  const VectorXd& peaks = sizes_.peaks();
  if (std::count(peaks.data(), peaks.data() + peaks.size(), 0.0) == 0) return;
  const SmoothInterval interval{t, t + step, false, false};
  restart(interval);
  if (!is_finite(attempt(interval, t, step))) return;
  const VectorXd reached = fields_.sizes(next_);
  sizes_.expected = tabulated(peaks.size(), [&](Index f) { return peaks[f] > 0 ? 0 : reached[f]; });
}

void Scheme::allow_for_rounding(double t, double step) {
  if (fields_.count() == 1) return;
  const VectorXd unmoved = run_.rate(t, u_);
  const VectorXd units = weighted(signed_probe<double>(u_.size(), 0), u_);
  VectorXd noise = constant<double>(u_.size(), 0);
  for (Index f = 0; f < fields_.count(); ++f) {
    VectorXd change = plus(run_.rate(t, plus(u_, 4 * eps, fields_.only(f, units))), -1, unmoved);
    std::fill_n(&change[fields_.first(f)], fields_.size(f), 0.0);
    noise = plus(std::move(noise), step, change);
  }
  if (!is_finite(largest(noise))) return;
  const VectorXd effect = fields_.sizes(response(noise, step));
  if (is_finite(largest(effect)))
    sizes_.rounding = scaled(effect, 1 / (rounding_share * run_.tolerance));
}

// Each look is a step of power iteration, which the next carries on.
bool Scheme::source_is_stiff(double t, double bound,
                             const std::function<VectorXd(const VectorXd&)>& stage) {
  const bool was_stiff = stiff_looks_ >= looks_until_stiff;
  if (calls_++ % steps_between_looks != 0) return was_stiff;
  const VectorXd sizes = sizes_.with(fields_.sizes(u_));
  const VectorXd units = fields_.spread(sizes);
  SourceDerivative slope(run_, t, u_, sizes);
  double growth = 0;
  const bool is_new = stiffest_.size() == 0;
  if (is_new) stiffest_ = plus(probe(u_.size(), 3), -0.9, constant<double>(u_.size(), 1));
  for (int k = 0; k < (is_new ? 3 : 1) && stiffest_.size() > 0; ++k) {
    const VectorXd direction = weighted(scaled(stiffest_, 1 / norm(stiffest_)), units);
    const VectorXd image = stage(dynamics_.tested(slope.along(direction)));
    stiffest_ =
        tabulated(u_.size(), [&](Index i) { return units[i] > 0 ? image[i] / units[i] : 0; });
    growth = norm(stiffest_);
    if (!(growth > 0 && is_finite(growth))) stiffest_ = VectorXd();
  }
  const bool is_high = is_finite(growth) && growth > (was_stiff ? stiff_down_to : 1) * bound;
  stiff_looks_ = is_high ? stiff_looks_ + 1 : 0;
  return stiff_looks_ >= looks_until_stiff;
}

}  // namespace dqi::detail
