#include "Dynamics.hpp"

namespace dqi::detail {

template <class S>
Dynamics<S>::Dynamics(const RawEvolution<S>& problem, SolverOptions linear)
    : problem_(problem),
      linear_(std::move(linear)),
      system_(System<S>::with_mass(problem.op, problem.conditions, problem.mass)) {
  check_finite(span_of(problem_.jumps), "the times of jumps");
  std::sort(problem_.jumps.begin(), problem_.jumps.end());
  if (system_->standing().empty()) return;
  meeting_.emplace(system_->with_operator(identity_node<S>(size())), S(0), S(1), SolverOptions());
  meeting_->require_regular(undetermined);
}

template <class S>
Vector<S> Dynamics<S>::weighed(const Vector<S>& u) const {
  return problem_.mass ? system_->tested(times(system_->mass(), u)) : u;
}

template <class S>
Vector<S> Dynamics<S>::linear_rate(const Vector<S>& u) const {
  return system_->tested(times(system_->op(), u));
}

template <class S>
Vector<S> Dynamics<S>::raw_source(double t, const Vector<S>& u) const {
  if (!problem_.source) return Vector<S>::Zero(size());
  return filled<S>(size(), [&](S* f) { problem_.source(t, u.data(), f); });
}

template <class S>
Vector<S> Dynamics<S>::source(double t, const Vector<S>& u) const {
  Vector<S> f = system_->tested(raw_source(t, u));
  for (const Index i : system_->replaced()) f[i] = S(0);
  return f;
}

template <class S>
const Inverse<S>& Dynamics<S>::recovery() const {
  std::call_once(inverted_,
                 [&] { recovery_.emplace(system_, S(1), S(0), linear_, Check::when_solving); });
  return *recovery_;
}

template <class S>
Vector<S> Dynamics<S>::recovered(Vector<S> w, const Vector<S>& values) const {
  if (!problem_.mass) return consistent(std::move(w), values);
  recovery().require_regular(undetermined);
  system_->place(span_of(values), w);
  return recovery().solve(std::move(w));
}

template <class S>
Vector<S> Dynamics<S>::consistent(Vector<S> u, const Vector<S>& values) const {
  if (system_->replaced().empty()) return u;
  system_->place(span_of(values), u);
  if (meeting_) return meeting_->solve(std::move(u));
  Vector<S> met = times(system_->trial(), u);
  add_times(system_->lifting(), u, 1, met);
  return met;
}

template <class S>
Vector<S> Dynamics<S>::start(double t, Span<S> u) const {
  check_length(u.size, size(), "initial values");
  check_finite(u, "the initial values");
  if (!is_finite(t)) fail("the starting time must be finite, not ", t);
  return consistent(to_eigen(u), system_->values(t));
}

template <class S>
std::vector<Stretch> Dynamics<S>::stretches(double from, double to) const {
  // A jump within rounding of an end lies at that end.
  const double rounding = 4 * eps * std::max(std::abs(from), std::abs(to));
  std::vector<Stretch> all{{from, to, false, false}};
  const std::vector<double>& jumps = problem_.jumps;
  for (auto jump = std::lower_bound(jumps.begin(), jumps.end(), from - rounding);
       jump != jumps.end() && *jump <= to + rounding; ++jump) {
    if (*jump <= all.back().from + rounding) {
      all.back().jumps_at_start = true;
      continue;
    }
    all.back().jumps_at_end = true;
    if (*jump >= to - rounding) break;
    all.back().to = *jump;
    all.push_back({*jump, to, true, false});
  }
  return all;
}

template <class S>
double Dynamics<S>::largest_step(const std::optional<double>& given, double from, double to) const {
  if (given && !(*given > 0)) fail("the largest step must be positive, not ", *given);
  if (given) return *given;
  constexpr int least_steps = 128;
  constexpr int glances = 509;  // a prime, so that no period hides between them
  const Vector<S> first = system_->values(from);
  bool forced = static_cast<bool>(problem_.source);
  for (int k = 1; k <= glances && !forced && first.size() > 0; ++k)
    forced = system_->values(from + (to - from) * k / glances) != first;
  return forced ? (to - from) / least_steps : HUGE_VAL;
}

DQI_FOR_SOLVER_SCALARS(Dynamics);

}  // namespace dqi::detail
