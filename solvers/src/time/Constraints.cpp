#include "Constraints.hpp"

#include "../linear/thresholds.hpp"
#include "../nonlinear/newton.hpp"
#include "SourceDerivative.hpp"

namespace dqi::detail {

// An error in a constraint moves a field of index k by about the step to the power 1 - k. So the
// responses with two lengths of step tell each field's index.
Constraints::Constraints(const Integration& run)
    : run_(run), instant_(instant_share * (run.to > run.from ? run.to - run.from : 1)) {
  const VectorXd u = dynamics_.consistent(run.initial, dynamics_.values(run.from));
  // A term may be 0 at the start, or at any one time.
  is_nonlinear_ = source_takes_part(run.from, u) ||
                  source_takes_part(run.from + (run.to - run.from) / pi, u) ||
                  source_takes_part(run.to, u);
  linearise(run.from, u);
  const StageInverse longer(system_, 1, index_stretch * instant_, run.linear);
  const VectorXd errors = weighted(signed_probe<double>(u.size(), 0), massless_);
  const auto moves = [&](const StageInverse& inverse) {
    inverse.require_regular(
        "the equations without a mass do not determine their fields. A pressure between walls "
        "needs a condition on its mean, and a constraint in the source may need its Jacobian");
    const VectorXd change = inverse.solve(scaled(errors, inverse.weight), dynamics_.no_values());
    return fields_.sizes(weighted(change, massless_));
  };
  const VectorXd growth = divided(moves(*inverse_), moves(longer));
  index_2_ = tabulated(fields_.count(), [&](Index f) {
    if (growth[f] > std::pow(index_stretch, 1.5))
      fail(
          "the equations without a mass make a differential-algebraic system of index 3 or more, "
          "in field ",
          f, "; differentiate its constraint in time");
    return growth[f] > std::sqrt(index_stretch) ? 1.0 : 0.0;
  });
  pressures_ = weighted(fields_.spread(index_2_), massless_);
}

bool Constraints::source_takes_part(double t, const VectorXd& u) const {
  const VectorXd nudge = weighted(scaled(probe(u.size(), 0), least_differenced_share),
                                  fields_.spread(without_zeros(fields_.sizes(u))));
  const auto effect = [&, own = run_.source(t, u)](const VectorXd& change) {
    return plus(run_.source(t, plus(u, 1, change)), -1, own);
  };
  return largest(weighted(effect(nudge), massless_)) != 0 ||
         largest(effect(weighted(nudge, massless_))) != 0;
}

void Constraints::linearise(double t, const VectorXd& u) {
  if (is_nonlinear_)
    system_ = dynamics_.linearised(
        SourceDerivative(run_, t, u, without_zeros(fields_.sizes(u))).matrix(), u);
  ++run_.work.factorisations;
  inverse_.emplace(system_, 1, instant_, run_.linear);
}

VectorXd Constraints::settled(VectorXd u, double t, const Change& change) {
  if (!is_nonlinear_) return plus(u, 1, change(u));
  const NewtonProblem<double> problem{
      [&](const VectorXd& v) { return scaled(change(v), -1); },
      [&](const VectorXd& v, const VectorXd& step) {
        return relative_norm<double>(fields_, larger(fields_.sizes(v), fields_.sizes(step)));
      },
      [&](const VectorXd& v, const VectorXd& step, double) {
        return inverse_->size_of(step) <= stalled_stage_change * inverse_->size_of(v);
      },
      [&](const VectorXd& v) {
        linearise(t, v);
        return !inverse_->is_singular();
      }};
  if (!newton(problem,
              {stage_error_share * run_.tolerance, most_stage_iterations, slowest_steady_rate}, u))
    fail<ConvergenceError>("the equations without a mass have no solution near the state at t = ",
                           t);
  return u;
}

VectorXd Constraints::projected(VectorXd u, double t) {
  return settled(dynamics_.consistent(std::move(u), dynamics_.values(t)), t,
                 [&](const VectorXd& v) {
                   const VectorXd misfit = scaled(weighted(run_.rate(t, v), massless_), instant_);
                   if (!is_finite(largest(misfit))) return constant<double>(v.size(), NAN);
                   return unmasked(inverse_->solve(misfit, dynamics_.no_values()), pressures_);
                 });
}

VectorXd Constraints::completed(VectorXd u, double t) {
  if (largest(index_2_) == 0) return u;
  // The data are differenced on the side from which the run has come.
  const auto spans = dynamics_.intervals(run_.from, t > run_.from ? t : run_.to);
  const SmoothInterval span = t > run_.from ? spans.back() : spans.front();
  t = span.inside(t);
  const double reach =
      std::max(constraint_rate_reach * (span.to - span.from), time_rounding * std::abs(t));
  // A late time cannot hold all digits of a short step, so the step is the one that it does hold.
  const double dt = (t + (t > span.from + reach ? -reach : reach)) - t;
  const auto change_of = [&](const auto& data) {
    const VectorXd now = data(t);
    const VectorXd near = plus(data(t + dt), -1, now);
    const VectorXd far = plus(data(t + 2 * dt), -1, now);
    return scaled(plus(far, -4, near), dt == 0 ? 0 : -instant_ / (2 * dt));
  };
  const VectorXd values = change_of([&](double time) { return dynamics_.values(time); });
  const VectorXd drift = change_of([&](double time) { return run_.source(time, u); });
  check_balance(t, u);
  return settled(u, t, [&](const VectorXd& v) {
    const VectorXd all = run_.rate(t, v);
    const VectorXd side = tabulated(
        all.size(), [&](Index i) { return instant_ * (massless_[i] > 0 ? drift[i] : all[i]); });
    return weighted(inverse_->solve(side, values), pressures_);
  });
}

// A condition on the mean takes the place of one equation, which is then left with all that the
// data fail to balance.
void Constraints::check_balance(double t, const VectorXd& u) const {
  const auto borders = std::visit([](auto& own) { return own->borders(); }, system_);
  if (borders.empty()) return;
  const Index parts = u.size() / dynamics_.space().size;
  const VectorXd source = dynamics_.raw_source(t, u);
  const VectorXd left = plus(op_times(dynamics_.system(), u), 1, source);
  const VectorXd inflow = op_times(dynamics_.system(), plus(u, -1, dynamics_.cleared(u)));
  const VectorXd terms =
      op_times(dynamics_.system(), weighted(signed_probe<double>(u.size(), 0), u));
  for (const Index border : borders) {
    const Index f = fields_.holding(parts * border);
    double allowed = 0;
    for (Index i = fields_.first(f); i < fields_.first(f) + fields_.size(f); ++i)
      allowed += most_truncation * (std::abs(inflow[i]) + std::abs(source[i])) +
                 std::max(run_.tolerance, data_rounding) * std::abs(terms[i]);
    if (largest(copy_of<double>({&left[parts * border], parts})) > allowed)
      fail<ConvergenceError>("the data do not balance at t = ", t,
                             ": a field with a condition on "
                             "its mean needs as much to flow out as flows in");
  }
}

}  // namespace dqi::detail
