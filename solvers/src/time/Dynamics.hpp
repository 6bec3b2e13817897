#pragma once

#include "../linear/Inverse.hpp"
#include "thresholds.hpp"

#include <dqi/solvers/evolution.hpp>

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

/// The parts of an evolution problem that all steppers need.
///
/// They step w = M u, tested, and not u itself. That needs no time derivative of the conditions'
/// values. What such a vector holds at the replaced equations means nothing.
template <class S>
class Dynamics {
 public:
  /// The options are for the solves with M.
  Dynamics(const RawEvolution<S>& problem, SolverOptions linear);

  const RawEvolution<S>& problem() const { return problem_; }
  const typename System<S>::Ptr& system() const { return system_; }
  Index size() const { return system_->size(); }

  // These three are tested: M u, L u and the source.
  Vector<S> times_mass(const Vector<S>& u) const;
  Vector<S> linear_rate(const Vector<S>& u) const;
  /// It is 0 at the replaced equations, where it need not be finite.
  Vector<S> source(double t, const Vector<S>& u) const;
  /// The same before testing. NaN where the source throws a NotFiniteError.
  Vector<S> raw_source(double t, const Vector<S>& u) const;

  /// False if M is singular, so that some equations are constraints.
  bool has_regular_mass() const { return !problem_.mass || !mass_inverse().is_singular(); }
  /// u from w and the conditions' values.
  Vector<S> solve_mass(Vector<S> w, const Vector<S>& values) const;
  /// Adjusts the entries at the replaced equations so that u meets the conditions.
  Vector<S> consistent(Vector<S> u, const Vector<S>& values) const;
  Vector<S> start(double t, Span<S> u) const;

  /// The time between the two, cut at the jumps.
  std::vector<SmoothInterval> intervals(double from, double to) const;
  void add_jumps(const std::vector<double>& times);

 private:
  const Inverse<S>& mass_inverse() const;

  RawEvolution<S> problem_;
  SolverOptions linear_;
  typename System<S>::Ptr system_;
  /// Solves the conditions that are not eliminated for the entries that they replace.
  std::optional<Inverse<S>> condition_solver_;
  mutable std::once_flag inverted_;
  mutable std::optional<Inverse<S>> mass_inverse_;
};

}  // namespace dqi::detail
