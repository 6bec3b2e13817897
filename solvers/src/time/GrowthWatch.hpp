#pragma once

#include "Dynamics.hpp"

namespace dqi::detail {

/// Throws an Error if M u'' = L u has modes on the scale of the grid that grow.
void refuse_growing_oscillations(const System<double>& system);

/// Tells a run that has blown up through a false mode of M u' = L u from one that merely grows.
class GrowthWatch {
 public:
  GrowthWatch(const Dynamics& dynamics, double start, const VectorXd& initial)
      : dynamics_(dynamics), start_(start), next_look_(suspect_growth * largest(initial)) {}

  /// Throws a ConvergenceError if u has become such a mode. It looks each time that u has grown.
  void check(double t, const VectorXd& u);
  /// Throws a ConvergenceError that names the fastest growing mode, if it has had the time to
  /// matter.
  void blame(double t, bool only_oscillating);

 private:
  const Dynamics& dynamics_;
  double start_;
  double next_look_;
  std::optional<std::vector<Complex>> modes_;
};

}  // namespace dqi::detail
