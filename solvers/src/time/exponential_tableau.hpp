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

/// So many modes are worked out together, on the stack.
inline constexpr Index block = 128;
template <class T>
using Block = Eigen::Array<T, Eigen::Dynamic, 1, 0, block>;

/// exp(z), and then phi_1 to phi_4, where phi_(k+1) = (phi_k - 1 / k!) / z.
template <class T>
std::array<Block<T>, 5> phi_functions(const Block<T>& z) {
  constexpr std::array<double, 4> reciprocal_factorials{1, 1, 0.5, 1.0 / 6};
  // The recurrence cancels within the unit circle. There it is run backwards from a series, of
  // which so many terms reach the rounding unit.
  constexpr int terms = 16;
  // Smaller exponentials count as 0, since their products would be subnormal and slow.
  constexpr double least_exponent = -300;
  const Eigen::Array<bool, Eigen::Dynamic, 1, 0, block> is_small = z.abs2() < 1;
  std::array<Block<T>, 5> phi;
  if (!is_small.all()) {
    const Block<T> reciprocal = z.conjugate() * z.abs2().inverse();
    phi[0] = z.exp();
    phi[0] = (z.real() < least_exponent).select(T(0), phi[0]);
    for (int k = 0; k < 4; ++k) phi[k + 1] = (phi[k] - reciprocal_factorials[k]) * reciprocal;
  }
  if (!is_small.any()) return phi;
  Block<T> series = Block<T>::Ones(z.size());
  for (int j = terms; j > 0; --j) series = 1 + series * z * (1.0 / (j + 4));
  series *= 1.0 / 24;
  for (int k = 4; k >= 0; --k) {
    if (k < 4) series = series * z + reciprocal_factorials[k];
    phi[k] = phi[k].size() == 0 ? series : Block<T>(is_small.select(series, phi[k]));
  }
  return phi;
}

/// For modes whose rates times the step are z, calls take(is_source, weights) on the terms of one
/// row after another: the state, the source at the start, and that at the stages.
template <class T, class Take>
void for_each_weight(const Block<T>& z, const Take& take) {
  using B = Block<T>;
  const auto fifth = phi_functions<T>(z * 0.2);
  const auto quarter = phi_functions<T>(z * 0.25);
  const auto half = phi_functions<T>(z * 0.5);
  const auto late = phi_functions<T>(z * (2.0 / 3));
  const auto end = phi_functions<T>(z);
  int i = 0;
  const auto row = [&](const std::array<B, 5>& phi, const auto&... of_stages) {
    take(false, phi[0]);
    take(true, B(((nodes[i++] * phi[1]) - ... - of_stages)));
    (take(true, B(of_stages)), ...);
  };
  const B a = 8.0 / 25 * fifth[2] - 32.0 / 125 * fifth[3];
  const B b = 5.0 / 32 * a - 1.0 / 28 * fifth[2] + 36.0 / 175 * late[2] - 48.0 / 25 * late[3] +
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

/// The number of calls that it makes before those of a row.
constexpr Index terms_before(int row) {
  Index count = 0;
  for (int i = 0; i < row; ++i) count += 3 + i - first_stages[i];
  return count;
}

}  // namespace dqi::detail::exponential
