#pragma once

#include "../system/System.hpp"
#include "FourierTransform.hpp"

namespace dqi::detail {

/// A system in which each Fourier mode of each field moves by itself: M u' = L u + f becomes
/// a' = rates * a + gains * analysed(f), where u is synthesised(a).
struct FourierModes {
  FourierTransform transform;
  VectorXcd rates;
  VectorXcd gains;
  double sites;

  /// The amplitudes a whose synthesis is u.
  VectorXcd amplitudes(const VectorXd& u) const { return scaled(transform.analysed(u), 1 / sites); }
};

/// Nothing unless all axes are periodic, there are no conditions, L and M are the same stencils at
/// every site and couple no fields, and M is regular.
template <class S>
std::optional<FourierModes> fourier_modes(const System<S>& system);

}  // namespace dqi::detail
