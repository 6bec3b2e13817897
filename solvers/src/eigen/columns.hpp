#pragma once

#include "../vectors.hpp"

// Dense matrices and complex vectors by plain loops, which compile far sooner than expressions.

namespace dqi::detail {

/// The matrix whose column j is the vector column(j).
template <class S, class Column>
Dense<S> from_columns(Index rows, Index cols, const Column& column) {
  Dense<S> matrix(rows, cols);
  for (Index j = 0; j < cols; ++j) std::copy_n(column(j).data(), rows, matrix.data() + j * rows);
  return matrix;
}

/// The real part of z or, if `imaginary`, its imaginary part.
inline VectorXd part_of(const VectorXcd& z, bool imaginary) {
  return tabulated(z.size(), [&](Index i) { return imaginary ? z[i].imag() : z[i].real(); });
}

/// x over its length, unless that is 0.
template <class S>
Vector<S> normalised(const Vector<S>& x) {
  const double size = norm(x);
  return size > 0 ? tabulated(x.size(), [&](Index i) { return x[i] / size; }) : x;
}

}  // namespace dqi::detail
