#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// What the fields of a weak form on one rule say of it.
struct FormStrength {
  /// Where each product of those functions peaks, the size of the leading coefficient over its
  /// mean.
  VectorXd at_peaks;
  /// If every term is the square of a derivative, with a field of one common sign, the greatest
  /// ratio between two values of a field. The form then lies within that factor of the one with
  /// averaged fields. Infinite otherwise.
  double contrast;
};

/// Empty unless the matrix is such a form, and its terms all have one order. `bases` has the
/// samples of some functions for each axis.
template <class S>
std::optional<FormStrength> form_strength(const NodePtr<S>& matrix,
                                          const std::vector<NodePtr<double>>& bases);

/// The ratio of the greatest diffusivity of a real form on one field of so many sites to the least.
/// Infinite unless that is definite everywhere, and any other term is a mass of the same sign.
template <class S>
double coercive_contrast(const NodePtr<S>& matrix, Index sites);

}  // namespace dqi::detail
