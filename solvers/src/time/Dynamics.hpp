#pragma once

#include "../linear/Inverse.hpp"

#include <dqi/solvers/evolution.hpp>

namespace dqi::detail {

/// The parts of an evolution problem that all steppers need.
class Dynamics {
 public:
  explicit Dynamics(const RawEvolution& problem)
      : problem_(problem), system_(System<double>::with_mass(problem.op, problem.conditions, problem.mass)) {
    if (system_->standing().empty()) return;
    meeting_.emplace(system_->with_operator(identity_node<double>(size())), 0, 1, SolverOptions());
    meeting_->require_regular(undetermined);
  }

  const RawEvolution& problem() const { return problem_; }
  const System<double>::Ptr& system() const { return system_; }
  Index size() const { return system_->size(); }

  // These three are tested, but leave the conditions' places for the caller to fill.

  VectorXd source(double t, const VectorXd& u) const { return system_->tested(raw_source(t, u)); }
  VectorXd weighed(const VectorXd& u) const { return problem_.mass ? system_->tested(times(system_->mass(), u)) : u; }
  VectorXd rate(double t, const VectorXd& u) const {
    VectorXd f = raw_source(t, u);
    add_times(system_->op(), u, 1, f);
    return system_->tested(std::move(f));
  }

  /// Adjusts the entries at the replaced equations so that u meets the conditions.
  VectorXd consistent(double t, VectorXd u) const {
    if (system_->replaced().empty()) return u;
    system_->place(t, u);
    if (meeting_) return meeting_->solve(std::move(u));
    VectorXd met = times(system_->trial(), u);
    add_times(system_->lifting(), u, 1, met);
    return met;
  }

  VectorXd start(double t, Span<double> u) const {
    check_length(u.size, size(), "initial values");
    check_finite(u, "the initial values");
    if (!is_finite(t)) fail("the starting time must be finite, not ", t);
    return consistent(t, to_eigen(u));
  }

 private:
  VectorXd raw_source(double t, const VectorXd& u) const {
    if (!problem_.source) return VectorXd::Zero(size());
    return filled<double>(size(), [&](double* f) { problem_.source(t, u.data(), f); });
  }

  RawEvolution problem_;
  System<double>::Ptr system_;
  std::optional<Inverse<double>> meeting_;
};

}  // namespace dqi::detail
