#pragma once

#include "System.hpp"

namespace dqi::detail {

/// A system's a M + b L, with its conditions imposed or eliminated: what a method has to invert.
/// Right sides and solutions are 0 at the eliminated places.
template <class S>
class Equations {
 public:
  Equations(typename System<S>::Ptr system, const S& a, const S& b);

  const System<S>& system() const { return *system_; }
  const typename System<S>::Ptr& shared_system() const { return system_; }
  Index size() const { return system_->size(); }
  const S& mass_weight() const { return a_; }
  const S& op_weight() const { return b_; }

  /// a M + b L itself.
  const NodePtr<S>& whole() const { return whole_; }
  /// whole(), tested and with the uneliminated conditions' rows.
  const NodePtr<S>& imposed() const { return imposed_; }
  /// imposed() times Z. It is empty in the eliminated rows and columns.
  const NodePtr<S>& matrix() const { return matrix_; }
  /// matrix() for vectors that are 0 at the eliminated places, in fewer passes over them.
  NodePtr<S> action(bool transposed) const {
    return transposed ? transposed_.get(true, [&] { return matrix_->transposed(); }) : action_;
  }
  /// The matrix multiplied out, with a diagonal in its empty places.
  NodePtr<S> stored() const;
  /// Whether stored() adds up entries that the system keeps for all its shifts.
  bool shares_entries() const { return system_->mass() && !whole_->stored(); }
  /// A right side less imposed() times its lift, from those entries.
  Vector<S> less_lift(Vector<S> right_side) const;
  /// The twin of degree 1 of whole(), made on first use. Null if there is none.
  const NodePtr<S>& twin() const;

  /// For each entry of a solution, the unit of its field in which the matrix is balanced.
  VectorXd units() const { return system_->fields().spread(balance_.units); }
  /// The largest entry in those units.
  double size_of(const Vector<S>& x) const { return system_->fields().relative(x, balance_.units); }
  /// The sizes of a solution's fields, each raised until the others' rounding is within the
  /// tolerance of it. A field that ought to be 0 then has a size to be measured against.
  VectorXd least_sizes(const VectorXd& sizes, double tolerance) const;
  /// Powers of two that bring each row's sum of |entries|, in those units, to between 1/2 and 1.
  const VectorXd& scales() const { return scales_; }
  /// The scales for choosing pivots. They shrink the rows of a field that another drives but does
  /// not feel, so that the driver is found from its own equations and keeps its own accuracy.
  VectorXd pivot_scales() const;
  std::optional<Index> empty_row() const { return empty_row_; }
  /// Whether it is a weak form that is still Hermitian under its conditions. If stored() is at
  /// hand, that shows it sooner.
  bool is_symmetric_form(const NodePtr<S>& entries = nullptr) const;

  /// The right side for which the scaled equations have these values.
  Vector<S> unscaled(const VectorXd& values) const;
  Vector<S> residual(const Vector<S>& b, const Vector<S>& x, bool transposed = false) const;
  double backward_error(const Vector<S>& b, const Vector<S>& x, const Vector<S>& residual,
                        bool transposed = false) const;

 private:
  void measure_rows();
  /// The stored terms of imposed() times the lifting, or else times Z.
  std::vector<typename Node<S>::Summand> shared_entries(bool lifts) const;

  typename System<S>::Ptr system_;
  S a_;
  S b_;
  NodePtr<S> whole_;
  NodePtr<S> imposed_;
  NodePtr<S> matrix_;
  NodePtr<S> action_;
  Balance balance_{constant<double>(1, 1), dense_zero<double>(1, 1)};
  VectorXd scales_;
  std::optional<Index> empty_row_;
  Memo<bool, NodePtr<S>> twin_;
  Memo<bool, NodePtr<S>> transposed_;
};

}  // namespace dqi::detail
