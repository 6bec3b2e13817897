#include "StatedProblem.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

template <class S>
void append(std::vector<StatedFormula>& all, const std::vector<Formula<S>>& formulas, Place place) {
  for (const Formula<S>& f : formulas) {
    if (!f) fail("a formula of the problem is empty");
    if constexpr (is_complex<S>) {
      all.push_back({{}, place, f});
      all.back().f = all.back().mixed(1, golden_part);  // no usual pair of parts cancels in this
    } else {
      all.push_back({f, place});
    }
  }
}

}  // namespace

StatedProblem::StatedProblem(const BoundaryProblem& problem, Testing testing, double time)
    : a(problem.a),
      b(problem.b),
      periodic(problem.periodic),
      jumps(problem.jumps),
      constants(problem.constants),
      guess(problem.guess) {
  append(equations, problem.equations, Place::everywhere);
  append(conditions, problem.left, Place::left);
  append(conditions, problem.right, Place::right);
  append(conditions, problem.integrals, Place::integral);
  analyse(testing, time);
}

StatedProblem::StatedProblem(const EigenProblem& problem, Testing testing)
    : a(problem.a), b(problem.b), periodic(problem.periodic), jumps(problem.jumps) {
  if (periodic && problem.left.size() + problem.right.size() > 0)
    fail("a periodic eigenproblem has no ends, and takes no conditions");
  append(equations, problem.op, Place::everywhere);
  append(masses, problem.mass, Place::everywhere);
  for (int k = 0; k < unknowns() && problem.mass.empty(); ++k)
    append<Complex>(masses, {[k](double, const Jet& u) { return u(0, k); }}, Place::everywhere);
  check_length(length(masses), unknowns(), "formulas for the mass, one for each of the operator");
  append(conditions, problem.left, Place::left);
  append(conditions, problem.right, Place::right);
  analyse(testing, 0);
}

void StatedProblem::analyse(Testing testing, double time) {
  if (!(a < b) || !is_finite(b - a))
    fail("an interval needs finite ends a < b, not ", a, " and ", b);
  if (equations.empty()) fail("the problem has no equation");
  if (!guess.empty()) check_length(length(guess), unknowns(), "guesses, one for each unknown");
  check_finite(span_of(constants), "the guesses of the constants");
  for (const double x : jumps) {
    if (!(a <= x && x <= b)) fail("the jump at ", x, " lies outside the interval");
  }
  probe = FormulaProbe(static_cast<int>(unknowns()), static_cast<int>(constants.size()));
  probe.time = time;
  for (auto* list : {&equations, &masses, &conditions}) {
    for (StatedFormula& formula : *list) find_slots(formula);
  }
  find_typical_sizes();
  find_orders(testing);
  if (testing != Testing::in_time) share_out_conditions(testing);
  replaced_at_ends.resize(unknowns());
  std::fill(probe.values.begin(), probe.values.end(), NAN);
}

void StatedProblem::find_slots(StatedFormula& formula) {
  constexpr int points = 37;
  std::vector<char> reads(probe.values.size());
  for (int k = 0; k < points; ++k) {
    probe.scatter(k % 2 == 0 ? 1 : -1, k);
    probe(formula.f, point_of(formula, (k + 0.5) / points), reads.data());
  }
  for (int slot = 0; slot < length(reads); ++slot) {
    if (reads[slot] != 0) formula.slots.push_back(slot);
  }
  if (formula.slots.empty() && formula.place != Place::everywhere)
    fail("a condition does not involve u");
}

// An unknown whose size is still 0 gets the largest at which it begins to tell in a formula. False
// if none does.
bool StatedProblem::spread_sizes() {
  const VectorXd known = typical;
  for (int slot = 0; slot < length(probe.typical); ++slot)
    probe.typical[slot] = known[owner(slot)] * per_unit(slot);
  probe.scatter(1);
  for (const auto* list : {&equations, &conditions}) {
    for (const StatedFormula& formula : *list) {
      for (const double fraction : {0.146, 0.528, 0.91}) {
        std::vector<double> least(known.size(), NAN);
        for (const int slot : formula.slots) {
          if (known[owner(slot)] > 0) continue;
          const double size = probe.telling_size(formula.f, point_of(formula, fraction), slot);
          least[owner(slot)] = std::fmin(least[owner(slot)], size / per_unit(slot));
        }
        for (Index k = 0; k < known.size(); ++k)
          typical[k] = is_finite(least[k]) ? std::max(typical[k], least[k]) : typical[k];
      }
    }
  }
  return !std::equal(known.data(), known.data() + known.size(), typical.data());
}

// Sizes spread from the guesses and from the data, formula by formula.
void StatedProblem::find_typical_sizes() {
  constexpr int guess_points = 17;
  typical = tabulated(unknowns() + length(constants), [&](Index k) {
    double size = 0;
    for (int i = 0; i < guess_points && k < length(guess); ++i)
      size = std::fmax(size, std::abs(guess[k](a + (b - a) * (i + 0.5) / guess_points)));
    return is_finite(size) ? size : 0;
  });
  for (Index k = 0; k < typical.size(); ++k) {
    const double given = k < unknowns() ? 0 : std::abs(constants[k - unknowns()]);
    // Nothing gives a size to the solution of a homogeneous problem, so any will do.
    while (typical[k] == 0) {
      if (!spread_sizes()) typical[k] = given > 0 ? given : 1;
    }
  }
  spread_sizes();
}

// Also gives each unknown an equation that reads it to its order, by augmenting paths.
void StatedProblem::find_orders(Testing testing) {
  const Index count = unknowns();
  const auto order = [&](Index equation, Index k) {
    return std::max(order_in(equations[equation].slots, k),
                    masses.empty() ? -1 : order_in(masses[equation].slots, k));
  };
  orders.assign(count, testing == Testing::in_time ? 0 : -1);
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j < count; ++j) orders[k] = std::max(orders[k], order(j, k));
    if (orders[k] < 0)
      fail(count == 1 ? "the equation does not involve u"
                      : text("no equation involves unknown ", k + 1));
  }
  if (testing == Testing::in_time) return;
  std::vector<Index> equation_of(count, -1);
  std::vector<char> tried;
  const std::function<bool(Index)> place = [&](Index equation) {
    for (Index j = 0; j < count; ++j) {
      const Index k = (equation + j) % count;
      if (order(equation, k) != orders[k] || std::exchange(tried[k], 1) != 0) continue;
      if (equation_of[k] >= 0 && !place(equation_of[k])) continue;
      equation_of[k] = equation;
      return true;
    }
    return false;
  };
  for (Index equation = 0; equation < count; ++equation) {
    tried.assign(count, 0);
    if (place(equation)) continue;
    fail("each equation must hold the highest derivative of an unknown of its own, and equation ",
         equation + 1, " does not; differentiate it, or eliminate an unknown");
  }
  for (auto* list : {&equations, &masses}) {
    const std::vector<StatedFormula> given = *list;
    for (std::size_t k = 0; k < given.size(); ++k) (*list)[k] = given[equation_of[k]];
  }
}

// Whether the factor on an unknown's highest derivative falls towards an end, against the others.
bool StatedProblem::is_singular(int unknown, double end, double other_end) {
  const int leading = unknown * Jet::width + orders[unknown];
  const bool leads_in_mass = order_in(equations[unknown].slots, unknown) < orders[unknown];
  const StatedFormula& formula = (leads_in_mass ? masses : equations)[unknown];
  const auto falls = [&](const auto& share) {
    return share(end + inner_distance * (other_end - end)) <=
           singular_fall * share(end + outer_distance * (other_end - end));
  };
  const auto against_terms = [&](double x) -> double {
    if (!probe.find_finite(formula.f, x)) return NAN;
    const auto effect = [&, centre = probe(formula.f, x)](int slot) {
      return std::abs(probe.partial(formula.f, x, slot, centre)) * probe.typical[slot];
    };
    double all = 0;
    for (const int slot : formula.slots) all += effect(slot);
    return effect(leading) / all;
  };
  // The mass is one of the others, whatever its units are.
  const auto against_mass = [&](double x) {
    probe.scatter(1);
    return std::abs(probe.coefficient(formula.f, x, leading, 0) / probe(masses[unknown].f, x));
  };
  return falls(against_terms) || (!masses.empty() && !leads_in_mass && falls(against_mass));
}

void StatedProblem::share_out_conditions(Testing testing) {
  const Index order = std::accumulate(orders.begin(), orders.end(), Index{0});
  const Index needed = (periodic ? 0 : order) + length(constants);
  Index missing = needed - length(conditions);
  joins_ends = periodic && testing == Testing::weighted_residuals;
  for (int k = 0; k < unknowns(); ++k) {
    std::array<int, 2> held{};
    for (const StatedFormula& condition : conditions)
      held[condition.side()] += condition.is_at_end() && order_in(condition.slots, k) >= 0 ? 1 : 0;
    std::array<bool, 2> singular{};
    if (!periodic && testing == Testing::weighted_residuals)
      singular = {is_singular(k, a, b), is_singular(k, b, a)};
    has_singular_end |= singular[0] || singular[1];
    // The ends give up rows equally, and an odd one goes where most of the conditions lie.
    const bool odd_right =
        missing > 0 && singular[0] != singular[1] ? singular[1] : held[1] > held[0];
    const int right = (orders[k] + (odd_right ? 1 : 0)) / 2;
    std::array<int, 2> rows{orders[k] - right, right};
    replaced_at_joints.push_back(rows);
    for (int side = 0; side < 2; ++side) {
      for (; missing > 0 && singular[side] && rows[side] > held[side]; --missing) --rows[side];
    }
    if (!periodic || joins_ends) replaced_at_ends.push_back(rows);
  }

  if (missing == -1 && (periodic || conditions.back().place == Place::integral)) {
    free_constant_of = conditions.back().slots.front() / Jet::width;
    if (*free_constant_of < unknowns()) return;
  }
  if (missing < 0 && periodic)
    fail("a periodic problem has no ends; it takes only one condition, to fix a free constant");
  if (missing != 0) {
    fail("a problem of order ", order, constants.empty() ? "" : " with unknown constants",
         " needs ", needed, needed == 1 ? " condition" : " conditions", ", but has ",
         conditions.size());
  }
}

VectorXd StatedProblem::with_floors(const VectorXd& sizes, double share) const {
  const double greatest =
      largest(tabulated(unknowns(), [&](Index k) { return sizes[k] / typical[k]; }));
  return tabulated(sizes.size(), [&](Index k) {
    return std::max({sizes[k], (k < unknowns() ? share * greatest : 1) * typical[k],
                     std::numeric_limits<double>::min()});
  });
}

Features StatedProblem::features(Features known, double time) const {
  known.jumps.insert(known.jumps.end(), jumps.begin(), jumps.end());
  FormulaProbe at = probe;
  at.time = time;
  for (const auto* list : {&equations, &masses}) {
    for (const StatedFormula& formula : *list) {
      if (at.find_finite(formula.f, a + 0.4142 * (b - a)))
        find_features([&](double x) { return at(formula.f, x); }, a, b, known);
    }
  }
  return known;
}

void StatedProblem::check_degree(int degree, int least) const {
  for (const StatedFormula& condition : conditions) {
    for (Index k = 0; k < unknowns(); ++k) least = std::max(least, order_in(condition.slots, k));
  }
  if (degree < least)
    fail("order ", highest_order(), " needs a degree of at least ", least, ", not ", degree);
}

void StatedProblem::check_grid(const QuasiInterpolant<double>& qi, int least_degree) const {
  if (qi.grid().a() != a || qi.grid().b() != b || qi.grid().is_periodic() != periodic)
    fail("the grid, ", qi.grid(),
         ", must span the problem's interval, and be periodic if the problem is");
  check_degree(qi.degree(), least_degree);
}

}  // namespace dqi::detail
