#include <dqi/solvers/evolution.hpp>

#include "Dynamics.hpp"
#include "GrowthWatch.hpp"

#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include <vector>

namespace dqi::detail {

/// The real and imaginary parts of w at the free equations, scaled to the size of u.
using FreeState = std::vector<double>;

template <class S>
class FreeSystem {
 public:
  explicit FreeSystem(const Dynamics<S>& dynamics)
      : dynamics_(dynamics),
        system_(*dynamics.system()),
        weights_(system_.free_part(row_sizes(*system_.mass()).template cast<S>()).real()) {}

  void write(const Vector<S>& w, FreeState& state) const {
    state.resize(parts_of<S> * weights_.size());
    Eigen::Map<Vector<S>>(reinterpret_cast<S*>(state.data()), weights_.size()) =
        system_.free_part(w).array() / weights_.array();
  }

  Vector<S> solution(double t, const FreeState& state) const {
    const Eigen::Map<const Vector<S>> scaled(reinterpret_cast<const S*>(state.data()),
                                             weights_.size());
    return dynamics_.recovered(system_.padded(scaled.cwiseProduct(weights_)), system_.values(t));
  }

  void operator()(const FreeState& state, FreeState& slope, double t) const {
    const Vector<S> u = solution(t, state);
    Vector<S> rate = dynamics_.linear_rate(u);
    if (dynamics_.problem().source) rate += dynamics_.source(t, u);
    write(rate, slope);
  }

 private:
  const Dynamics<S>& dynamics_;
  const System<S>& system_;
  VectorXd weights_;
};

inline double largest_part(const FreeState& x) {
  return largest(Eigen::Map<const VectorXd>(x.data(), length(x)));
}

template <class S>
void evolve(const RawEvolution<S>& problem, double from, double to, const ExplicitOptions& options,
            Index size, S* u) {
  namespace odeint = boost::numeric::odeint;
  if (!(from <= to) || !is_finite(to - from))
    fail("times must be finite and in order, not ", from, " and ", to);
  if (!(options.absolute_tolerance > 0) || !(options.relative_tolerance >= 0)) {
    fail("the absolute tolerance must be positive, and the relative one 0 or more");
  }
  const Dynamics<S> dynamics(problem, options.linear);
  const FreeSystem<S> system(dynamics);
  const Vector<S> initial = dynamics.start(from, {u, size});
  const double largest_step = dynamics.largest_step(options.max_step, from, to);
  GrowthWatch<S> watch(*dynamics.system(), from, initial);
  FreeState state;
  FreeState slope;
  system.write(dynamics.weighed(initial), state);
  auto stepper = odeint::make_controlled(options.absolute_tolerance, options.relative_tolerance,
                                         odeint::runge_kutta_dopri5<FreeState>());
  double step = (to - from) * 1e-6;
  double watched = largest_part(state);
  Index attempts = 0;
  for (const Stretch& stretch : dynamics.stretches(from, to)) {
    const std::function<void(const FreeState&, FreeState&, double)> rate =
        [&](const FreeState& x, FreeState& dxdt, double elapsed) {
          system(x, dxdt, stretch.inside(stretch.from + elapsed));
        };
    rate(state, slope, 0);
    if (!is_finite(largest_part(slope))) fail("the source is not finite at t = ", stretch.from);
    FreeState next = state;
    FreeState next_slope = slope;
    for (double elapsed = 0; elapsed < stretch.to - stretch.from;) {
      const double t = stretch.from + elapsed;
      if (step < largest_step && attempts++ >= options.max_steps) {
        watch.give_up(t, text("explicit stepping reached only t = ", t, " in ", options.max_steps,
                              " steps; if the problem is stiff, use simulate()"));
      }
      if (elapsed + step == elapsed) {
        watch.give_up(t, text("the step shrank to nothing at t = ", t, "; the solution blows up",
                              problem.source ? " or the source is not finite there" : ""));
      }
      const double remaining = stretch.to - stretch.from - elapsed;
      const double tried = step = std::min({step, remaining, largest_step});
      double reached = elapsed;
      if (stepper.try_step(std::cref(rate), state, slope, reached, next, next_slope, step) ==
          odeint::fail)
        continue;
      const double peak = largest_part(next);
      if (!is_finite(peak +
                     largest_part(next_slope))) {  // Odeint accepts a step whose error is NaN
        step = tried / 4;
        continue;
      }
      elapsed = tried == remaining ? stretch.to - stretch.from : reached;
      state.swap(next);
      slope.swap(next_slope);
      if (peak <= 2 * watched) continue;
      watched = peak;
      watch.check(stretch.from + elapsed,
                  system.solution(stretch.inside(stretch.from + elapsed), state));
    }
  }
  Eigen::Map<Vector<S>>(u, size) = system.solution(to, state);
}

template void evolve(const RawEvolution<double>&, double, double, const ExplicitOptions&, Index,
                     double*);
template void evolve(const RawEvolution<Complex>&, double, double, const ExplicitOptions&, Index,
                     Complex*);

}  // namespace dqi::detail
