#include "TimeLoop.hpp"

namespace dqi::detail {

template <class S>
TimeLoop<S>::TimeLoop(const Dynamics<S>& dynamics, Scheme<S>& scheme, double from,
                      const StepLimits& limits, SimulationWork& work)
    : dynamics_(dynamics),
      scheme_(scheme),
      limits_(limits),
      work_(work),
      watch_(*dynamics.system(), from, scheme.state()),
      start_(from),
      time_(from),
      onset_(from),
      wanted_(std::min(limits.first, limits.largest)),
      last_(wanted_) {}

template <class S>
void TimeLoop<S>::await_onset(const Forecast<S>& ahead, double end) {
  FieldSizes& sizes = scheme_.sizes();
  if (ahead.onset <= start_ || sizes.peaks().minCoeff() > 0) return;
  const double t = std::min(ahead.peak, end - wanted_);
  const SmoothInterval interval{t, t + wanted_, false, false};
  scheme_.restart(interval);
  if (!is_finite(scheme_.attempt(interval, t, wanted_))) return;
  sizes.expected =
      (sizes.peaks().array() > 0).select(0, dynamics_.system()->fields().sizes(scheme_.proposal()));
  onset_ = ahead.onset;
}

template <class S>
double TimeLoop<S>::next_step(double remaining) {
  // Rounding must make neither one more step, nor a new step of the old one.
  const double slack = same_step * remaining + time_rounding * (std::abs(time_) + remaining);
  const double count = std::max(std::ceil((remaining - slack) / wanted_), 1.0);
  if (std::abs(remaining - count * last_) > slack) last_ = remaining / count;
  return last_;
}

template <class S>
bool TimeLoop<S>::judge(double error) {
  const double factor =
      is_finite(error) ? step_safety * std::pow(error, -1.0 / scheme_.error_order()) : 0.25;
  const bool follows_rejection = std::exchange(follows_rejection_, !(error <= 1));
  if (!(error <= 1)) {
    wanted_ = last_ * std::max(factor, greatest_shrinking);
    return false;
  }
  const double next = last_ * std::min(factor, follows_rejection ? 1 : greatest_growth);
  if (factor < kept_below || next > kept_above * wanted_ || next >= largest_step())
    wanted_ = std::min(next, largest_step());
  return true;
}

template <class S>
void TimeLoop<S>::give_up(const std::string& reason) {
  const std::string message = text("the run cannot go on at t = ", time_, ": ", reason);
  if (watches_growth) watch_.give_up(time_, message);
  fail<ConvergenceError>(message);
}

template <class S>
void TimeLoop<S>::cross(const SmoothInterval& interval) {
  if (interval.jumps_at_start || interval.from == start_) {
    scheme_.restart(interval);
    if (shadow) shadow->restart(interval);
    if (!is_finite(largest(dynamics_.source(interval.inside(interval.from), scheme_.state()))))
      fail<ConvergenceError>("the source is not finite at t = ", interval.from);
  }
  const double duration = interval.to - interval.from;
  CompensatedSum<double> elapsed;
  for (bool arrived = false; !arrived;) {
    if ((limits_.counts_largest || wanted_ < limits_.largest) &&
        attempts_++ >= limits_.most_attempts)
      give_up(text("it has taken max_steps = ", limits_.most_attempts, " steps", limits_.advice));
    const double remaining = duration - elapsed.value();
    const double step = next_step(remaining);
    const double least = time_rounding * std::max(elapsed.value(), eps * duration);
    if (wanted_ < remaining / 2 && wanted_ <= std::max(least, limits_.least)) {
      give_up(
          text("the step shrank to nothing where |u| is ", rounded_text(largest(scheme_.state())),
               "; the solution blows up",
               dynamics_.problem().source ? ", or the source is not finite or jumps there" : ""));
    }
    const double t = interval.from + elapsed.value();
    if (is_steady && step > limits_.largest && !is_steady(t, t + step, scheme_.state())) {
      is_steady = nullptr;
      wanted_ = limits_.largest;
      continue;
    }
    if (t + step > onset_) scheme_.sizes().expected.setZero();
    if (!judge(scheme_.attempt(interval, t, step))) {
      ++work_.rejected_steps;
      scheme_.allow_for_rounding(interval.inside(t), step);
      continue;
    }
    scheme_.accept(step);
    for (int half = 0; half < 2 && shadow; ++half) {
      shadow->sizes().rounding = scheme_.sizes().rounding;
      if (!is_finite(shadow->attempt(interval, t + half * step / 2, step / 2))) shadow = nullptr;
      if (shadow) shadow->accept(step / 2);
    }
    ++work_.steps;
    elapsed.add(step);
    arrived = step > 0.75 * remaining;
    time_ = arrived ? interval.to : interval.from + elapsed.value();
    if (watches_growth) watch_.check(time_, scheme_.state());
    if (progress) progress(time_);
  }
}

template <class S>
void TimeLoop<S>::advance_to(double time) {
  if (!(time > time_)) return;
  for (const SmoothInterval& interval : dynamics_.intervals(time_, time)) cross(interval);
}

DQI_FOR_SOLVER_SCALARS(TimeLoop);

}  // namespace dqi::detail
