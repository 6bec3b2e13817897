#pragma once

#include "../adapt/Partition.hpp"
#include "WeightedResiduals.hpp"

#include <dqi/assembly/QuasiInterpolant.hpp>

namespace dqi::detail {

/// How one unknown is held, where the equations are evaluated, and how they are tested.
class Discretisation {
 public:
  /// B-spline coefficients, with the equations weighted by the B-splines at Gauss points.
  Discretisation(const Partition& mesh, int degree);
  /// Samples, with the equations collocated at the sites.
  explicit Discretisation(const QuasiInterpolant<double>& qi);

  bool collocates() const { return qi_.has_value(); }
  Index size() const { return starts_.back(); }
  Index piece_count() const { return length(starts_) - 1; }
  /// Where a piece's numbers start; for the piece after the last, size().
  Index start(Index piece) const { return starts_[piece]; }
  Space space() const { return qi_ ? qi_->sampling().space() : Space{size()}; }

  const VectorXd& points() const { return points_; }
  const VectorXd& weights() const { return weights_; }
  /// From values at the points to equations.
  VectorXd tested(const VectorXd& values) const;
  /// The matrix of that, for a sum of derivatives with these factors.
  NodePtr<double> tested(const GaussValues::Factors& factors) const;
  /// The weights that take equations to the integral of what was tested.
  VectorXd integrating() const { return qi_ ? weights_ : VectorXd::Ones(size()); }
  /// A derivative at the points, taken factor by factor, which keeps a fine mesh's rounding out.
  VectorXd derivative_of(int order, const VectorXd& c) const;
  /// One row, to a derivative at an end of a piece, and that times c.
  NodePtr<double> at_end(Index piece, int side, int order) const;
  double end_value(Index piece, int side, int order, const VectorXd& c) const;

  /// The numbers for a function; for a spline of the space, exactly its own.
  VectorXd fit(const std::function<double(double)>& f) const;
  PiecewiseSpline spline(const double* c) const;

 private:
  /// The block diagonal matrix of part(p) over the pieces.
  template <class Part>
  NodePtr<double> by_pieces(const Part& part) const;
  /// A piece's share of values at the points, and of the numbers.
  VectorXd points_of(Index piece, const VectorXd& values) const;
  VectorXd numbers_of(Index piece, const VectorXd& c) const;
  const NodePtr<double>& differentiation(int order) const;

  std::optional<QuasiInterpolant<double>> qi_;
  std::vector<GaussValues> pieces_;
  std::vector<Index> starts_{0};
  std::vector<Index> first_points_{0};
  VectorXd points_;
  VectorXd weights_;
  /// Of samples, as far as they have been asked for.
  mutable std::array<NodePtr<double>, Jet::width> differentiations_;
};

}  // namespace dqi::detail
