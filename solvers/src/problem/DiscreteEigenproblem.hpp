#pragma once

#include "DiscreteProblem.hpp"

#include <dqi/solvers/eigenpairs.hpp>

namespace dqi::detail {

/// An eigenproblem as real problems.
struct SplitEigenProblem {
  SplitEigenProblem(const EigenProblem& problem, Anatomy::Use use);

  /// The real and imaginary part of L, each with that part of the conditions, and those of M.
  std::array<BoundaryProblem, 4> parts;
  /// A sum of the four, which shows the structure of all.
  BoundaryProblem mixture;
  Anatomy anatomy;
};

/// L and M on a discretisation. The conditions stand in their places in L.
class Pencil {
 public:
  /// Refers to both. Throws unless the formulas are linear.
  Pencil(const SplitEigenProblem& problem, const Discretisation& discretisation);

  const DiscreteProblem& discrete() const { return parts_.front(); }
  bool is_real() const { return is_real_; }
  /// For a real pencil.
  std::pair<Operator<double>, Conditions> real_operator() const;

  /// No more than there are.
  std::vector<Eigenpair> pairs(std::optional<Index> count, Complex near) const;
  /// Corrects a value by the two-sided Rayleigh quotient, and gives what rounding may leave in it.
  double sharpen(Eigenpair& pair) const;

 private:
  template <class S>
  Conditions conditions_in(const NodePtr<S>& matrix) const;
  /// L x for `first` = 0, and M x for 2.
  VectorXcd applied(int first, const VectorXcd& x) const;

  std::vector<DiscreteProblem> parts_;
  std::vector<DiscreteProblem::Linearised> linear_;
  /// Clears the conditions' places.
  NodePtr<double> kept_;
  NodePtr<Complex> op_;
  NodePtr<Complex> mass_;
  bool is_real_;
};

}  // namespace dqi::detail
