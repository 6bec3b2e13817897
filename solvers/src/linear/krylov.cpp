// Conjugate gradients for a symmetric form and BiCGSTAB otherwise, with GMRES where those stall.
// GMRES takes the fewest products, so it comes first for a well preconditioned form, whose products
// cost more than its orthogonalisation.
// Their own residuals drift from the true one, so they run in rounds, each judged by the true one.

#include "iterations.hpp"
#include "methods.hpp"

namespace dqi::detail {
namespace {

template <class S>
class KrylovMethod {
 public:
  KrylovMethod(const Equations<S>& equations, const Preconditioner<S>& preconditioner,
               Index max_iterations, bool patient)
      : equations_(equations),
        preconditioner_(preconditioner),
        max_iterations_(max_iterations),
        round_length_(patient ? std::max<Index>(max_iterations / 3, 100) : 100),
        first_(preconditioner.may_be_hermitian && equations.is_symmetric_form()
                   ? Iteration::conjugate_gradients
               : preconditioner.is_spectrally_close && equations.system().is_weak()
                   ? Iteration::gmres
                   : Iteration::bicgstab) {}

  Outcome operator()(const Vector<S>& b, Vector<S>& x, const Goal& goal) const {
    const NodePtr<S> matrix = equations_.action(goal.transposed);
    const NodePtr<S> inverse =
        goal.transposed ? preconditioner_.inverse->transposed() : preconditioner_.inverse;
    // A weak preconditioner makes the error look smaller than it is.
    const double tolerance =
        goal.tolerance * (preconditioner_.is_spectrally_close || goal.on_residual ? 1 : 1e-2);
    State best{Vector<S>::Zero(b.size()), b, times(inverse, b)};
    const double start = best.correction.stableNorm();
    const auto judge = [&](State& state) {
      state.backward = equations_.backward_error(b, state.x, state.residual, goal.transposed);
      const double size = state.x.isZero(0) ? start : std::min(start, state.x.stableNorm());
      state.excess =
          goal.on_residual
              ? state.residual.cwiseProduct(equations_.scales()).norm() / tolerance
              : std::max(state.correction.stableNorm() / size, state.backward) / tolerance;
    };
    judge(best);
    Iteration kind = first_;
    Index iterations = 0;
    while (best.excess > 1 && iterations < max_iterations_) {
      State next{fresh<S>(b.size())};
      iterations += round(kind, matrix, inverse, best,
                          std::min(round_length_, max_iterations_ - iterations), next.x);
      next.residual = b - times(matrix, next.x);
      next.correction = times(inverse, next.residual);
      judge(next);
      const bool gains =
          next.excess <= std::max(1.0, best.excess / (kind == Iteration::gmres ? 2 : 10));
      if (next.excess < best.excess) best = std::move(next);
      if (gains) continue;
      // The last bound keeps the huge "solution" of a singular system from passing.
      if (!goal.on_residual && best.backward <= 32 * eps &&
          best.correction.stableNorm() <= 1e-4 * start)
        best.excess = 0;
      if (best.excess == 0 || kind == Iteration::gmres || iterations >= max_iterations_) break;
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

  /// Writes from.x plus a correction.
  Index round(Iteration kind, const NodePtr<S>& matrix, const NodePtr<S>& inverse,
              const State& from, Index most_iterations, Vector<S>& x) const {
    const auto real_form = [](const NodePtr<S>& node) {
      return LinearMap{parts_of<S> * node->rows(), [node](const double* in, double* out) {
                         node->apply({reinterpret_cast<const S*>(in), reinterpret_cast<S*>(out)});
                       }};
    };
    // The others are preconditioned from the left, so that what they watch is the error.
    const bool plain = kind == Iteration::conjugate_gradients;
    const Vector<S>& side = plain ? from.residual : from.correction;
    const double size = largest(side);
    const Vector<S> unit = side / size;
    const Index iterations = run_iteration(
        kind, real_form(plain ? matrix : Node<S>::product(inverse, matrix)), real_form(inverse),
        reinterpret_cast<const double*>(unit.data()), reinterpret_cast<double*>(x.data()),
        std::clamp(0.3 / from.excess, 16 * eps, 0.03), most_iterations);
    x = from.x + size * x;
    return iterations;
  }

  const Equations<S>& equations_;
  Preconditioner<S> preconditioner_;
  Index max_iterations_;
  Index round_length_;
  Iteration first_;
};

}  // namespace

template <class S>
Solver<S> krylov(const Equations<S>& equations, const Preconditioner<S>& preconditioner,
                 Index max_iterations, bool patient) {
  return {Method::iterative, "the iterative method", preconditioner.inverse,
          KrylovMethod<S>(equations, preconditioner, max_iterations, patient),
          preconditioner.proves_regularity};
}

template Solver<double> krylov(const Equations<double>&, const Preconditioner<double>&, Index,
                               bool);
template Solver<Complex> krylov(const Equations<Complex>&, const Preconditioner<Complex>&, Index,
                                bool);

}  // namespace dqi::detail
