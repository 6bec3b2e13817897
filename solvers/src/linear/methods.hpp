#pragma once

#include "../direct/factorisations.hpp"
#include "../system/Equations.hpp"

#include <dqi/solvers/SolverOptions.hpp>

// The methods that turn equations into an inverse. Each has a file of its own.

namespace dqi::detail {

/// When an iteration may stop.
struct Goal {
  /// For the relative error or, if `on_residual`, for the length of the scaled residual.
  double tolerance;
  bool on_residual = false;
  bool transposed = false;
};

struct Outcome {
  bool converged;
  Index iterations;
  std::string algorithm;
};

template <class S>
struct Solver {
  Method method;
  std::string name;
  /// Exact in a direct method, where null means a pivot of 0. Else approximate.
  NodePtr<S> inverse;
  /// Writes x from b, starting from nothing. Empty in a direct method.
  std::function<Outcome(const Vector<S>& b, Vector<S>& x, const Goal&)> iterate{};
  bool is_known_regular = false;
};

/// Sets a method up, or gives nothing if it does not apply.
template <class S>
using Candidate = std::function<std::optional<Solver<S>>()>;

/// The methods to try, in order. They refer to the first two arguments.
template <class S>
std::vector<Candidate<S>> choose_methods(const Equations<S>& equations,
                                         const SolverOptions& options, bool solves_often);

/// After so many iterations, in all its solves together, an inverse `solves_often`: factors would
/// have cost less. It is max_index if they would make no solve cheaper, or would be too large.
template <class S>
Index iterations_before_factoring(const Equations<S>& equations, const SolverOptions& options);

/// Nothing unless the system separates exactly.
template <class S>
std::optional<Solver<S>> diagonalised(const Equations<S>& equations);

template <class S>
struct Preconditioner {
  /// Null where a function below gives nothing.
  NodePtr<S> inverse;
  const char* name;
  /// Whether it takes every mode of a residual to about the error behind it.
  bool is_spectrally_close = false;
  bool may_be_hermitian = true;
  /// Whether it is so close that the equations must be regular, as it is.
  bool proves_regularity = false;
};

/// Unless `is_last_resort`, it gives up early on slow progress.
template <class S>
Solver<S> krylov(const Equations<S>& equations, const Preconditioner<S>& preconditioner,
                 Index max_iterations, bool is_last_resort);

template <class S>
Preconditioner<S> nearest_separable(const Equations<S>& equations);

/// Nothing unless the equations have a twin.
template <class S>
Preconditioner<S> by_twin(const Equations<S>& equations);
/// The same for the smooth modes alone. It knows nothing of the uneliminated conditions.
template <class S>
Preconditioner<S> by_coarse_twin(const Equations<S>& equations);

/// Nothing unless it is a saddle point with one constrained field, and the other fields have
/// separable models or, if that is needed, separate exactly.
template <class S>
Preconditioner<S> by_schur_complement(const Equations<S>& equations, bool needs_exact_inverse);

/// Nothing unless each field has a weak form on a domain in its own equations.
template <class S>
Preconditioner<S> patch_by_patch(const Equations<S>& equations);

}  // namespace dqi::detail
