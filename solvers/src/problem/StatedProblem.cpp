#include "StatedProblem.hpp"

#include <numeric>
#include <set>

namespace dqi::detail {
namespace {

template <class S>
void append(std::vector<StatedFormula<S>>& all, const std::vector<Formula<S>>& formulas,
            Place place) {
  for (const Formula<S>& f : formulas) {
    if (!f) fail("a formula of the problem is empty");
    all.push_back({f, place});
  }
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

/// Fills in what the formulas of a problem show.
template <class S>
class Analysis {
 public:
  Analysis(StatedProblem<S>& problem, Testing testing, double time)
      : p_(problem), probe_(problem.probe), count_(static_cast<int>(problem.unknowns())) {
    if (!(p_.a < p_.b) || !is_finite(p_.b - p_.a))
      fail("an interval needs finite ends a < b, not ", p_.a, " and ", p_.b);
    if (count_ == 0) fail("the problem has no equation");
    if (!p_.guess.empty()) check_length(length(p_.guess), count_, "guesses, one for each unknown");
    check_finite(span_of(p_.constants), "the guesses of the constants");
    for (const double x : p_.jumps) {
      if (!(p_.a <= x && x <= p_.b)) fail("the jump at ", x, " lies outside the interval");
    }
    probe_ = FormulaProbe(count_, static_cast<int>(p_.constants.size()));
    probe_.time = time;
    for (auto* list : {&p_.equations, &p_.masses, &p_.conditions}) {
      for (StatedFormula<S>& formula : *list) find_slots(formula);
    }
    for (const StatedFormula<S>& condition : p_.conditions) {
      if (condition.slots.empty()) fail("a condition does not involve u");
    }
    find_typical_sizes();
    find_orders(testing);
    if (testing != Testing::in_time) share_out_conditions(testing);
  }

 private:
  double point_of(const StatedFormula<S>& formula, double fraction) const {
    if (formula.place == Place::left || formula.place == Place::right)
      return formula.place == Place::left ? p_.a : p_.b;
    return p_.a + (p_.b - p_.a) * fraction;
  }

  void find_slots(StatedFormula<S>& formula) {
    constexpr int points = 37;
    std::vector<char> reads(probe_.values.size());
    for (int k = 0; k < points; ++k) {
      probe_.scatter(k % 2 == 0 ? 1 : -1, k);
      probe_(formula.f, point_of(formula, (k + 0.5) / points), reads.data());
    }
    for (int slot = 0; slot < length(reads); ++slot) {
      if (reads[slot] != 0) formula.slots.push_back(slot);
    }
  }

  /// The unknown or, after those, the constant that a slot belongs to.
  int owner(int slot) const {
    return slot < count_ * Jet::width ? slot / Jet::width : slot - count_ * (Jet::width - 1);
  }

  double per_unit(int slot) const {
    return slot < count_ * Jet::width ? std::pow(p_.b - p_.a, -(slot % Jet::width)) : 1;
  }

  /// For each unknown whose size is still 0, the largest at which it begins to tell in a formula.
  VectorXd implied_sizes(const VectorXd& known) {
    for (int slot = 0; slot < probe_.typical.size(); ++slot)
      probe_.typical[slot] = known[owner(slot)] * per_unit(slot);
    probe_.scatter(1);
    VectorXd implied = known;
    for (const auto* list : {&p_.equations, &p_.conditions}) {
      for (const StatedFormula<S>& formula : *list) {
        for (const double fraction : {0.146, 0.528, 0.91}) {
          VectorXd least = VectorXd::Constant(known.size(), HUGE_VAL);
          for (const int slot : formula.slots) {
            const double size =
                known[owner(slot)] > 0
                    ? 0
                    : probe_.telling_size(formula.f, point_of(formula, fraction), slot);
            if (size > 0) least[owner(slot)] = std::min(least[owner(slot)], size / per_unit(slot));
          }
          implied = least.array().isFinite().select(implied.cwiseMax(least), implied);
        }
      }
    }
    return implied;
  }

  /// Sizes spread from the guesses and from the data, formula by formula.
  void find_typical_sizes() {
    constexpr int guess_points = 17;
    VectorXd sizes = VectorXd::Zero(count_ + length(p_.constants));
    for (Index k = 0; k < length(p_.guess); ++k) {
      for (int i = 0; i < guess_points; ++i)
        sizes[k] = std::fmax(
            sizes[k], std::abs(p_.guess[k](p_.a + (p_.b - p_.a) * (i + 0.5) / guess_points)));
      if (!is_finite(sizes[k])) sizes[k] = 0;
    }
    for (Index k = 0; sizes.minCoeff(&k) == 0;) {
      const VectorXd before = std::exchange(sizes, implied_sizes(sizes));
      // Nothing gives a size to the solution of a homogeneous problem, so any will do.
      if (sizes == before)
        sizes[k] =
            k >= count_ && p_.constants[k - count_] != 0 ? std::abs(p_.constants[k - count_]) : 1;
    }
    implied_sizes(sizes);
  }

  void find_orders(Testing testing) {
    std::vector<Slots> slots;
    for (int k = 0; k < count_; ++k) {
      std::set<int> read(p_.equations[k].slots.begin(), p_.equations[k].slots.end());
      if (!p_.masses.empty()) read.insert(p_.masses[k].slots.begin(), p_.masses[k].slots.end());
      slots.emplace_back(read.begin(), read.end());
    }
    p_.orders.assign(count_, testing == Testing::in_time ? 0 : -1);
    for (int k = 0; k < count_; ++k) {
      for (const Slots& own : slots) p_.orders[k] = std::max(p_.orders[k], order_in(own, k));
      if (p_.orders[k] < 0)
        fail(count_ == 1 ? "the equation does not involve u"
                         : text("no equation involves unknown ", k + 1));
    }
    if (testing == Testing::in_time) return;
    const std::vector<int> matched = matched_equations(slots, p_.orders);
    for (auto* list : {&p_.equations, &p_.masses}) {
      const std::vector<StatedFormula<S>> given = *list;
      for (std::size_t k = 0; k < given.size(); ++k) (*list)[k] = given[matched[k]];
    }
  }

  /// Whether the factor on an unknown's highest derivative falls towards an end, against the
  /// others.
  bool is_singular(int unknown, double end, double other_end) {
    const int leading = unknown * Jet::width + p_.orders[unknown];
    const auto share = [&](const StatedFormula<S>& formula, double distance) -> double {
      const double x = end + distance * (other_end - end);
      if (!probe_.find_finite(formula.f, x)) return NAN;
      const S centre = probe_(formula.f, x);
      const auto effect = [&](int slot) {
        return std::abs(probe_.partial(formula.f, x, slot, centre)) * probe_.typical[slot];
      };
      double all = 0;
      for (const int slot : formula.slots) all += effect(slot);
      return effect(leading) / all;
    };
    const bool leads_in_mass = order_in(p_.equations[unknown].slots, unknown) < p_.orders[unknown];
    const StatedFormula<S>& formula = (leads_in_mass ? p_.masses : p_.equations)[unknown];
    if (share(formula, inner_distance) <= singular_fall * share(formula, outer_distance))
      return true;
    if (p_.masses.empty() || leads_in_mass) return false;
    // The mass is one of the others, whatever its units are.
    const auto against_mass = [&](double distance) {
      const double x = end + distance * (other_end - end);
      probe_.scatter(1);
      return std::abs(probe_.coefficient(formula.f, x, leading, S(0)) /
                      probe_(p_.masses[unknown].f, x));
    };
    return against_mass(inner_distance) <= singular_fall * against_mass(outer_distance);
  }

  void share_out_conditions(Testing testing) {
    const Index order = std::accumulate(p_.orders.begin(), p_.orders.end(), Index{0});
    const Index needed = (p_.periodic ? 0 : order) + length(p_.constants);
    const Index given = length(p_.conditions);
    Index missing = needed - given;
    for (int k = 0; k < count_; ++k) {
      std::array<int, 2> held{};
      for (const StatedFormula<S>& condition : p_.conditions) {
        if (condition.place != Place::integral && order_in(condition.slots, k) >= 0)
          ++held[condition.place == Place::left ? 0 : 1];
      }
      std::array<bool, 2> singular{};
      if (!p_.periodic && testing == Testing::weighted_residuals)
        singular = {is_singular(k, p_.a, p_.b), is_singular(k, p_.b, p_.a)};
      p_.has_singular_end |= singular[0] || singular[1];
      // The ends give up rows equally, and an odd one goes where most of the conditions lie.
      const bool odd_right =
          missing > 0 && singular[0] != singular[1] ? singular[1] : held[1] > held[0];
      const int right = (p_.orders[k] + (odd_right ? 1 : 0)) / 2;
      std::array<int, 2> rows{p_.orders[k] - right, right};
      p_.replaced_at_joints.push_back(rows);
      for (int side = 0; side < 2; ++side) {
        for (; missing > 0 && singular[side] && rows[side] > held[side]; --missing) --rows[side];
      }
      p_.replaced_at_ends.push_back(
          p_.periodic && testing == Testing::collocation ? std::array<int, 2>{} : rows);
    }

    if (missing == -1 && (p_.periodic || p_.conditions.back().place == Place::integral)) {
      p_.free_constant_of = p_.conditions.back().slots.front() / Jet::width;
      if (*p_.free_constant_of < count_) return;
    }
    if (missing < 0 && p_.periodic)
      fail("a periodic problem has no ends; it takes only one condition, to fix a free constant");
    if (missing != 0) {
      fail("a problem of order ", order, p_.constants.empty() ? "" : " with unknown constants",
           " needs ", needed, needed == 1 ? " condition" : " conditions", ", but has ", given);
    }
  }

  StatedProblem<S>& p_;
  FormulaProbe& probe_;
  int count_;
};

}  // namespace

StatedProblem<double> stated(const BoundaryProblem& problem, Testing testing, double time) {
  StatedProblem<double> p{
      problem.a, problem.b, problem.periodic, problem.jumps, problem.constants, problem.guess, {},
      {},        {}};
  append(p.equations, problem.equations, Place::everywhere);
  append(p.conditions, problem.left, Place::left);
  append(p.conditions, problem.right, Place::right);
  append(p.conditions, problem.integrals, Place::integral);
  const Analysis<double> analysis(p, testing, time);
  return p;
}

StatedProblem<Complex> stated(const EigenProblem& problem, Testing testing) {
  if (problem.periodic && problem.left.size() + problem.right.size() > 0)
    fail("a periodic eigenproblem has no ends, and takes no conditions");
  StatedProblem<Complex> p{problem.a, problem.b, problem.periodic, problem.jumps, {}, {}, {},
                           {},        {}};
  append(p.equations, problem.op, Place::everywhere);
  append(p.masses, problem.mass, Place::everywhere);
  for (int k = 0; k < p.unknowns() && problem.mass.empty(); ++k)
    p.masses.push_back({[k](double, const Jet& u) { return u(0, k); }, Place::everywhere});
  check_length(length(p.masses), p.unknowns(),
               "formulas for the mass, one for each of the operator");
  append(p.conditions, problem.left, Place::left);
  append(p.conditions, problem.right, Place::right);
  const Analysis<Complex> analysis(p, testing, 0);
  return p;
}

template <class S>
Features StatedProblem<S>::features() const {
  Features found{jumps};
  FormulaProbe at = probe;
  for (const auto* list : {&equations, &masses}) {
    for (const StatedFormula<S>& formula : *list) {
      if (!at.find_finite(formula.f, a + 0.4142 * (b - a))) continue;
      const auto value = [&](double x) {
        const S z = at(formula.f, x);
        return std::real(z) + 0.618 * std::imag(z);  // no usual pair of parts cancels in this
      };
      find_features(value, a, b, found);
    }
  }
  return found;
}

template <class S>
void StatedProblem<S>::check_degree(int degree, int least) const {
  for (const StatedFormula<S>& condition : conditions) {
    for (Index k = 0; k < unknowns(); ++k) least = std::max(least, order_in(condition.slots, k));
  }
  if (degree < least)
    fail("order ", highest_order(), " needs a degree of at least ", least, ", not ", degree);
}

template struct StatedProblem<double>;
template struct StatedProblem<Complex>;

}  // namespace dqi::detail
