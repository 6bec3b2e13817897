#pragma once

#include "../features.hpp"
#include "FormulaProbe.hpp"

#include <dqi/assembly/QuasiInterpolant.hpp>

#include <algorithm>
#include <optional>

namespace dqi::detail {

using Functions = std::vector<std::function<double(double)>>;

/// Where a formula holds.
enum class Place { left, right, integral, everywhere };

struct StatedFormula {
  /// In an eigenproblem, a mix of the real and imaginary parts, which shows the structure of both.
  Formula<double> f;
  Place place;
  /// An eigenproblem's formula as it was given.
  Formula<Complex> complex{};
  /// The slots that the formula reads, in order.
  Slots slots{};

  bool is_at_end() const { return place == Place::left || place == Place::right; }
  int side() const { return place == Place::right ? 1 : 0; }
  /// The complex formula's real part, times the first weight, plus its imaginary part times the
  /// second.
  Formula<double> mixed(double of_real, double of_imaginary) const {
    return [g = complex, of_real, of_imaginary](double x, const Jet& u) {
      const Complex z = g(x, u);
      return of_real * z.real() + of_imaginary * z.imag();
    };
  }
};

/// Collocation takes no singular end without its conditions, and joins a period by its grid.
enum class Testing { weighted_residuals, collocation, in_time };

/// A problem on an interval, checked, with what its formulas show of its structure. An eigenproblem
/// has masses.
struct StatedProblem {
  /// In time the equations stay in their order, and the conditions are not counted.
  StatedProblem(const BoundaryProblem& problem, Testing testing, double time = 0);
  StatedProblem(const EigenProblem& problem, Testing testing);

  Index unknowns() const { return length(equations); }
  int highest_order() const { return *std::max_element(orders.begin(), orders.end()); }
  bool is_constant(int slot) const { return slot >= unknowns() * Jet::width; }
  /// The unknown or, counted after the unknowns, the constant that a slot belongs to.
  Index owner(int slot) const {
    return is_constant(slot) ? slot - unknowns() * (Jet::width - 1) : slot / Jet::width;
  }
  /// Where a condition at an end holds.
  double end_of(const StatedFormula& condition) const { return condition.side() == 0 ? a : b; }
  /// The size of a slot whose owner has size 1 and varies over the whole interval.
  double per_unit(int slot) const {
    return is_constant(slot) ? 1 : std::pow(b - a, -(slot % Jet::width));
  }
  /// The sizes of the unknowns, each raised to this share of the largest in their own units, and
  /// then those of any constants, raised to their typical ones. What ought to be 0 then has a size.
  VectorXd with_floors(const VectorXd& sizes, double share) const;
  /// Adds the jumps and the peaks that the equations have, as functions of x, at a time.
  Features features(Features known = {}, double time = 0) const;
  /// Throws unless the degree has the derivatives that the problem reads, and is at least `least`.
  void check_degree(int degree, int least) const;
  /// Throws unless the grid spans the interval, is periodic if the problem is, and has a degree
  /// that check_degree() accepts.
  void check_grid(const QuasiInterpolant<double>& qi, int least_degree) const;

  double a;
  double b;
  bool periodic;
  std::vector<double> jumps;
  std::vector<double> constants;
  Functions guess;
  /// One equation for each unknown, whose highest derivative it holds.
  std::vector<StatedFormula> equations;
  std::vector<StatedFormula> masses;
  /// The conditions at the left end, at the right end, and on integrals.
  std::vector<StatedFormula> conditions;

  /// The probe's values stand in for slots that a formula did not announce. They are NaN, so that
  /// reading one shows.
  FormulaProbe probe{0, 0};
  /// The size that each unknown, and then each constant, is likely to have.
  VectorXd typical;
  std::vector<int> orders;
  /// For each unknown, how many of its equations conditions replace at the two ends of the
  /// interval, and at those of a piece between jumps.
  std::vector<std::array<int, 2>> replaced_at_ends;
  std::vector<std::array<int, 2>> replaced_at_joints;
  /// The unknown whose free constant a surplus condition fixes, if there is one.
  std::optional<int> free_constant_of;
  bool has_singular_end = false;
  /// Whether the ends are a joint, as they are in a period that no grid closes.
  bool joins_ends = false;

 private:
  void analyse(Testing testing, double time);
  double point_of(const StatedFormula& formula, double fraction) const {
    return formula.is_at_end() ? end_of(formula) : a + (b - a) * fraction;
  }
  void find_slots(StatedFormula& formula);
  bool spread_sizes();
  void find_typical_sizes();
  void find_orders(Testing testing);
  bool is_singular(int unknown, double end, double other_end);
  void share_out_conditions(Testing testing);
};

/// The problem's guess or else, for each unknown, the straight line that best meets the conditions
/// at the ends. Among those it is the nearest to a constant of `level` times its typical size.
Functions starting_point(const StatedProblem& problem, double level = 0);

/// The highest derivative of an unknown among some slots; -1 if there is none.
inline int order_in(const Slots& slots, Index unknown) {
  int order = -1;
  for (const int slot : slots) order = slot / Jet::width == unknown ? slot % Jet::width : order;
  return order;
}

}  // namespace dqi::detail
