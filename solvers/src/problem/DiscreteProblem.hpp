#pragma once

#include "Discretisation.hpp"
#include "StatedProblem.hpp"

namespace dqi::detail {

/// A problem's equations and conditions as a square system, in the numbers of each unknown and then
/// the constants. The conditions and the joints take the places of the outermost equations.
class DiscreteProblem {
 public:
  /// It refers to all three. `magnification` scales the highest derivatives in the equations.
  DiscreteProblem(const BoundaryProblem& problem, const Anatomy& anatomy,
                  const Discretisation& discretisation, double magnification = 1);

  Index size() const { return unknowns_ * per_unknown_ + length(problem_.constants); }
  const Discretisation& discretisation() const { return discretisation_; }
  /// The rows that hold the conditions, and then those that hold the joints.
  const std::vector<Index>& places() const { return places_; }
  /// The rows of the joints, in their places.
  const NodePtr<double>& joints() const { return joints_; }
  /// Those times c.
  VectorXd jumps(const VectorXd& c) const;
  Operator<double> wrapped(NodePtr<double> matrix) const;

  /// Throws if an equation is nowhere finite at some point.
  bool is_affine() const;
  VectorXd residual(const VectorXd& c) const;
  /// Throws if that is not finite, and names the point.
  void require_finite(const VectorXd& c) const;

  struct Linearised {
    NodePtr<double> matrix;
    /// For each row, the sum of its terms' sizes, each times `signs`: what rounding acts on.
    std::function<VectorXd(const VectorXd& c, bool signs)> terms;
  };
  /// At c or, for an affine problem, anywhere.
  Linearised linearised(const VectorXd* c) const;

  /// The residual of the equation that made way for a surplus condition, over all terms' sizes.
  double mismatch(const VectorXd& c, const Linearised& linearised) const;

  VectorXd from_functions(const std::vector<std::function<double(double)>>& u,
                          const std::vector<double>& constants) const;
  std::vector<PiecewiseSpline> splines(const VectorXd& c) const;

 private:
  /// One formula, and what it is evaluated on.
  struct Part {
    const Formula<double>* formula;
    const Slots* slots;
    /// The end that it holds at; -1 for all points.
    int side;
    Index row;
    /// The points that count.
    Range points;
    bool is_equation;
  };

  void place_conditions();
  /// Calls visit(row, the unknown's first column, left piece, right piece, order).
  template <class Visit>
  void for_each_joint(const Visit& visit) const;
  void join_pieces();
  double x(const Part& part, Index point) const;
  double factor(const Part& part, int slot) const;
  Index point_count(const Part& part) const;
  /// Takes a part's values to its rows.
  VectorXd tested(const Part& part, const VectorXd& values) const;
  /// Adds the blocks of its rows of the Jacobian, from a column of slopes for each slot.
  void add_blocks(const Part& part, const MatrixXd& slopes,
                  std::vector<Node<double>::Summand>& blocks) const;
  Index slot_column(int slot) const;
  /// A column for each of the part's slots.
  MatrixXd slot_values(const Part& part, const VectorXd& c) const;
  VectorXd values(const Part& part, const VectorXd& c) const;
  MatrixXd partials(const Part& part, const VectorXd* c) const;
  /// Tests each part's values and puts them in their rows.
  template <class Values>
  VectorXd gathered(const Values& values_of) const;

  const BoundaryProblem& problem_;
  const Anatomy& anatomy_;
  const Discretisation& discretisation_;
  double magnification_;
  Index unknowns_;
  Index per_unknown_;
  std::vector<Part> parts_;
  std::vector<Index> places_;
  std::optional<Index> displaced_;
  /// Clears the places.
  NodePtr<double> kept_;
  NodePtr<double> joints_;
};

}  // namespace dqi::detail
