#pragma once

#include "../types.hpp"

#include <dqi/operators/detail/RuleLayout.hpp>

namespace dqi::detail {

/// A real, definite and separable form that resembles the one on a patch.
///
/// Its coefficient on each axis's second derivative is the product of functions of one axis that
/// fits the true one best, in the logarithm (after Montardini, Sangalli and Tani, Comput. Methods
/// Appl. Mech. Engrg. 338, 2018). That is exact for polar coordinates. Mixed and odd terms are left
/// out.
class PatchModel {
 public:
  /// The magnitude of a term with the same derivative on both sides, in the patch or on a face.
  struct Term {
    RuleAxes<double> axes;
    /// The axis of the derivative; -1 for the values.
    int axis;
    double scale;
    /// At the points; empty for 1.
    VectorXd field;
    /// The axis to which its face is normal; -1 inside the patch.
    int normal;
  };

  /// At least one term must lie inside the patch.
  PatchModel(Space space, const std::vector<Term>& terms);

  const NodePtr<double>& matrix() const { return matrix_; }

  /// Whether a flag is set at the sites inside each face: the low and the high one of each axis.
  /// With `everywhere`, it must be set at all of them.
  std::vector<bool> flagged_faces(const double* flags, bool everywhere) const;
  /// Its inverse with u = 0 on some faces. Null if it has no modes. On any other of the `held`
  /// faces its neighbours resist a smooth motion, and a mass stands in for them.
  NodePtr<double> inverse(const std::vector<bool>& fixed_faces,
                          const std::vector<bool>& held) const;

 private:
  Space space_;
  NodePtr<double> matrix_;
  NodePtr<double> mass_;
  /// For each axis, about the least positive eigenvalue along it.
  std::array<double, 3> slowest_rates_{};
};

}  // namespace dqi::detail
