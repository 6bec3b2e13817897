#pragma once

#include "../features.hpp"
#include "../types.hpp"
#include "thresholds.hpp"

#include <dqi/solvers/adapt.hpp>

namespace dqi::detail {

/// The knots of each piece between two joints.
struct Partition {
  std::vector<std::vector<double>> pieces;

  Index cells() const { return length(knots()) - 1; }
  std::vector<double> knots() const;
  Partition halved() const;
  /// A partition of this shape, with 0 in the place of each knot.
  Partition zeroed() const;
};

/// At each knot of the splines, an estimate of the error with which they approximate a function
/// like themselves, over `size`; or what `errors` holds, if that is more.
void include_local_errors(const PiecewiseSpline& u, double size, double noise, Partition& errors);
double largest_of(const Partition& errors);

/// Places knots.
class Mesher {
 public:
  /// On [a, b], with a piece between each two jumps.
  Mesher(double a, double b, Features features, const AdaptOptions& options, Index least_cells);

  Partition first() const;

  struct Aim {
    /// The local error to reach.
    double error;
    /// A new cell may be at most so many times as wide as the present one.
    double coarsening;
    /// Whether cells that still miss the aim are taken to lie at a singularity.
    bool expects_singularity = false;
  };

  /// The next mesh, from the local errors on `mesh` or, if `on_halves`, on its halves.
  Partition next(const Partition& mesh, const Partition& errors, bool on_halves,
                 const Aim& aim) const;

 private:
  /// Knots whose cells are no wider than `widths` at the nodes, and differ by at most a quarter.
  std::vector<double> spread(const std::vector<double>& nodes,
                             const std::vector<double>& widths) const;

  /// The features, whose jumps are in order and include the ends.
  Features features_;
  AdaptOptions options_;
  double widest_;
};

}  // namespace dqi::detail
