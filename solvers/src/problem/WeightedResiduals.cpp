#include "WeightedResiduals.hpp"

#include "../linear/methods.hpp"

#include <dqi/assembly/detail/local_rows.hpp>

namespace dqi::detail {

WeightedResiduals::WeightedResiduals(const std::vector<std::vector<double>>& pieces, int degree)
    : degree_(degree) {
  std::vector<double> points;
  std::vector<double> weights;
  for (const std::vector<double>& knots : pieces) {
    const Basis<double> basis(
        std::make_shared<Mesh<double>>(std::make_shared<std::vector<double>>(knots), false),
        degree);
    Part& part = parts_.emplace_back(Part{RuleBasis<double>(basis), length(points)});
    part.splines.push_back(part.rule.splines(0));
    while (length(part.splines) <= degree)
      part.splines.push_back(part.rule.raised(part.splines.back()));
    for (const double x : part.rule.points()) points.push_back(x);
    for (const double w : part.rule.weights()) weights.push_back(w);
    starts_.push_back(starts_.back() + basis.size());
  }
  points_ = to_eigen(span_of(points));
  weights_ = to_eigen(span_of(weights));
}

template <class Block>
NodePtr<double> WeightedResiduals::by_pieces(const Block& block) const {
  std::vector<Node<double>::Summand> blocks(parts_.size());
  for (Index p = 0; p < piece_count(); ++p)
    blocks[p] = {Node<double>::store(block(p)), 1, start(p), start(p)};
  return blocks.size() == 1 ? blocks[0].matrix : Node<double>::sum(size(), size(), blocks);
}

VectorXd WeightedResiduals::lowered(Index piece, int order, const VectorXd& c) const {
  VectorXd own = c.segment(start(piece), start(piece + 1) - start(piece));
  for (int k = 0; k < order; ++k) parts_[piece].rule.basis().lowered(k).differentiate(own.data());
  own.conservativeResize(own.size() - order);
  return own;
}

VectorXd WeightedResiduals::tested(const VectorXd& values) const {
  VectorXd rows(size());
  for (Index p = 0; p < piece_count(); ++p)
    parts_[p].rule.integrate(parts_[p].splines.back(), &values[parts_[p].first_point],
                             &rows[start(p)]);
  return rows;
}

NodePtr<double> WeightedResiduals::tested(const Factors& factors) const {
  return by_pieces([&](Index p) {
    const Part& part = parts_[p];
    std::vector<RuleBasis<double>::Summand> summands;
    for (int order = 0; order < length(factors); ++order) {
      if (factors[order].size() == 0) continue;
      Table& table = part.derivatives[order];
      if (table.width == 0) table = part.rule.differentiated(part.splines.at(degree_ - order));
      summands.push_back({&table, {&factors[order][part.first_point], part.rule.size()}});
    }
    return part.rule.products(part.splines.back(), summands);
  });
}

VectorXd WeightedResiduals::derivative_of(int order, const VectorXd& c) const {
  VectorXd values(points_.size());
  for (Index p = 0; p < piece_count(); ++p) {
    parts_[p].rule.evaluate(parts_[p].splines.at(degree_ - order), lowered(p, order, c).data(),
                            &values[parts_[p].first_point]);
  }
  return values;
}

double WeightedResiduals::end_value(Index piece, int side, int order, const VectorXd& c) const {
  const VectorXd coefficients = lowered(piece, order, c);
  return coefficients[side == 0 ? 0 : coefficients.size() - 1];
}

NodePtr<double> WeightedResiduals::at_end(Index piece, int side, int order) const {
  RowSum<double> row;
  for (Index k = 0; k <= order; ++k) {
    const Index j = side == 0 ? start(piece) + k : start(piece + 1) - 1 - k;
    row.add(j, end_value(piece, side, order, VectorXd::Unit(size(), j)));
  }
  return Node<double>::store(single_row(size(), row));
}

// Interpolation at the Greville points.
VectorXd WeightedResiduals::fit(const std::function<double(double)>& f) const {
  VectorXd values(size());
  const NodePtr<double> evaluation = by_pieces([&](Index p) {
    const Basis<double>& basis = parts_[p].rule.basis();
    std::vector<double> x(basis.size());
    for (Index j = 0; j < basis.size(); ++j) {
      x[j] = std::clamp(basis.greville(j), basis.mesh().a(), basis.mesh().b());
      // A joint belongs to the piece on its right.
      const bool is_joint = j + 1 == basis.size() && p + 1 < piece_count();
      values[start(p) + j] = f(is_joint ? std::nextafter(basis.mesh().b(), -HUGE_VAL) : x[j]);
    }
    return basis.evaluation(span_of(x));
  });
  return times(banded(evaluation, VectorXd::Ones(size()), space(), false, true)->inverse, values);
}

PiecewiseSpline WeightedResiduals::spline(const VectorXd& c) const {
  PiecewiseSpline u;
  for (Index p = 0; p < piece_count(); ++p)
    u.pieces.emplace_back(SplineSpace<double>(parts_[p].rule.basis()), lowered(p, 0, c));
  return u;
}

}  // namespace dqi::detail
