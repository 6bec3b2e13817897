#pragma once

#include "types.hpp"

#include <dqi/solvers/Condition.hpp>

#include <optional>
#include <vector>

namespace dqi::detail {

/// Conditions, checked against an operator and settled into the equations that they replace.
class Constraints {
 public:
  Constraints(const Operator<double>& op, Conditions conditions);

  Index size() const { return space_.size; }
  Index free_count() const { return free_->rows(); }
  const Space& space() const { return space_; }
  bool replaces(Index equation) const;

  /// The matrix with the conditions' rows in place of its own.
  MatrixPtr imposed_on(const MatrixPtr& matrix) const;
  /// The matrix with those rows empty.
  MatrixPtr cleared(const MatrixPtr& matrix) const;
  /// Just the conditions' rows, in their places.
  const MatrixPtr& rows() const { return rows_; }
  /// The stored mass matrix, or the identity.
  MatrixPtr mass(const Operator<double>& op, const std::optional<Operator<double>>& given) const;

  VectorXd free_part(const VectorXd& whole) const { return times(free_, whole); }
  /// With zeros at the replaced equations.
  VectorXd padded(const VectorXd& free) const { return times(padding_, free); }

  /// The values of all rows, in the order given.
  std::vector<double> values(double time) const;
  /// Puts such values into a right side.
  void place(Span<double> values, double* right_side) const;
  void place(double time, double* right_side) const { place(span_of(values(time)), right_side); }

 private:
  void place_rows(const Matrix& stacked);
  void check_count(const Signature& signature) const;

  Conditions conditions_;
  Space space_;
  std::vector<Index> equations_;  // for each row of the conditions; -1 if it is left out
  std::vector<Index> replaced_;   // in order
  MatrixPtr rows_;
  MatrixPtr kept_;
  MatrixPtr free_;
  MatrixPtr padding_;
};

}  // namespace dqi::detail
