#include "DiscreteProblem.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

#include <map>

namespace dqi::detail {
namespace {

NodePtr<double> row_node(const VectorXd& entries) {
  std::vector<Piece<double>> pieces(entries.size());
  for (Index j = 0; j < entries.size(); ++j) pieces[j] = {j, entries[j], 1};
  RunsBuilder<double> row(entries.size());
  row.add_row(pieces);
  return Node<double>::store(row.finish());
}

bool is_at_end(Place place) {
  return place == Place::left || place == Place::right;
}

const char* name_of(Place place) {
  return place == Place::everywhere ? "the equation" : "a condition";
}

}  // namespace

template <class S>
DiscreteProblem<S>::DiscreteProblem(const StatedProblem<S>& problem,
                                    const Discretisation& discretisation, double magnification)
    : problem_(problem),
      discretisation_(discretisation),
      magnification_(magnification),
      unknowns_(problem.unknowns()),
      per_unknown_(discretisation.size()) {
  std::vector<Space> fields(unknowns_, discretisation.space());
  fields.resize(unknowns_ + problem.constants.size(), Space{1});
  space_ = stacked(fields);
  space_.topology = one_patch(
      {{space_.sites(), problem.periodic && problem.constants.empty(), space_.axes()[0].degree}});
  const Index pieces = discretisation.piece_count();
  for (Index p = problem.periodic && !discretisation.collocates() ? 0 : 1; p < pieces; ++p) {
    for (Index k = 0; k < unknowns_; ++k) {
      for (int order = 0; order < problem.orders[k]; ++order)
        joints_.push_back({k * per_unknown_, (p + pieces - 1) % pieces, p, order});
    }
  }
  find_places();
}

template <class S>
void DiscreteProblem<S>::find_places() {
  const Index pieces = discretisation_.piece_count();
  std::vector<Index> outer;
  std::vector<Index> inner;
  for (int side = 0; side < 2; ++side) {
    for (Index k = 0; k < unknowns_; ++k) {
      if (const auto [low, high] = problem_.replaced_at_ends[k]; low + high >= per_unknown_)
        fail("the grid has too few sites for an equation of order ", low + high);
      for (Index p = 0; p < pieces; ++p) {
        const bool is_outer = p == (side == 0 ? 0 : pieces - 1);
        const int count =
            (is_outer ? problem_.replaced_at_ends : problem_.replaced_at_joints)[k][side];
        for (int j = 0; j < count; ++j) {
          const Index row =
              side == 0 ? discretisation_.start(p) + j : discretisation_.start(p + 1) - 1 - j;
          (is_outer ? outer : inner).push_back(k * per_unknown_ + row);
        }
      }
    }
  }
  for (Index row = unknowns_ * per_unknown_; row < size(); ++row) places_.push_back(row);
  if (problem_.free_constant_of) {
    const Place last = problem_.conditions.back().place;
    const bool at_site = discretisation_.collocates() && last != Place::integral;
    const Index row =
        at_site ? (last == Place::left ? 0 : per_unknown_ - 1) : discretisation_.start(1) / 2;
    displaced_ = places_.emplace_back(*problem_.free_constant_of * per_unknown_ + row);
  }
  places_.insert(problem_.periodic ? places_.end() : places_.begin(), outer.begin(), outer.end());
  places_.insert(places_.end(), inner.begin(), inner.end());
}

template <class S>
std::vector<typename DiscreteProblem<S>::Part> DiscreteProblem<S>::parts(bool of_mass) const {
  std::vector<Part> all;
  const Index points = discretisation_.points().size();
  for (Index k = 0; k < unknowns_; ++k) {
    // A replaced equation may be singular, as at r = 0 in u'/r, so it is never evaluated.
    const auto [low, high] =
        discretisation_.collocates() ? problem_.replaced_at_ends[k] : std::array<int, 2>{};
    all.push_back({&(of_mass ? problem_.masses : problem_.equations)[k],
                   k * per_unknown_,
                   {low, points - high}});
  }
  for (std::size_t c = 0; c < problem_.conditions.size() && !of_mass; ++c) {
    const StatedFormula<S>& condition = problem_.conditions[c];
    all.push_back({&condition, places_[c], {0, is_at_end(condition.place) ? 1 : points}});
  }
  return all;
}

template <class S>
double DiscreteProblem<S>::x(const Part& part, Index point) const {
  if (!is_at_end(part.formula->place)) return discretisation_.points()[point];
  return part.formula->place == Place::left ? problem_.a : problem_.b;
}

template <class S>
Index DiscreteProblem<S>::point_count(const Part& part) const {
  return is_at_end(part.formula->place) ? 1 : discretisation_.points().size();
}

template <class S>
Index DiscreteProblem<S>::column_of(int slot) const {
  const Index constant = slot - unknowns_ * Jet::width;
  return constant < 0 ? slot / Jet::width * per_unknown_ : unknowns_ * per_unknown_ + constant;
}

template <class S>
double DiscreteProblem<S>::factor(const Part& part, int slot) const {
  const int k = slot / Jet::width;
  const bool leads =
      k < unknowns_ && problem_.orders[k] > 0 && slot % Jet::width == problem_.orders[k];
  return leads && part.formula->place == Place::everywhere ? magnification_ : 1;
}

template <class S>
MatrixXd DiscreteProblem<S>::slot_values(const Part& part, const VectorXd& c) const {
  const auto& [f, place, slots] = *part.formula;
  MatrixXd columns(point_count(part), length(slots));
  for (Index s = 0; s < columns.cols(); ++s) {
    if (slots[s] >= unknowns_ * Jet::width) {
      columns.col(s).setConstant(c[column_of(slots[s])]);
      continue;
    }
    const VectorXd own = c.segment(column_of(slots[s]), per_unknown_);
    const int order = slots[s] % Jet::width;
    const int side = place == Place::right ? 1 : 0;
    if (is_at_end(place)) {
      columns(0, s) =
          discretisation_.end_value(side * (discretisation_.piece_count() - 1), side, order, own);
    } else {
      columns.col(s) = factor(part, slots[s]) * discretisation_.derivative_of(order, own);
    }
  }
  return columns;
}

template <class S>
Vector<S> DiscreteProblem<S>::values(const Part& part, const VectorXd& c) const {
  const MatrixXd columns = slot_values(part, c);
  FormulaProbe at = problem_.probe;
  at.values.setConstant(NAN);  // so that a derivative which was not announced shows
  Vector<S> result = Vector<S>::Zero(columns.rows());
  for (Index i = part.points.first; i < part.points.last; ++i) {
    for (Index s = 0; s < columns.cols(); ++s) at.values[part.formula->slots[s]] = columns(i, s);
    result[i] = at(part.formula->f, x(part, i));
  }
  return result;
}

template <class S>
VectorXd DiscreteProblem<S>::tested(const Part& part, const VectorXd& values) const {
  if (part.formula->place == Place::everywhere) return discretisation_.tested(values);
  return is_at_end(part.formula->place)
             ? values
             : VectorXd::Constant(1, discretisation_.weights().dot(values));
}

template <class S>
template <class T, class Values>
Vector<T> DiscreteProblem<S>::gathered(const std::vector<Part>& all, const Values& values_of,
                                       const VectorXd* c) const {
  Vector<T> rows = Vector<T>::Zero(size());
  for (Index k = 0; k < length(all); ++k) {
    const Vector<T> own = values_of(k);
    Vector<T> sums = tested(all[k], own.real()).template cast<T>();
    if constexpr (is_complex<T>) {
      if (!own.imag().isZero(0)) sums.imag() = tested(all[k], own.imag());
    }
    rows.segment(all[k].row, sums.size()) = sums;
    for (Index j = 0; k + 1 == unknowns_ && j < length(places_); ++j) rows[places_[j]] = 0;
  }
  for (std::size_t j = 0; j < joints_.size() && c; ++j) {
    const auto [column, left, right, order] = joints_[j];
    const VectorXd own = c->segment(column, per_unknown_);
    rows[places_[problem_.conditions.size() + j]] =
        discretisation_.end_value(right, 0, order, own) -
        discretisation_.end_value(left, 1, order, own);
  }
  return rows;
}

template <class S>
Misfit<S> DiscreteProblem<S>::parted(Vector<S> rows) const {
  Vector<S> conditions(places_.size());
  for (Index k = 0; k < conditions.size(); ++k) conditions[k] = rows[places_[k]];
  return {std::move(rows), std::move(conditions)};
}

template <class S>
Misfit<S> DiscreteProblem<S>::misfit(const VectorXd& c) const {
  const std::vector<Part> all = parts(false);
  return parted(gathered<S>(
      all, [&](Index k) { return values(all[k], c); }, &c));
}

template <class S>
bool DiscreteProblem<S>::is_affine() const {
  FormulaProbe at = problem_.probe;
  for (int of_mass = 0; of_mass <= (problem_.masses.empty() ? 0 : 1); ++of_mass) {
    for (const Part& part : parts(of_mass == 1)) {
      const auto& [f, place, slots] = *part.formula;
      for (Index i = part.points.first; i < part.points.last; ++i) {
        if (of_mass == 1 && at(f, x(part, i)) != 0) return false;
        if (at.is_affine(f, x(part, i), slots)) continue;
        if (at.find_finite(f, x(part, i)) || !problem_.guess.empty()) return false;
        fail(name_of(place), " is not finite at x = ", x(part, i));
      }
    }
  }
  return true;
}

template <class S>
void DiscreteProblem<S>::require_finite(const VectorXd& c) const {
  for (const Part& part : parts(false)) {
    const Vector<S> all = values(part, c);
    for (Index i = 0; i < all.size(); ++i) {
      if (is_finite(all[i])) continue;
      fail(name_of(part.formula->place), " is not finite at x = ", x(part, i),
           " for the starting point; give another guess");
    }
  }
}

template <class S>
typename DiscreteProblem<S>::Slopes DiscreteProblem<S>::slopes(const VectorXd* c,
                                                               bool of_mass) const {
  Slopes all{{}, of_mass};
  for (const Part& part : parts(of_mass)) {
    const auto& [f, place, slots] = *part.formula;
    const MatrixXd columns =
        c ? slot_values(part, *c) : MatrixXd::Zero(point_count(part), length(slots));
    // A derivative that is 0 but for rounding must not set the size of its own step.
    VectorXd elsewhere = VectorXd::Zero(length(slots));
    for (Index s = 0; s < elsewhere.size() && c; ++s) {
      if (slots[s] >= unknowns_ * Jet::width) continue;
      elsewhere[s] = largest(c->segment(column_of(slots[s]), per_unknown_)) /
                     std::pow(problem_.b - problem_.a, slots[s] % Jet::width);
    }
    FormulaProbe at = problem_.probe;
    at.values.setZero();
    Dense<S>& own = all.of_formulas.emplace_back(columns.rows(), columns.cols());
    const auto [first, last] = part.points;
    for (Index i = first; i < last; ++i) {
      for (Index s = 0; s < columns.cols(); ++s) at.values[slots[s]] = columns(i, s);
      const double point = x(part, i);
      const S centre = at(f, point);
      for (Index s = 0; s < columns.cols(); ++s) {
        own(i, s) = c ? at.partial(f, point, slots[s], centre, elsewhere[s])
                      : at.coefficient(f, point, slots[s], centre);
        if (!is_finite(own(i, s)))
          fail<ConvergenceError>("a formula has no finite slope in u at x = ", point);
      }
    }
    // Constant columns stay constant, and so their operators stay stencils.
    for (Index i = 0; i < first; ++i) own.row(i) = own.row(first);
    for (Index i = last; i < own.rows(); ++i) own.row(i) = own.row(last - 1);
  }
  return all;
}

template <class S>
std::pair<NodePtr<double>, NodePtr<double>> DiscreteProblem<S>::assembled(const Slopes& slopes,
                                                                          bool imaginary) const {
  std::vector<Node<double>::Summand> equations;
  std::vector<Node<double>::Summand> conditions;
  const std::vector<Part> all = parts(slopes.of_mass);
  for (Index k = 0; k < length(all); ++k) {
    const auto& [f, place, slots] = *all[k].formula;
    std::vector<Node<double>::Summand>& blocks = k < unknowns_ ? equations : conditions;
    const Index row = k < unknowns_ ? all[k].row : k - unknowns_;
    std::map<Index, Discretisation::Factors> by_column;
    for (Index s = 0; s < length(slots); ++s) {
      const auto column = slopes.of_formulas[k].col(s);
      const VectorXd slope = imaginary ? VectorXd(column.imag()) : VectorXd(column.real());
      const int order = slots[s] % Jet::width;
      const int side = place == Place::right ? 1 : 0;
      if (slots[s] >= unknowns_ * Jet::width) {
        blocks.push_back(
            {row_node(tested(all[k], slope))->transposed(), 1, row, column_of(slots[s])});
      } else if (is_at_end(place)) {
        blocks.push_back(
            {discretisation_.at_end(side * (discretisation_.piece_count() - 1), side, order),
             slope[0], row, column_of(slots[s])});
      } else {
        by_column[column_of(slots[s])].resize(order + 1);  // slots come in rising order
        by_column[column_of(slots[s])][order] = factor(all[k], slots[s]) * slope;
      }
    }
    for (const auto& [column, factors] : by_column) {
      NodePtr<double> block = discretisation_.tested(factors);
      if (place == Place::integral)
        block = Node<double>::product(row_node(discretisation_.integrating()), block);
      blocks.push_back({block, 1, row, column});
    }
  }
  for (Index j = 0; j < length(joints_) && !imaginary; ++j) {
    const auto [column, left, right, order] = joints_[j];
    const Index row = length(problem_.conditions) + j;
    conditions.push_back({discretisation_.at_end(right, 0, order), 1, row, column});
    conditions.push_back({discretisation_.at_end(left, 1, order), -1, row, column});
  }
  return {equations.size() == 1 && equations[0].matrix->cols() == size()
              ? equations[0].matrix
              : Node<double>::sum(size(), size(), equations),
          Node<double>::sum(length(places_), size(), conditions)};
}

template <class S>
template <class T>
std::pair<Operator<T>, Conditions> DiscreteProblem<S>::linearised(const Slopes& slopes) const {
  const auto [real_equations, real_rows] = assembled(slopes, false);
  NodePtr<T> equations = as_scalar<T>(real_equations);
  NodePtr<T> rows = as_scalar<T>(real_rows);
  if constexpr (is_complex<T>) {
    const auto [imaginary_equations, imaginary_rows] = assembled(slopes, true);
    equations = combination(equations, Complex(0, 1), promoted(imaginary_equations));
    rows = combination(rows, Complex(0, 1), promoted(imaginary_rows));
  }
  const Operator<T> conditions(rows, {{rows->rows()}, space_, "conditions"});
  return {
      {equations, {space_, space_, "discretised problem"}},
      places_.empty() ? Conditions() : Conditions{Condition(conditions, 0.0).replacing(places_)}};
}

template <class S>
Vector<S> DiscreteProblem<S>::applied(const Slopes& slopes, const VectorXd& c) const {
  const std::vector<Part> all = parts(slopes.of_mass);
  const auto sums = [&](Index k) -> Vector<S> {
    return slopes.of_formulas[k].cwiseProduct(slot_values(all[k], c)).rowwise().sum();
  };
  return gathered<S>(all, sums, slopes.of_mass ? nullptr : &c);
}

template <class S>
VectorXd DiscreteProblem<S>::terms(const Slopes& slopes, const VectorXd& c, bool signs) const {
  const std::vector<Part> all = parts(slopes.of_mass);
  const auto sums = [&](Index k) -> VectorXd {
    const Dense<S>& own = slopes.of_formulas[k];
    VectorXd sizes = (own.real().cwiseAbs() + own.imag().cwiseAbs())
                         .cwiseProduct(slot_values(all[k], c).cwiseAbs())
                         .rowwise()
                         .sum();
    if (!signs || is_at_end(all[k].formula->place)) return sizes;
    // Rounding is partly random and partly alike at neighbouring points.
    const Eigen::ArrayXd drift =
        (11 * (discretisation_.points().array() - problem_.a) / (problem_.b - problem_.a)).sin();
    return sizes.array() * (2 * probe(sizes.size(), k).array() - 1.5 + drift);
  };
  return gathered<double>(all, sums, nullptr);
}

template <class S>
double DiscreteProblem<S>::mismatch(const VectorXd& c, const Slopes& slopes) const {
  if (!displaced_) return 0;
  const Part part = parts(false)[*problem_.free_constant_of];
  const double misfit = tested(part, values(part, c).real())[*displaced_ - part.row];
  // Under collocation the conditions' rows are no measure of the equations.
  VectorXd sizes = terms(slopes, c);
  for (const Index row : places_) sizes[row] = 0;
  const double uncancelled =
      times(absolute(*assembled(slopes, false).first), c.cwiseAbs())[*displaced_];
  const double all = sizes.segment(part.row, per_unknown_).sum() + least_terms * uncancelled;
  return misfit == 0 ? 0 : misfit / (all + std::abs(misfit));
}

template <class S>
VectorXd DiscreteProblem<S>::from_functions(const Functions& u,
                                            const std::vector<double>& constants) const {
  VectorXd c(size());
  for (Index k = 0; k < unknowns_; ++k)
    c.segment(k * per_unknown_, per_unknown_) = discretisation_.fit(u[k]);
  c.tail(length(constants)) = to_eigen(span_of(constants));
  return c;
}

template <class S>
std::vector<PiecewiseSpline> DiscreteProblem<S>::splines(const VectorXd& c) const {
  std::vector<PiecewiseSpline> all(unknowns_);
  for (Index k = 0; k < unknowns_; ++k)
    all[k] = discretisation_.spline(c.segment(k * per_unknown_, per_unknown_));
  return all;
}

std::unique_ptr<Linearisation<double>> linearisation(const DiscreteProblem<double>& discrete,
                                                     const VectorXd* c,
                                                     DiscreteProblem<double>::Slopes& slopes) {
  slopes = discrete.slopes(c);
  const auto [jacobian, conditions] = discrete.linearised<double>(slopes);
  return std::make_unique<Linearisation<double>>(jacobian, conditions, SolverOptions());
}

DQI_FOR_SOLVER_SCALARS(DiscreteProblem);
template std::pair<Operator<double>, Conditions> DiscreteProblem<Complex>::linearised(
    const Slopes&) const;
template std::pair<Operator<Complex>, Conditions> DiscreteProblem<Complex>::linearised(
    const Slopes&) const;

}  // namespace dqi::detail
