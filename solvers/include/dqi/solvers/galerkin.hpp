#pragma once

#include <dqi/assembly/Spline.hpp>
#include <dqi/operators/algebra.hpp>
#include <dqi/solvers/LinearSolver.hpp>

#include <functional>
#include <vector>

namespace dqi {

/// The equation -(p u')' + q u' + r u = f. Left empty, p is 1 and the others are 0.
struct SecondOrderEquation {
  std::function<double(double)> p{};  ///< The diffusion.
  std::function<double(double)> q{};  ///< The speed.
  std::function<double(double)> r{};  ///< The reaction.
  std::function<double(double)> f{};  ///< The right side.
};

/// The condition value_weight * u + slope_weight * u' = value at one end.
struct EndCondition {
  double value_weight;  ///< The factor on u.
  double slope_weight;  ///< The factor on u'.
  double value;         ///< What the two terms add up to.
};

/// The Galerkin solution in a spline space, with error O(h^(d+1)).
///
/// `ends` holds the conditions at a and at b, or nothing on a periodic grid. One without a slope is
/// imposed exactly; the others enter the weak form. Throws an Error if the problem is singular.
inline Spline<double> solve_galerkin(const SplineSpace<double>& space,
                                     const SecondOrderEquation& equation,
                                     const std::vector<EndCondition>& ends = {}) {
  const Grid<double> grid = space.grid();
  detail::check_length(detail::length(ends), grid.is_periodic() ? 0 : 2, "end conditions");
  Operator<double> matrix = space.stiffness(equation.p);
  if (equation.q) matrix = matrix + space.advection(equation.q);
  if (equation.r) matrix = matrix + space.mass(equation.r);
  Vector<double> load = Vector<double>::Zero(space.size());
  if (equation.f) load = space.load(equation.f);

  Conditions imposed;
  for (std::size_t side = 0; side < ends.size(); ++side) {
    const EndCondition& end = ends[side];
    const double x = side == 0 ? grid.a() : grid.b();
    const Operator<double> value = space.at(x);
    if (end.slope_weight == 0) {
      imposed.emplace_back(end.value_weight * value, end.value);
      continue;
    }
    const double flux = (side == 0 ? -1 : 1) * (equation.p ? equation.p(x) : 1) / end.slope_weight;
    matrix = matrix + flux * end.value_weight * value.transpose() * value;
    load[side == 0 ? 0 : space.size() - 1] += flux * end.value;
  }
  return {space, solve(matrix, load, imposed)};
}

}  // namespace dqi
