#pragma once

#include "../linear/Inverse.hpp"
#include "FreeConstants.hpp"
#include "parts.hpp"
#include "thresholds.hpp"

#include <dqi/solvers/simulate.hpp>

namespace dqi::detail {

/// An interval of time without a jump inside.
struct SmoothInterval {
  double from;
  double to;
  bool jumps_at_start;
  bool jumps_at_end;

  /// The time at which to ask for data: at a jump, just inside.
  double inside(double t) const {
    const double margin =
        std::min(time_rounding * std::max(std::abs(from), std::abs(to)), (to - from) / 2);
    if (jumps_at_start) t = std::max(t, from + margin);
    return jumps_at_end ? std::min(t, to - margin) : t;
  }
};

/// The inverse of a system's a M - h L, on the parts of vectors. Cheap to copy.
struct StageInverse {
  StageInverse(const RealOrComplex<System>& system, double a, double h,
               const SolverOptions& options);

  /// The number h.
  double weight;
  std::function<bool()> is_singular;
  std::function<void(const char* advice)> require_regular;
  /// The solution, from the tested equations' values and the conditions' values.
  std::function<VectorXd(VectorXd side, const VectorXd& values)> solve;
  /// The largest entry, in the units in which the matrix is balanced.
  std::function<double(const VectorXd& x)> size_of;
};

/// What all steppers need of an evolution problem, real or complex, on the parts of vectors.
///
/// They step w = M u, tested, and not u itself. That needs no time derivative of the conditions'
/// values. What such a vector holds at the replaced equations means nothing.
class Dynamics {
 public:
  /// The options are for the solves with M.
  template <class S>
  Dynamics(const RawEvolution<S>& problem, SolverOptions linear);

  const RealOrComplex<System>& system() const { return system_; }
  const Space& space() const { return space_; }
  bool is_weak() const { return is_weak_; }
  /// The fields as they lie among the parts.
  const Fields& fields() const { return fields_; }
  bool has_source() const { return static_cast<bool>(source_); }

  /// The parts of the initial values or velocities, which `what` names. Throws unless they fit.
  template <class S>
  VectorXd checked(Span<S> u, const std::string& what) const {
    check_length(u.size, space_.size, what.c_str());
    check_finite(u, ("the " + what).c_str());
    return as_parts(copy_of(u));
  }

  VectorXd tested(VectorXd f) const;
  /// M u or the stored quantity, tested.
  VectorXd times_mass(const VectorXd& u) const;
  /// L u, tested.
  VectorXd linear_rate(const VectorXd& u) const;
  /// The source before testing. NaN where it throws a NotFiniteError.
  VectorXd raw_source(double t, const VectorXd& u) const;
  /// The source, tested. It is 0 at the replaced equations, where it need not be finite.
  VectorXd source(double t, const VectorXd& u) const { return cleared(tested(raw_source(t, u))); }
  /// w with 0 at the replaced equations.
  VectorXd cleared(VectorXd w) const;
  /// The source's derivative in u, if the problem gives it.
  std::function<RealOrComplex<Node>(double t, const VectorXd& u)> jacobian;

  bool has_stored() const { return static_cast<bool>(stored_); }
  /// The system with the source's Jacobian added to L, and with the capacity at u for its mass.
  RealOrComplex<System> linearised(const RealOrComplex<Node>& slope, const VectorXd& u) const;

  /// Guards free constants against rounding, if a run of this length and tolerance needs it.
  void guard_constants(double span, double tolerance);
  const FreeConstants& constants() const { return constants_; }

  /// The values of all conditions at a time.
  VectorXd values(double t) const;
  /// How many of the values' parts belong to each condition.
  const std::vector<Index>& condition_sizes() const { return condition_sizes_; }
  const VectorXd& no_values() const { return no_values_; }

  /// False if M is singular, so that some equations are constraints.
  bool has_regular_mass() const { return !has_mass_ || !mass_inverse().is_singular(); }
  /// 1 at each equation whose row of M is 0, and else 0. Empty if there is none.
  const VectorXd& massless() const;
  /// u from w and the conditions' values.
  VectorXd solve_mass(VectorXd w, const VectorXd& values) const;
  /// Adjusts the entries at the replaced equations so that u meets the conditions.
  VectorXd consistent(VectorXd u, const VectorXd& values) const;

  /// The time between the two, cut at the jumps.
  std::vector<SmoothInterval> intervals(double from, double to) const;
  /// The times at which the data jump, in order.
  std::vector<double> jumps;

 private:
  const StageInverse& mass_inverse() const;

  RealOrComplex<System> system_;
  SolverOptions linear_;
  bool has_mass_;
  bool is_weak_;
  Space space_;
  Fields fields_{space_};
  std::function<void(double, const double*, double*)> source_;
  std::function<void(const double*, double*)> stored_;
  std::function<RealOrComplex<Node>(const double*)> capacity_;
  FreeConstants constants_;
  Memo<bool, VectorXd> massless_;
  std::vector<Index> condition_sizes_;
  VectorXd no_values_;
  /// The parts that lie at the replaced equations.
  std::vector<Index> replaced_;
  /// Solves the conditions that are not eliminated for the entries that they replace.
  std::optional<StageInverse> condition_solver_;
  mutable std::once_flag inverted_;
  mutable std::optional<StageInverse> mass_inverse_;
};

/// Sizes by which fields can be differenced. One that is 0 takes the largest, or failing that 1.
inline VectorXd without_zeros(const VectorXd& sizes) {
  const double most = largest(sizes) > 0 ? largest(sizes) : 1;
  return tabulated(sizes.size(), [&](Index f) { return sizes[f] > 0 ? sizes[f] : most; });
}

/// v with 0 where the mask is 1. An empty mask leaves it whole.
inline VectorXd unmasked(const VectorXd& v, const VectorXd& mask) {
  return mask.size() == 0 ? v : plus(v, -1, weighted(v, mask));
}

/// One run of some dynamics, as its scheme and its time loop both see it.
struct Integration {
  const Dynamics& dynamics;
  SimulationWork& work;
  double from;
  double to;
  VectorXd initial;
  double tolerance;
  /// The options for the solves with M - h L.
  const SolverOptions& linear;
  /// The part of its peak at which a field that decays is still counted.
  double memory = 1;
  /// Fields count as at least this large.
  double least_size = 0;
  /// The initial u' of an equation of second order.
  std::optional<VectorXd> velocity{};
  /// For each field, 1 if a stage need not converge in it, as in a pressure. It may be empty.
  VectorXd index_2{};

  /// The dynamics' source, with the call counted.
  VectorXd source(double t, const VectorXd& u) const {
    work.source_calls += dynamics.has_source() ? 1 : 0;
    return dynamics.source(t, u);
  }
  /// L u and the source together.
  VectorXd rate(double t, const VectorXd& u) const {
    return plus(dynamics.linear_rate(u), 1, source(t, u));
  }
};

}  // namespace dqi::detail
