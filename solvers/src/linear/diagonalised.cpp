#include "../separable/SeparableInverse.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

constexpr const char* diagonalisation = "fast diagonalisation";

/// Solves, and refines for as long as that helps and is needed.
template <class S>
Outcome refine(const Equations<S>& equations, const NodePtr<S>& approximate, double spread,
               const Vector<S>& b, Vector<S>& x, const Goal& goal) {
  const NodePtr<S> inverse = goal.transposed ? approximate->transposed() : approximate;
  x = times(inverse, b);
  // The least eigenvalues carry the rounding of the greatest, an error that a residual hardly
  // shows.
  const bool refine_once = eps * spread > goal.tolerance;
  double previous = HUGE_VAL;
  for (int step = 0;; ++step) {
    const Vector<S> residual = equations.residual(b, x, goal.transposed);
    const double error = goal.on_residual
                             ? norm(weighted(residual, equations.scales()))
                             : equations.backward_error(b, x, residual, goal.transposed);
    const double enough =
        goal.on_residual ? goal.tolerance : std::max(settled_error, goal.tolerance / spread);
    if (error <= enough && (step > 0 || !refine_once || error == 0))
      return {true, step, diagonalisation};
    if (!(error < previous / 2) || step == most_refinements) {
      return {!goal.on_residual && error <= stalled_error, step, diagonalisation};
    }
    previous = error;
    add_times(inverse, residual, 1, x);
  }
}

}  // namespace

template <class S>
std::optional<Solver<S>> diagonalised(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  if (!separation_of(system) || !separation_of(system)->is_exact) return {};
  const bool is_whole = system.uneliminated().empty();
  const SeparableInverse<S> by_axes(equations, is_whole ? 0 : regularising_shift);
  const NodePtr<S> inverse = with_uneliminated_rows(system, by_axes.node);
  if (!inverse) return {};
  const double spread = is_whole ? by_axes.spread : HUGE_VAL;
  return Solver<S>{
      Method::diagonalised, diagonalisation, inverse,
      [&equations, inverse, spread](const Vector<S>& b, Vector<S>& x, const Goal& goal) {
        return refine(equations, inverse, spread, b, x, goal);
      },
      is_whole && by_axes.proves_regularity()};
}

DQI_FOR_SOLVER_FUNCTION(diagonalised);

}  // namespace dqi::detail
