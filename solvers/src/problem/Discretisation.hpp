#pragma once

#include "../types.hpp"

#include <dqi/solvers/adapt.hpp>

namespace dqi::detail {

/// How one unknown is held, where the equations are evaluated, and how they are tested. The
/// interval may be cut into pieces, between which the unknown is free to jump.
class Discretisation {
 public:
  /// A factor at each point, for each order of derivative; empty where there is none.
  using Factors = std::vector<VectorXd>;

  virtual ~Discretisation() = default;

  virtual bool collocates() const = 0;
  /// How many numbers hold the unknown. There are as many equations.
  Index size() const { return starts_.back(); }
  Index piece_count() const { return length(starts_) - 1; }
  /// Where a piece's numbers start; for the piece after the last, size().
  Index start(Index piece) const { return starts_[piece]; }
  virtual Space space() const { return {size()}; }

  const VectorXd& points() const { return points_; }
  const VectorXd& weights() const { return weights_; }
  /// From values at the points to equations.
  virtual VectorXd tested(const VectorXd& values) const = 0;
  /// The matrix of that, for a sum of derivatives with these factors.
  virtual NodePtr<double> tested(const Factors& factors) const = 0;
  /// The weights that take equations to the integral of what was tested.
  virtual VectorXd integrating() const = 0;

  /// A derivative at the points.
  virtual VectorXd derivative_of(int order, const VectorXd& c) const = 0;
  /// One row, to a derivative at the left (0) or right (1) end of a piece, and that times c.
  virtual NodePtr<double> at_end(Index piece, int side, int order) const = 0;
  virtual double end_value(Index piece, int side, int order, const VectorXd& c) const = 0;

  /// The numbers for a function; for a spline of the space, exactly its own.
  virtual VectorXd fit(const std::function<double(double)>& f) const = 0;
  virtual PiecewiseSpline spline(const VectorXd& c) const = 0;

 protected:
  std::vector<Index> starts_{0};
  VectorXd points_;
  VectorXd weights_;
};

}  // namespace dqi::detail
