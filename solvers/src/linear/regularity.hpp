#pragma once

#include "methods.hpp"

// Whether equations are singular to working precision. Rounding seldom leaves a pivot of exactly 0.

namespace dqi::detail {

struct Regularity {
  enum class Verdict { regular, singular, undecided };

  Verdict verdict;
  /// Where a null vector is largest, if one was found.
  std::optional<Index> site{};
  /// If undecided, what the method did with the test.
  std::string failure{};
};

template <class S>
bool annihilates_constants(const Equations<S>& equations);

template <class S>
Regularity regularity(const Equations<S>& equations, const Solver<S>& solver);

/// For equations with a pivot of 0: where a null vector is largest.
template <class S>
std::optional<Index> least_determined_site(const Equations<S>& equations);

template <class S>
std::string describe_failure(const Equations<S>& equations, const Outcome& outcome,
                             const Vector<S>& b, const Vector<S>& x, bool transposed = false) {
  const double residual =
      equations.backward_error(b, x, equations.residual(b, x, transposed), transposed);
  return text(outcome.algorithm, " did not converge in ", outcome.iterations,
              " iterations (relative residual ", rounded_text(residual), ")");
}

}  // namespace dqi::detail
