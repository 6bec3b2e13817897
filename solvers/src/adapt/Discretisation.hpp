#pragma once

#include "Partition.hpp"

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
  const NodePtr<double>& test() const { return test_; }
  /// To a derivative at the points.
  const NodePtr<double>& derivative(int order) const;
  /// That times c, taken factor by factor, which keeps the rounding of a fine mesh out.
  VectorXd derivative_of(int order, const VectorXd& c) const;
  /// One row, to a derivative at an end of a piece, and that times c.
  NodePtr<double> at_end(Index piece, int side, int order) const;
  double end_value(Index piece, int side, int order, const VectorXd& c) const;

  /// The numbers for a function; for a spline of the space, exactly its own.
  VectorXd fit(const std::function<double(double)>& f) const;
  PiecewiseSpline spline(const double* c) const;

 private:
  /// The block diagonal matrix of part(basis) over the pieces.
  template <class Part>
  NodePtr<double> by_pieces(const Part& part) const;
  void prepare(int order) const;
  /// The coefficients of a derivative, and which of them is its value at an end.
  VectorXd lowered(int order, VectorXd c) const;
  Index end_coefficient(Index piece, int side, int order) const;

  std::optional<QuasiInterpolant<double>> qi_;
  std::vector<Basis<double>> bases_;
  std::vector<Index> starts_{0};
  VectorXd points_;
  VectorXd weights_;
  NodePtr<double> test_;
  // By order, as far as they have been asked for.
  mutable std::vector<NodePtr<double>> differences_;
  mutable std::array<NodePtr<double>, Jet::width> evaluations_;
  mutable std::array<NodePtr<double>, Jet::width> derivatives_;
};

}  // namespace dqi::detail
