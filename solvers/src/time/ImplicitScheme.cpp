#include "ImplicitScheme.hpp"

#include "../linear/iterations.hpp"
#include "SourceDerivative.hpp"

namespace dqi::detail {

bool ImplicitScheme::set_weight(double h) {
  if (std::exchange(h_, h) != h) contraction_ = 1;
  // A constraint that lies in the source leaves M - h L singular.
  return uses_jacobian() || (dynamics_.has_source() && dynamics_.massless().size() > 0) ||
         !inverse(false).is_singular();
}

const StageInverse& ImplicitScheme::inverse(bool with_jacobian) {
  std::optional<StageInverse>& kept = with_jacobian ? newton_ : plain_;
  if (kept && kept->weight == h_) return *kept;
  ++run_.work.factorisations;
  return kept.emplace(with_jacobian ? linearised_ : dynamics_.system(), 1, h_, run_.linear);
}

VectorXd ImplicitScheme::solve_by(bool with_jacobian, VectorXd side, const VectorXd& values) {
  const StageInverse& matrix = inverse(with_jacobian);
  if (matrix.is_singular()) return constant<double>(side.size(), NAN);
  ++run_.work.solves;
  const auto solve = [&](VectorXd own) { return matrix.solve(std::move(own), values); };
  return with_jacobian ? solve(std::move(side))
                       : dynamics_.constants().solution(std::move(side), solve);
}

VectorXd ImplicitScheme::capacity_times(const VectorXd& v) const {
  return dynamics_.tested(std::visit([&](auto& system) { return times_parts(*system->mass(), v); },
                                     uses_jacobian() ? linearised_ : dynamics_.system()));
}

VectorXd ImplicitScheme::jacobian_times(const VectorXd& v) const {
  return dynamics_.tested(
      std::visit([&](auto& node) { return times_parts(*node, v); }, *jacobian_));
}

VectorXd ImplicitScheme::accelerated(double t, const VectorXd& u, const VectorXd& plain) {
  const VectorXd sizes = sizes_.with(larger(fields_.sizes(u), fields_.sizes(plain)));
  const double size = fields_.relative(plain, sizes);
  if (!(size > 0)) return plain;
  SourceDerivative slope(run_, t, u, sizes);
  const VectorXd units = fields_.spread(tabulated(sizes.size(), [&](Index f) {
    return std::max(size * sizes[f], std::numeric_limits<double>::min());
  }));
  const Index n = u.size();
  const auto apply = [&](const double* x, double* y) {
    const VectorXd v = weighted(copy_of<double>({x, n}), units);
    const VectorXd missed = plus(dynamics_.tested(slope.along(v)), -1, jacobian_times(v));
    std::copy_n(divided(plus(v, -h_, response(missed, 0)), units).data(), n, y);
  };
  VectorXd change = fresh<double>(n);
  run_iteration(Iteration::gmres, {n, apply}, {n, apply}, divided(plain, units).data(),
                change.data(), differenced_reduction, most_differenced_iterations);
  return weighted(std::move(change), units);
}

bool ImplicitScheme::iterate(double t, const VectorXd& known, const VectorXd& values,
                             double tolerance, bool accelerates) {
  VectorXd last_source;
  const auto correction = [&](const VectorXd& u) {
    VectorXd f = run_.source(t, u);
    // A source that does not depend on u needs one solve.
    if (!uses_jacobian() && !dynamics_.has_stored() && last_source.size() > 0 &&
        std::equal(f.data(), f.data() + f.size(), last_source.data()))
      return constant<double>(u.size(), 0);
    VectorXd side = plus(known, h_, f);
    if (uses_jacobian()) side = plus(std::move(side), -h_, jacobian_times(u));
    if (dynamics_.has_stored()) {
      excess_ = plus(dynamics_.times_mass(u), -1, capacity_times(u));
      side = plus(std::move(side), -1, excess_);
    }
    if (!is_finite(largest(side))) return constant<double>(u.size(), NAN);
    VectorXd plain = plus(u, -1, solve_by(uses_jacobian(), std::move(side), values));
    if (last_source.size() == 0) first_sizes_ = fields_.sizes(plain);
    last_source = std::move(f);
    return accelerates ? accelerated(t, u, plain) : plain;
  };
  const auto norm_at = [&](const VectorXd& u, const VectorXd& step) {
    const VectorXd sizes = sizes_.with(larger(fields_.sizes(u), fields_.sizes(step)));
    return relative_norm<double>(fields_, unmasked(sizes, run_.index_2));
  };
  // Once the Jacobian is in use, a field may stall at the rounding of a larger one.
  const auto is_rounding = [&](const VectorXd& u, const VectorXd& step, double size) {
    return size <= stalled_stage_change ||
           (uses_jacobian() &&
            newton_->size_of(step) <= stalled_stage_change * newton_->size_of(u));
  };
  const NewtonPolicy policy{
      tolerance, most_stage_iterations, slowest_stage_rate,
      std::min(rate_ageing * std::max(contraction_, least_trusted_rate), 1.0)};
  const NewtonOutcome outcome = newton<double>({correction, norm_at, is_rounding}, policy, next_);
  if (outcome.rate > 0) contraction_ = outcome.rate;
  return static_cast<bool>(outcome);
}

bool ImplicitScheme::solve_stage(double t, const VectorXd& known, const VectorXd& values,
                                 double tolerance) {
  if (!dynamics_.has_source() && !dynamics_.has_stored()) {
    next_ = solve_linear(known, values);
    return true;
  }
  const VectorXd guess = next_;
  const auto converges = [&](bool accelerates) {
    next_ = guess;
    return !inverse(uses_jacobian()).is_singular() &&
           iterate(t, known, values, tolerance, accelerates);
  };
  first_sizes_ = constant<double>(fields_.count(), 0);
  if (converges(false)) return true;

  if (!is_finite(largest(run_.source(t, guess)) + largest(first_sizes_))) return false;
  // A field that is still 0 takes its size from the first correction.
  VectorXd sizes = sizes_.with(fields_.sizes(guess));
  for (Index f = 0; f < sizes.size(); ++f) sizes[f] = sizes[f] > 0 ? sizes[f] : first_sizes_[f];
  if (dynamics_.massless().size() > 0) sizes = without_zeros(sizes);
  try {
    const RealOrComplex<Node> jacobian = SourceDerivative(run_, t, guess, sizes).matrix();
    linearised_ = dynamics_.linearised(jacobian, guess);
    jacobian_ = jacobian;
    newton_.reset();
    contraction_ = 1;
    return converges(false) || converges(true);
  } catch (const ConvergenceError&) {
    return false;  // a shorter step has a milder matrix
  } catch (const NotFiniteError&) {
    return false;  // and a guess nearer to the solution
  }
}

}  // namespace dqi::detail
