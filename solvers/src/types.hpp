#pragma once

#include <dqi/operators/detail/Node.hpp>

#include <Eigen/Core>

#include <complex>

// Eigen has a private name in these files (see cmake/library.cmake). So they must not call those
// inline functions of the public headers that only return an Eigen type, such as matrix(): the
// linker could not tell their copies from a user's.

namespace dqi::detail {

using Complex = std::complex<double>;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXcd;
using Eigen::VectorXd;
using Matrix = Runs<double>;
using MatrixPtr = Node<double>::Ptr;

inline constexpr double eps = std::numeric_limits<double>::epsilon();

inline VectorXd times(const MatrixPtr& matrix, const VectorXd& x) {
  VectorXd y(matrix->rows());
  matrix->apply({x.data(), y.data()});
  return y;
}

/// a + factor * b.
inline MatrixPtr combination(const MatrixPtr& a, double factor, const MatrixPtr& b) {
  return Node<double>::sum(a->rows(), a->cols(), {{a}, {b, factor}});
}

inline double largest(const VectorXd& x) {
  return x.size() == 0 ? 0 : x.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

inline VectorXcd joined(const VectorXd& real, const VectorXd& imaginary) {
  VectorXcd z(real.size());
  z.real() = real;
  z.imag() = imaginary;
  return z;
}

/// The sum of |entries| in each row.
VectorXd row_sizes(const Matrix& matrix);

/// The same numbers between 0.5 and 1.5 for the same seed, with no pattern to resonate with.
VectorXd probe(Index size, std::uint64_t seed);

}  // namespace dqi::detail
