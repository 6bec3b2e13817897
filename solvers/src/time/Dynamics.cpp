#include "Dynamics.hpp"

namespace dqi::detail {

template <class S>
Dynamics<S>::Dynamics(const RawEvolution<S>& problem, SolverOptions linear)
    : problem_(problem),
      linear_(std::move(linear)),
      system_(System<S>::with_mass(problem.op, problem.conditions, problem.mass)) {
  check_finite(span_of(problem_.jumps), "the times of jumps");
  add_jumps({});
  if (system_->uneliminated().empty()) return;
  condition_solver_.emplace(system_->with_operator(identity_node<S>(size())), S(0), S(1),
                            SolverOptions());
  condition_solver_->require_regular(undetermined);
}

template <class S>
Vector<S> Dynamics<S>::times_mass(const Vector<S>& u) const {
  return problem_.mass ? system_->tested(times(system_->mass(), u)) : u;
}

template <class S>
Vector<S> Dynamics<S>::linear_rate(const Vector<S>& u) const {
  return system_->tested(times(system_->op(), u));
}

template <class S>
Vector<S> Dynamics<S>::raw_source(double t, const Vector<S>& u) const {
  if (!problem_.source) return Vector<S>::Zero(size());
  return finite_or_nan<S>(size(), [&](S* f) { problem_.source(t, u.data(), f); });
}

template <class S>
Vector<S> Dynamics<S>::source(double t, const Vector<S>& u) const {
  Vector<S> f = system_->tested(raw_source(t, u));
  for (const Index i : system_->replaced()) f[i] = S(0);
  return f;
}

template <class S>
const Inverse<S>& Dynamics<S>::mass_inverse() const {
  std::call_once(inverted_,
                 [&] { mass_inverse_.emplace(system_, S(1), S(0), linear_, Check::when_solving); });
  return *mass_inverse_;
}

template <class S>
Vector<S> Dynamics<S>::solve_mass(Vector<S> w, const Vector<S>& values) const {
  if (!problem_.mass) return consistent(std::move(w), values);
  mass_inverse().require_regular(undetermined);
  system_->place(span_of(values), w);
  return mass_inverse().solve(std::move(w));
}

template <class S>
Vector<S> Dynamics<S>::consistent(Vector<S> u, const Vector<S>& values) const {
  if (system_->replaced().empty()) return u;
  system_->place(span_of(values), u);
  if (condition_solver_) return condition_solver_->solve(std::move(u));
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
std::vector<SmoothInterval> Dynamics<S>::intervals(double from, double to) const {
  // A jump within rounding of an end lies at that end.
  const double rounding = time_rounding * std::max(std::abs(from), std::abs(to));
  std::vector<SmoothInterval> all{{from, to, false, false}};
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
void Dynamics<S>::add_jumps(const std::vector<double>& times) {
  problem_.jumps.insert(problem_.jumps.end(), times.begin(), times.end());
  std::sort(problem_.jumps.begin(), problem_.jumps.end());
}

DQI_FOR_SOLVER_SCALARS(Dynamics);

}  // namespace dqi::detail
