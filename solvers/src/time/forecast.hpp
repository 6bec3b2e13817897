#pragma once

#include "Dynamics.hpp"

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

}  // namespace dqi::detail
