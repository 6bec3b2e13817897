#pragma once

#include "FormulaProbe.hpp"

#include <array>
#include <optional>

namespace dqi::detail {

/// What a problem's formulas show of its structure, once checked.
struct Anatomy {
  /// Collocation takes no singular end without its conditions, and joins a period by its grid.
  enum class Use { weighted_residuals, collocation };

  Anatomy(const BoundaryProblem& problem, Use use);

  /// The left, right and integral conditions, in that order.
  static std::vector<Formula<double>> conditions_of(const BoundaryProblem& problem);

  /// What each equation and each condition reads.
  std::vector<Slots> equation_slots;
  std::vector<Slots> condition_slots;
  /// For each unknown: its order, the equation that determines it, and how many of that equation's
  /// rows make way for conditions at the two ends of the interval, and of a piece at a joint.
  std::vector<int> orders;
  std::vector<int> equation_of;
  std::vector<std::array<int, 2>> yielded;
  std::vector<std::array<int, 2>> yielded_at_joints;
  /// Whose free constant the surplus condition fixes, if there is one.
  std::optional<int> floating;
  bool has_singular_end = false;

  int highest_order() const { return *std::max_element(orders.begin(), orders.end()); }
};

}  // namespace dqi::detail
