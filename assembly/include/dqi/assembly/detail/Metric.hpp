#pragma once

#include <dqi/operators/detail/support.hpp>

#include <array>

namespace dqi::detail {

/// A number at each of some points, which is often the same at all of them.
template <class S>
struct Varying {
  const S& operator[](Index i) const { return values ? values.get()[i] : constant; }
  bool is_zero() const { return !values && constant == 0; }

  S constant = S(0);
  std::shared_ptr<const S> values{};
};

/// What a map does to lengths, at some points.
template <class R>
struct Metric {
  /// Entry [a][k] is the derivative of the box's coordinate a in the physical coordinate k.
  std::array<std::array<Varying<R>, 3>, 3> inverse;
  /// The magnitude of the Jacobian's determinant.
  Varying<R> volume;
};

}  // namespace dqi::detail
