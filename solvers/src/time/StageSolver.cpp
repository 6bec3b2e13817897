#include "StageSolver.hpp"

#include "../linear/iterations.hpp"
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
  return apply(uses_jacobian() ? *newton_ : *plain_, std::move(error), no_values());
}

template <class S>
Vector<S> StageSolver<S>::source_slope(double t, const Vector<S>& u, const Vector<S>& f,
                                       const Vector<S>& v) {
  const double size = largest(v);
  if (size == 0) return v;
  const double base = largest(u);
  const double step = std::sqrt(eps) * (base > 0 ? base : 1) / size;
  return (source(t, u + step * v) - f) / step;
}

template <class S>
bool StageSolver<S>::iterate(const Stage& stage, bool accelerated, Vector<S>& u) {
  constexpr int most_iterations = 24;
  // Past this rate a better matrix is cheaper than more iterations.
  const double slowest = accelerated ? 0.9 : 0.4;
  const Inverse<S>* matrix = inverse();
  if (!matrix) return false;
  Vector<S> last_source;
  double previous = HUGE_VAL;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Vector<S> f = source(stage.t, u);
    if (iteration > 0 && !uses_jacobian() && f == last_source) return true;
    Vector<S> side = stage.known + h_ * f;
    if (uses_jacobian()) side -= h_ * jacobian_times(u);
    if (!is_finite(largest(side))) return false;
    Vector<S> change = apply(*matrix, std::move(side), stage.values) - u;
    if (const double unit = largest(change); accelerated && unit > 0 && is_finite(unit)) {
      const Index n = u.size();
      const LinearMap newton{
          parts_of<S> * n, [&](const double* x, double* y) {
            const Vector<S> v = to_eigen<S>({reinterpret_cast<const S*>(x), n});
            Eigen::Map<Vector<S>>(reinterpret_cast<S*>(y), n) =
                v - h_ * apply(*matrix, source_slope(stage.t, u, f, v) - jacobian_times(v),
                               no_values());
          }};
      const Vector<S> plain = change / unit;
      run_iteration(Iteration::gmres, newton, newton, reinterpret_cast<const double*>(plain.data()),
                    reinterpret_cast<double*>(change.data()), 1e-4, 100);
      change *= unit;
    }
    u += change;
    const double size = stage.size(change);
    if (!is_finite(size)) return false;
    if (iteration > 0) contraction_ = size / previous;
    // The rate of an earlier stage may have aged.
    const double rate =
        iteration > 0 ? contraction_ : std::min(std::max(contraction_, 0.01) * 3, 1.0);
    if (size * std::min(rate / (1 - std::min(rate, 0.5)), 1.0) <= 1) return true;
    // An iteration that stalls at a tiny change has reached the rounding error of the solve.
    if (iteration > 0 && contraction_ > slowest) return largest(change) <= 1e-9 * largest(u);
    previous = size;
    if (!uses_jacobian()) last_source = f;
  }
  return false;
}

template <class S>
bool StageSolver<S>::solve(double t, const Vector<S>& known, const Vector<S>& values,
                           const Size& size, Vector<S>& u) {
  if (!dynamics_.problem().source) {
    u = solve_linear(known, values);
    return true;
  }
  const Stage stage{t, known, values, size};
  const Vector<S> guess = u;
  if (iterate(stage, false, u)) return true;
  u = guess;
  if (!is_finite(largest(source(t, u)))) return false;
  ++work_.jacobians;
  jacobian_ = source_jacobian(dynamics_, t, u, work_.source_calls);
  linearised_ =
      dynamics_.system()->with_operator(combination(dynamics_.system()->op(), 1, jacobian_));
  newton_ = nullptr;
  contraction_ = 1;
  try {
    if (iterate(stage, false, u)) return true;
    u = guess;
    return iterate(stage, true, u);
  } catch (const ConvergenceError&) {
    return false;  // a shorter step has a milder matrix
  }
}

// A step of power iteration; successive calls carry it on.
template <class S>
double StageSolver<S>::source_stiffness(double t, const Vector<S>& u, const Vector<S>& f) {
  const typename System<S>::Ptr linearised = std::exchange(linearised_, nullptr);
  const Inverse<S>* plain = inverse();
  linearised_ = linearised;
  if (!plain) return HUGE_VAL;
  Vector<S>& v = stiffest_direction_;
  const bool is_new = v.size() == 0;
  if (is_new) v = (probe(u.size(), 3).array() - 0.9).template cast<S>();
  double growth = 0;
  for (int k = 0; k < (is_new ? 3 : 1); ++k) {
    v = apply(*plain, h_ * source_slope(t, u, f, v / v.norm()), no_values());
    growth = v.norm();
    if (growth > 0 && is_finite(growth)) continue;
    v.resize(0);
    return 0;
  }
  return growth;
}

DQI_FOR_SOLVER_SCALARS(StageSolver);

}  // namespace dqi::detail
