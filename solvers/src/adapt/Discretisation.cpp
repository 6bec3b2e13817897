#include "Discretisation.hpp"

#include "../linear/methods.hpp"

namespace dqi::detail {

template <class Part>
NodePtr<double> Discretisation::by_pieces(const Part& part) const {
  std::vector<Node<double>::Summand> blocks;
  Index rows = 0;
  Index cols = 0;
  for (const Basis<double>& basis : bases_) {
    blocks.push_back({Node<double>::store(part(basis)), 1, rows, cols});
    rows += blocks.back().matrix->rows();
    cols += blocks.back().matrix->cols();
  }
  return blocks.size() == 1 ? blocks[0].matrix : Node<double>::sum(rows, cols, blocks);
}

Discretisation::Discretisation(const Partition& mesh, int degree) {
  std::vector<double> points;
  std::vector<double> weights;
  for (const std::vector<double>& knots : mesh.pieces) {
    const Basis<double>& basis = bases_.emplace_back(
        std::make_shared<Mesh<double>>(std::make_shared<std::vector<double>>(knots), false),
        degree);
    starts_.push_back(starts_.back() + basis.size());
    for (const double x : basis.rule_points()) points.push_back(x);
    for (const double w : basis.rule_weights()) weights.push_back(w);
  }
  points_ = to_eigen(span_of(points));
  weights_ = to_eigen(span_of(weights));
  test_ = Node<double>::product(diagonal_node(weights_), derivative(0))->transposed();
}

Discretisation::Discretisation(const QuasiInterpolant<double>& qi)
    : qi_(qi),
      starts_{0, qi.size()},
      points_(qi.sample([](double x) { return x; })),
      weights_(filled<double>(qi.size(),
                              [&](double* w) { Streaming<double>{qi.sampling()}.weights(w); })),
      test_(identity_node<double>(qi.size())) {
  derivatives_[0] = test_;
}

void Discretisation::prepare(int order) const {
  for (int k = static_cast<int>(differences_.size()); k < order; ++k)
    differences_.push_back(
        by_pieces([k](const Basis<double>& b) { return b.lowered(k).derivative(); }));
  if (!evaluations_[order])
    evaluations_[order] =
        by_pieces([order](const Basis<double>& b) { return b.rule_evaluation(order); });
}

const NodePtr<double>& Discretisation::derivative(int order) const {
  NodePtr<double>& kept = derivatives_[order];
  if (kept) return kept;
  if (qi_) return kept = qi_->differentiation(order).node();
  prepare(order);
  NodePtr<double> lowering;
  for (int k = 0; k < order; ++k)
    lowering = k == 0 ? differences_[0] : Node<double>::product(differences_[k], lowering);
  return kept =
             lowering ? Node<double>::product(evaluations_[order], lowering) : evaluations_[order];
}

VectorXd Discretisation::lowered(int order, VectorXd c) const {
  prepare(order);
  for (int k = 0; k < order; ++k) c = times(differences_[k], c);
  return c;
}

VectorXd Discretisation::derivative_of(int order, const VectorXd& c) const {
  if (qi_) return times(derivative(order), c);
  const VectorXd coefficients = lowered(order, c);
  return times(evaluations_[order], coefficients);
}

Index Discretisation::end_coefficient(Index piece, int side, int order) const {
  return starts_[piece + side] - (piece + side) * order - side;
}

NodePtr<double> Discretisation::at_end(Index piece, int side, int order) const {
  if (qi_) return qi_->at(side == 0 ? qi_->grid().a() : qi_->grid().b(), order).node();
  prepare(order);
  NodePtr<double> row = Node<double>::store(
      Runs<double>::selection(1, evaluations_[order]->cols(), end_coefficient(piece, side, order)));
  for (int k = order - 1; k >= 0; --k) row = Node<double>::product(row, differences_[k]);
  return row;
}

double Discretisation::end_value(Index piece, int side, int order, const VectorXd& c) const {
  return qi_ ? times(at_end(piece, side, order), c)[0]
             : lowered(order, c)[end_coefficient(piece, side, order)];
}

// Interpolation at the Greville points.
VectorXd Discretisation::fit(const std::function<double(double)>& f) const {
  if (qi_) return qi_->sample(f);
  VectorXd values(size());
  Index next = 0;
  const NodePtr<double> evaluation = by_pieces([&](const Basis<double>& basis) {
    std::vector<double> x(basis.size());
    for (Index j = 0; j < basis.size(); ++j) {
      x[j] = std::clamp(basis.greville(j), basis.mesh().a(), basis.mesh().b());
      // A joint belongs to the piece on its right.
      values[next++] = f(j + 1 == basis.size() && &basis != &bases_.back()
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
    u.pieces.emplace_back(SplineSpace<double>(bases_[p]),
                          to_eigen<double>({c + starts_[p], bases_[p].size()}));
  return u;
}

}  // namespace dqi::detail
