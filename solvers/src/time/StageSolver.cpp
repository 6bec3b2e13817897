#include "StageSolver.hpp"

#include "../linear/iterations.hpp"
#include "../nonlinear/newton.hpp"
#include "SourceDerivative.hpp"

namespace dqi::detail {

template <class S>
bool StageSolver<S>::set_weight(double h) {
  if (h != h_) contraction_ = 1;
  h_ = h;
  return uses_jacobian() || inverse();
}

template <class S>
const Inverse<S>* StageSolver<S>::inverse() {
  std::shared_ptr<const Inverse<S>>& kept = uses_jacobian() ? newton_ : plain_;
  if (!kept || kept->equations().op_weight() != S(-h_)) {
    ++work_.factorisations;
    kept = nullptr;
    kept = std::make_shared<Inverse<S>>(uses_jacobian() ? linearised_ : dynamics_.system(), S(1),
                                        S(-h_), linear_, Check::when_solving);
  }
  return kept->is_singular() ? nullptr : kept.get();
}

template <class S>
Vector<S> StageSolver<S>::apply(const Inverse<S>& inverse, Vector<S> right_side,
                                const Vector<S>& values) {
  ++work_.solves;
  dynamics_.system()->place(span_of(values), right_side);
  return inverse.solve(std::move(right_side));
}

template <class S>
Vector<S> StageSolver<S>::source(double t, const Vector<S>& u) {
  work_.source_calls += dynamics_.problem().source ? 1 : 0;
  return dynamics_.source(t, u);
}

template <class S>
Vector<S> StageSolver<S>::solve_linear(Vector<S> known, const Vector<S>& values) {
  return apply(*plain_, std::move(known), values);
}

template <class S>
Vector<S> StageSolver<S>::filtered(Vector<S> error) {
  const Inverse<S>* matrix = inverse();
  return matrix ? apply(*matrix, std::move(error), no_values())
                : Vector<S>::Constant(error.size(), NAN);
}

template <class S>
Vector<S> StageSolver<S>::accelerated(const Stage& stage, const Vector<S>& u,
                                      const Vector<S>& plain) {
  const VectorXd sizes = sizes_.with(fields_.sizes(u).cwiseMax(fields_.sizes(plain)));
  const double size = fields_.relative(plain, sizes);
  if (!(size > 0)) return plain;
  SourceDerivative<S> slope(dynamics_, stage.t, u, sizes, work_.source_calls);
  const Vector<S> units =
      fields_.spread(size * sizes).cwiseMax(std::numeric_limits<double>::min()).template cast<S>();
  const Index n = u.size();
  const LinearMap map{
      parts_of<S> * n, [&](const double* x, double* y) {
        const Vector<S> v = to_eigen<S>({reinterpret_cast<const S*>(x), n}).cwiseProduct(units);
        const Vector<S> missed = dynamics_.system()->tested(slope.along(v)) - jacobian_times(v);
        Eigen::Map<Vector<S>>(reinterpret_cast<S*>(y), n) =
            (v - h_ * filtered(missed)).array() / units.real().array();
      }};
  const Vector<S> side = plain.array() / units.real().array();
  Vector<S> change = fresh<S>(n);
  run_iteration(Iteration::gmres, map, map, reinterpret_cast<const double*>(side.data()),
                reinterpret_cast<double*>(change.data()), differenced_reduction,
                most_differenced_iterations);
  return change.cwiseProduct(units);
}

template <class S>
bool StageSolver<S>::iterate(const Stage& stage, bool accelerates, Vector<S>& u) {
  using V = Vector<S>;
  const Inverse<S>* matrix = inverse();
  if (!matrix) return false;
  V last_source;
  const auto correction = [&](const V& v) -> V {
    V f = source(stage.t, v);
    // A source that does not depend on u needs one solve.
    if (!uses_jacobian() && last_source.size() > 0 && f == last_source) return V::Zero(v.size());
    V side = stage.known + h_ * f;
    if (uses_jacobian()) side -= h_ * jacobian_times(v);
    if (!is_finite(largest(side))) return V::Constant(v.size(), NAN);
    V plain = v - apply(*matrix, std::move(side), stage.values);
    if (last_source.size() == 0) first_sizes_ = fields_.sizes(plain);
    last_source = std::move(f);
    return accelerates ? accelerated(stage, v, plain) : plain;
  };
  const auto relative = [&](const V& change, const V& v, const V& step) {
    return fields_.relative(change, sizes_.with(fields_.sizes(v).cwiseMax(fields_.sizes(step))));
  };
  const NewtonProblem<V> problem{
      correction,
      [&](const V& change, const V& v, const V& step) {
        return relative(change, v, step) / stage.tolerance;
      },
      [&](const V& v, const V& step) {
        // Once the Jacobian is in use, a field may stall at the rounding of a larger one.
        return relative(step, v, step) <= stalled_stage_change ||
               (uses_jacobian() && matrix->equations().size_of(step) <=
                                       stalled_stage_change * matrix->equations().size_of(v));
      }};
  const NewtonOutcome outcome =
      newton(problem,
             {most_stage_iterations, accelerates ? slowest_accelerated_rate : slowest_stage_rate,
              std::min(rate_ageing * std::max(contraction_, least_trusted_rate), 1.0)},
             u);
  if (outcome.rate > 0) contraction_ = outcome.rate;
  return static_cast<bool>(outcome);
}

template <class S>
bool StageSolver<S>::solve(double t, const Vector<S>& known, const Vector<S>& values,
                           double tolerance, Vector<S>& u) {
  if (!dynamics_.problem().source) {
    u = solve_linear(known, values);
    return true;
  }
  const Stage stage{t, known, values, tolerance};
  const Vector<S> guess = u;
  first_sizes_.setZero(fields_.count());
  if (iterate(stage, false, u)) return true;

  u = guess;
  if (!is_finite(largest(source(t, u)) + first_sizes_.sum())) return false;
  ++work_.jacobians;
  // A field that is still 0 takes its size from the first correction.
  VectorXd sizes = sizes_.with(fields_.sizes(u));
  sizes = (sizes.array() > 0).select(sizes, first_sizes_);
  try {
    jacobian_ = SourceDerivative<S>(dynamics_, t, u, sizes, work_.source_calls).matrix();
    linearised_ =
        dynamics_.system()->with_operator(combination(dynamics_.system()->op(), 1, jacobian_));
    newton_ = nullptr;
    contraction_ = 1;
    if (iterate(stage, false, u)) return true;
    u = guess;
    return iterate(stage, true, u);
  } catch (const ConvergenceError&) {
    return false;  // a shorter step has a milder matrix
  } catch (const NotFiniteError&) {
    return false;  // and a guess nearer to the solution
  }
}

// A step of power iteration; successive calls carry it on.
template <class S>
double StageSolver<S>::source_stiffness(double t, const Vector<S>& u) {
  const typename System<S>::Ptr linearised = std::exchange(linearised_, nullptr);
  const Inverse<S>* plain = inverse();
  linearised_ = linearised;
  if (!plain) return HUGE_VAL;
  const VectorXd sizes = sizes_.with(fields_.sizes(u));
  const Eigen::ArrayXd units = fields_.spread(sizes);
  SourceDerivative<S> slope(dynamics_, t, u, sizes, work_.source_calls);
  Vector<S>& v = stiffest_direction_;
  const bool is_new = v.size() == 0;
  if (is_new) v = (probe(u.size(), 3).array() - 0.9).template cast<S>();
  double growth = 0;
  for (int k = 0; k < (is_new ? 3 : 1); ++k) {
    v = slope.along(v.array() * (h_ / v.norm()) * units);
    v = apply(*plain, dynamics_.system()->tested(std::move(v)), no_values());
    v = (units > 0).select(v.array() / units, S(0));
    growth = v.norm();
    if (growth > 0 && is_finite(growth)) continue;
    v.resize(0);
    return 0;
  }
  return growth;
}

DQI_FOR_SOLVER_SCALARS(StageSolver);

}  // namespace dqi::detail
