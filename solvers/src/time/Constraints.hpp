#pragma once

#include "Dynamics.hpp"

namespace dqi::detail {

/// The equations without a mass, and the fields that they determine.
///
/// A field of *index 1* follows from those equations themselves. One of *index 2*, such as a
/// pressure, follows only from their derivative in time. An implicit step of Euler that is far
/// shorter than any change solves both kinds, with the matrices that a stage has (Brenan, Campbell
/// and Petzold, Numerical Solution of Initial-Value Problems in DAEs, SIAM, 1996).
class Constraints {
 public:
  /// Refers to the run. Throws unless the constraints determine those fields, with index 1 or 2.
  explicit Constraints(const Integration& run);

  /// For each field, 1 if it has index 2, and else 0.
  const VectorXd& index_2() const { return index_2_; }
  /// The state that meets the constraints, and is nearest to u in the norm of the mass.
  VectorXd projected(VectorXd u, double t);
  /// u with the fields of index 2 that go with the others. A step leaves them two orders short.
  VectorXd completed(VectorXd u, double t);

 private:
  using Change = std::function<VectorXd(const VectorXd& u)>;

  bool source_takes_part(double t, const VectorXd& u) const;
  void linearise(double t, const VectorXd& u);
  /// Changes u until the change is small.
  VectorXd settled(VectorXd u, double t, const Change& change);
  void check_balance(double t, const VectorXd& u) const;

  const Integration& run_;
  const Dynamics& dynamics_ = run_.dynamics;
  const Fields& fields_ = dynamics_.fields();
  const VectorXd& massless_ = dynamics_.massless();
  double instant_;
  /// Whether the source holds a part of a constraint, or reads a field that has no mass.
  bool is_nonlinear_;
  RealOrComplex<System> system_ = dynamics_.system();
  std::optional<StageInverse> inverse_;
  VectorXd index_2_;
  /// 1 at each equation of those fields that no condition replaces.
  VectorXd pressures_;
};

}  // namespace dqi::detail
