#include "../threads.hpp"
#include "GrowthWatch.hpp"
#include "Scheme.hpp"

namespace dqi::detail {

/// Chooses the steps. A new one costs a factorisation, so small gains are passed over.
class StepControl {
 public:
  StepControl(int error_order, double first, double largest)
      : exponent_(1.0 / error_order), wanted_(std::min(first, largest)), largest_(largest) {}

  /// The next of some equal steps over the remaining time.
  double step(double remaining) {
    const double count = std::max(std::ceil(remaining / wanted_ * (1 - 1e-9)), 1.0);
    // Rounding must not make a new step of the old one.
    if (std::abs(remaining / count - last_) > 1e-12 * last_) last_ = remaining / count;
    return last_;
  }

  /// Whether a step with this relative error stands.
  bool judge(double error) {
    const double factor =
        is_finite(error) ? 0.85 * std::pow(std::max(error, 1e-30), -exponent_) : 0.25;
    if (!(error <= 1)) {
      wanted_ = last_ * std::max(factor, 0.1);
      wary_ = true;
      return false;
    }
    const double next = last_ * std::min(factor, std::exchange(wary_, false) ? 1.0 : 8.0);
    if (factor < 0.9 || next > 1.25 * wanted_) wanted_ = std::min(next, largest_);
    return true;
  }

 private:
  double exponent_;
  double wanted_;
  double largest_;
  double last_ = 0;
  bool wary_ = false;
};

namespace {

template <class S>
void check_request(const RawSimulation<S>& run) {
  if (run.times.empty()) fail("a simulation needs at least its starting time");
  check_finite(span_of(run.times), "the times");
  if (!std::is_sorted(run.times.begin(), run.times.end()) ||
      !is_finite(run.times.back() - run.times.front())) {
    fail("the times must be in order, from the start on");
  }
  if (!(run.tolerance >= 1e-13 && run.tolerance < 1))
    fail("the tolerance must lie between 1e-13 and 1, not ", run.tolerance);
}

template <class S>
std::unique_ptr<Scheme<S>> scheme_for(const Dynamics<S>& dynamics, RawSimulation<S>& run) {
  if constexpr (!is_complex<S>) {
    if (run.velocity) return gauss_legendre(dynamics, run);
  }
  return additive_runge_kutta(dynamics, run);
}

}  // namespace

template <class S>
void simulate(const RawEvolution<S>& problem, RawSimulation<S>& run) {
  check_request(run);
  const SerialBlas serial;
  const double start = run.reached = run.times.front();
  const double span = run.times.back() - start;
  const Dynamics<S> dynamics(problem, {Method::automatic, run.linear.tolerance});
  const std::unique_ptr<Scheme<S>> scheme = scheme_for(dynamics, run);
  StepControl control(scheme->error_order(), 1e-3 * span,
                      dynamics.largest_step(run.max_step, start, run.times.back()));
  GrowthWatch<S> watch(*dynamics.system(), start, scheme->state());
  const auto give_up = [&](const std::string& reason) {
    const std::string message = text("the run cannot go on at t = ", run.reached, ": ", reason);
    run.velocity ? fail<ConvergenceError>(message) : watch.give_up(run.reached, message);
  };

  const auto cross = [&](const Stretch& stretch) {
    if (stretch.jumps_at_start || stretch.from == start) scheme->restart(stretch);
    const double duration = stretch.to - stretch.from;
    CompensatedSum<double> elapsed;
    for (bool arrived = false; !arrived;) {
      if (run.work.steps + run.work.rejected_steps >= run.max_steps)
        give_up(text("it has taken max_steps = ", run.max_steps, " steps"));
      const double remaining = duration - elapsed.value();
      const double step = control.step(remaining);
      if (step < remaining / 2 && step <= 4 * eps * std::max(elapsed.value(), eps * duration)) {
        give_up(text("the step shrank to nothing where |u| is ",
                     rounded_text(largest(scheme->state())), "; the solution blows up",
                     problem.source ? ", or the source is not finite or jumps there" : ""));
      }
      if (!control.judge(scheme->attempt(stretch, stretch.from + elapsed.value(), step))) {
        ++run.work.rejected_steps;
        continue;
      }
      scheme->accept();
      ++run.work.steps;
      elapsed.add(step);
      arrived = step > 0.75 * remaining;
      run.reached = arrived ? stretch.to : stretch.from + elapsed.value();
      if (!run.velocity) watch.check(run.reached, scheme->state());
      if (run.progress) run.progress(run.reached);
    }
  };
  for (const double time : run.times) {
    if (time > run.reached) {
      for (const Stretch& stretch : dynamics.stretches(run.reached, time)) cross(stretch);
    }
    const Vector<S> velocity = scheme->velocity();
    if (!run.deliver(time, scheme->state().data(), run.velocity ? velocity.data() : nullptr))
      return;
  }
}

template void simulate(const RawEvolution<double>&, RawSimulation<double>&);
template void simulate(const RawEvolution<Complex>&, RawSimulation<Complex>&);

}  // namespace dqi::detail
