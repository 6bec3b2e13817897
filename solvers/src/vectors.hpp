#pragma once

#include <dqi/operators/detail/dense.hpp>

#include <Eigen/Core>

// The solvers' arithmetic on vectors, compiled once and fully optimised. Each Eigen expression
// takes about a fifth of a second to compile, for each scalar and in each group of files. So the
// solvers call these, and write any other formula as a loop, with tabulated().

namespace dqi::detail {

using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

template <class S>
using Dense = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic>;

/// A vector that is about to be overwritten.
template <class S>
Vector<S> fresh(Index size);

/// The vector of entry(i) for each i < size.
template <class Entry, class S = std::decay_t<std::invoke_result_t<Entry, Index>>>
Vector<S> tabulated(Index size, const Entry& entry) {
  Vector<S> all = fresh<S>(size);
  S* const values = all.data();
  for (Index i = 0; i < size; ++i) values[i] = entry(i);
  return all;
}

template <class S>
Vector<S> constant(Index size, const NonDeduced<S>& value);
/// 1 at this index, and 0 elsewhere.
template <class S>
Vector<S> unit_vector(Index size, Index index);
template <class S>
Vector<S> copy_of(Span<S> x);
/// A real vector as one of S.
template <class S>
Vector<S> widened(const VectorXd& x);
template <class S>
VectorXd magnitudes(const Vector<S>& x);

/// x times real weights, entry by entry.
template <class S>
Vector<S> weighted(Vector<S> x, const VectorXd& weights);
/// x over real divisors, entry by entry.
template <class S>
Vector<S> divided(Vector<S> x, const VectorXd& divisors);
template <class S>
Vector<S> scaled(Vector<S> x, const NonDeduced<S>& factor);
/// x + factor * y.
template <class S>
Vector<S> plus(Vector<S> x, const NonDeduced<S>& factor, const Vector<S>& y);

template <class S>
S sum_of(const Vector<S>& x);
/// The sum of conj(x) y.
template <class S>
S dot(const Vector<S>& x, const Vector<S>& y);
/// The Euclidean length, which neither overflows nor underflows.
template <class S>
double norm(const Vector<S>& x);
/// Takes from x its part along each of some orthonormal vectors in turn. Gives those parts, and at
/// last the length of what is left.
std::vector<double> remove_parts_along(const std::vector<VectorXd>& basis, VectorXd& x);
/// The least and the greatest entry.
std::pair<double, double> extremes(Span<double> x);
/// Where the magnitude is largest.
template <class S>
Index peak_of(const Vector<S>& x);

/// The largest magnitude, times real weights if they are given; NaN if there is one.
template <class S>
double largest(Span<S> x, const double* weights = nullptr);
template <class S>
double largest(const Vector<S>& x, const VectorXd& weights) {
  return largest(span_of(x), weights.data());
}
/// The largest magnitude in an Eigen vector or matrix; NaN if there is one.
template <class Expression>
double largest(const Eigen::MatrixBase<Expression>& x) {
  const auto& plain = x.eval();
  return largest(Span<typename Expression::Scalar>{plain.data(), plain.size()});
}

template <class S>
Dense<S> dense_zero(Index rows, Index cols);
template <class S>
Dense<S> dense_identity(Index size);
/// A copy of one column.
template <class S>
Vector<S> column_of(const Dense<S>& matrix, Index j) {
  return copy_of<S>({matrix.data() + j * matrix.rows(), matrix.rows()});
}
/// The matrix of entry(i, j).
template <class Entry, class S = std::decay_t<std::invoke_result_t<Entry, Index, Index>>>
Dense<S> tabulated(Index rows, Index cols, const Entry& entry) {
  Dense<S> all(rows, cols);
  S* value = all.data();
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) *value++ = entry(i, j);
  }
  return all;
}

/// How a dense factor enters a product.
enum class Form { plain, transposed, adjoint };

/// A dense matrix in someone else's memory, column by column.
template <class S>
struct DenseView {
  template <class Matrix>
  DenseView(const Matrix& m, Form how = Form::plain)
      : data(m.data()), rows(m.rows()), cols(m.cols()), stride(m.outerStride()), form(how) {}

  DenseView(const S* first, Index height, Index width, Index apart, Form how = Form::plain)
      : data(first), rows(height), cols(width), stride(apart), form(how) {}

  const S* data;
  Index rows;
  Index cols;
  Index stride;
  Form form;
};

/// Writes a b by the BLAS, into columns that lie `stride` apart.
template <class S>
void multiply_into(const DenseView<S>& a, const DenseView<S>& b, S* product, Index stride);
/// The dense product a b.
template <class S>
Dense<S> matrix_product(const DenseView<S>& a, const DenseView<S>& b);
/// The dense product a x.
template <class S>
Vector<S> matrix_times(const NonDeduced<DenseView<S>>& a, const Vector<S>& x);

}  // namespace dqi::detail
