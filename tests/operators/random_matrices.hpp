#pragma once

#include "support.hpp"

#include <algorithm>

namespace dqi::testing {

/// Stretches of every kind of row: stencils, varying bands, scattered, level and empty rows.
inline MatrixXd structured_matrix(Random& random, Index rows, Index cols) {
  MatrixXd m = MatrixXd::Zero(rows, cols);
  for (Index first = 0, last = 0; first < rows; first = last) {
    last = std::min(rows, first + random.whole(1, 70));
    const Index kind = random.whole(0, 5);
    const Index taps = kind == 5 ? 0 : random.whole(1, random.whole(1, 20));
    for (Index tap = 0; tap < taps; ++tap) {
      const Index offset = random.whole(-12, 12);
      const double value = random.real();
      for (Index i = first; i < last; ++i) {
        const Index j = kind == 3 ? random.whole(0, cols - 1) : i + offset;
        if (j >= 0 && j < cols) m(i, j) = kind < 2 ? value : random.real();
      }
    }
    if (kind == 4) m.row(first).tail(cols - cols / 8).setConstant(0.25);
  }
  return m;
}

inline Op wrapped(const MatrixXd& m) {
  return Op(Sparse(m.sparseView()));
}

/// Compares every way of reading an operator with the matrix that it should be.
inline void check_equal(const Op& op, const MatrixXd& expected, Random& random) {
  const double tolerance = 1e-13 * (1 + largest(expected));
  const Sparse matrix = op.matrix();
  BOOST_TEST_REQUIRE(distance(matrix.toDense(), expected) <= tolerance);
  BOOST_TEST(matrix.isCompressed());
  BOOST_TEST(matrix.nonZeros() == op.nonzeros());
  BOOST_TEST((matrix.coeffs() != 0).all());
  bool ordered = true;
  for (Index i = 0; i < matrix.rows(); ++i) {
    const int* first = matrix.innerIndexPtr() + matrix.outerIndexPtr()[i];
    const int* last = matrix.innerIndexPtr() + matrix.outerIndexPtr()[i + 1];
    ordered = ordered && std::adjacent_find(first, last, std::greater_equal<>()) == last;
  }
  BOOST_TEST(ordered);
  const VectorXd x = random.matrix(op.cols());
  BOOST_TEST(distance(op * x, expected * x) <= 10 * tolerance);
  if (expected.size() == 0) return;
  const Index i = random.whole(0, op.rows() - 1);
  const Index j = std::min(i, op.cols() - 1);
  BOOST_TEST(std::abs(op(i, j) - expected(i, j)) <= tolerance);
}

}  // namespace dqi::testing
