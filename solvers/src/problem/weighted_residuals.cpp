#include "../linear/methods.hpp"
#include "Discretisation.hpp"

#include <dqi/assembly/detail/RuleBasis.hpp>
#include <dqi/assembly/detail/local_rows.hpp>

namespace dqi::detail {
namespace {

/// Derivatives are taken factor by factor, which keeps a fine mesh's rounding out of them.
class WeightedResiduals final : public Discretisation {
 public:
  WeightedResiduals(const std::vector<std::vector<double>>& pieces, int degree) : degree_(degree) {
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
      starts.push_back(starts.back() + basis.size());
    }
    space = {size()};
  }

  VectorXd trial(int order, const double* c) const override {
    VectorXd values = fresh<double>(length(points));
    for (Index p = 0; p < piece_count(); ++p) {
      parts_[p].rule.evaluate(parts_[p].splines.at(degree_ - order), lowered(p, order, c).data(),
                              &values[parts_[p].first_point]);
    }
    return values;
  }

  VectorXd test(const VectorXd& values) const override {
    VectorXd rows = fresh<double>(size());
    for (Index p = 0; p < piece_count(); ++p)
      parts_[p].rule.integrate(parts_[p].splines.back(), &values[parts_[p].first_point],
                               &rows[starts[p]]);
    return rows;
  }

  NodePtr<double> form(const std::vector<VectorXd>& factors) const override {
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

  NodePtr<double> at_end(Index piece, int side, int order) const override {
    RowSum<double> row;
    for (Index k = 0; k <= order; ++k) {
      const Index j = side == 0 ? starts[piece] + k : starts[piece + 1] - 1 - k;
      row.add(j, end_value(piece, side, order, unit_vector<double>(size(), j).data()));
    }
    return Node<double>::store(single_row(size(), row));
  }

  double end_value(Index piece, int side, int order, const double* c) const override {
    const std::vector<double> coefficients = lowered(piece, order, c);
    return side == 0 ? coefficients.front() : coefficients.back();
  }

  /// Interpolates at the Greville points.
  VectorXd fit(const std::function<double(double)>& f) const override {
    VectorXd values = fresh<double>(size());
    const NodePtr<double> evaluation = by_pieces([&](Index p) {
      const Basis<double>& basis = parts_[p].rule.basis();
      std::vector<double> x(basis.size());
      for (Index j = 0; j < basis.size(); ++j) {
        x[j] = std::clamp(basis.greville(j), basis.mesh().a(), basis.mesh().b());
        // A joint belongs to the piece on its right.
        const bool is_joint = j + 1 == basis.size() && p + 1 < piece_count();
        values[starts[p] + j] = f(is_joint ? std::nextafter(basis.mesh().b(), -HUGE_VAL) : x[j]);
      }
      return basis.evaluation(span_of(x));
    });
    return times(banded(evaluation, constant<double>(size(), 1), space, false, true)->inverse,
                 values);
  }

  PiecewiseSpline spline(const double* c) const override {
    PiecewiseSpline u;
    for (Index p = 0; p < piece_count(); ++p)
      u.pieces.emplace_back(SplineSpace<double>(parts_[p].rule.basis()),
                            copy_of(span_of(lowered(p, 0, c))));
    return u;
  }

 private:
  using Table = RuleBasis<double>::Table;

  struct Part {
    RuleBasis<double> rule;
    Index first_point;
    /// The B-splines of each degree at the points.
    std::vector<Table> splines{};
    /// The highest degree's derivatives of each order, once they have been asked for.
    mutable std::array<Table, Jet::width> derivatives{};
  };

  /// The coefficients of a derivative on one piece.
  std::vector<double> lowered(Index piece, int order, const double* c) const {
    std::vector<double> own(c + starts[piece], c + starts[piece + 1]);
    for (int k = 0; k < order; ++k) parts_[piece].rule.basis().lowered(k).differentiate(own.data());
    own.resize(own.size() - order);
    return own;
  }

  /// The block diagonal matrix of block(piece) over the pieces.
  NodePtr<double> by_pieces(const std::function<Runs<double>(Index)>& block) const {
    std::vector<Node<double>::Summand> blocks(parts_.size());
    for (Index p = 0; p < piece_count(); ++p)
      blocks[p] = {Node<double>::store(block(p)), 1, starts[p], starts[p]};
    return blocks.size() == 1 ? blocks[0].matrix : Node<double>::sum(size(), size(), blocks);
  }

  int degree_;
  std::vector<Part> parts_;
};

}  // namespace

Discretisation::Ptr weighted_residuals(const std::vector<std::vector<double>>& pieces, int degree) {
  return std::make_unique<WeightedResiduals>(pieces, degree);
}

}  // namespace dqi::detail
