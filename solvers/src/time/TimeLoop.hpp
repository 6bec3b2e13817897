#pragma once

#include "GrowthWatch.hpp"
#include "Scheme.hpp"

namespace dqi::detail {

/// What the source and the conditions' values will do over a run, with u held as it starts.
struct Forecast {
  double largest_step;
  /// The forcing is faint until the first time, and strongest at the second.
  double onset;
  double peak;
  /// If the source did not depend on t, this says whether it still does not between two times, for
  /// another u. The steps may be longer than the largest for as long as that holds.
  std::function<bool(double from, double to, const VectorXd& u)> is_steady{};
};

/// Also adds the jumps that it finds to the dynamics' own `jumps`: a step's estimate of its error
/// can miss one altogether. The forecast refers to the run.
Forecast forecast(const Integration& run, const VectorXd& u, const std::optional<double>& max_step,
                  std::vector<double>& jumps);

/// When a run's steps have become too many or too short.
struct StepLimits {
  Index most_attempts;
  /// Whether steps of the largest length count among the attempts.
  bool counts_largest = true;
  /// What to add to the message when the attempts have run out.
  const char* advice = "";
  double least = 0;
};

/// Takes a scheme through time. It owns the choice of steps, jumps, rejection and failure, and
/// hands the run to the additive scheme if another finds that it needs Newton's method.
class TimeLoop {
 public:
  /// Refers to the run.
  TimeLoop(const Integration& run, std::unique_ptr<Scheme> scheme, Forecast ahead,
           const StepLimits& limits);

  /// The scheme that holds the state at present.
  Scheme& scheme() { return *scheme_; }
  /// False if an event stops the run on the way. Throws a ConvergenceError, which says when and
  /// why, if it cannot get there.
  bool advance_to(double time);

  /// A second scheme that takes each step in two halves, if one is given. It is dropped if it
  /// fails.
  std::unique_ptr<Scheme> shadow;
  /// Called with the time after each step.
  std::function<void(double)> progress;
  /// They take the parts of the state.
  std::vector<RawEvent<double>> events;

 private:
  bool cross(const SmoothInterval& interval);
  double event_value(std::size_t k, double t, const VectorXd& u) const;
  /// Whether an event's function has crossed 0 since the last step, if it now has this value.
  bool has_crossed(std::size_t k, double value) const;
  /// Attempts the step again so that it ends just past the first event in it, and gives its length.
  double cut_at_event(const SmoothInterval& interval, double t, double step);
  /// Delivers the events at which the last step ended. False if one stops the run.
  bool deliver_events(const SmoothInterval& interval);
  void refuse_chatter(double t);
  double largest_step() const { return ahead_.is_steady ? HUGE_VAL : ahead_.largest_step; }
  /// The next of some equal steps over the remaining time.
  double next_step(double remaining);
  /// Whether a step with this relative error stands. Sets the length wanted of the next.
  bool judge(double error);
  [[noreturn]] void give_up(const std::string& reason);

  const Integration& run_;
  std::unique_ptr<Scheme> scheme_;
  Forecast ahead_;
  StepLimits limits_;
  /// Not asked for an equation of second order, whose modes are checked beforehand.
  GrowthWatch watch_;
  double time_ = run_.from;
  double wanted_;
  double last_ = wanted_;
  Index attempts_ = 0;
  bool follows_rejection_ = false;
  std::vector<double> event_values_;
  int chattering_looks_ = 0;
};

}  // namespace dqi::detail
