#include "TimeLoop.hpp"

#include <boost/math/tools/toms748_solve.hpp>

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
  if (!run_.velocity) watch_.blame(time_, false);
  fail<ConvergenceError>("the run cannot go on at t = ", time_, ": ", reason);
}

double TimeLoop::event_value(std::size_t k, double t, const VectorXd& u) const {
  const double value = events[k].function(t, u.data());
  if (!is_finite(value)) fail<ConvergenceError>("event ", k, " is not finite at t = ", t);
  return value;
}

bool TimeLoop::has_crossed(std::size_t k, double value) const {
  const double before = event_values_[k];
  return before < 0 ? value >= 0 && events[k].direction >= 0
                    : before > 0 && value <= 0 && events[k].direction <= 0;
}

// Each try is a step of its own, so the state at an event is as accurate as any other.
double TimeLoop::cut_at_event(const SmoothInterval& interval, double t, double step) {
  for (std::size_t k = 0; k < events.size(); ++k) {
    const double last = event_value(k, t + step, scheme_->proposal());
    if (!has_crossed(k, last)) continue;
    const auto value_after = [&](double part) {
      if (!is_finite(scheme_->attempt(interval, t, part))) give_up("a step to an event failed");
      return event_value(k, t + part, scheme_->proposal());
    };
    const double width =
        std::max(event_share * run_.tolerance * step, time_rounding * (std::abs(t) + step));
    std::uintmax_t tries = most_event_tries;
    step = boost::math::tools::toms748_solve(
               value_after, 0.0, step, event_values_[k], last,
               [&](double a, double b) { return b - a <= width; }, tries)
               .second;
    value_after(step);
  }
  return step;
}

bool TimeLoop::deliver_events(const SmoothInterval& interval) {
  bool goes_on = true;
  bool has_happened = false;
  for (std::size_t k = 0; k < events.size(); ++k) {
    const double value = event_value(k, time_, scheme_->state());
    if (has_crossed(k, value)) {
      has_happened = true;
      goes_on = events[k].deliver(time_, scheme_->state().data()) && goes_on;
    }
    event_values_[k] = value;
  }
  if (!has_happened || !goes_on) return goes_on;
  // A callback may have changed the data, and the events' own functions.
  scheme_->restart({time_, interval.to, true, interval.jumps_at_end});
  if (shadow) shadow->restart({time_, interval.to, true, interval.jumps_at_end});
  for (std::size_t k = 0; k < events.size(); ++k)
    event_values_[k] = event_value(k, time_, scheme_->state());
  return true;
}

// At a switch, the source changes as much over a short way across u as over a long one. It chatters
// if that change pushes u back.
void TimeLoop::refuse_chatter(double t) {
  const Fields& fields = run_.dynamics.fields();
  const VectorXd& u = scheme_->state();
  const VectorXd nudge =
      scaled(fields.spread(scheme_->sizes().with(fields.sizes(u))), chatter_reach * run_.tolerance);
  bool is_seen = false;
  for (Index f = 0; f < fields.count() && !is_seen; ++f) {
    const auto push_back = [&, own = fields.only(f, nudge)](double reach) {
      const VectorXd fall = fields.only(
          f, plus(run_.source(t, plus(u, -reach, own)), -1, run_.source(t, plus(u, reach, own))));
      return *std::max_element(fall.data(), fall.data() + fall.size());
    };
    is_seen = push_back(1) > std::max(push_back(4) / 2, 0.0);
  }
  chattering_looks_ = is_seen ? chattering_looks_ + 1 : 0;
  if (chattering_looks_ == looks_until_chatter)
    give_up(
        "the source switches with u and pushes it back from both sides, so the solution "
        "chatters; smooth the switch, or give it a hysteresis with events");
}

bool TimeLoop::cross(const SmoothInterval& interval) {
  for (std::size_t k = event_values_.size(); k < events.size(); ++k)
    event_values_.push_back(event_value(k, time_, scheme_->state()));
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
    double step = next_step(remaining);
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
    if (attempts_ % attempts_between_looks == 0 && run_.dynamics.has_source() && !run_.velocity &&
        limits_.least == 0 && wanted_ < ahead_.largest_step / 2 &&
        run_.to - t > most_chattering_steps * wanted_)
      refuse_chatter(interval.inside(t));
    if (t + step > ahead_.onset) scheme_->sizes().expected.setZero();
    if (!judge(scheme_->attempt(interval, t, step))) {
      ++run_.work.rejected_steps;
      scheme_->allow_for_rounding(interval.inside(t), step);
      continue;
    }
    const double whole = std::exchange(step, cut_at_event(interval, t, step));
    scheme_->accept(step);
    for (int half = 0; half < 2 && shadow; ++half) {
      shadow->sizes().rounding = scheme_->sizes().rounding;
      if (!is_finite(shadow->attempt(interval, t + half * step / 2, step / 2))) shadow = nullptr;
      if (shadow) shadow->accept(step / 2);
    }
    ++run_.work.steps;
    elapsed.add(step);
    arrived = step == whole ? step > 0.75 * remaining : !(elapsed.value() < duration);
    time_ = arrived ? interval.to : interval.from + elapsed.value();
    if (!run_.velocity) watch_.check(time_, scheme_->state());
    if (progress) progress(time_);
    if (!deliver_events(interval)) return false;
    if (!scheme_->needs_newton(interval.inside(time_), step)) continue;
    scheme_ = scheme_->handed_over();
    if (shadow) shadow = shadow->handed_over();
  }
  return true;
}

bool TimeLoop::advance_to(double time) {
  if (!(time > time_)) return true;
  const std::vector<SmoothInterval> all = run_.dynamics.intervals(time_, time);
  return std::all_of(all.begin(), all.end(), [&](const auto& interval) { return cross(interval); });
}

}  // namespace dqi::detail
