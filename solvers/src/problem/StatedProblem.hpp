#pragma once

#include "../features.hpp"
#include "FormulaProbe.hpp"

#include <algorithm>
#include <optional>

namespace dqi::detail {

using Functions = std::vector<std::function<double(double)>>;

/// Where a formula holds.
enum class Place { left, right, integral, everywhere };

template <class S>
struct StatedFormula {
  Formula<S> f;
  Place place;
  /// What it reads, in order.
  Slots slots{};
};

/// Collocation takes no singular end without its conditions, and joins a period by its grid.
enum class Testing { weighted_residuals, collocation, in_time };

/// A problem on an interval, checked, with what its formulas show of its structure. An eigenproblem
/// is complex and has masses.
template <class S>
struct StatedProblem {
  Index unknowns() const { return length(equations); }
  int highest_order() const { return *std::max_element(orders.begin(), orders.end()); }
  /// The size that an unknown is likely to have. The constants are counted after the unknowns.
  double typical_size(Index k) const {
    return probe.typical[k < unknowns() ? k * Jet::width : k + unknowns() * (Jet::width - 1)];
  }
  /// The jumps and the peaks of the equations, as functions of x.
  Features features() const;
  /// Throws unless the degree has the derivatives that the problem reads, and is at least `least`.
  void check_degree(int degree, int least) const;

  double a;
  double b;
  bool periodic;
  std::vector<double> jumps;
  std::vector<double> constants;
  Functions guess;
  /// One for each unknown, whose highest derivative it holds.
  std::vector<StatedFormula<S>> equations;
  std::vector<StatedFormula<S>> masses;
  /// Those at the left end, at the right end, and on integrals.
  std::vector<StatedFormula<S>> conditions;

  FormulaProbe probe{0, 0};
  std::vector<int> orders{};
  /// For each unknown, how many of its equations conditions replace at the two ends of the
  /// interval, and at those of a piece between jumps.
  std::vector<std::array<int, 2>> replaced_at_ends{};
  std::vector<std::array<int, 2>> replaced_at_joints{};
  /// The unknown whose free constant a surplus condition fixes, if there is one.
  std::optional<int> free_constant_of{};
  bool has_singular_end = false;
};

/// In time the equations stay in their order, and the conditions are not counted.
StatedProblem<double> stated(const BoundaryProblem& problem, Testing testing, double time = 0);
StatedProblem<Complex> stated(const EigenProblem& problem, Testing testing);

/// The highest derivative of an unknown among some slots; -1 if there is none.
inline int order_in(const Slots& slots, Index unknown) {
  int order = -1;
  for (const int slot : slots) order = slot / Jet::width == unknown ? slot % Jet::width : order;
  return order;
}

}  // namespace dqi::detail
