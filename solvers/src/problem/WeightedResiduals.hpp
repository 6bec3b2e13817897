#pragma once

#include "Discretisation.hpp"

#include <dqi/assembly/detail/RuleBasis.hpp>

#include <map>

namespace dqi::detail {

/// B-spline coefficients, with the equations weighted by the B-splines at Gauss points. Derivatives
/// are taken factor by factor, which keeps a fine mesh's rounding out of them.
class WeightedResiduals final : public Discretisation {
 public:
  /// From the knots of each piece.
  WeightedResiduals(const std::vector<std::vector<double>>& pieces, int degree);

  bool collocates() const override { return false; }

  VectorXd tested(const VectorXd& values) const override;
  NodePtr<double> tested(const Factors& factors) const override;
  VectorXd integrating() const override { return VectorXd::Ones(size()); }

  VectorXd derivative_of(int order, const VectorXd& c) const override;
  NodePtr<double> at_end(Index piece, int side, int order) const override;
  double end_value(Index piece, int side, int order, const VectorXd& c) const override;

  VectorXd fit(const std::function<double(double)>& f) const override;
  PiecewiseSpline spline(const VectorXd& c) const override;

 private:
  using Table = RuleBasis<double>::Table;

  struct Part {
    RuleBasis<double> rule;
    Index first_point;
    /// By degree.
    std::vector<Table> splines{};
    /// By order, as far as they have been asked for.
    mutable std::map<int, Table> derivatives{};
  };

  /// The coefficients of a derivative on one piece.
  VectorXd lowered(Index piece, int order, const VectorXd& c) const;
  /// The block diagonal matrix of block(piece) over the pieces.
  template <class Block>
  NodePtr<double> by_pieces(const Block& block) const;

  int degree_;
  std::vector<Part> parts_;
};

}  // namespace dqi::detail
