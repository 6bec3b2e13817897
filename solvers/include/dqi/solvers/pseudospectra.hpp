#pragma once

#include <dqi/solvers/eigenpairs.hpp>

// What eigenvalues do not tell of M u' = L u when L is far from normal, as it is in advection and
// in shear flows (Trefethen and Embree, Spectra and Pseudospectra, 2005).
//
// Operators may be real or complex. Sizes are in the norm of M, which must be definite, or without
// M in the Euclidean norm. The values of the conditions count as 0.

namespace dqi {
namespace detail {

/// Numbers from braces, a std::vector or an Eigen vector.
template <class S>
struct Numbers {
  Numbers(std::initializer_list<S> given) : all(given) {}
  template <class T>
  Numbers(const std::vector<T>& given) : all(given.begin(), given.end()) {}
  template <class Given>
  Numbers(const Eigen::DenseBase<Given>& given) {
    const Vector<S> flat = given.derived().matrix().reshaped().template cast<S>();
    all.assign(flat.begin(), flat.end());
  }

  std::vector<S> all;
};

struct LinearDynamics {
  const ComplexOperator& op;
  const Conditions& conditions;
  const std::optional<ComplexOperator>& mass;
  const SolverOptions& linear;
};

std::vector<double> find_pseudospectrum(const LinearDynamics& dynamics,
                                        const std::vector<Complex>& points);
/// `states` is null, or has room for a state for each time.
std::vector<double> find_growth(const LinearDynamics& dynamics, const std::vector<double>& times,
                                Complex* states);
std::vector<double> find_condition_numbers(const LinearDynamics& dynamics, Span<Complex> values,
                                           Span<Complex> vectors);

}  // namespace detail

/// At each point z, 1 over the norm of the resolvent of inverse(M) L: the least change in that
/// operator that makes z an eigenvalue. It is right to 0.1%, down to what rounding leaves, which
/// may give 0.
///
/// Small operators take one Schur form, and large ones a solver for each point, in O(n) on a line.
/// The points are shared between the threads, so the callbacks in `linear` may be called from any
/// of them.
inline Vector<double> pseudospectrum(const ComplexOperator& op, const Conditions& conditions,
                                     const detail::Numbers<std::complex<double>>& points,
                                     const std::optional<ComplexOperator>& mass = {},
                                     const SolverOptions& linear = {}) {
  return detail::to_eigen(
      detail::span_of(detail::find_pseudospectrum({op, conditions, mass, linear}, points.all)));
}

/// At each time t, the norm of exp(t inverse(M) L): the most that any state has grown by then, to
/// 0.1%. `states`, if given, gets a column for each time: that state at time 0, with the norm 1.
///
/// Small operators take the matrix exponential. Large ones take implicit steps, which are halved
/// until the answer settles; if it does not, this throws a ConvergenceError.
inline Vector<double> growth(const ComplexOperator& op, const Conditions& conditions,
                             const detail::Numbers<double>& times,
                             const std::optional<ComplexOperator>& mass = {},
                             Eigen::MatrixXcd* states = nullptr, const SolverOptions& linear = {}) {
  // A program may keep its matrices by rows, so the columns go through a vector.
  Eigen::VectorXcd columns(states ? op.cols() * detail::length(times.all) : 0);
  const std::vector<double> gains = detail::find_growth({op, conditions, mass, linear}, times.all,
                                                        states ? columns.data() : nullptr);
  if (states) *states = columns.reshaped(op.cols(), detail::length(times.all));
  return detail::to_eigen(detail::span_of(gains));
}

/// For each eigenvalue of this problem, how many times as far it moves as a small change in the
/// operator: 1 if the operator is normal. Infinite for one that is lost to rounding.
inline Vector<double> condition_numbers(const ComplexOperator& op, const Conditions& conditions,
                                        const Eigenpairs& pairs,
                                        const std::optional<ComplexOperator>& mass = {},
                                        const SolverOptions& linear = {}) {
  const Eigen::VectorXcd columns = pairs.vectors.reshaped();
  return detail::to_eigen(detail::span_of(detail::find_condition_numbers(
      {op, conditions, mass, linear}, {pairs.values.data(), pairs.values.size()},
      detail::span_of(columns))));
}

}  // namespace dqi
