#pragma once

#include <array>
#include <cstddef>

namespace dqi::detail {

/// Several numbers that go through the same arithmetic. A formula written for one scalar then does
/// many rows at once, in loops that vectorise and do not wait for each division.
template <class S>
struct Lanes {
  static constexpr int count = 16;
  std::array<S, count> values;

  Lanes() = default;
  explicit Lanes(int value) { values.fill(S(value)); }

  /// Lane i holds at(i).
  template <class At>
  static Lanes of(const At& at) {
    Lanes result;
    for (int i = 0; i < count; ++i) result.values[i] = at(i);
    return result;
  }

  const S& operator[](std::ptrdiff_t i) const { return values[i]; }

  Lanes operator-(const Lanes& b) const {
    return of([&](int i) { return S(values[i] - b[i]); });
  }
  Lanes operator*(const Lanes& b) const {
    return of([&](int i) { return S(values[i] * b[i]); });
  }
  void operator+=(const Lanes& b) {
    *this = of([&](int i) { return S(values[i] + b[i]); });
  }
  void operator-=(const Lanes& b) { *this = *this - b; }
  void operator/=(const Lanes& b) {
    *this = of([&](int i) { return S(values[i] / b[i]); });
  }
};

}  // namespace dqi::detail
