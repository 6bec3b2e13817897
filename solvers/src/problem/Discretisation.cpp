#include "Discretisation.hpp"

#include "../linear/methods.hpp"

namespace dqi::detail {

template <class Part>
NodePtr<double> Discretisation::by_pieces(const Part& part) const {
  std::vector<Node<double>::Summand> blocks;
  Index rows = 0;
  Index cols = 0;
  for (Index p = 0; p < piece_count(); ++p) {
    blocks.push_back({Node<double>::store(part(p)), 1, rows, cols});
    rows += blocks.back().matrix->rows();
    cols += blocks.back().matrix->cols();
  }
  return blocks.size() == 1 ? blocks[0].matrix : Node<double>::sum(rows, cols, blocks);
}

Discretisation::Discretisation(const Partition& mesh, int degree) {
  std::vector<double> points;
  std::vector<double> weights;
  for (const std::vector<double>& knots : mesh.pieces) {
    const Basis<double> basis(
        std::make_shared<Mesh<double>>(std::make_shared<std::vector<double>>(knots), false),
        degree);
    for (const double w : pieces_.emplace_back(basis).rule().weights()) weights.push_back(w);
    starts_.push_back(starts_.back() + basis.size());
    for (const double x : pieces_.back().rule().points()) points.push_back(x);
    first_points_.push_back(length(points));
  }
  points_ = to_eigen(span_of(points));
  weights_ = to_eigen(span_of(weights));
}

Discretisation::Discretisation(const QuasiInterpolant<double>& qi)
    : qi_(qi),
      starts_{0, qi.size()},
      points_(qi.sample([](double x) { return x; })),
      weights_(filled<double>(qi.size(),
                              [&](double* w) { Streaming<double>{qi.sampling()}.weights(w); })) {
  differentiations_[0] = identity_node<double>(qi.size());
}

VectorXd Discretisation::points_of(Index piece, const VectorXd& values) const {
  return values.segment(first_points_[piece], first_points_[piece + 1] - first_points_[piece]);
}

VectorXd Discretisation::numbers_of(Index piece, const VectorXd& c) const {
  return c.segment(starts_[piece], starts_[piece + 1] - starts_[piece]);
}

const NodePtr<double>& Discretisation::differentiation(int order) const {
  NodePtr<double>& kept = differentiations_[order];
  if (!kept) kept = qi_->differentiation(order).node();
  return kept;
}

VectorXd Discretisation::tested(const VectorXd& values) const {
  if (qi_) return values;
  VectorXd rows(size());
  for (Index p = 0; p < piece_count(); ++p)
    rows.segment(starts_[p], starts_[p + 1] - starts_[p]) = pieces_[p].tested(points_of(p, values));
  return rows;
}

NodePtr<double> Discretisation::tested(const GaussValues::Factors& factors) const {
  if (qi_) {
    std::vector<Node<double>::Summand> terms;
    for (int k = 0; k < length(factors); ++k) {
      if (factors[k].size() > 0)
        terms.push_back({Node<double>::product(diagonal_node(factors[k]), differentiation(k))});
    }
    return Node<double>::sum(size(), size(), terms);
  }
  return by_pieces([&](Index p) {
    GaussValues::Factors own(factors.size());
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (factors[k].size() > 0) own[k] = points_of(p, factors[k]);
    }
    return pieces_[p].tested(own);
  });
}

VectorXd Discretisation::derivative_of(int order, const VectorXd& c) const {
  if (qi_) return times(differentiation(order), c);
  VectorXd values(points_.size());
  for (Index p = 0; p < piece_count(); ++p) {
    values.segment(first_points_[p], pieces_[p].rule().size()) =
        pieces_[p].derivative_of(order, numbers_of(p, c));
  }
  return values;
}

NodePtr<double> Discretisation::at_end(Index piece, int side, int order) const {
  if (qi_) return qi_->at(side == 0 ? qi_->grid().a() : qi_->grid().b(), order).node();
  return Node<double>::sum(
      1, size(), {{Node<double>::store(pieces_[piece].at_end(side, order)), 1, 0, starts_[piece]}});
}

double Discretisation::end_value(Index piece, int side, int order, const VectorXd& c) const {
  if (qi_) return times(at_end(piece, side, order), c)[0];
  const VectorXd coefficients = pieces_[piece].lowered(order, numbers_of(piece, c));
  return coefficients[side == 0 ? 0 : coefficients.size() - 1];
}

// Interpolation at the Greville points.
VectorXd Discretisation::fit(const std::function<double(double)>& f) const {
  if (qi_) return qi_->sample(f);
  VectorXd values(size());
  Index next = 0;
  const NodePtr<double> evaluation = by_pieces([&](Index p) {
    const Basis<double>& basis = pieces_[p].basis();
    std::vector<double> x(basis.size());
    for (Index j = 0; j < basis.size(); ++j) {
      x[j] = std::clamp(basis.greville(j), basis.mesh().a(), basis.mesh().b());
      // A joint belongs to the piece on its right.
      values[next++] = f(j + 1 == basis.size() && p + 1 < piece_count()
                             ? std::nextafter(basis.mesh().b(), -HUGE_VAL)
                             : x[j]);
    }
    return basis.evaluation(span_of(x));
  });
  return times(banded(evaluation, VectorXd::Ones(size()), space(), false, true)->inverse, values);
}

PiecewiseSpline Discretisation::spline(const double* c) const {
  if (qi_) return {{qi_->spline(to_eigen<double>({c, size()}))}};
  PiecewiseSpline u;
  for (Index p = 0; p < piece_count(); ++p)
    u.pieces.emplace_back(SplineSpace<double>(pieces_[p].basis()),
                          to_eigen<double>({c + starts_[p], pieces_[p].basis().size()}));
  return u;
}

}  // namespace dqi::detail
