#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <memory>

namespace dqi {

/// The problem L u = f under conditions, factored once and solved for any number of right sides.
///
/// Each row is scaled to a size near 1 first, so conditions and equations of any order mix well. A
/// banded problem takes O(n) time and memory. Cheap to copy and safe to share between threads.
class LinearSolver {
 public:
  /// Throws an Error if the problem is singular to working precision, or if the conditions do not
  /// number as many as the operator's order. A wrapped Eigen matrix has no known order.
  LinearSolver(const Operator<double>& op, const Conditions& conditions,
               const SolverOptions& options);
  LinearSolver(const Operator<double>& op, const Conditions& conditions,
               Method method = Method::automatic)
      : LinearSolver(op, conditions, SolverOptions{method}) {}

  /// f has one entry for each equation; under collocation, those that conditions replace are not
  /// read. Throws an Error if a free constant was fixed and the data has no solution, and a
  /// ConvergenceError if no method converges.
  Vector<double> solve(const VectorView<double>& f) const { return solution(f, nullptr, nullptr); }

  /// The same, and says how it went.
  Vector<double> solve(const VectorView<double>& f, SolveReport& report) const {
    return solution(f, nullptr, &report);
  }

  /// With new values for the conditions, row by row in the order given.
  Vector<double> solve(const VectorView<double>& f, const VectorView<double>& values) const {
    const detail::Span<double> span = detail::span_of(values);
    return solution(f, &span, nullptr);
  }

  Index size() const;

  /// An estimate of the row-scaled matrix's condition number in the infinity norm, from a few
  /// solves. Times 1e-16 it roughly bounds the relative error that rounding adds to a solution.
  double condition_estimate() const;

 private:
  Vector<double> solution(const VectorView<double>& f, const detail::Span<double>* values,
                          SolveReport* report) const {
    return detail::filled<double>(
        size(), [&](double* u) { solve_into(detail::span_of(f), values, report, u); });
  }

  void solve_into(detail::Span<double> f, const detail::Span<double>* values, SolveReport* report,
                  double* u) const;

  struct State;
  std::shared_ptr<const State> state_;
};

/// Solves L u = f under conditions, once.
inline Vector<double> solve(const Operator<double>& op, const VectorView<double>& f,
                            const Conditions& conditions = {}, const SolverOptions& options = {}) {
  return LinearSolver(op, conditions, options).solve(f);
}

}  // namespace dqi
