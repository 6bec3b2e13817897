#pragma once

#include "../types.hpp"

#include <array>

// The scheme expRK5s8 of Luan and Ostermann (J. Comput. Appl. Math. 256, 2014), whose order is 5
// however stiff L is. Its last stage has order 4 and lies at the end of the step, which gives an
// estimate of the error for nothing.

namespace dqi::detail::exponential {

/// Row i gives stage i + 1, and the last row the end of the step.
inline constexpr int rows = 8;
inline constexpr std::array<double, rows> nodes{0.5, 0.5, 0.25, 0.5, 0.2, 2.0 / 3, 1, 1};
/// Besides the source at the start, row i takes it at the stages from this one to stage i.
inline constexpr std::array<int, rows> first_stages{1, 1, 2, 2, 3, 3, 4, 5};

/// exp(z), and then phi_1 to phi_4, where phi_(k+1) = (phi_k - 1 / k!) / z.
template <class T>
std::array<T, 5> phi_functions(const T& z) {
  // The recurrence cancels within the unit circle. There it is run backwards from a series, whose
  // terms up to this power of z reach the rounding unit in exp(z).
  constexpr int highest_power = 19;
  static constexpr auto reciprocal_factorials = [] {
    std::array<double, highest_power + 1> all{1};
    for (int k = 1; k <= highest_power; ++k) all[k] = all[k - 1] / k;
    return all;
  }();
  // Smaller exponentials count as 0, since their products would be subnormal and slow.
  constexpr double least_exponent = -300;
  std::array<T, 5> phi{};
  if (std::norm(z) >= 1) {
    const T reciprocal = 1.0 / z;
    if (std::real(z) > least_exponent) phi[0] = std::exp(z);
    for (int k = 0; k < 4; ++k) phi[k + 1] = (phi[k] - reciprocal_factorials[k]) * reciprocal;
    return phi;
  }
  // Two terms at a time halve the chain of products that wait for each other.
  for (int k = highest_power; k > 4; k -= 2)
    phi[4] = phi[4] * (z * z) + (reciprocal_factorials[k] * z + reciprocal_factorials[k - 1]);
  for (int k = 3; k >= 0; --k) phi[k] = phi[k + 1] * z + reciprocal_factorials[k];
  return phi;
}

/// For a mode whose rate times the step is z, calls take(weight) on the terms of one row after
/// another: the state, the source at the start, and the sources at the stages. The sources' weights
/// are multiplied by `gain`.
template <class T, class Take>
void for_each_weight(const T& z, const T& gain, const Take& take) {
  const auto fifth = phi_functions(z * 0.2);
  const auto quarter = phi_functions(z * 0.25);
  const auto half = phi_functions(z * 0.5);
  const auto late = phi_functions(z * (2.0 / 3));
  const auto end = phi_functions(z);
  int i = 0;
  const auto row = [&](const std::array<T, 5>& phi, const auto&... of_stages) {
    take(phi[0]);
    take(gain * ((nodes[i++] * phi[1]) - ... - of_stages));
    (take(gain * of_stages), ...);
  };
  const T a = 8.0 / 25 * fifth[2] - 32.0 / 125 * fifth[3];
  const T b = 5.0 / 32 * a - 1.0 / 28 * fifth[2] + 36.0 / 175 * late[2] - 48.0 / 25 * late[3] +
              6.0 / 175 * fifth[4] + 192.0 / 35 * late[4] + 6.0 * end[4];
  row(half);
  row(half, 0.5 * half[2]);
  row(quarter, 0.125 * quarter[2]);
  row(half, 2.0 * half[3] - 0.5 * half[2], 2.0 * half[2] - 4.0 * half[3]);
  row(fifth, a, 2.0 / 25 * fifth[2] - 0.5 * a);
  row(late, -125.0 / 162 * a, 125.0 / 1944 * a - 16.0 / 27 * late[2] + 320.0 / 81 * late[3],
      3125.0 / 3888 * a + 100.0 / 27 * late[2] - 800.0 / 81 * late[3]);
  row(end, 208.0 / 3 * end[3] - 16.0 / 3 * end[2] - 40.0 * b,
      250.0 / 21 * end[2] - 250.0 / 3 * end[3] + 250.0 / 7 * b,
      27.0 / 14 * end[2] - 27.0 * end[3] + 135.0 / 7 * b);
  row(end, 125.0 / 14 * end[2] - 625.0 / 14 * end[3] + 1125.0 / 14 * end[4],
      162.0 / 7 * end[3] - 27.0 / 14 * end[2] - 405.0 / 7 * end[4],
      0.5 * end[2] - 6.5 * end[3] + 22.5 * end[4]);
}

/// The number of weights that come before those of a row.
constexpr Index terms_before(int row) {
  Index count = 0;
  for (int i = 0; i < row; ++i) count += 3 + i - first_stages[i];
  return count;
}

}  // namespace dqi::detail::exponential
