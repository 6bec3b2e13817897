#pragma once

#include "GrowthWatch.hpp"
#include "Scheme.hpp"
#include "forecast.hpp"

namespace dqi::detail {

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
  /// Throws a ConvergenceError, which says when and why, if it cannot get there.
  void advance_to(double time);

  /// A second scheme that takes each step in two halves, if one is given. It is dropped if it
  /// fails.
  std::unique_ptr<Scheme> shadow;
  /// Called with the time after each step.
  std::function<void(double)> progress;

 private:
  void cross(const SmoothInterval& interval);
  double largest_step() const { return ahead_.is_steady ? HUGE_VAL : ahead_.largest_step; }
  /// The next of some equal steps over the remaining time.
  double next_step(double remaining);
  /// Whether a step with this relative error stands. Sets the length wanted of the next.
  bool judge(double error);
  void hand_over(std::unique_ptr<Scheme>& scheme) const;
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
};

}  // namespace dqi::detail
