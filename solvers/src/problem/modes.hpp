#pragma once

#include "DiscreteProblem.hpp"

#include <dqi/solvers/eigenpairs.hpp>

// The eigenvalues of a stated problem on one discretisation.

namespace dqi::detail {

/// An eigenproblem's L under its conditions, or its M, as a real and an imaginary part.
class EigenOperator {
 public:
  /// Refers to the rule.
  EigenOperator(const StatedProblem& problem, const Discretisation& rule, bool of_mass);
  EigenOperator(const EigenOperator&) = delete;

  const DiscreteProblem& discrete() const { return discrete_; }
  bool is_real() const { return parts_.size() == 1; }

  /// The operator and its conditions. A real S leaves the imaginary part out.
  template <class S>
  std::pair<Operator<S>, Conditions> posed() const {
    const auto [real_equations, real_rows] = discrete_.assembled(parts_[0]);
    std::pair rows(as_scalar<S>(real_equations), as_scalar<S>(real_rows));
    if constexpr (is_complex<S>) {
      if (is_real()) return discrete_.posed<S>(rows);
      const auto [equations, conditions] = discrete_.assembled(parts_[1]);
      rows = {combination(rows.first, {0, 1}, promoted(equations)),
              combination(rows.second, {0, 1}, promoted(conditions))};
    }
    return discrete_.posed<S>(rows);
  }

  /// The operator times x, without cancellation. Adds the sizes of the terms, times a weight.
  VectorXcd applied(const VectorXcd& x, double weight, VectorXd& sizes) const;

 private:
  StatedProblem problem_;
  DiscreteProblem discrete_;
  std::vector<DiscreteProblem::Slopes> parts_;
};

/// Throws unless the formulas are linear at the rule's points.
void require_linear(StatedProblem problem, const Discretisation& rule);

/// The wavenumber at which the leading term balances a value times the mass, at a point.
double wavenumber(const StatedProblem& problem, double value, double x);

/// The modes nearest a point, nearest first. If `sharpens`, each value is corrected by the
/// two-sided Rayleigh quotient, its error is what rounding may leave in it, and it has its
/// functions.
std::vector<Mode> modes_of(const StatedProblem& problem, const Discretisation& rule,
                           std::optional<Index> count, Complex near, bool sharpens);

/// Pairs the modes with the others, nearest values first, and gives each its distance from its own.
/// That is infinite where no other is left. If `adds_errors`, the other's error counts too.
std::vector<double> matched_distances(const std::vector<Mode>& modes,
                                      const std::vector<Mode>& others, bool adds_errors = false);

}  // namespace dqi::detail
