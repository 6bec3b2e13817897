#pragma once

#include "../nonlinear/Linearisation.hpp"
#include "Discretisation.hpp"
#include "StatedProblem.hpp"

namespace dqi::detail {

/// A stated problem in the numbers of each unknown, and then the constants. The conditions and the
/// continuity at the joints of the pieces are Conditions on the outermost equations.
template <class S>
class DiscreteProblem {
 public:
  /// Refers to both. `magnification` scales the highest derivatives in the equations.
  DiscreteProblem(const StatedProblem<S>& problem, const Discretisation& discretisation,
                  double magnification = 1);

  Index size() const { return unknowns_ * per_unknown_ + length(problem_.constants); }
  Index free_count() const { return size() - length(places_); }
  const Discretisation& discretisation() const { return discretisation_; }
  VectorXd from_functions(const Functions& u, const std::vector<double>& constants) const;
  std::vector<PiecewiseSpline> splines(const VectorXd& c) const;

  /// Throws if an equation is nowhere finite at some point.
  bool is_affine() const;
  Misfit<S> misfit(const VectorXd& c) const;
  /// Throws if that is not finite, and names the point.
  void require_finite(const VectorXd& c) const;

  struct Slopes {
    /// For each formula, its slope at each of its points in each of its slots.
    std::vector<Dense<S>> of_formulas{};
    bool of_mass = false;
  };
  /// At c or, for an affine problem, anywhere. If `of_mass`, the masses stand for the equations.
  Slopes slopes(const VectorXd* c, bool of_mass = false) const;
  /// The Jacobian of the equations, and the conditions on a change. A real T takes the real parts.
  template <class T>
  std::pair<Operator<T>, Conditions> linearised(const Slopes& slopes) const;
  /// That Jacobian, with the conditions in their places, times c. It has no cancellation.
  Vector<S> applied(const Slopes& slopes, const VectorXd& c) const;
  /// The same with the size of each term, which is what rounding acts on. If `signs`, each has one.
  VectorXd terms(const Slopes& slopes, const VectorXd& c, bool signs = false) const;
  /// Such rows as equations and conditions.
  Misfit<S> parted(Vector<S> rows) const;

  /// The residual of the equation that a surplus condition replaced, over the size of all terms.
  double mismatch(const VectorXd& c, const Slopes& slopes) const;

 private:
  /// A formula with the first row that it gives, and the points at which it counts.
  struct Part {
    const StatedFormula<S>* formula;
    Index row;
    Range points;
  };
  /// A derivative of an unknown must be the same at the end of one piece and the start of the next.
  struct Joint {
    Index column;
    Index left;
    Index right;
    int order;
  };

  void find_places();
  /// The masses, or else the equations and then the conditions.
  std::vector<Part> parts(bool of_mass) const;

  double x(const Part& part, Index point) const;
  Index point_count(const Part& part) const;
  Index column_of(int slot) const;
  double factor(const Part& part, int slot) const;
  /// A column for each of the part's slots.
  MatrixXd slot_values(const Part& part, const VectorXd& c) const;
  Vector<S> values(const Part& part, const VectorXd& c) const;
  /// Takes a part's values to its rows.
  VectorXd tested(const Part& part, const VectorXd& values) const;
  /// All rows, from each part's values. Those of the joints hold the jumps in c, or else 0.
  template <class T, class Values>
  Vector<T> gathered(const std::vector<Part>& all, const Values& values_of,
                     const VectorXd* c) const;
  /// The equations' and the conditions' rows, from the real or the imaginary part of the slopes.
  std::pair<NodePtr<double>, NodePtr<double>> assembled(const Slopes& slopes, bool imaginary) const;

  const StatedProblem<S>& problem_;
  const Discretisation& discretisation_;
  double magnification_;
  Index unknowns_;
  Index per_unknown_;
  Space space_;
  std::vector<Joint> joints_;
  /// The rows that the conditions replace, and then those that the joints do.
  std::vector<Index> places_;
  std::optional<Index> displaced_;
};

/// A real problem linearised at c or, if it is affine, anywhere. Its slopes are left in `slopes`.
std::unique_ptr<Linearisation<double>> linearisation(const DiscreteProblem<double>& discrete,
                                                     const VectorXd* c,
                                                     DiscreteProblem<double>::Slopes& slopes);

}  // namespace dqi::detail
