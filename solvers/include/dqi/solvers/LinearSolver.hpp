#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <memory>

namespace dqi {
namespace detail {

template <class S>
class LinearProblem;

}  // namespace detail

/// The problem L u = f under conditions, factored once and solved for any number of right sides.
///
/// Each row is scaled to a size near 1 first, so conditions and equations of any order mix well. A
/// banded problem takes O(n) time and memory. Cheap to copy and safe to share between threads.
template <class S>
class BasicLinearSolver {
 public:
  /// Throws an Error if the problem is singular to working precision, or if the conditions do not
  /// number as many as the operator's order. A wrapped Eigen matrix has no known order.
  BasicLinearSolver(const Operator<S>& op, const Conditions& conditions,
                    const SolverOptions& options);
  /// Factors the problem by a method, with the default options.
  BasicLinearSolver(const Operator<S>& op, const Conditions& conditions,
                    Method method = Method::automatic)
      : BasicLinearSolver(op, conditions, SolverOptions{method}) {}

  /// f has one entry for each equation; under collocation, those that conditions replace are not
  /// read. Throws an Error if a free constant was fixed and the data has no solution, and a
  /// ConvergenceError if no method converges.
  Vector<S> solve(const VectorView<S>& f) const { return solution(f, nullptr, nullptr); }

  /// Solves for f, and says in the report how that went.
  Vector<S> solve(const VectorView<S>& f, SolveReport& report) const {
    return solution(f, nullptr, &report);
  }

  /// Solves with new values for the conditions, row by row in the order given.
  Vector<S> solve(const VectorView<S>& f, const VectorView<S>& values) const {
    const detail::Span<S> span = detail::span_of(values);
    return solution(f, &span, nullptr);
  }

  /// The number of unknowns.
  Index size() const;

  /// An estimate of the row-scaled matrix's condition number in the infinity norm, from a few
  /// solves. Times 1e-16 it roughly bounds the relative error that rounding adds to a solution.
  double condition_estimate() const;

 private:
  Vector<S> solution(const VectorView<S>& f, const detail::Span<S>* values,
                     SolveReport* report) const {
    return detail::filled<S>(size(),
                             [&](S* u) { solve_into(detail::span_of(f), values, report, u); });
  }

  void solve_into(detail::Span<S> f, const detail::Span<S>* values, SolveReport* report,
                  S* u) const;

  std::shared_ptr<const detail::LinearProblem<S>> problem_;
};

class LinearSolver : public BasicLinearSolver<double> {
  /// For real problems.
 public:
  using BasicLinearSolver::BasicLinearSolver;
};

/// For complex problems.
using ComplexLinearSolver = BasicLinearSolver<std::complex<double>>;

/// Solves L u = f under conditions, once.
inline Vector<double> solve(const Operator<double>& op, const VectorView<double>& f,
                            const Conditions& conditions = {}, const SolverOptions& options = {}) {
  return LinearSolver(op, conditions, options).solve(f);
}

/// Solves L u = f once, where the operator or the right side is complex.
template <class S, class F,
          class = std::enable_if_t<detail::is_complex<S> || detail::is_complex<typename F::Scalar>>>
Vector<std::complex<double>> solve(const Operator<S>& op, const Eigen::DenseBase<F>& f,
                                   const Conditions& conditions = {},
                                   const SolverOptions& options = {}) {
  using Solver = BasicLinearSolver<detail::OrComplex<S, typename F::Scalar>>;
  return Solver(op, conditions, options).solve(f.derived().template cast<std::complex<double>>());
}

}  // namespace dqi
