#pragma once

#include "StatedProblem.hpp"

#include <dqi/solvers/on_grid.hpp>
#include <dqi/solvers/simulate.hpp>

namespace dqi::detail {

/// A stated problem in time, on one grid: the method of lines.
///
/// Test functions meet all the conditions and nothing is integrated by parts, so whatever bounds
/// the equations' energy bounds the discrete one. Integrals are taken on cells that also end at
/// each jump of the data and resolve each of their peaks, so nothing falls between the Gauss
/// points.
class LineEvolution {
 public:
  /// Refers to the problem. Throws if it is ill-posed.
  LineEvolution(const StatedProblem<double>& problem, const QuasiInterpolant<double>& qi,
                double from, double to);

  /// Its source refers to this object.
  const RawEvolution<double>& evolution() const { return evolution_; }
  /// The samples of the initial data.
  const VectorXd& samples() const { return samples_; }
  /// Those or, if the data have a feature that the sites could miss, their projection.
  const VectorXd& initial() const { return initial_; }

 private:
  /// The factor on a slot, or NaN if it depends on u or on the time. The phase, from 0 to 1, shifts
  /// the times at which it is compared.
  double steady_factor(const Formula<double>& f, double x, int slot, double phase);
  Conditions conditions();
  void source(double t, const double* u, double* loads);
  void check_well_posed();
  /// For an unknown with so many conditions at the two ends, whose equation is coupled to the
  /// others through their values alone.
  void check_ends(Index unknown, std::array<Index, 2> given);

  const StatedProblem<double>& problem_;
  QuasiInterpolant<double> qi_;
  double from_;
  double to_;
  FormulaProbe probe_;
  VectorXd points_;
  /// From values at the points to loads, and from samples to each derivative there.
  NodePtr<double> test_;
  std::vector<NodePtr<double>> trials_;
  /// For each equation, the slots whose terms are not in L.
  std::vector<Slots> in_source_;
  VectorXd samples_;
  VectorXd initial_;
  RawEvolution<double> evolution_;
};

}  // namespace dqi::detail
