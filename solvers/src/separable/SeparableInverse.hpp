#pragma once

#include "../system/Equations.hpp"
#include "Separation.hpp"
#include "thresholds.hpp"

namespace dqi::detail {

/// The inverse of a system's separation: into the modes along each axis, a division, and back. An
/// axis without modes has a banded solve on each line in place of the division.
template <class S>
struct SeparableInverse {
  /// Adds `shift` times a bound on the eigenvalues to each of them.
  SeparableInverse(const Equations<S>& equations, double shift);

  /// Whether the modes show that it is far from singular, as is any form within a factor of it.
  bool proves_regularity(double contrast = 1) const {
    return contrast * condition * regularising_shift < 1;
  }

  /// It ignores its input, and writes 0, outside the separation's sites.
  NodePtr<S> node;
  /// The bound on the eigenvalues over the least; infinite if they are not all known.
  double spread = 0;
  /// The spread times the condition of the modes or, if it is greater, that of the mass.
  double condition;
};

/// From an inverse that knows nothing of the uneliminated conditions, one that meets them, by the
/// Sherman-Morrison-Woodbury formula. Null if they leave it singular.
template <class S>
NodePtr<S> with_uneliminated_rows(const System<S>& system, const NodePtr<S>& inverse);

}  // namespace dqi::detail
