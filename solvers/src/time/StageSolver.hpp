#pragma once

#include "Dynamics.hpp"
#include "FieldSizes.hpp"

#include <dqi/solvers/simulate.hpp>

namespace dqi::detail {

/// Solves the stages M u - h (L u + source(t, u)) = known of an implicit method.
///
/// It starts by iterating on the source with M - h L. Where that is slow it takes the source's
/// Jacobian into the matrix, and where even a fresh one is, as a lumped one can be, it finds each
/// correction by GMRES on differences of the source.
template <class S>
class StageSolver {
 public:
  /// `plain`, if given, is the inverse of M - h L for some h.
  StageSolver(const Dynamics<S>& dynamics, const FieldSizes& sizes, SolverOptions linear,
              SimulationWork& work, std::shared_ptr<const Inverse<S>> plain = nullptr)
      : dynamics_(dynamics),
        fields_(dynamics.system()->fields()),
        sizes_(sizes),
        linear_(std::move(linear)),
        work_(work),
        plain_(std::move(plain)) {}

  /// False if M - h L is singular.
  bool set_weight(double h);
  double weight() const { return h_; }
  bool uses_jacobian() const { return linearised_ != nullptr; }
  void drop_jacobian() { linearised_ = nullptr; }

  Vector<S> source(double t, const Vector<S>& u);
  /// Leaves the source out.
  Vector<S> solve_linear(Vector<S> known, const Vector<S>& values);
  /// Improves u until its error is within the tolerance of the fields' sizes. False if that fails.
  bool solve(double t, const Vector<S>& known, const Vector<S>& values, double tolerance,
             Vector<S>& u);
  /// An error in w as one in u, damped as the latest stage would damp it.
  Vector<S> filtered(Vector<S> error);

  /// By how much an iteration on the source alone would magnify an error.
  double source_stiffness(double t, const Vector<S>& u);

 private:
  struct Stage {
    double t;
    const Vector<S>& known;
    const Vector<S>& values;
    double tolerance;
  };

  /// That of the matrix in use; null if it is singular.
  const Inverse<S>* inverse();
  Vector<S> apply(const Inverse<S>& inverse, Vector<S> right_side, const Vector<S>& values);
  bool iterate(const Stage& stage, bool accelerates, Vector<S>& u);
  /// A plain correction, improved by GMRES on the true derivative of the stage.
  Vector<S> accelerated(const Stage& stage, const Vector<S>& u, const Vector<S>& plain);
  Vector<S> jacobian_times(const Vector<S>& v) const {
    return dynamics_.system()->tested(times(jacobian_, v));
  }
  Vector<S> no_values() const { return Vector<S>::Zero(dynamics_.system()->value_count()); }

  const Dynamics<S>& dynamics_;
  const Fields& fields_;
  const FieldSizes& sizes_;
  SolverOptions linear_;
  SimulationWork& work_;
  double h_ = 0;
  std::shared_ptr<const Inverse<S>> plain_;
  NodePtr<S> jacobian_;
  typename System<S>::Ptr linearised_;
  std::shared_ptr<const Inverse<S>> newton_;
  /// Of the latest iteration that showed one.
  double contraction_ = 1;
  /// The sizes of the fields after the first correction of the latest iteration.
  VectorXd first_sizes_;
  Vector<S> stiffest_direction_;
};

}  // namespace dqi::detail
