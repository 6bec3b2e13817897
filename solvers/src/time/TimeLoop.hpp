#pragma once

#include "GrowthWatch.hpp"
#include "Scheme.hpp"
#include "forecast.hpp"

namespace dqi::detail {

/// The bounds on a run's steps.
struct StepLimits {
  double first;
  double largest;
  Index most_attempts = std::numeric_limits<Index>::max();
  /// Whether steps of the largest length count among those.
  bool counts_largest = true;
  /// What to add when they have run out.
  const char* advice = "";
  double least = 0;
};

/// Takes a scheme through time. It owns the choice of steps, jumps, rejection and failure.
template <class S>
class TimeLoop {
 public:
  /// Refers to the dynamics, the scheme and the counts.
  TimeLoop(const Dynamics<S>& dynamics, Scheme<S>& scheme, double from, const StepLimits& limits,
           SimulationWork& work);

  double time() const { return time_; }
  /// Throws a ConvergenceError, which says when and why, if it cannot get there.
  void advance_to(double time);
  /// While a forcing is still faint, measures the fields that are 0 against what one step of it at
  /// its peak would give. The tail of a pulse then costs no steps.
  void await_onset(const Forecast<S>& ahead, double end);

  /// Lets the steps pass their largest length for as long as it holds; see Forecast.
  decltype(Forecast<S>::is_steady) is_steady;
  /// A second scheme that takes each step in two halves, if one is given. It is dropped if it
  /// fails.
  Scheme<S>* shadow = nullptr;
  /// Called with the time after each step.
  std::function<void(double)> progress;
  /// False for an equation of second order, whose modes are checked beforehand.
  bool watches_growth = true;

 private:
  void cross(const SmoothInterval& interval);
  double largest_step() const { return is_steady ? HUGE_VAL : limits_.largest; }
  /// The next of some equal steps over the remaining time.
  double next_step(double remaining);
  /// Whether a step with this relative error stands. Sets the length wanted of the next.
  bool judge(double error);
  [[noreturn]] void give_up(const std::string& reason);

  const Dynamics<S>& dynamics_;
  Scheme<S>& scheme_;
  StepLimits limits_;
  SimulationWork& work_;
  GrowthWatch<S> watch_;
  double start_;
  double time_;
  double onset_;
  double wanted_;
  double last_;
  Index attempts_ = 0;
  bool follows_rejection_ = false;
};

}  // namespace dqi::detail
