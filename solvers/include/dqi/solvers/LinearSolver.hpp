#pragma once

#include <dqi/solvers/Condition.hpp>

#include <memory>

namespace dqi {

enum class Method {
  /// Direct, except on tensor grids of over 100,000 sites in two dimensions or 8,000 in three.
  automatic,
  /// LAPACK's banded LU where the matrix is banded, and Eigen's SparseLU otherwise.
  direct,
  /// Eigen's BiCGSTAB with an incomplete LU preconditioner.
  iterative,
};

/// The problem L u = f under conditions, factored once and solved for any number of right sides.
///
/// Each row is scaled to a size near 1 first, so conditions and equations of any order mix well. A
/// banded problem takes O(n) time and memory. Cheap to copy and safe to share between threads.
class LinearSolver {
 public:
  /// Throws an Error if the problem is singular to working precision, or if the conditions do not
  /// number as many as the operator's order. A wrapped Eigen matrix has no known order.
  LinearSolver(const Operator<double>& op, const Conditions& conditions,
               Method method = Method::automatic);

  /// f has one entry for each equation; those that conditions replace are not read. The iterative
  /// method throws a ConvergenceError if it fails.
  Vector<double> solve(const VectorView<double>& f) const {
    return detail::filled<double>(size(),
                                  [&](double* u) { solve_into(detail::span_of(f), nullptr, u); });
  }

  /// With new values for the conditions, row by row in the order given.
  Vector<double> solve(const VectorView<double>& f, const VectorView<double>& values) const {
    const detail::Span<double> span = detail::span_of(values);
    return detail::filled<double>(size(),
                                  [&](double* u) { solve_into(detail::span_of(f), &span, u); });
  }

  Index size() const;

  /// An estimate of the row-scaled matrix's condition number in the infinity norm, from a few
  /// solves. Times 1e-16 it roughly bounds the relative error that rounding adds to a solution.
  double condition_estimate() const;

 private:
  void solve_into(detail::Span<double> f, const detail::Span<double>* values, double* u) const;

  struct State;
  std::shared_ptr<const State> state_;
};

/// Solves L u = f under conditions, once.
inline Vector<double> solve(const Operator<double>& op, const VectorView<double>& f,
                            const Conditions& conditions = {}) {
  return LinearSolver(op, conditions).solve(f);
}

}  // namespace dqi
