#pragma once

#include "../system/System.hpp"
#include "FourierTransform.hpp"

namespace dqi::detail {

/// A system in which each Fourier mode of each field moves by itself: M u' = L u + f becomes
/// a' = rates * a + gains * analysed(f), where u is synthesised(a).
template <class S>
struct FourierModes {
  FourierTransform<S> transform;
  Eigen::ArrayXcd rates;
  Eigen::ArrayXcd gains;
  Index sites;

  /// a from u.
  VectorXcd amplitudes(const Vector<S>& u) const {
    VectorXcd a = transform.analysed(u);
    a *= 1 / static_cast<double>(sites);
    return a;
  }
};

/// Nothing unless all axes are periodic, there are no conditions, L and M are the same stencils at
/// every site and couple no fields, and M is regular.
template <class S>
std::optional<FourierModes<S>> fourier_modes(const System<S>& system);

}  // namespace dqi::detail
