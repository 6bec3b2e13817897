#include "LineEvolution.hpp"

#include "../adapt/Partition.hpp"
#include "../linear/Inverse.hpp"
#include "WeightedResiduals.hpp"

#include <dqi/assembly/Rule.hpp>

#include <numeric>

namespace dqi::detail {
namespace {

/// Gauss's rule on the grid's cells, cut further for the features.
WeightedResiduals rule_for(const QuasiInterpolant<double>& qi, const Features& features) {
  const Mesh<double>& mesh = qi.sampling().mesh();
  std::vector<double> knots = Mesher(mesh.a(), mesh.b(), features, {}, 1).first().knots();
  if (features.spikes.empty()) knots = features.jumps;
  for (Index j = 0; j <= mesh.cells(); ++j) knots.push_back(mesh.knot(j));
  std::sort(knots.begin(), knots.end());
  knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  return {{knots}, qi.degree()};
}

}  // namespace

LineEvolution::LineEvolution(const StatedProblem<double>& problem,
                             const QuasiInterpolant<double>& qi, double from, double to)
    : problem_(problem),
      qi_(qi),
      from_(from),
      to_(to),
      probe_(problem.probe),
      evolution_{zero(0, 0), {}, {}, {}} {
  const Index n = qi.size();
  const Index count = problem.unknowns();
  problem.check_degree(qi.degree(), problem.highest_order());
  samples_.resize(count * n);
  Features in_data;
  for (Index k = 0; k < count; ++k) {
    samples_.segment(k * n, n) = qi.sample(problem.guess[k]);
    find_features(problem.guess[k], problem.a, problem.b, in_data);
  }
  check_finite(span_of(samples_), "the initial values");
  evolution_.conditions = conditions();
  check_well_posed();

  Features features = in_data;
  StatedProblem<double> at_time = problem;
  for (const double fraction : {0.0, 0.382, 0.764}) {
    at_time.probe.time = from + fraction * (to - from);
    at_time.jumps = features.jumps;
    const Features own = at_time.features();
    features.jumps = own.jumps;
    features.spikes.insert(features.spikes.end(), own.spikes.begin(), own.spikes.end());
  }
  features.jumps.insert(features.jumps.end(), problem.jumps.begin(), problem.jumps.end());
  const WeightedResiduals rule = rule_for(qi, features);
  points_ = rule.points();
  for (int order = 0; order <= problem.highest_order(); ++order)
    trials_.push_back(qi.differentiation(order, points_).node());
  test_ = Node<double>::product(trials_[0]->transposed(), diagonal_node(rule.weights()));

  // Terms that are linear and do not change are implicit, and the source has the others.
  std::vector<Node<double>::Summand> terms;
  std::vector<Node<double>::Summand> masses;
  in_source_.resize(count);
  // Each point is probed at times of its own, so that together they see a brief change.
  const VectorXd phases = probe(points_.size(), 0).array() - 0.5;
  for (Index k = 0; k < count; ++k) {
    masses.push_back({qi.mass().node(), 1, k * n, k * n});
    for (const int slot : problem.equations[k].slots) {
      VectorXd factors = VectorXd::Zero(points_.size());
      bool is_steady = true;
      for (Index i = 0; i < points_.size() && is_steady; ++i)
        is_steady = is_finite(
            factors[i] = steady_factor(problem.equations[k].f, points_[i], slot, phases[i]));
      const int order = slot % Jet::width;
      if (!is_steady) {
        in_source_[k].push_back(slot);
      } else if ((factors.array() == factors[0]).all()) {
        terms.push_back({qi.form(0, order).node(), factors[0], k * n, slot / Jet::width * n});
      } else {
        const NodePtr<double> trial = Node<double>::product(diagonal_node(factors), trials_[order]);
        terms.push_back({Node<double>::product(test_, trial), 1, k * n, slot / Jet::width * n});
      }
    }
  }
  const auto form = [&](const std::vector<Node<double>::Summand>& blocks) {
    return as_form(qi, Operator<double>(Node<double>::sum(count * n, count * n, blocks), {}));
  };
  evolution_.op = form(terms);
  evolution_.mass = form(masses);
  evolution_.source = [this](double t, const double* u, double* loads) { source(t, u, loads); };

  // A source that reads neither u nor t is evaluated once.
  probe_.has_read_time = false;
  VectorXd steady(count * n);
  source(from, samples_.data(), steady.data());
  if (!probe_.has_read_time &&
      std::all_of(in_source_.begin(), in_source_.end(), std::mem_fn(&Slots::empty))) {
    evolution_.source = [steady](double, const double*, double* loads) {
      VectorXd::Map(loads, steady.size()) = steady;
    };
    if (steady.isZero(0)) evolution_.source = nullptr;
  }

  initial_ = samples_;
  if (in_data.jumps.empty() && in_data.spikes.empty()) return;
  for (Index k = 0; k < count; ++k)
    initial_.segment(k * n, n) = times(test_, points_.unaryExpr(problem.guess[k]));
  const auto system = System<double>::steady(*evolution_.mass, evolution_.conditions);
  initial_ = system->tested(initial_);
  system->place(from, initial_);
  initial_ = Inverse<double>(system, 0, 1, {}).solve(initial_);
}

void LineEvolution::source(double t, const double* u, double* loads) {
  const Index n = qi_.size();
  probe_.time = t;
  for (Index k = 0; k < problem_.unknowns(); ++k) {
    const Slots& slots = in_source_[k];
    MatrixXd derivatives(points_.size(), length(slots));
    for (Index s = 0; s < length(slots); ++s)
      trials_[slots[s] % Jet::width]->apply({u + slots[s] / Jet::width * n, &derivatives(0, s)});
    VectorXd values(points_.size());
    probe_.values.setZero();
    for (Index i = 0; i < points_.size(); ++i) {
      for (Index s = 0; s < length(slots); ++s) probe_.values[slots[s]] = derivatives(i, s);
      values[i] = probe_(problem_.equations[k].f, points_[i]);
    }
    test_->apply({values.data(), loads + k * n});
  }
}

double LineEvolution::steady_factor(const Formula<double>& f, double x, int slot, double phase) {
  double factor = NAN;
  for (int k = 0; k < 5; ++k) {
    probe_.time = from_ + (to_ - from_) * (k + phase) / 5;
    probe_.scatter(k % 2 == 0 ? 0.4 : -1.7, k);
    const double near = probe_(f, x);
    const double rest = probe_.with(f, x, slot, 0);
    const double slope = probe_.coefficient(f, x, slot, rest, k % 2 == 0 ? 1 : -1);
    if (k == 0) factor = slope;
    const double misfit = near - rest - slope * probe_.values[slot];
    if (slope != factor || !(std::abs(misfit) <= linearity * (std::abs(near) + std::abs(rest))))
      return NAN;
  }
  return factor;
}

Conditions LineEvolution::conditions() {
  Conditions all;
  for (const auto& [f, place, slots] : problem_.conditions) {
    const double x = place == Place::left ? problem_.a : problem_.b;
    std::vector<Node<double>::Summand> terms;
    for (const int slot : slots) {
      const double factor = steady_factor(f, x, slot, 0.618);
      if (!is_finite(factor))
        fail("a condition must be finite and linear in u, with coefficients that do not change");
      if (factor == 0) continue;
      if (slot % Jet::width >= problem_.highest_order())
        fail("a condition must be of lower order than the equation");
      terms.push_back(
          {qi_.at(x, slot % Jet::width).node(), factor, 0, slot / Jet::width * qi_.size()});
    }
    if (terms.empty()) fail("a condition does not involve u");
    const Operator<double> row(Node<double>::sum(1, samples_.size(), terms),
                               {{1}, {samples_.size()}, "condition"});
    all.emplace_back(row, [formula = f, x, at = probe_](double t) mutable {
      at.values.setZero();
      at.time = t;
      return -at(formula, x);
    });
  }
  return all;
}

// By the sign of the highest derivative's factor at the start.
void LineEvolution::check_ends(Index unknown, std::array<Index, 2> given) {
  const Index n = qi_.size();
  const int order = problem_.orders[unknown];
  const StatedFormula<double>& equation = problem_.equations[unknown];
  MatrixXd derivatives(n, length(equation.slots));
  for (Index s = 0; s < derivatives.cols(); ++s) {
    const int slot = equation.slots[s];
    derivatives.col(s) =
        qi_.differentiate(samples_.segment(slot / Jet::width * n, n), slot % Jet::width);
  }
  VectorXd leading(n);
  probe_.time = from_;
  for (Index i = 0; i < n; ++i) {
    const double x = qi_.sampling().site(i);
    for (Index s = 0; s < derivatives.cols(); ++s)
      probe_.values[equation.slots[s]] = derivatives(i, s);
    leading[i] = probe_.partial(equation.f, x, static_cast<int>(unknown) * Jet::width + order,
                                probe_(equation.f, x));
    if (!is_finite(leading[i])) leading[i] = 0;
  }
  const double negligible = vanishing_factor * largest(leading);
  if (order > 0 && order % 2 == 0 && ((order == 2 ? -1 : 1) * leading).maxCoeff() > negligible) {
    fail(
        "the equation is ill-posed, as the heat equation is backward in time: the highest "
        "derivative's factor must be ",
        order == 2 ? "positive" : "negative");
  }
  for (const bool left : {true, false}) {
    const Index count = given[left ? 0 : 1];
    const double factor = left ? leading[0] : leading[n - 1];
    const bool enters = (factor < 0) == (left == (order == 1));
    const int needed = problem_.periodic ? 0 : (order + (enters ? 1 : 0)) / 2;
    const bool is_free =
        !problem_.periodic && std::abs(factor) <= negligible && count <= (order + 1) / 2;
    if (count == needed || is_free) continue;
    fail(problem_.unknowns() == 1 ? "this equation" : text("equation ", unknown + 1), " needs ",
         needed, needed == 1 ? " condition" : " conditions", " at the ", left ? "left" : "right",
         " end, not ", count);
  }
}

void LineEvolution::check_well_posed() {
  const Index count = problem_.unknowns();
  const auto order = [&](Index equation, Index unknown) {
    return order_in(problem_.equations[equation].slots, unknown);
  };
  // Equations that are coupled only through values are checked one by one.
  bool is_diagonal = true;
  std::vector<std::array<Index, 2>> given(count);
  for (Index k = 0; k < count; ++k) {
    for (Index j = 0; j < count; ++j) is_diagonal &= j == k || order(k, j) <= 0;
  }
  for (const auto& [f, place, slots] : problem_.conditions) {
    is_diagonal &= slots.front() / Jet::width == slots.back() / Jet::width;
    ++given[slots.front() / Jet::width][place == Place::left ? 0 : 1];
  }
  for (Index k = 0; k < count && is_diagonal; ++k) check_ends(k, given[k]);
  if (is_diagonal || count > most_counted_unknowns) return;

  // The order of a system is that of its symbol's determinant.
  std::vector<Index> columns(count);
  std::iota(columns.begin(), columns.end(), 0);
  int needed = 0;
  do {
    int sum = 0;
    for (Index k = 0; k < count; ++k)
      sum += order(k, columns[k]) >= 0 ? order(k, columns[k]) : columns[k] == k ? 0 : order_of_zero;
    needed = std::max(needed, problem_.periodic ? 0 : sum);
  } while (std::next_permutation(columns.begin(), columns.end()));
  if (length(problem_.conditions) != needed)
    fail("this system needs ", needed, needed == 1 ? " condition" : " conditions", ", not ",
         problem_.conditions.size());
}

}  // namespace dqi::detail
