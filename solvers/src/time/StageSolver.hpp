#pragma once

#include "Dynamics.hpp"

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
  using Size = std::function<double(const Vector<S>&)>;

  /// `plain`, if given, is the inverse of M - h L for some h.
  StageSolver(const Dynamics<S>& dynamics, SolverOptions linear, SimulationWork& work,
              std::shared_ptr<const Inverse<S>> plain = nullptr)
      : dynamics_(dynamics), linear_(std::move(linear)), work_(work), plain_(std::move(plain)) {}

  /// False if M - h L is singular.
  bool set_weight(double h);
  double weight() const { return h_; }
  bool uses_jacobian() const { return linearised_ != nullptr; }
  void drop_jacobian() { linearised_ = nullptr; }

  Vector<S> source(double t, const Vector<S>& u);
  /// Leaves the source out.
  Vector<S> solve_linear(Vector<S> known, const Vector<S>& values);
  /// Improves u until its error is below 1 by `size`. False if that fails.
  bool solve(double t, const Vector<S>& known, const Vector<S>& values, const Size& size,
             Vector<S>& u);
  /// An error in w as one in u, damped as the latest stage would damp it.
  Vector<S> filtered(Vector<S> error);

  /// By how much an iteration on the source alone would magnify an error; f is the source at u.
  double source_stiffness(double t, const Vector<S>& u, const Vector<S>& f);

 private:
  struct Stage {
    double t;
    const Vector<S>& known;
    const Vector<S>& values;
    const Size& size;
  };

  /// That of the matrix in use; null if it is singular.
  const Inverse<S>* inverse();
  Vector<S> apply(const Inverse<S>& inverse, Vector<S> right_side, const Vector<S>& values);
  bool iterate(const Stage& stage, bool accelerated, Vector<S>& u);
  /// The change of the source along v, by a difference.
  Vector<S> source_slope(double t, const Vector<S>& u, const Vector<S>& f, const Vector<S>& v);
  Vector<S> jacobian_times(const Vector<S>& v) const {
    return dynamics_.system()->tested(times(jacobian_, v));
  }
  Vector<S> no_values() const { return Vector<S>::Zero(dynamics_.system()->value_count()); }

  const Dynamics<S>& dynamics_;
  SolverOptions linear_;
  SimulationWork& work_;
  double h_ = 0;
  std::shared_ptr<const Inverse<S>> plain_;
  NodePtr<S> jacobian_;
  typename System<S>::Ptr linearised_;
  std::shared_ptr<const Inverse<S>> newton_;
  /// Of the latest iteration that showed one.
  double contraction_ = 1;
  Vector<S> stiffest_direction_;
};

}  // namespace dqi::detail
