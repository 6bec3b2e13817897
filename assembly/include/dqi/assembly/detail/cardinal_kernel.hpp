#pragma once

#include <dqi/assembly/detail/Mesh.hpp>

#include <array>

namespace dqi::detail {

/// A spline on those cells of a lattice where all B-splines are shifts of one another.
template <class S>
struct CardinalSpline {
  CardinalSpline(int spline_degree, const S* spline_coefficients)
      : degree(spline_degree), coefficients(spline_coefficients) {
    // Cox-de Boor on polynomials: k B_j^k = (t + k - j) B_{j-1}^{k-1} + (j + 1 - t) B_j^{k-1}.
    std::array<std::array<long double, max_degree + 2>, max_degree + 2> b{};
    b[1][1] = 1;  // row and column 0 stay zero, for the terms that fall off the edge
    for (int k = 1; k <= degree; ++k) {
      for (int j = k; j >= 0; --j) {
        for (int p = k + 1; p >= 1; --p) {
          b[j + 1][p] =
              ((k - j) * b[j][p] + b[j][p - 1] + (j + 1) * b[j + 1][p] - b[j + 1][p - 1]) / k;
        }
      }
    }
    for (int j = 0; j <= degree; ++j) {
      for (int p = 0; p <= degree; ++p) powers[j][p] = static_cast<S>(b[j + 1][p + 1]);
    }
  }

  int degree;
  const S* coefficients;
  /// The coefficient of t^p in the j-th B-spline on a cell is powers[j][p].
  std::array<std::array<S, max_degree + 1>, max_degree + 1> powers{};
  /// A point x lies (x - origin) * cells_per_length - shift cells along.
  S origin = 0;
  S cells_per_length = 1;
  S shift = 0;
  S first_cell = 0;
  S end_cell = 0;
};

/// A multiple of any vector's length.
inline constexpr Index cardinal_batch = 64;

/// Evaluates at least one batch of points with SIMD, leaving NaN at those it cannot do. Returns
/// whether it did them all.
bool evaluate_cardinal(const CardinalSpline<double>& spline, const double* x, double* y,
                       Index count);

}  // namespace dqi::detail
