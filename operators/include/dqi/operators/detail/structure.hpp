#pragma once

#include <dqi/operators/detail/Node.hpp>

#include <optional>
#include <vector>

// What can be read off a factored matrix without multiplying it out. For double and Complex.

namespace dqi::detail {

/// scale * (... (x) factors[1] (x) factors[0]), with its top left corner at (row, column).
template <class S>
struct Term {
  S scale;
  std::vector<typename Node<S>::Ptr> factors;
  Index row = 0;
  Index column = 0;
};

template <class S>
using Terms = std::optional<std::vector<Term<S>>>;

/// What becomes of a coefficient that varies over the box.
enum class Coefficients {
  separated,  ///< A product or a sum of functions of one axis each. Any other has no terms.
  averaged,   ///< Its mean, so the terms only approximate the matrix.
};

/// A matrix on fields with these sizes along the axes, as a sum of Kronecker products.
template <class S>
Terms<S> terms_of(const std::shared_ptr<const Node<S>>& matrix, const std::vector<Index>& sizes,
                  Coefficients coefficients = Coefficients::separated);

/// The matrix's factors with each entry's magnitude. It bounds the matrix, and times the rounding
/// unit the error in applying it. An action stands in with its size on a test vector.
template <class S>
Node<double>::Ptr absolute(const Node<S>& matrix);

Node<Complex>::Ptr conjugated(const Node<Complex>::Ptr& matrix);

/// A real matrix, for complex vectors and factors.
Node<Complex>::Ptr promoted(const Node<double>::Ptr& matrix);

/// A real matrix, for vectors of S.
template <class S>
typename Node<S>::Ptr as_scalar(const typename Node<Real<S>>::Ptr& matrix) {
  if constexpr (is_complex<S>) {
    return promoted(matrix);
  } else {
    return matrix;
  }
}

}  // namespace dqi::detail
