#pragma once

#include "Discretisation.hpp"
#include "StatedProblem.hpp"

#include <dqi/solvers/Condition.hpp>

namespace dqi::detail {

/// A stated problem in the numbers of each unknown, and then the constants. Its residual is
/// test(formula(trial(c))), and its Jacobian the sum of test * diagonal(slopes) * trial. The
/// conditions, and the continuity at the joints of the pieces, replace the outermost equations.
class DiscreteProblem {
 public:
  /// Refers to the problem and the rule. `magnification` scales the equations' highest derivatives.
  DiscreteProblem(const StatedProblem& problem, const Discretisation& rule,
                  double magnification = 1);

  const StatedProblem& problem() const { return problem_; }
  Index size() const { return problem_.unknowns() * rule_.size() + length(problem_.constants); }
  Index free_count() const { return size() - length(places_); }
  VectorXd from_functions(const Functions& u, const std::vector<double>& constants) const;
  std::vector<PiecewiseSpline> splines(const VectorXd& c) const;
  /// The largest value of each unknown, and then the magnitude of each constant.
  VectorXd sizes(const VectorXd& c) const;

  /// Throws if an equation is nowhere finite at some point.
  bool is_affine() const;
  /// The equations' misfits, with those of the conditions in the places of some.
  VectorXd residual(const VectorXd& c) const;
  /// The entries that lie at the conditions' places, in the order of the conditions.
  VectorXd at_conditions(const VectorXd& rows) const {
    return tabulated(length(places_), [&](Index k) { return rows[places_[k]]; });
  }
  /// Throws if the residual is not finite, and names the point.
  void require_finite(const VectorXd& c) const;

  /// For each slot that a formula reads, a number at each of the formula's points.
  using Columns = std::vector<VectorXd>;
  struct Slopes {
    /// The slopes of the equations, and then those of the conditions.
    std::vector<Columns> of_formulas{};
    /// The factor on the rows of the joints.
    double of_joints = 1;
  };
  /// The formulas' slopes at c. An affine problem has the same everywhere, and takes a null c.
  Slopes slopes(const VectorXd* c) const;
  /// The Jacobians of the equations and of the conditions. Throws unless the slopes are finite.
  std::pair<NodePtr<double>, NodePtr<double>> assembled(const Slopes& slopes) const;
  /// The Jacobians of the equations and of the conditions, as an operator and conditions on a
  /// change.
  template <class S>
  std::pair<Operator<S>, Conditions> posed(const std::pair<NodePtr<S>, NodePtr<S>>& rows) const {
    Conditions conditions;
    const Operator<S> held(rows.second, {{length(places_)}, space_, "conditions"});
    if (!places_.empty()) conditions.push_back(Condition(held, 0.0).replacing(places_));
    return {{rows.first, {space_, space_, "discretised problem"}}, conditions};
  }

  /// How the terms of the Jacobian times c are added up.
  enum class Terms {
    as_they_are,  ///< This gives the product, without the cancellation that a matrix has.
    by_size,      ///< This gives what rounding acts on.
    as_rounding,  ///< By size, with the irregular signs that rounding errors have.
  };
  /// The Jacobian, with the conditions in their places, times c.
  VectorXd applied(const Slopes& slopes, const VectorXd& c, Terms terms) const;

  /// The residual of the equation that a surplus condition replaced, over the size of all terms.
  double mismatch(const VectorXd& c, const Slopes& slopes) const;

 private:
  /// A formula with the first row that it gives, its points, and those of them at which it counts.
  struct Part {
    const StatedFormula& formula;
    Index row;
    Span<double> x;
    Range counted;
  };
  /// A derivative of an unknown must be the same at the end of one piece and the start of the next.
  struct Joint {
    Index column;
    Index left;
    Index right;
    int order;
  };

  void find_places();
  /// Where the numbers of a slot's unknown or constant start.
  Index column_of(int slot) const;
  double factor(const Part& part, int slot) const;
  Columns slot_values(const Part& part, const VectorXd& c) const;
  VectorXd values(const Part& part, const VectorXd& c) const;
  /// Takes a part's values to its rows.
  VectorXd tested(const Part& part, const VectorXd& values) const;
  /// All rows, from each part's values. Those of the joints hold the jumps in c, times a factor.
  VectorXd gathered(const std::function<VectorXd(Index)>& values_of, const VectorXd& c,
                    double of_joints) const;

  const StatedProblem& problem_;
  const Discretisation& rule_;
  double magnification_;
  Space space_;
  /// The equations, and then the conditions.
  std::vector<Part> parts_;
  std::vector<Joint> joints_;
  /// The rows that the conditions replace, and then those that the joints do.
  std::vector<Index> places_;
  std::optional<Index> displaced_;
};

}  // namespace dqi::detail
