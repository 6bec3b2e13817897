#pragma once

#include "../types.hpp"

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/solvers/adapt.hpp>

namespace dqi::detail {

/// A rule for one unknown on an interval: points, trial() to the unknown's derivatives there, and
/// test() from values there to equations. The interval may be cut into pieces, between which the
/// unknown is free to jump. There are as many equations as numbers that hold the unknown.
class Discretisation {
 public:
  using Ptr = std::unique_ptr<const Discretisation>;
  virtual ~Discretisation() = default;

  Index size() const { return starts.back(); }
  Index piece_count() const { return length(starts) - 1; }

  virtual VectorXd trial(int order, const double* c) const = 0;
  virtual VectorXd test(const VectorXd& values) const = 0;
  /// The sum of test * diagonal(factors[k]) * trial(k) over the factors that are not empty.
  virtual NodePtr<double> form(const std::vector<VectorXd>& factors) const = 0;

  /// The row that gives a derivative at the left (0) or right (1) end of a piece.
  virtual NodePtr<double> at_end(Index piece, int side, int order) const = 0;
  /// A derivative at an end of a piece, with less rounding than the row from at_end() may give.
  virtual double end_value(Index piece, int side, int order, const double* c) const {
    return times(at_end(piece, side, order), copy_of<double>({c, size()}))[0];
  }

  /// The numbers for a function; for a spline of the space, exactly its own.
  virtual VectorXd fit(const std::function<double(double)>& f) const = 0;
  virtual PiecewiseSpline spline(const double* c) const = 0;

  /// Where each piece's numbers start, and at last their count.
  std::vector<Index> starts{0};
  Space space;
  std::vector<double> points;
  std::vector<double> weights;
  /// Whether the equations are the values at the points themselves.
  bool collocates = false;
};

/// B-spline coefficients, with the equations weighted by the B-splines at Gauss points. It takes
/// the knots of each piece.
Discretisation::Ptr weighted_residuals(const std::vector<std::vector<double>>& pieces, int degree);

/// Samples, with the equations collocated at the sites or, if there are `cuts`, tested weakly by
/// Gauss's rule on the cells between those.
Discretisation::Ptr on_samples(const QuasiInterpolant<double>& qi,
                               const std::vector<double>& cuts = {});

}  // namespace dqi::detail
