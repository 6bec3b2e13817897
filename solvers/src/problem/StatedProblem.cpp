#include "StatedProblem.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

Slots slots_read(const BoundaryProblem& problem, const Formula<double>& f, double from, double to) {
  if (!f) fail("a formula of the problem is empty");
  constexpr int points = 37;
  Pointwise at(problem);
  std::vector<char> reads(at.values.size());
  for (int k = 0; k < points; ++k) {
    at.scatter(k % 2 == 0 ? 1 : -1, k);
    at(f, from + (to - from) * (k + 0.5) / points, reads.data());
  }
  Slots slots;
  for (int slot = 0; slot < length(reads); ++slot) {
    if (reads[slot] != 0) slots.push_back(slot);
  }
  return slots;
}

/// -1 if the unknown is not read.
int order_in(const Slots& slots, int unknown) {
  int order = -1;
  for (const int slot : slots) order = slot / Jet::width == unknown ? slot % Jet::width : order;
  return order;
}

/// Gives each unknown an equation that reads it to its order, by augmenting paths.
std::vector<int> matched_equations(const std::vector<Slots>& slots,
                                   const std::vector<int>& orders) {
  const int count = static_cast<int>(orders.size());
  std::vector<int> equation_of(count, -1);
  std::vector<char> tried;
  const std::function<bool(int)> place = [&](int equation) {
    for (int k = 0; k < count; ++k) {
      const int unknown = (equation + k) % count;
      if (tried[unknown] != 0 || order_in(slots[equation], unknown) != orders[unknown]) continue;
      tried[unknown] = 1;
      if (equation_of[unknown] >= 0 && !place(equation_of[unknown])) continue;
      equation_of[unknown] = equation;
      return true;
    }
    return false;
  };
  for (int equation = 0; equation < count; ++equation) {
    tried.assign(count, 0);
    if (!place(equation)) {
      fail("each equation must hold the highest derivative of an unknown of its own, and equation ",
           equation + 1, " does not; differentiate it, or eliminate an unknown");
    }
  }
  return equation_of;
}

/// Whether the factor on `leading` falls towards an end, against the others.
bool degenerates(const BoundaryProblem& problem, const Formula<double>& f, const Slots& slots,
                 int leading, double end, double other_end) {
  Pointwise at(problem);
  const auto share = [&](double distance) -> double {
    const double x = end + distance * (other_end - end);
    if (!at.find_finite(f, x)) return NAN;
    const double centre = at(f, x);
    const auto effect = [&](int slot) {
      const double own = at.values[slot];
      at.values[slot] += own == 0 ? 0.01 : own / 2;
      const double change = std::abs(at(f, x) - centre);
      at.values[slot] = own;
      return change;
    };
    double all = 0;
    for (const int slot : slots) all += effect(slot);
    return effect(leading) / all;
  };
  return share(1e-10) <= 0.2 * share(1e-8);
}

}  // namespace

std::vector<Formula<double>> Anatomy::conditions_of(const BoundaryProblem& problem) {
  std::vector<Formula<double>> all = problem.left;
  all.insert(all.end(), problem.right.begin(), problem.right.end());
  all.insert(all.end(), problem.integrals.begin(), problem.integrals.end());
  return all;
}

Anatomy::Anatomy(const BoundaryProblem& problem, Use use) {
  const double a = problem.a;
  const double b = problem.b;
  if (!(a < b) || !is_finite(b - a))
    fail("an interval needs finite ends a < b, not ", a, " and ", b);
  const int count = static_cast<int>(problem.equations.size());
  if (count == 0) fail("the problem has no equation");
  if (!problem.guess.empty())
    check_length(length(problem.guess), count, "guesses, one for each unknown");
  check_finite(span_of(problem.constants), "the guesses of the constants");
  for (const auto& f : problem.equations) equation_slots.push_back(slots_read(problem, f, a, b));
  for (const auto& f : problem.left) condition_slots.push_back(slots_read(problem, f, a, a));
  for (const auto& f : problem.right) condition_slots.push_back(slots_read(problem, f, b, b));
  for (const auto& f : problem.integrals) condition_slots.push_back(slots_read(problem, f, a, b));
  for (const Slots& slots : condition_slots) {
    if (slots.empty()) fail("a condition does not involve u");
  }
  orders.assign(count, -1);
  for (int k = 0; k < count; ++k) {
    for (const Slots& slots : equation_slots) orders[k] = std::max(orders[k], order_in(slots, k));
    if (orders[k] < 0)
      fail(count == 1 ? "the equation does not involve u"
                      : text("no equation involves unknown ", k + 1));
  }
  equation_of = matched_equations(equation_slots, orders);

  const Index order = std::accumulate(orders.begin(), orders.end(), Index{0});
  const Index needed = (problem.periodic ? 0 : order) + length(problem.constants);
  Index missing = needed - length(condition_slots);
  const Index lefts = length(problem.left);
  for (int k = 0; k < count; ++k) {
    std::array<int, 2> held{};
    for (Index c = 0; c < lefts + length(problem.right); ++c)
      held[c < lefts ? 0 : 1] += order_in(condition_slots[c], k) >= 0 ? 1 : 0;
    std::array<bool, 2> singular{};
    for (int side = 0; side < 2 && !problem.periodic && use == Use::weighted_residuals; ++side) {
      singular[side] =
          degenerates(problem, problem.equations[equation_of[k]], equation_slots[equation_of[k]],
                      k * Jet::width + orders[k], side == 0 ? a : b, side == 0 ? b : a);
      has_singular_end |= singular[side];
    }
    // The ends give up rows equally, and an odd one goes where most of the conditions lie.
    const bool odd_right =
        missing > 0 && singular[0] != singular[1] ? singular[1] : held[1] > held[0];
    const int right = (orders[k] + (odd_right ? 1 : 0)) / 2;
    std::array<int, 2> rows{orders[k] - right, right};
    yielded_at_joints.push_back(rows);
    for (int side = 0; side < 2; ++side) {
      for (; missing > 0 && singular[side] && rows[side] > held[side]; --missing) --rows[side];
    }
    yielded.push_back(problem.periodic && use == Use::collocation ? std::array<int, 2>{} : rows);
  }
  if (missing == -1 && (problem.periodic || !problem.integrals.empty())) {
    floating = condition_slots.back().front() / Jet::width;
    if (*floating < count) return;
  }
  if (missing < 0 && problem.periodic)
    fail("a periodic problem has no ends; it takes only one condition, to fix a free constant");
  if (missing != 0) {
    fail("a problem of order ", order, problem.constants.empty() ? "" : " with unknown constants",
         " needs ", needed, needed == 1 ? " condition" : " conditions", ", but has ",
         condition_slots.size());
  }
}

}  // namespace dqi::detail
