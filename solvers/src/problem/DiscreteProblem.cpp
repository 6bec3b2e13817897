#include "DiscreteProblem.hpp"

#include "../system/elimination.hpp"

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

}  // namespace

DiscreteProblem::DiscreteProblem(const BoundaryProblem& problem, const Anatomy& anatomy,
                                 const Discretisation& discretisation, double magnification)
    : problem_(problem),
      anatomy_(anatomy),
      discretisation_(discretisation),
      magnification_(magnification),
      unknowns_(length(problem.equations)),
      per_unknown_(discretisation.size()) {
  const Index points = discretisation.points().size();
  for (Index k = 0; k < unknowns_; ++k) {
    const int e = anatomy.equation_of[k];
    // A replaced equation may be singular, as at r = 0 in u'/r, so it is never evaluated.
    const auto [low, high] =
        discretisation.collocates() ? anatomy.yielded[k] : std::array<int, 2>{};
    if (low + high >= points)
      fail("the grid has too few sites for an equation of order ", low + high);
    parts_.push_back({&problem.equations[e],
                      &anatomy.equation_slots[e],
                      -1,
                      k * per_unknown_,
                      {low, points - high},
                      true});
  }
  place_conditions();
  join_pieces();
  std::vector<Index> cleared = places_;
  std::sort(cleared.begin(), cleared.end());
  kept_ = mask<double>(size(), cleared, true);
}

void DiscreteProblem::place_conditions() {
  const Index pieces = discretisation_.piece_count();
  std::vector<Index> outer;
  std::vector<Index> inner;
  for (int side = 0; side < 2; ++side) {
    for (Index k = 0; k < unknowns_; ++k) {
      for (Index p = 0; p < pieces; ++p) {
        const bool is_outer = p == (side == 0 ? 0 : pieces - 1);
        for (int j = 0; j < (is_outer ? anatomy_.yielded : anatomy_.yielded_at_joints)[k][side];
             ++j) {
          (is_outer ? outer : inner)
              .push_back(k * per_unknown_ + (side == 0 ? discretisation_.start(p) + j
                                                       : discretisation_.start(p + 1) - 1 - j));
        }
      }
    }
  }
  for (Index row = unknowns_ * per_unknown_; row < size(); ++row) places_.push_back(row);
  if (anatomy_.floating) {
    const bool at_site = discretisation_.collocates() && problem_.integrals.empty();
    const Index row =
        at_site ? (problem_.right.empty() ? 0 : per_unknown_ - 1) : discretisation_.start(1) / 2;
    displaced_ = places_.emplace_back(*anatomy_.floating * per_unknown_ + row);
  }
  places_.insert(problem_.periodic ? places_.end() : places_.begin(), outer.begin(), outer.end());
  places_.insert(places_.end(), inner.begin(), inner.end());

  int side = 0;
  for (const auto* list : {&problem_.left, &problem_.right, &problem_.integrals}) {
    for (const Formula<double>& f : *list) {
      const std::size_t c = parts_.size() - unknowns_;
      const Index points = side == 2 ? discretisation_.points().size() : 1;
      parts_.push_back({&f,
                        &anatomy_.condition_slots[c],
                        side == 2 ? -1 : side,
                        places_[c],
                        {0, points},
                        false});
    }
    ++side;
  }
}

template <class Visit>
void DiscreteProblem::for_each_joint(const Visit& visit) const {
  const Index pieces = discretisation_.piece_count();
  std::size_t next = anatomy_.condition_slots.size();
  for (Index p = problem_.periodic && !discretisation_.collocates() ? 0 : 1; p < pieces; ++p) {
    for (Index k = 0; k < unknowns_; ++k) {
      for (int order = 0; order < anatomy_.orders[k]; ++order)
        visit(places_[next++], k * per_unknown_, (p + pieces - 1) % pieces, p, order);
    }
  }
}

void DiscreteProblem::join_pieces() {
  std::vector<Node<double>::Summand> rows;
  for_each_joint([&](Index row, Index column, Index left, Index right, int order) {
    rows.push_back({discretisation_.at_end(right, 0, order), 1, row, column});
    rows.push_back({discretisation_.at_end(left, 1, order), -1, row, column});
  });
  joints_ = Node<double>::sum(size(), size(), rows);
}

VectorXd DiscreteProblem::jumps(const VectorXd& c) const {
  VectorXd rows = VectorXd::Zero(size());
  for_each_joint([&](Index row, Index column, Index left, Index right, int order) {
    const VectorXd own = c.segment(column, per_unknown_);
    rows[row] = discretisation_.end_value(right, 0, order, own) -
                discretisation_.end_value(left, 1, order, own);
  });
  return rows;
}

Operator<double> DiscreteProblem::wrapped(NodePtr<double> matrix) const {
  Space space{size()};
  if (problem_.constants.empty()) {
    space = unknowns_ == 1 ? discretisation_.space()
                           : stacked(std::vector(unknowns_, discretisation_.space()));
    space.components = static_cast<int>(unknowns_);
    space.periodic = problem_.periodic;
  }
  return {std::move(matrix), {space, space, "discretised problem"}};
}

double DiscreteProblem::x(const Part& part, Index point) const {
  return part.side < 0 ? discretisation_.points()[point] : part.side == 0 ? problem_.a : problem_.b;
}

double DiscreteProblem::factor(const Part& part, int slot) const {
  const int k = slot / Jet::width;
  return part.is_equation && k < unknowns_ && anatomy_.orders[k] > 0 &&
                 slot % Jet::width == anatomy_.orders[k]
             ? magnification_
             : 1;
}

Index DiscreteProblem::slot_column(int slot) const {
  const Index constant = slot - unknowns_ * Jet::width;
  return constant < 0 ? slot / Jet::width * per_unknown_ : unknowns_ * per_unknown_ + constant;
}

Index DiscreteProblem::point_count(const Part& part) const {
  return part.side < 0 ? discretisation_.points().size() : 1;
}

VectorXd DiscreteProblem::tested(const Part& part, const VectorXd& values) const {
  if (part.is_equation) return discretisation_.tested(values);
  return part.side < 0 ? VectorXd::Constant(1, discretisation_.weights().dot(values)) : values;
}

void DiscreteProblem::add_blocks(const Part& part, const MatrixXd& slopes,
                                 std::vector<Node<double>::Summand>& blocks) const {
  std::map<Index, GaussValues::Factors> by_column;
  for (Index s = 0; s < slopes.cols(); ++s) {
    const int slot = (*part.slots)[s];
    const int order = slot % Jet::width;
    const Index column = slot_column(slot);
    if (slot >= unknowns_ * Jet::width) {
      blocks.push_back({row_node(tested(part, slopes.col(s)))->transposed(), 1, part.row, column});
    } else if (part.side >= 0) {
      const Index piece = part.side * (discretisation_.piece_count() - 1);
      blocks.push_back(
          {discretisation_.at_end(piece, part.side, order), slopes(0, s), part.row, column});
    } else {
      by_column[column].resize(order + 1);  // slots come in rising order
      by_column[column][order] = factor(part, slot) * slopes.col(s);
    }
  }
  for (const auto& [column, factors] : by_column) {
    NodePtr<double> block = discretisation_.tested(factors);
    if (!part.is_equation)
      block = Node<double>::product(row_node(discretisation_.integrating()), block);
    blocks.push_back({block, 1, part.row, column});
  }
}

MatrixXd DiscreteProblem::slot_values(const Part& part, const VectorXd& c) const {
  MatrixXd columns(point_count(part), length(*part.slots));
  for (Index s = 0; s < columns.cols(); ++s) {
    const int slot = (*part.slots)[s];
    if (slot >= unknowns_ * Jet::width) {
      columns.col(s).setConstant(c[slot_column(slot)]);
      continue;
    }
    const VectorXd own = c.segment(slot_column(slot), per_unknown_);
    const int order = slot % Jet::width;
    if (part.side < 0) {
      columns.col(s) = factor(part, slot) * discretisation_.derivative_of(order, own);
    } else {
      columns(0, s) = discretisation_.end_value(part.side * (discretisation_.piece_count() - 1),
                                                part.side, order, own);
    }
  }
  return columns;
}

VectorXd DiscreteProblem::values(const Part& part, const VectorXd& c) const {
  const MatrixXd columns = slot_values(part, c);
  Pointwise at(problem_);
  at.values.setConstant(NAN);  // so that a derivative which was not announced shows
  VectorXd result = VectorXd::Zero(columns.rows());
  for (Index i = part.points.first; i < part.points.last; ++i) {
    for (Index s = 0; s < columns.cols(); ++s) at.values[(*part.slots)[s]] = columns(i, s);
    result[i] = at(*part.formula, x(part, i));
  }
  return result;
}

MatrixXd DiscreteProblem::partials(const Part& part, const VectorXd* c) const {
  const Slots& slots = *part.slots;
  MatrixXd columns = c ? slot_values(part, *c) : MatrixXd::Zero(point_count(part), length(slots));
  // A derivative that is 0 but for rounding must not set the size of its own step.
  VectorXd typical(length(slots));
  for (Index s = 0; s < typical.size() && c; ++s) {
    const bool is_constant = slots[s] >= unknowns_ * Jet::width;
    const double size = largest(c->segment(slot_column(slots[s]), is_constant ? 1 : per_unknown_));
    typical[s] =
        is_constant ? size : size / std::pow(problem_.b - problem_.a, slots[s] % Jet::width);
  }
  Pointwise at(problem_);
  const auto [first, last] = part.points;
  for (Index i = first; i < last; ++i) {
    for (Index s = 0; s < columns.cols(); ++s) at.values[slots[s]] = columns(i, s);
    const double point = x(part, i);
    const double centre = at(*part.formula, point);
    for (Index s = 0; s < columns.cols(); ++s) {
      columns(i, s) = c ? at.partial(*part.formula, point, slots[s], centre, typical[s])
                        : at.coefficient(*part.formula, point, slots[s], centre);
      if (!is_finite(columns(i, s)))
        fail<ConvergenceError>("a formula has no finite slope in u at x = ", point);
    }
  }
  // Constant columns stay constant, and so their operators stay stencils.
  for (Index i = 0; i < first; ++i) columns.row(i) = columns.row(first);
  for (Index i = last; i < columns.rows(); ++i) columns.row(i) = columns.row(last - 1);
  return columns;
}

template <class Values>
VectorXd DiscreteProblem::gathered(const Values& values_of) const {
  VectorXd rows = VectorXd::Zero(size());
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    const VectorXd own = tested(parts_[k], values_of(k));
    rows.segment(parts_[k].row, own.size()) = own;
    for (std::size_t j = 0;
         j < places_.size() && length(problem_.equations) == static_cast<Index>(k) + 1; ++j)
      rows[places_[j]] = 0;
  }
  return rows;
}

bool DiscreteProblem::is_affine() const {
  Pointwise at(problem_);
  for (const Part& part : parts_) {
    for (Index i = part.points.first; i < part.points.last; ++i) {
      if (at.is_affine(*part.formula, x(part, i), *part.slots)) continue;
      if (at.find_finite(*part.formula, x(part, i)) || !problem_.guess.empty()) return false;
      fail(part.is_equation ? "the equation" : "a condition", " is not finite at x = ", x(part, i));
    }
  }
  return true;
}

VectorXd DiscreteProblem::residual(const VectorXd& c) const {
  return gathered([&](std::size_t k) { return values(parts_[k], c); }) + jumps(c);
}

void DiscreteProblem::require_finite(const VectorXd& c) const {
  for (const Part& part : parts_) {
    const VectorXd all = values(part, c);
    for (Index i = 0; i < all.size(); ++i) {
      if (is_finite(all[i])) continue;
      fail(part.is_equation ? "the equation" : "a condition", " is not finite at x = ", x(part, i),
           " for the starting point; give another guess");
    }
  }
}

DiscreteProblem::Linearised DiscreteProblem::linearised(const VectorXd* c) const {
  const auto slopes = std::make_shared<std::vector<MatrixXd>>();
  std::vector<Node<double>::Summand> equations;
  std::vector<Node<double>::Summand> all{{joints_}};
  for (const Part& part : parts_)
    add_blocks(part, slopes->emplace_back(partials(part, c)), part.is_equation ? equations : all);
  all.push_back({Node<double>::product(kept_, Node<double>::sum(size(), size(), equations))});
  const auto terms = [this, slopes](const VectorXd& at, bool signs) {
    return gathered([&](std::size_t k) -> VectorXd {
      const Part& part = parts_[k];
      VectorXd sizes = (*slopes)[k].cwiseProduct(slot_values(part, at)).cwiseAbs().rowwise().sum();
      if (!signs || part.side >= 0) return sizes;
      // Rounding is partly random and partly alike at neighbouring points.
      const Eigen::ArrayXd drift =
          (11 * (discretisation_.points().array() - problem_.a) / (problem_.b - problem_.a)).sin();
      return sizes.array() * (2 * probe(sizes.size(), k).array() - 1.5 + drift);
    });
  };
  return {Node<double>::sum(size(), size(), all), terms};
}

double DiscreteProblem::mismatch(const VectorXd& c, const Linearised& linearised) const {
  if (!displaced_) return 0;
  const Part& part = parts_[*anatomy_.floating];
  const double misfit = tested(part, values(part, c))[*displaced_ - part.row];
  // Under collocation the conditions' rows are no measure of the equations.
  const double terms =
      times(kept_, linearised.terms(c, false)).segment(part.row, per_unknown_).sum();
  const double floor =
      1e6 * eps * largest(c) *
      row_sizes(*linearised.matrix)[*displaced_ + (*displaced_ > part.row + 1 ? -1 : 1)];
  return misfit == 0 ? 0 : misfit / (terms + floor + std::abs(misfit));
}

VectorXd DiscreteProblem::from_functions(const std::vector<std::function<double(double)>>& u,
                                         const std::vector<double>& constants) const {
  VectorXd c(size());
  for (Index k = 0; k < unknowns_; ++k)
    c.segment(k * per_unknown_, per_unknown_) = discretisation_.fit(u[k]);
  c.tail(length(constants)) = to_eigen(span_of(constants));
  return c;
}

std::vector<PiecewiseSpline> DiscreteProblem::splines(const VectorXd& c) const {
  std::vector<PiecewiseSpline> all(unknowns_);
  for (Index k = 0; k < unknowns_; ++k)
    all[k] = discretisation_.spline(c.data() + k * per_unknown_);
  return all;
}

}  // namespace dqi::detail
