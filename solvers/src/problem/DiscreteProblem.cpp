#include "DiscreteProblem.hpp"

#include <dqi/assembly/detail/local_rows.hpp>

#include <map>

namespace dqi::detail {
namespace {

NodePtr<double> row_node(Span<double> entries) {
  RowSum<double> row;
  for (Index j = 0; j < entries.size; ++j) row.add(j, entries[j]);
  return Node<double>::store(single_row(entries.size, row));
}

const char* name_of(Place place) {
  return place == Place::everywhere ? "the equation" : "a condition";
}

}  // namespace

DiscreteProblem::DiscreteProblem(const StatedProblem& problem, const Discretisation& rule,
                                 double magnification)
    : problem_(problem), rule_(rule), magnification_(magnification) {
  std::vector<Space> fields(problem.unknowns(), rule.space);
  fields.resize(problem.unknowns() + problem.constants.size(), Space{1});
  space_ = stacked(fields);
  space_.topology = one_patch(
      {{space_.sites(), problem.periodic && problem.constants.empty(), space_.axes()[0].degree}});
  const Index pieces = rule.piece_count();
  for (Index p = problem.joins_ends ? 0 : 1; p < pieces; ++p) {
    for (Index k = 0; k < problem.unknowns(); ++k) {
      for (int order = 0; order < problem.orders[k]; ++order)
        joints_.push_back({k * rule.size(), (p + pieces - 1) % pieces, p, order});
    }
  }
  find_places();
  const Span<double> points = span_of(rule.points);
  for (Index k = 0; k < problem.unknowns(); ++k) {
    // A replaced equation may be singular, as at r = 0 in u'/r, so it is never evaluated.
    const auto [low, high] = rule.collocates ? problem.replaced_at_ends[k] : std::array<int, 2>{};
    parts_.push_back({problem.equations[k], k * rule.size(), points, {low, points.size - high}});
  }
  for (Index k = 0; k < length(problem.conditions); ++k) {
    const StatedFormula& condition = problem.conditions[k];
    const Span<double> end{condition.place == Place::left ? &problem.a : &problem.b, 1};
    const Span<double> x = condition.is_at_end() ? end : points;
    parts_.push_back({condition, places_[k], x, {0, x.size}});
  }
}

void DiscreteProblem::find_places() {
  const Index n = rule_.size();
  std::vector<Index> outer;
  std::vector<Index> inner;
  for (int side = 0; side < 2; ++side) {
    for (Index k = 0; k < problem_.unknowns(); ++k) {
      if (const auto [low, high] = problem_.replaced_at_ends[k]; low + high >= n)
        fail("the grid has too few sites for an equation of order ", low + high);
      for (Index p = 0; p < rule_.piece_count(); ++p) {
        const bool is_outer = p == side * (rule_.piece_count() - 1);
        const auto& counts = is_outer ? problem_.replaced_at_ends : problem_.replaced_at_joints;
        for (int j = 0; j < counts[k][side]; ++j)
          (is_outer ? outer : inner)
              .push_back(k * n + rule_.starts[p + side] + (side == 0 ? j : -1 - j));
      }
    }
  }
  for (Index row = problem_.unknowns() * n; row < size(); ++row) places_.push_back(row);
  if (problem_.free_constant_of) {
    const StatedFormula& last = problem_.conditions.back();
    const Index row =
        rule_.collocates && last.is_at_end() ? last.side() * (n - 1) : rule_.starts[1] / 2;
    displaced_ = places_.emplace_back(*problem_.free_constant_of * n + row);
  }
  places_.insert(problem_.periodic ? places_.end() : places_.begin(), outer.begin(), outer.end());
  places_.insert(places_.end(), inner.begin(), inner.end());
}

Index DiscreteProblem::column_of(int slot) const {
  const Index unknown = std::min(problem_.owner(slot), problem_.unknowns());
  return unknown * rule_.size() + problem_.owner(slot) - unknown;
}

double DiscreteProblem::factor(const Part& part, int slot) const {
  const int order = slot % Jet::width;
  const bool leads = order > 0 && order == problem_.orders[slot / Jet::width];
  return leads && part.formula.place == Place::everywhere ? magnification_ : 1;
}

DiscreteProblem::Columns DiscreteProblem::slot_values(const Part& part, const VectorXd& c) const {
  Columns columns;
  for (const int slot : part.formula.slots) {
    const double* own = &c[column_of(slot)];
    const int order = slot % Jet::width;
    const int side = part.formula.side();
    if (problem_.is_constant(slot)) {
      columns.push_back(constant<double>(part.x.size, *own));
    } else if (part.formula.is_at_end()) {
      columns.push_back(
          constant<double>(1, rule_.end_value(side * (rule_.piece_count() - 1), side, order, own)));
    } else {
      columns.push_back(scaled(rule_.trial(order, own), factor(part, slot)));
    }
  }
  return columns;
}

VectorXd DiscreteProblem::values(const Part& part, const VectorXd& c) const {
  const Columns columns = slot_values(part, c);
  FormulaProbe at = problem_.probe;
  VectorXd result = constant<double>(part.x.size, 0);
  for (Index i = part.counted.first; i < part.counted.last; ++i) {
    for (Index s = 0; s < length(columns); ++s) at.values[part.formula.slots[s]] = columns[s][i];
    result[i] = at(part.formula.f, part.x[i]);
  }
  return result;
}

VectorXd DiscreteProblem::tested(const Part& part, const VectorXd& values) const {
  if (part.formula.place == Place::everywhere) return rule_.test(values);
  if (part.formula.is_at_end()) return values;
  return constant<double>(1, dot(copy_of(span_of(rule_.weights)), values));
}

VectorXd DiscreteProblem::gathered(const std::function<VectorXd(Index)>& values_of,
                                   const VectorXd& c, double of_joints) const {
  VectorXd rows = fresh<double>(size());
  for (Index k = 0; k < length(parts_); ++k) {
    const VectorXd own = tested(parts_[k], values_of(k));
    std::copy_n(own.data(), own.size(), &rows[parts_[k].row]);
  }
  Index next = length(problem_.conditions);
  for (const auto& [column, left, right, order] : joints_) {
    rows[places_[next++]] = of_joints * (rule_.end_value(right, 0, order, &c[column]) -
                                         rule_.end_value(left, 1, order, &c[column]));
  }
  return rows;
}

VectorXd DiscreteProblem::residual(const VectorXd& c) const {
  return gathered([&](Index k) { return values(parts_[k], c); }, c, 1);
}

bool DiscreteProblem::is_affine() const {
  FormulaProbe at = problem_.probe;
  for (const auto& [formula, row, x, counted] : parts_) {
    for (Index i = counted.first; i < counted.last; ++i) {
      if (at.is_affine(formula.f, x[i], formula.slots)) continue;
      if (at.find_finite(formula.f, x[i]) || !problem_.guess.empty()) return false;
      fail(name_of(formula.place), " is not finite at x = ", x[i]);
    }
  }
  return true;
}

void DiscreteProblem::require_finite(const VectorXd& c) const {
  for (const Part& part : parts_) {
    const VectorXd all = values(part, c);
    for (Index i = 0; i < all.size(); ++i) {
      if (is_finite(all[i])) continue;
      fail(name_of(part.formula.place), " is not finite at x = ", part.x[i],
           " for the starting point; give another guess");
    }
  }
}

DiscreteProblem::Slopes DiscreteProblem::slopes(const VectorXd* c) const {
  Slopes all;
  for (const Part& part : parts_) {
    const Slots& slots = part.formula.slots;
    // Each point's slopes take the place of its values.
    Columns& own = all.of_formulas.emplace_back(
        c ? slot_values(part, *c) : Columns(slots.size(), constant<double>(part.x.size, 0)));
    // A derivative that is 0 but for rounding must not set the size of its own step.
    const VectorXd elsewhere = tabulated(length(slots), [&](Index s) {
      if (!c || problem_.is_constant(slots[s])) return 0.0;
      return largest(Span<double>{&(*c)[column_of(slots[s])], rule_.size()}) *
             problem_.per_unit(slots[s]);
    });
    FormulaProbe at = problem_.probe.zeroed();
    const auto [first, last] = part.counted;
    for (Index i = first; i < last; ++i) {
      for (Index s = 0; s < length(slots); ++s) at.values[slots[s]] = own[s][i];
      const double centre = at(part.formula.f, part.x[i]);
      for (Index s = 0; s < length(slots); ++s) {
        own[s][i] = c ? at.partial(part.formula.f, part.x[i], slots[s], centre, elsewhere[s])
                      : at.coefficient(part.formula.f, part.x[i], slots[s], centre);
      }
    }
    // Constant columns stay constant, and so their operators stay stencils.
    for (VectorXd& column : own) {
      std::fill_n(column.data(), first, column[first]);
      std::fill_n(column.data() + last, part.x.size - last, column[last - 1]);
    }
  }
  return all;
}

std::pair<NodePtr<double>, NodePtr<double>> DiscreteProblem::assembled(const Slopes& slopes) const {
  std::vector<Node<double>::Summand> equations;
  std::vector<Node<double>::Summand> conditions;
  for (Index k = 0; k < length(parts_); ++k) {
    const Part& part = parts_[k];
    const bool is_equation = k < problem_.unknowns();
    std::vector<Node<double>::Summand>& blocks = is_equation ? equations : conditions;
    const Index row = is_equation ? part.row : k - problem_.unknowns();
    std::map<Index, Columns> factors;
    for (Index s = 0; s < length(part.formula.slots); ++s) {
      const VectorXd& slope = slopes.of_formulas[k][s];
      for (Index i = part.counted.first; i < part.counted.last; ++i) {
        if (!is_finite(slope[i]))
          fail<ConvergenceError>("a formula has no finite slope in u at x = ", part.x[i]);
      }
      const int slot = part.formula.slots[s];
      const int side = part.formula.side();
      if (problem_.is_constant(slot)) {
        blocks.push_back(
            {row_node(span_of(tested(part, slope)))->transposed(), 1, row, column_of(slot)});
      } else if (part.formula.is_at_end()) {
        blocks.push_back({rule_.at_end(side * (rule_.piece_count() - 1), side, slot % Jet::width),
                          slope[0], row, column_of(slot)});
      } else {
        factors[column_of(slot)].resize(slot % Jet::width);  // slots come in rising order
        factors[column_of(slot)].push_back(scaled(slope, factor(part, slot)));
      }
    }
    for (const auto& [column, own] : factors) {
      blocks.push_back({rule_.form(own), 1, row, column});
      if (is_equation) continue;
      // The B-splines add up to 1, so the equations that they weight add up to the integral.
      const std::vector<double> sums =
          rule_.collocates ? rule_.weights : std::vector(rule_.size(), 1.0);
      blocks.back().matrix = Node<double>::product(row_node(span_of(sums)), blocks.back().matrix);
    }
  }
  Index row = length(problem_.conditions);
  for (const auto& [column, left, right, order] : joints_) {
    conditions.push_back({rule_.at_end(right, 0, order), slopes.of_joints, row, column});
    conditions.push_back({rule_.at_end(left, 1, order), -slopes.of_joints, row++, column});
  }
  const bool is_whole = equations.size() == 1 && equations[0].matrix->cols() == size();
  return {is_whole ? equations[0].matrix : Node<double>::sum(size(), size(), equations),
          Node<double>::sum(length(places_), size(), conditions)};
}

VectorXd DiscreteProblem::applied(const Slopes& slopes, const VectorXd& c, Terms terms) const {
  const auto sums = [&](Index k) {
    const Part& part = parts_[k];
    const Columns columns = slot_values(part, c);
    VectorXd sum = constant<double>(part.x.size, 0);
    for (Index s = 0; s < length(columns); ++s) {
      const VectorXd term = weighted(columns[s], slopes.of_formulas[k][s]);
      sum = plus(std::move(sum), 1, terms == Terms::as_they_are ? term : magnitudes(term));
    }
    if (terms != Terms::as_rounding || part.formula.is_at_end()) return sum;
    // Rounding is partly random and partly alike at neighbouring points.
    const VectorXd noise = probe(sum.size(), k);
    for (Index i = 0; i < sum.size(); ++i)
      sum[i] *=
          2 * noise[i] - 1.5 + std::sin(11 * (part.x[i] - problem_.a) / (problem_.b - problem_.a));
    return sum;
  };
  return gathered(sums, c, terms == Terms::as_they_are ? slopes.of_joints : 0);
}

double DiscreteProblem::mismatch(const VectorXd& c, const Slopes& slopes) const {
  if (!displaced_) return 0;
  const Part& part = parts_[*problem_.free_constant_of];
  const double misfit = tested(part, values(part, c))[*displaced_ - part.row];
  // Under collocation the conditions' rows are no measure of the equations.
  VectorXd sizes = applied(slopes, c, Terms::by_size);
  for (const Index row : places_) sizes[row] = 0;
  const double uncancelled = times(absolute(*assembled(slopes).first), magnitudes(c))[*displaced_];
  const double all =
      sum_of(copy_of<double>({&sizes[part.row], rule_.size()})) + least_terms * uncancelled;
  return misfit == 0 ? 0 : misfit / (all + std::abs(misfit));
}

VectorXd DiscreteProblem::from_functions(const Functions& u,
                                         const std::vector<double>& constants) const {
  VectorXd c = fresh<double>(size());
  double* next = c.data();
  for (const auto& f : u) next = std::copy_n(rule_.fit(f).data(), rule_.size(), next);
  std::copy(constants.begin(), constants.end(), next);
  return c;
}

std::vector<PiecewiseSpline> DiscreteProblem::splines(const VectorXd& c) const {
  std::vector<PiecewiseSpline> all(problem_.unknowns());
  for (Index k = 0; k < length(all); ++k) all[k] = rule_.spline(&c[k * rule_.size()]);
  return all;
}

VectorXd DiscreteProblem::sizes(const VectorXd& c) const {
  const Index count = problem_.unknowns() + length(problem_.constants);
  return tabulated(count, [&](Index k) {
    return k < problem_.unknowns() ? largest(rule_.trial(0, &c[k * rule_.size()]))
                                   : std::abs(c[size() - count + k]);
  });
}

}  // namespace dqi::detail
