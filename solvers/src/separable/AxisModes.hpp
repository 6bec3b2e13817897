#pragma once

#include "../types.hpp"

#include <vector>

namespace dqi::detail {

/// The decomposition A = B V diag(values) V^-1 of one axis's pencil.
///
/// If the axis looks the same from both ends, its even and odd modes are found and applied apart,
/// which halves the products. For a real pencil V stays real: see Eigensystem for its pairs.
template <class S>
class AxisModes {
 public:
  AxisModes(const Dense<S>& a, const Dense<S>& b);

  const VectorXcd& values() const { return values_; }
  /// The condition of V; infinite if there is no decomposition.
  double condition() const { return condition_; }
  /// The condition of a symmetric B with a unit diagonal, which the values do not show. Else 1.
  double mass_condition() const { return mass_condition_; }
  VectorXcd vector(Index mode) const;

  // There are `count` lines. They are the rows of a matrix whose columns lie `stride` apart, and
  // their amplitudes are the columns of another. If `transposed`, each function does the transpose
  // of the other.

  /// Applies (B V)^-1.
  void analyse(const S* lines, Index count, Index stride, S* amplitudes, bool transposed) const;
  /// Applies V.
  void synthesise(const S* amplitudes, Index count, S* lines, Index stride, bool transposed) const;

 private:
  struct Part {
    Dense<S> analysis;
    Dense<S> synthesis;
    VectorXcd values;
    double condition = HUGE_VAL;
    double mass_condition = 1;
  };

  static Part decompose(Dense<S> a, Dense<S> b);

  std::vector<Part> parts_;  // the whole, or the even and the odd
  VectorXcd values_;
  double condition_ = 0;
  double mass_condition_ = 1;
};

}  // namespace dqi::detail
