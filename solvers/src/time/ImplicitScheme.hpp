#pragma once

#include "Scheme.hpp"

namespace dqi::detail {

/// A scheme whose stages solve M u - h (L u + source(t, u)) = known.
///
/// It starts by iterating on the source with M - h L. Where that is slow it takes the source's
/// Jacobian into the matrix, and where even a fresh one is, as a lumped one can be, it finds each
/// correction by GMRES on differences of the source.
class ImplicitScheme : public Scheme {
 protected:
  /// `plain`, if given, is the inverse of M - h L for some h.
  explicit ImplicitScheme(const Integration& run, std::optional<StageInverse> plain = {})
      : Scheme(run), plain_(std::move(plain)) {}

  /// False if M - h L is singular.
  bool set_weight(double h);
  bool uses_jacobian() const { return jacobian_.has_value(); }
  void drop_jacobian() { jacobian_.reset(); }

  /// Solves a stage without the source.
  VectorXd solve_linear(VectorXd known, const VectorXd& values) {
    return solve_by(false, std::move(known), values);
  }
  /// Improves the proposal until its error is within the tolerance of the fields' sizes. False if
  /// that fails.
  bool solve_stage(double t, const VectorXd& known, const VectorXd& values, double tolerance);
  /// M u or the stored quantity at the proposal, as the equations of its stage had it. Their sum
  /// then balances exactly, though Newton's method stopped short.
  VectorXd stage_content() const {
    return dynamics_.has_stored() ? plus(capacity_times(next_), 1, excess_)
                                  : dynamics_.times_mass(next_);
  }
  /// An impulse as a change in u, damped as the latest stage would damp it.
  VectorXd response(VectorXd impulse, double /*step*/) override {
    return solve_by(uses_jacobian(), std::move(impulse), dynamics_.no_values());
  }

 private:
  /// The inverse of the stage's matrix, with the source's Jacobian or without.
  const StageInverse& inverse(bool with_jacobian);
  /// NaN if that matrix is singular.
  VectorXd solve_by(bool with_jacobian, VectorXd side, const VectorXd& values);
  bool iterate(double t, const VectorXd& known, const VectorXd& values, double tolerance,
               bool accelerates);
  /// A plain correction of u, improved by GMRES on the true derivative of the stage.
  VectorXd accelerated(double t, const VectorXd& u, const VectorXd& plain);
  VectorXd jacobian_times(const VectorXd& v) const;
  /// The mass of the stage's matrix times v.
  VectorXd capacity_times(const VectorXd& v) const;

  double h_ = 0;
  std::optional<StageInverse> plain_;
  std::optional<RealOrComplex<Node>> jacobian_;
  /// The system with the Jacobian added to L, and its inverse.
  RealOrComplex<System> linearised_;
  std::optional<StageInverse> newton_;
  /// The stored quantity less the capacity times u, at the latest iterate.
  VectorXd excess_;
  /// The rate of the latest iteration that showed one.
  double contraction_ = 1;
  /// The sizes of the fields after the first correction of the latest iteration.
  VectorXd first_sizes_;
};

}  // namespace dqi::detail
