#pragma once

#include "Dynamics.hpp"
#include "FieldSizes.hpp"

#include <dqi/solvers/simulate.hpp>

namespace dqi::detail {

/// A one-step method with an error estimate. It holds the state, and only takes steps: TimeLoop
/// chooses them.
template <class S>
class Scheme {
 public:
  /// For a run from these values, over so long a time.
  Scheme(const Dynamics<S>& dynamics, double from, Span<S> initial, double span, double tolerance)
      : dynamics_(dynamics),
        system_(*dynamics.system()),
        fields_(system_.fields()),
        tolerance_(tolerance),
        u_(dynamics.start(from, initial)),
        sizes_(fields_.sizes(u_), span) {}
  Scheme(const Dynamics<S>& dynamics, const RawSimulation<S>& run)
      : Scheme(dynamics, run.times.front(), run.initial, run.times.back() - run.times.front(),
               run.tolerance) {}
  virtual ~Scheme() = default;

  /// The power of the step in its error estimate.
  virtual int error_order() const = 0;
  /// The part of a run to try in the first step.
  virtual double first_share() const { return first_step_share; }
  const Vector<S>& state() const { return u_; }
  /// Where the last attempt ended.
  const Vector<S>& proposal() const { return next_; }
  /// u' at the present time, for an equation of second order. Else empty.
  virtual Vector<S> velocity(double /*t*/) { return {}; }
  FieldSizes& sizes() { return sizes_; }
  /// Takes over from another scheme, before its own first step.
  void start_from(const Vector<S>& u) { u_ = u; }

  /// Takes up the data just after a time at which the run starts or they jump.
  virtual void restart(const SmoothInterval& interval) {
    const double t = interval.inside(interval.from);
    if (interval.jumps_at_start && dynamics_.has_regular_mass())
      u_ = dynamics_.solve_mass(dynamics_.times_mass(u_), system_.values(t));
  }
  /// Gives the error of a step over what is allowed; not finite if the step failed.
  virtual double attempt(const SmoothInterval& interval, double t, double step) = 0;
  /// Moves to the end of the last attempt.
  virtual void accept(double step) {
    sizes_.include(fields_.sizes(next_), step);
    u_.swap(next_);
  }

  /// After an attempt has failed, finds what the rounding of each field does to the others. A field
  /// that is nothing but that would otherwise hold the steps back for ever.
  void allow_for_rounding(double t, double step) {
    if (fields_.count() == 1) return;
    const auto rate = [&](const Vector<S>& u) -> Vector<S> {
      return dynamics_.linear_rate(u) + dynamics_.source(t, u);
    };
    const Vector<S> unmoved = rate(u_);
    const Vector<S> units =
        (4 * eps * (probe(u_.size(), 0).array() - 1)).template cast<S>() * u_.array();
    Vector<S> noise = Vector<S>::Zero(u_.size());
    for (Index f = 0; f < fields_.count(); ++f) {
      const Vector<S> change = rate(u_ + fields_.only(f, units)) - unmoved;
      noise += change - fields_.only(f, change);
    }
    if (!is_finite(largest(noise))) return;
    const VectorXd effect = fields_.sizes(response(step * noise, step));
    if (effect.allFinite()) sizes_.rounding = effect / (rounding_share * tolerance_);
  }

 protected:
  /// The change in u that an impulse in the equations makes over the step last attempted.
  virtual Vector<S> response(Vector<S> impulse, double step) = 0;

  /// An error of the last attempt, over the sizes of the fields.
  double relative(const Vector<S>& error, double step) const {
    return fields_.relative(error, sizes_.for_step(fields_.sizes(next_), step));
  }

  Vector<S> no_values() const { return Vector<S>::Zero(system_.value_count()); }

  const Dynamics<S>& dynamics_;
  const System<S>& system_;
  const Fields& fields_;
  double tolerance_;
  Vector<S> u_;
  Vector<S> next_;
  FieldSizes sizes_;
};

template <class S>
std::unique_ptr<Scheme<S>> additive_runge_kutta(const Dynamics<S>& dynamics,
                                                const RawSimulation<S>& run, SimulationWork& work);

/// Null unless the Fourier modes of the system move by themselves.
template <class S>
std::unique_ptr<Scheme<S>> on_fourier_modes(const Dynamics<S>& dynamics,
                                            const RawSimulation<S>& run, SimulationWork& work);

std::unique_ptr<Scheme<double>> gauss_legendre(const Dynamics<double>& dynamics,
                                               const RawSimulation<double>& run,
                                               SimulationWork& work);

}  // namespace dqi::detail
