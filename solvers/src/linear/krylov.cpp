// Conjugate gradients for a symmetric form of one field and BiCGSTAB otherwise, with GMRES where
// those stall. GMRES takes the fewest products, so it comes first for a well preconditioned form,
// whose products cost more than its orthogonalisation. Their own residuals drift from the true one,
// so they run in rounds, each judged by the true one.

#include "iterations.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

template <class S>
class KrylovMethod {
 public:
  KrylovMethod(const Equations<S>& equations, const Preconditioner<S>& preconditioner,
               Index max_iterations, bool is_last_resort)
      : equations_(equations),
        preconditioner_(preconditioner),
        max_iterations_(max_iterations),
        round_length_(is_last_resort ? std::max<Index>(max_iterations / 3, 100) : 100) {}

  Outcome operator()(const Vector<S>& b, Vector<S>& x, const Goal& goal) const {
    const NodePtr<S> matrix = equations_.action(goal.transposed);
    const NodePtr<S> inverse =
        goal.transposed ? preconditioner_.inverse->transposed() : preconditioner_.inverse;
    // A weak preconditioner makes the error look smaller than it is.
    const double tolerance =
        goal.tolerance *
        (preconditioner_.is_spectrally_close || goal.on_residual ? 1 : weak_preconditioner_margin);
    State best{constant<S>(b.size(), 0), b, times(inverse, b)};
    const VectorXd weights = field_weights(best.correction, goal);
    const auto length_of = [&](const Vector<S>& v) {
      return weights.size() == 0 ? largest(v) : largest(v, weights);
    };
    const double start = length_of(best.correction);
    // A preconditioned residual hides up to the condition of the preconditioned matrix, which the
    // rate of convergence tells.
    double hidden = 1;
    const auto judge = [&](State& state) {
      state.backward = equations_.backward_error(b, state.x, state.residual, goal.transposed);
      const double reached = length_of(state.x);
      const double size = reached == 0 ? start : std::min(start, reached);
      state.excess =
          goal.on_residual
              ? norm(weighted(state.residual, equations_.scales())) / tolerance
              : std::max(hidden * length_of(state.correction) / size, state.backward) / tolerance;
    };
    judge(best);
    Iteration kind = first_;
    Index iterations = 0;
    // A solution that is as good as a direct method's. Later rounds may only chase its rounding.
    Vector<S> settled;
    bool on_residual = goal.on_residual;
    while (best.excess > 1 && iterations < max_iterations_) {
      State next{fresh<S>(b.size())};
      iterations += round(kind, matrix, inverse, on_residual ? nullptr : &weights, best,
                          std::min(round_length_, max_iterations_ - iterations), next.x);
      next.residual = plus(b, -1, times(matrix, next.x));
      next.correction = times(inverse, next.residual);
      if (preconditioner_.is_spectrally_close) {
        const double rate = std::pow(length_of(next.correction) / start, 1.0 / double(iterations));
        hidden = std::clamp(std::pow((1 + rate) / (1 - rate), 2) / harmless_condition, 1.0,
                            1 / weak_preconditioner_margin);
        judge(best);
      }
      judge(next);
      // The last bound keeps the huge "solution" of a singular system from passing.
      if (next.excess > 1 && !goal.on_residual && next.backward <= settled_error &&
          length_of(next.correction) <= rounded_correction * start)
        settled = next.x;
      const bool gains =
          next.excess <= std::max(1.0, best.excess / (kind == Iteration::gmres ? 2 : 10));
      if (next.excess < best.excess) best = std::move(next);
      if (gains) continue;
      if (settled.size() > 0) best = {settled};
      if (best.excess == 0 || iterations >= max_iterations_) break;
      if (kind == Iteration::gmres) {
        // The preconditioner magnifies rounding in nearly singular modes, which can hide the
        // remaining error. So turn once to reducing the plain residual.
        if (std::exchange(on_residual, true) ||
            length_of(best.correction) > rounded_correction * start)
          break;
        best.excess = std::max(best.excess, best.backward / settled_error);
      }
      kind = Iteration::gmres;
    }
    x = std::move(best.x);
    const char* name = kind == Iteration::gmres      ? "GMRES"
                       : kind == Iteration::bicgstab ? "BiCGSTAB"
                                                     : "conjugate gradients";
    return {best.excess <= 1, iterations, text(name, " with ", preconditioner_.name)};
  }

 private:
  struct State {
    Vector<S> x;
    Vector<S> residual{};
    /// The preconditioned residual, which estimates the error.
    Vector<S> correction{};
    double backward = 0;
    /// How many times too large the error still is.
    double excess = 0;
  };

  Iteration first_iteration() const {
    const System<S>& system = equations_.system();
    const bool suits_gmres = preconditioner_.is_spectrally_close &&
                             (system.is_weak() || system.size() <= small_basis_unknowns);
    // On a domain the test of symmetry costs more than a small basis does.
    if (suits_gmres && system.space().is_glued() && system.size() <= small_basis_unknowns)
      return Iteration::gmres;
    if (preconditioner_.may_be_hermitian && system.fields().count() == 1 &&
        equations_.is_symmetric_form())
      return Iteration::conjugate_gradients;
    return suits_gmres ? Iteration::gmres : Iteration::bicgstab;
  }

  /// For each entry, 1 over the size that its field is likely to have. Empty for a single field.
  VectorXd field_weights(const Vector<S>& estimate, const Goal& goal) const {
    const Fields& fields = equations_.system().fields();
    if (fields.count() == 1) return {};
    const VectorXd ones = constant<double>(estimate.size(), 1);
    if (goal.transposed) return divided(ones, equations_.scales());
    // The estimate may know nothing of the coupling, which carries a size from field to field.
    VectorXd sizes = fields.sizes(estimate);
    for (Index f = 1; f < fields.count(); ++f) sizes = equations_.least_sizes(sizes, 0);
    const VectorXd entries = fields.spread(sizes);
    const VectorXd units = equations_.units();
    return tabulated(ones.size(),
                     [&](Index i) { return 1 / (entries[i] > 0 ? entries[i] : units[i]); });
  }

  /// Writes from.x plus a correction. Without `weights` for the error, it reduces the residual.
  Index round(Iteration kind, const NodePtr<S>& matrix, const NodePtr<S>& inverse,
              const VectorXd* weights, const State& from, Index most_iterations,
              Vector<S>& x) const {
    const auto real_form = [](const NodePtr<S>& node) {
      return LinearMap{parts_of<S> * node->rows(), [node](const double* in, double* out) {
                         node->apply({reinterpret_cast<const S*>(in), reinterpret_cast<S*>(out)});
                       }};
    };
    // GMRES and BiCGSTAB stop on the residual of the map that they are given. With the
    // preconditioner on its left, that residual estimates the error.
    const bool is_on_left = weights && kind != Iteration::conjugate_gradients;
    Vector<S> side = is_on_left ? from.correction : from.residual;
    NodePtr<S> map = is_on_left ? Node<S>::product(inverse, matrix) : matrix;
    NodePtr<S> to_correction = identity_node<S>(side.size());
    if (kind != Iteration::conjugate_gradients) {
      if (const VectorXd& own = weights ? *weights : equations_.scales(); own.size() > 0) {
        side = weighted(std::move(side), own);
        map = Node<S>::product(diagonal_node(widened<S>(own)), map);
        to_correction = diagonal_node(divided(constant<S>(side.size(), 1), own));
      }
      if (!weights) to_correction = Node<S>::product(inverse, to_correction);
      map = Node<S>::product(map, to_correction);
    }
    const double size = largest(side);
    for (Index i = 0; i < side.size(); ++i) side[i] /= size;
    // In a long round the largest error can lag far behind the length that is reduced.
    const bool is_close = kind == Iteration::gmres && (!weights || from.excess < nearly_converged);
    const double reduction = is_close ? std::min(close_margin / from.excess, close_margin / 2)
                                      : std::min(round_margin / from.excess, least_reduction);
    const Index iterations = run_iteration(kind, real_form(map), real_form(inverse),
                                           reinterpret_cast<const double*>(side.data()),
                                           reinterpret_cast<double*>(x.data()),
                                           std::max(reduction, deepest_reduction), most_iterations);
    x = plus(from.x, size, times(to_correction, x));
    return iterations;
  }

  const Equations<S>& equations_;
  Preconditioner<S> preconditioner_;
  Index max_iterations_;
  Index round_length_;
  Iteration first_ = first_iteration();
};

}  // namespace

template <class S>
Solver<S> krylov(const Equations<S>& equations, const Preconditioner<S>& preconditioner,
                 Index max_iterations, bool is_last_resort) {
  return {Method::iterative, "the iterative method", preconditioner.inverse,
          KrylovMethod<S>(equations, preconditioner, max_iterations, is_last_resort),
          preconditioner.proves_regularity};
}

DQI_FOR_SOLVER_FUNCTION(krylov);

}  // namespace dqi::detail
