#pragma once

#include "Inverse.hpp"

namespace dqi::detail {

/// L u = f under conditions, from f and the conditions' values.
///
/// A condition that fixes a free constant borders the system: every equation stays, and a
/// multiplier takes from f the constant that would leave it without a solution.
template <class S>
class LinearProblem {
 public:
  LinearProblem(typename System<S>::Ptr system, const SolverOptions& options,
                Check check = Check::beforehand);

  const System<S>& system() const { return inverse_.equations().system(); }
  const Inverse<S>& inverse() const { return inverse_; }

  /// Throws if the multipliers are more than the error of the discretisation explains.
  Vector<S> solve(Span<S> f, Span<S> values, SolveReport* report = nullptr) const;
  /// Solves without checking the multipliers, or that the numbers are finite.
  Vector<S> solve_projected(Span<S> f, Span<S> values, std::optional<double> tolerance = {}) const;
  /// The transpose of solve_projected(), for values of 0.
  Vector<S> solve_transposed(const Vector<S>& x) const;

 private:
  struct RightSide {
    Vector<S> values;
    /// The values of the equations in whose places the borders stand.
    Vector<S> displaced;
  };

  RightSide right_side(Span<S> f, Span<S> values) const;
  /// Gives the multipliers too.
  Vector<S> solve_bordered(RightSide b, Vector<S>& multipliers, SolveReport* report,
                           std::optional<double> tolerance = {}) const;
  void check_mismatch(const RightSide& b, const Vector<S>& multipliers, const Vector<S>& u) const;

  Inverse<S> inverse_;
  /// What each multiplier adds to a right side.
  Dense<S> columns_;
  /// From a right side to what its solution gives in each displaced equation.
  Dense<S> implied_;
  /// From those equations' misfits to the multipliers.
  Dense<S> to_multipliers_;
};

}  // namespace dqi::detail
