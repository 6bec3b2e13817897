#include "line_evolution.hpp"

#include <dqi/assembly/Rule.hpp>

#include <numeric>

namespace dqi::detail {
namespace {

/// The factor on a slot, or NaN if it depends on u or on the time. The phase, from 0 to 1, shifts
/// the times between `from` and `to` at which it is compared.
double steady_factor(FormulaProbe& at, const Formula<double>& f, double x, int slot, double from,
                     double to, double phase) {
  double factor = NAN;
  for (int k = 0; k < 5; ++k) {
    at.time = from + (to - from) * (k + phase) / 5;
    at.scatter(k % 2 == 0 ? 0.4 : -1.7, k);
    const double near = at(f, x);
    const double rest = at.with(f, x, slot, 0);
    const double slope = at.coefficient(f, x, slot, rest, k % 2 == 0 ? 1 : -1);
    if (k == 0) factor = slope;
    const double misfit = near - rest - slope * at.values[slot];
    if (slope != factor || !(std::abs(misfit) <= linearity * (std::abs(near) + std::abs(rest))))
      return NAN;
  }
  return factor;
}

/// A condition on the slope of an unknown of second order, which is nonlinear or changes with time.
/// It is a boundary term of that unknown's equation, as if that had been integrated by parts.
struct FluxCondition {
  /// The outward slope by which the condition is missed, times the factor on u''.
  double flux(const StatedProblem& problem, FormulaProbe& at) const {
    const double x = problem.end_of(condition);
    const Formula<double>& equation = problem.equations[problem.owner(slope)].f;
    const double misfit = at(condition.f, x);
    return (condition.side() == 0 ? -1 : 1) * at.partial(equation, x, slope + 1, at(equation, x)) *
           misfit / at.partial(condition.f, x, slope, misfit);
  }

  StatedFormula condition;
  int slope;
};

/// Gives the conditions that are linear and do not change, and adds the others to `fluxes`.
Conditions linear_conditions(const StatedProblem& problem, const Discretisation& rule, double from,
                             double to, std::vector<FluxCondition>& fluxes) {
  const Index size = problem.unknowns() * rule.size();
  FormulaProbe at = problem.probe;
  Conditions all;
  for (const StatedFormula& condition : problem.conditions) {
    const double x = problem.end_of(condition);
    const VectorXd factors = tabulated(length(condition.slots), [&](Index s) {
      return steady_factor(at, condition.f, x, condition.slots[s], from, to, golden_part);
    });
    if (!is_finite(largest(factors))) {
      Slots slopes;
      std::copy_if(condition.slots.begin(), condition.slots.end(), std::back_inserter(slopes),
                   [](int slot) { return slot % Jet::width > 0; });
      if (slopes.size() != 1 || slopes[0] % Jet::width != 1 ||
          problem.orders[problem.owner(slopes[0])] != 2)
        fail(
            "a condition must be finite and linear in u, with coefficients that do not change, "
            "unless it gives the slope of an unknown of second order");
      fluxes.push_back({condition, slopes[0]});
      continue;
    }
    std::vector<Node<double>::Summand> terms;
    for (Index s = 0; s < factors.size(); ++s) {
      const int slot = condition.slots[s];
      if (factors[s] == 0) continue;
      if (slot % Jet::width >= problem.highest_order())
        fail("a condition must be of lower order than the equation");
      terms.push_back({rule.at_end(0, condition.side(), slot % Jet::width), factors[s], 0,
                       problem.owner(slot) * rule.size()});
    }
    if (terms.empty()) fail("a condition does not involve u");
    const Operator<double> row(Node<double>::sum(1, size, terms), {{1}, {size}, "condition"});
    all.emplace_back(row, [f = condition.f, x, at_rest = at.zeroed()](double t) mutable {
      at_rest.time = t;
      return -at_rest(f, x);
    });
  }
  return all;
}

/// Judges the conditions on one unknown by the factor on its highest derivative, at each site.
void check_ends(const StatedProblem& problem, Index unknown, VectorXd leading) {
  const int order = problem.orders[unknown];
  std::replace_if(leading.data(), leading.data() + leading.size(), std::not_fn(is_finite<double>),
                  0.0);
  const double negligible = vanishing_factor * largest(leading);
  for (Index i = 0; i < leading.size() && order > 0 && order % 2 == 0; ++i) {
    if ((order == 2 ? -1 : 1) * leading[i] <= negligible) continue;
    fail(
        "the equation is ill-posed, as the heat equation is backward in time: the highest "
        "derivative's factor must be ",
        order == 2 ? "positive" : "negative");
  }
  for (const bool left : {true, false}) {
    Index count = 0;
    for (const StatedFormula& condition : problem.conditions)
      count +=
          problem.owner(condition.slots[0]) == unknown && (condition.side() == 0) == left ? 1 : 0;
    const double factor = leading[left ? 0 : leading.size() - 1];
    const bool enters = (factor < 0) == (left == (order == 1));
    const int needed = problem.periodic ? 0 : (order + (enters ? 1 : 0)) / 2;
    const bool is_free =
        !problem.periodic && std::abs(factor) <= negligible && count <= (order + 1) / 2;
    if (count == needed || is_free) continue;
    fail(problem.unknowns() == 1 ? "this equation" : text("equation ", unknown + 1), " needs ",
         needed, needed == 1 ? " condition" : " conditions", " at the ", left ? "left" : "right",
         " end, not ", count);
  }
}

/// `at_sites` holds the equations' slopes at the start.
void check_well_posed(const StatedProblem& problem, const DiscreteProblem::Slopes& at_sites,
                      const std::vector<bool>& has_rate) {
  const Index count = problem.unknowns();
  const auto order = [&](Index equation, Index unknown) {
    return order_in(problem.equations[equation].slots, unknown);
  };
  // Equations that are coupled only through values are checked one by one.
  bool is_diagonal = true;
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j < count; ++j) is_diagonal &= j == k || order(k, j) <= 0;
  }
  for (const StatedFormula& condition : problem.conditions)
    is_diagonal &= problem.owner(condition.slots.front()) == problem.owner(condition.slots.back());
  for (Index k = 0; k < count && is_diagonal; ++k) {
    if (!has_rate[k]) continue;
    const Slots& slots = problem.equations[k].slots;
    const Index s =
        std::find(slots.begin(), slots.end(), k * Jet::width + problem.orders[k]) - slots.begin();
    check_ends(problem, k, s < length(slots) ? at_sites.of_formulas[k][s] : constant<double>(1, 0));
  }
  if ((is_diagonal && std::count(has_rate.begin(), has_rate.end(), false) == 0) ||
      count > most_counted_unknowns)
    return;

  // The order of a system is that of its symbol's determinant.
  std::vector<Index> columns(count);
  std::iota(columns.begin(), columns.end(), 0);
  int needed = 0;
  do {
    int sum = 0;
    for (Index k = 0; k < count; ++k)
      sum += order(k, columns[k]) >= 0        ? order(k, columns[k])
             : columns[k] == k && has_rate[k] ? 0
                                              : order_of_zero;
    needed = std::max(needed, problem.periodic ? 0 : sum);
  } while (std::next_permutation(columns.begin(), columns.end()));
  if (length(problem.conditions) != needed)
    fail("this system needs ", needed, needed == 1 ? " condition" : " conditions", ", not ",
         problem.conditions.size());
}

}  // namespace

RawEvolution<double> line_evolution(const StatedProblem& problem,
                                    const QuasiInterpolant<double>& qi, const Discretisation& rule,
                                    const std::vector<int>& constrained, double from, double to) {
  std::vector<bool> has_rate(problem.unknowns(), true);
  for (const int k : constrained) {
    if (k < 0 || k >= problem.unknowns()) fail("there is no unknown ", k, " to be constrained");
    has_rate[k] = false;
  }
  // The equations alone, with 0 for whatever they are not given.
  const auto rates = std::make_shared<StatedProblem>(problem);
  rates->conditions.clear();
  rates->probe = problem.probe.zeroed();
  rates->probe.time = from;
  const DiscreteProblem discrete(*rates, rule);
  const VectorXd samples = discrete.from_functions(problem.guess, {});
  check_finite(span_of(samples), "the initial values");
  std::vector<FluxCondition> fluxes;
  const Conditions conditions = linear_conditions(problem, rule, from, to, fluxes);
  check_well_posed(problem, DiscreteProblem(*rates, *on_samples(qi)).slopes(&samples), has_rate);

  // Terms that are linear and do not change are implicit, and the source has the others. Each point
  // is probed at times of its own, so that together they see a brief change.
  const VectorXd phases = probe(length(rule.points), 0);
  FormulaProbe at = problem.probe;
  DiscreteProblem::Slopes steady;
  std::vector<Slots> in_source(problem.unknowns());
  std::vector<Node<double>::Summand> masses;
  for (Index k = 0; k < problem.unknowns(); ++k) {
    if (has_rate[k]) masses.push_back({qi.mass().node(), 1, k * qi.size(), k * qi.size()});
    DiscreteProblem::Columns& columns = steady.of_formulas.emplace_back();
    for (const int slot : problem.equations[k].slots) {
      VectorXd& factors = columns.emplace_back(constant<double>(phases.size(), 0));
      for (Index i = 0; i < factors.size(); ++i) {
        factors[i] = steady_factor(at, problem.equations[k].f, rule.points[i], slot, from, to,
                                   phases[i] - 0.5);
        if (is_finite(factors[i])) continue;
        factors = constant<double>(factors.size(), 0);
        in_source[k].push_back(slot);
        break;
      }
    }
  }
  const auto form = [&](const NodePtr<double>& matrix) {
    return as_form(qi, Operator<double>(matrix, {}));
  };
  // L takes the part of each flux that undoes its own term in u'' at that end.
  const Index n = rule.size();
  std::vector<Node<double>::Summand> ends;
  for (const auto& [condition, slope] : fluxes) {
    const Index k = problem.owner(slope);
    const int side = condition.side();
    const double factor = steady_factor(at, problem.equations[k].f, problem.end_of(condition),
                                        slope + 1, from, to, golden_part);
    if (is_finite(factor))
      ends.push_back(
          {Node<double>::product(rule.at_end(0, side, 0)->transposed(), rule.at_end(0, side, 1)),
           side == 0 ? factor : -factor, k * n, k * n});
  }
  const NodePtr<double> in_op = Node<double>::sum(samples.size(), samples.size(), ends);
  const NodePtr<double> inside = discrete.assembled(steady).first;
  RawEvolution<double> evolution{form(ends.empty() ? inside : combination(inside, 1, in_op)),
                                 conditions,
                                 form(Node<double>::sum(samples.size(), samples.size(), masses)),
                                 {}};
  for (Index k = 0; k < problem.unknowns(); ++k) rates->equations[k].slots = in_source[k];

  // A source that reads neither u nor t is evaluated once.
  bool varies = !std::all_of(in_source.begin(), in_source.end(), std::mem_fn(&Slots::empty));
  rates->probe.reads_time = &varies;
  const VectorXd first = discrete.residual(samples);
  rates->probe.reads_time = nullptr;
  if (!varies && largest(first) == 0 && fluxes.empty()) return evolution;
  evolution.source = [=, &problem, &rule](double t, const double* u, double* loads) {
    rates->probe.time = t;
    const VectorXd state = copy_of<double>({u, first.size()});
    VectorXd sum = varies ? discrete.residual(state) : first;
    if (!fluxes.empty()) add_times(in_op, state, -1, sum);
    for (const FluxCondition& c : fluxes) {
      FormulaProbe end = problem.probe.zeroed();
      end.time = t;
      for (Index k = 0; k < problem.unknowns(); ++k) {
        for (int order = 0; order <= problem.orders[k]; ++order)
          end.values[k * Jet::width + order] =
              rule.end_value(0, c.condition.side(), order, u + k * n);
      }
      sum[problem.owner(c.slope) * n + c.condition.side() * (n - 1)] -= c.flux(problem, end);
    }
    std::copy_n(sum.data(), sum.size(), loads);
  };
  return evolution;
}

}  // namespace dqi::detail
