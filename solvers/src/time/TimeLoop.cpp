#include "TimeLoop.hpp"

namespace dqi::detail {

TimeLoop::TimeLoop(const Integration& run, std::unique_ptr<Scheme> scheme, Forecast ahead,
                   const StepLimits& limits)
    : run_(run),
      scheme_(std::move(scheme)),
      ahead_(std::move(ahead)),
      limits_(limits),
      watch_(run.dynamics, run.from, scheme_->state()),
      wanted_(std::min(ahead_.largest_step, scheme_->first_share() * (run.to - run.from))) {
  if (ahead_.onset > run.from)
    scheme_->expect_forcing(std::min(ahead_.peak, run.to - wanted_), wanted_);
}

double TimeLoop::next_step(double remaining) {
  // Rounding must make neither one more step, nor a new step of the old one.
  const double slack = same_step * remaining + time_rounding * (std::abs(time_) + remaining);
  const double count = std::max(std::ceil((remaining - slack) / wanted_), 1.0);
  if (std::abs(remaining - count * last_) > slack) last_ = remaining / count;
  return last_;
}

bool TimeLoop::judge(double error) {
  const double factor =
      is_finite(error) ? step_safety * std::pow(error, -1.0 / scheme_->error_order()) : 0.25;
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

void TimeLoop::give_up(const std::string& reason) {
  const std::string message = text("the run cannot go on at t = ", time_, ": ", reason);
  if (!run_.velocity) watch_.give_up(time_, message);
  fail<ConvergenceError>(message);
}

void TimeLoop::hand_over(std::unique_ptr<Scheme>& scheme) const {
  const std::unique_ptr<Scheme> former = std::exchange(scheme, additive_runge_kutta(run_));
  scheme->take_over(*former);
}

void TimeLoop::cross(const SmoothInterval& interval) {
  if (interval.jumps_at_start || interval.from == run_.from) {
    scheme_->restart(interval);
    if (shadow) shadow->restart(interval);
    if (!is_finite(largest(run_.dynamics.source(interval.inside(interval.from), scheme_->state()))))
      fail<ConvergenceError>("the source is not finite at t = ", interval.from);
  }
  const double duration = interval.to - interval.from;
  CompensatedSum<double> elapsed;
  for (bool arrived = false; !arrived;) {
    if ((limits_.counts_largest || wanted_ < ahead_.largest_step) &&
        attempts_++ >= limits_.most_attempts)
      give_up(text("it has taken max_steps = ", limits_.most_attempts, " steps", limits_.advice));
    const double remaining = duration - elapsed.value();
    const double step = next_step(remaining);
    const double least = time_rounding * std::max(elapsed.value(), eps * duration);
    if (wanted_ < remaining / 2 && wanted_ <= std::max(least, limits_.least)) {
      give_up(
          text("the step shrank to nothing where |u| is ", rounded_text(largest(scheme_->state())),
               "; the solution blows up",
               run_.dynamics.has_source() ? ", or the source is not finite or jumps there" : ""));
    }
    const double t = interval.from + elapsed.value();
    if (ahead_.is_steady && step > ahead_.largest_step &&
        !ahead_.is_steady(t, t + step, scheme_->state())) {
      ahead_.is_steady = nullptr;
      wanted_ = ahead_.largest_step;
      continue;
    }
    if (t + step > ahead_.onset) scheme_->sizes().expected.setZero();
    if (!judge(scheme_->attempt(interval, t, step))) {
      ++run_.work.rejected_steps;
      scheme_->allow_for_rounding(interval.inside(t), step);
      continue;
    }
    scheme_->accept(step);
    for (int half = 0; half < 2 && shadow; ++half) {
      shadow->sizes().rounding = scheme_->sizes().rounding;
      if (!is_finite(shadow->attempt(interval, t + half * step / 2, step / 2))) shadow = nullptr;
      if (shadow) shadow->accept(step / 2);
    }
    ++run_.work.steps;
    elapsed.add(step);
    arrived = step > 0.75 * remaining;
    time_ = arrived ? interval.to : interval.from + elapsed.value();
    if (!run_.velocity) watch_.check(time_, scheme_->state());
    if (progress) progress(time_);
    if (!scheme_->needs_newton(interval.inside(time_), step)) continue;
    hand_over(scheme_);
    if (shadow) hand_over(shadow);
  }
}

void TimeLoop::advance_to(double time) {
  if (!(time > time_)) return;
  for (const SmoothInterval& interval : run_.dynamics.intervals(time_, time)) cross(interval);
}

}  // namespace dqi::detail
