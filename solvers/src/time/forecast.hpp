#pragma once

#include "Dynamics.hpp"

namespace dqi::detail {

/// What the source and the conditions' values will do over a run, with u held as it starts.
template <class S>
struct Forecast {
  double largest_step;
  /// The forcing is faint until the first time, and strongest at the second.
  double onset;
  double peak;
  /// If the source did not depend on t, this says whether it still does not between two times, for
  /// another u. The steps may be longer than the largest for as long as that holds.
  std::function<bool(double from, double to, const Vector<S>& u)> is_steady{};
};

/// Also gives the dynamics the jumps that it finds: a step's estimate of its error can miss one
/// altogether. Adds the source's calls to `calls`.
template <class S>
Forecast<S> forecast(Dynamics<S>& dynamics, const Vector<S>& u, double from, double to,
                     const std::optional<double>& max_step, Index& calls);

}  // namespace dqi::detail
