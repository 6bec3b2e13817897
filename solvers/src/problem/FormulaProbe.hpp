#pragma once

#include "../types.hpp"

#include <dqi/solvers/BoundaryProblem.hpp>

namespace dqi::detail {

/// Places in a Jet's values.
using Slots = std::vector<int>;

/// Evaluates and differentiates a problem's formulas at one point.
class Pointwise {
 public:
  explicit Pointwise(const BoundaryProblem& problem)
      : values(VectorXd::Zero(length(problem.equations) * Jet::width + length(problem.constants))),
        unknowns_(static_cast<int>(problem.equations.size())),
        constants_(static_cast<int>(problem.constants.size())) {}

  double operator()(const Formula<double>& f, double x, char* reads = nullptr) const {
    return f(x, Jet(values.data(), unknowns_, constants_, time, reads));
  }

  /// Sets values of about this size, with no pattern.
  void scatter(double size, int seed = 0);
  /// Sets the first of several such states at which f is finite. False if there is none.
  bool find_finite(const Formula<double>& f, double x);

  /// The factor on one slot in an affine formula. The values must be 0, and f there is `rest`.
  double coefficient(const Formula<double>& f, double x, int slot, double rest);
  /// Whether f is linear but for a term without the unknowns. Leaves the values 0.
  bool is_affine(const Formula<double>& f, double x, const Slots& slots);
  /// By a difference. `centre` is f here, and `typical` the size of the slot elsewhere.
  double partial(const Formula<double>& f, double x, int slot, double centre, double typical);

  VectorXd values;
  double time = 0;

 private:
  int unknowns_;
  int constants_;
};

}  // namespace dqi::detail
