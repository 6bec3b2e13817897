#pragma once

#include "FieldSizes.hpp"

namespace dqi::detail {

/// A one-step method with an error estimate. It holds the state, and only takes steps: TimeLoop
/// chooses them.
class Scheme {
 public:
  /// Refers to the run.
  explicit Scheme(const Integration& run);
  virtual ~Scheme() = default;

  /// The power of the step in its error estimate.
  virtual int error_order() const { return 5; }
  /// The part of a run to try in the first step.
  virtual double first_share() const { return first_step_share; }
  const VectorXd& state() const { return u_; }
  /// Where the last attempt ended.
  const VectorXd& proposal() const { return next_; }
  /// u' at the present time, for an equation of second order.
  virtual VectorXd velocity(double /*t*/) { return {}; }
  FieldSizes& sizes() { return sizes_; }

  /// Takes up the data just after a time at which the run starts or they jump.
  virtual void restart(const SmoothInterval& interval);
  /// Gives the error of a step over what is allowed; not finite if the step failed.
  virtual double attempt(const SmoothInterval& interval, double t, double step) = 0;
  /// Moves to the end of the last attempt.
  virtual void accept(double step);

  /// After a step, whether a stiff source holds it back so much that Newton's method would pay.
  virtual bool needs_newton(double /*t*/, double /*step*/) { return false; }
  /// The additive scheme, which goes on from where this one has come to.
  std::unique_ptr<Scheme> handed_over() const;

  /// While a forcing is still faint, measures the fields that are 0 against what this step of it,
  /// at its peak, would give. The tail of a pulse then costs no steps.
  void expect_forcing(double t, double step);
  /// After an attempt has failed, finds what the rounding of each field does to the others. A field
  /// that is nothing but that would otherwise hold the steps back for ever.
  void allow_for_rounding(double t, double step);

 protected:
  /// The change in u that an impulse in the equations makes over the step last attempted.
  virtual VectorXd response(VectorXd impulse, double /*step*/) {
    return dynamics_.solve_mass(std::move(impulse), dynamics_.no_values());
  }

  /// An error of the last attempt, over the sizes of the fields.
  double relative(const VectorXd& error, double step) const {
    return fields_.relative(error, sizes_.for_step(fields_.sizes(next_), step));
  }

  /// Whether an explicit stage, which turns a change in the source into one in u, keeps magnifying
  /// errors by more than the bound. Call it at each step: it looks only now and then.
  bool source_is_stiff(double t, double bound,
                       const std::function<VectorXd(const VectorXd&)>& stage);

  const Integration& run_;
  const Dynamics& dynamics_ = run_.dynamics;
  const Fields& fields_ = dynamics_.fields();
  VectorXd u_;
  VectorXd next_;
  FieldSizes sizes_;

 private:
  Index calls_ = 0;
  int stiff_looks_ = 0;
  /// The direction that a stage magnifies most, as far as the looks have found it.
  VectorXd stiffest_;
};

std::unique_ptr<Scheme> additive_runge_kutta(const Integration& run);
/// Null unless the Fourier modes of the system move by themselves.
std::unique_ptr<Scheme> on_fourier_modes(const Integration& run);
/// The scheme for a real equation of second order.
std::unique_ptr<Scheme> gauss_legendre(const Integration& run);

}  // namespace dqi::detail
