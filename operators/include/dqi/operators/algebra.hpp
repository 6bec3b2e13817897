#pragma once

#include <dqi/operators/Operator.hpp>
#include <dqi/operators/detail/signatures.hpp>

#include <initializer_list>
#include <vector>

// Every result here equals Eigen's on the operands' matrices, to rounding. Operands whose spaces do
// not fit throw an Error that names both.

namespace dqi {

/// Real operators convert to these, and mix with them in all that follows.
using ComplexOperator = Operator<std::complex<double>>;

/// The identity on any space of this size.
template <class S = double>
Operator<S> identity(Index size) {
  return {detail::Node<S>::identity(size), {{size}, {size}, "identity", 0, true}};
}

/// An operator without entries, to fill a place in block().
template <class S = double>
Operator<S> zero(Index rows, Index cols) {
  return {detail::Node<S>::sum(rows, cols, {}), {{rows}, {cols}, "zero", detail::order_of_zero}};
}

/// Multiplies entry by entry with a copy of a finite vector, on any space of its size.
template <class Dense>
Operator<typename Dense::Scalar> diagonal(const Eigen::DenseBase<Dense>& entries) {
  using S = typename Dense::Scalar;
  if (entries.rows() != 1 && entries.cols() != 1) {
    detail::fail("a diagonal needs a vector, not a ", entries.rows(), " x ", entries.cols(),
                 " matrix");
  }
  const VectorView<S> vector = entries.derived().matrix().reshaped();
  return {detail::Node<S>::diagonal(detail::span_of(vector)),
          {{vector.size()}, {vector.size()}, "diagonal", 0, true}};
}

/// First `right`, then `left`. An entry that cancels to below the rounding error of its own terms
/// becomes an exact zero.
template <class S>
Operator<S> operator*(const Operator<S>& left, const Operator<S>& right) {
  detail::Signature signature = detail::product_signature(left.signature(), right.signature());
  return {detail::Node<S>::product(left.node(), right.node()), std::move(signature)};
}

/// A finite factor times an operator.
template <class S>
Operator<S> operator*(const detail::NonDeduced<S>& factor, const Operator<S>& op) {
  if (!detail::is_finite(factor))
    detail::fail<NotFiniteError>("a factor must be finite, not ", factor);
  return {detail::Node<S>::sum(op.rows(), op.cols(), {{op.node(), factor}}),
          detail::scaled_signature(op.signature(), detail::is_zero(factor))};
}

/// An operator times a finite factor.
template <class S>
Operator<S> operator*(const Operator<S>& op, const detail::NonDeduced<S>& factor) {
  return factor * op;
}

/// An operator over a number that is not 0.
template <class S>
Operator<S> operator/(const Operator<S>& op, const detail::NonDeduced<S>& divisor) {
  if (detail::is_zero(divisor)) detail::fail("cannot divide an operator by zero");
  return S(S(1) / divisor) * op;
}

/// -1 times it.
template <class S>
Operator<S> operator-(const Operator<S>& op) {
  return S(-1) * op;
}

namespace detail {

template <class S>
Operator<S> add(const Operator<S>& a, const S& factor, const Operator<S>& b) {
  Signature signature = sum_signature(a.signature(), b.signature());
  return {Node<S>::sum(a.rows(), a.cols(), {{a.node()}, {b.node(), factor}}), std::move(signature)};
}

}  // namespace detail

/// The sum. Both must map between the same spaces.
template <class S>
Operator<S> operator+(const Operator<S>& a, const Operator<S>& b) {
  return detail::add(a, S(1), b);
}

/// The difference. Both must map between the same spaces.
template <class S>
Operator<S> operator-(const Operator<S>& a, const Operator<S>& b) {
  return detail::add(a, S(-1), b);
}

/// The operator applied `exponent` >= 0 times. It must map a space to itself.
template <class S>
Operator<S> power(const Operator<S>& op, int exponent) {
  if (exponent < 0) detail::fail("a power needs an exponent of 0 or more, not ", exponent);
  detail::product_signature(op.signature(), op.signature());
  if (exponent == 0) return identity<S>(op.rows());
  if (exponent == 1) return op;
  const Operator<S> half = power(op, exponent / 2);
  return exponent % 2 == 0 ? half * half : half * half * op;
}

/// A block matrix, given row by row. Blocks in a row must map to the same space, and blocks in a
/// column from the same space.
template <class S>
Operator<S> block(const std::vector<std::vector<Operator<S>>>& blocks) {
  std::vector<std::vector<const detail::Signature*>> signatures;
  std::vector<typename detail::Node<S>::Summand> placed;
  Index top = 0;
  for (const std::vector<Operator<S>>& row : blocks) {
    signatures.emplace_back();
    Index left = 0;
    for (const Operator<S>& op : row) {
      signatures.back().push_back(&op.signature());
      placed.push_back({op.node(), S(1), top, left});
      left += op.cols();
    }
    top += row.empty() ? 0 : row.front().rows();
  }
  const detail::Signature whole = detail::block_signature(signatures);
  return {detail::Node<S>::sum(whole.range.size, whole.domain.size, placed), whole};
}

/// A block matrix, given row by row in braces.
template <class S>
Operator<S> block(std::initializer_list<std::initializer_list<Operator<S>>> blocks) {
  return block(std::vector<std::vector<Operator<S>>>(blocks.begin(), blocks.end()));
}

/// The operators side by side.
template <class S>
Operator<S> hstack(const std::vector<Operator<S>>& blocks) {
  return block(std::vector<std::vector<Operator<S>>>{blocks});
}

/// The operators in braces, side by side.
template <class S>
Operator<S> hstack(std::initializer_list<Operator<S>> blocks) {
  return hstack(std::vector<Operator<S>>(blocks));
}

/// The operators one above the other.
template <class S>
Operator<S> vstack(const std::vector<Operator<S>>& blocks) {
  std::vector<std::vector<Operator<S>>> rows;
  rows.reserve(blocks.size());
  for (const Operator<S>& op : blocks) rows.push_back({op});
  return block(rows);
}

/// The operators in braces, one above the other.
template <class S>
Operator<S> vstack(std::initializer_list<Operator<S>> blocks) {
  return vstack(std::vector<Operator<S>>(blocks));
}

/// The Kronecker product: `fast` acts on the index that varies fastest. It is kept as its factors
/// and applied axis by axis.
template <class S>
Operator<S> kronecker(const Operator<S>& slow, const Operator<S>& fast) {
  return {detail::Node<S>::kronecker(slow.node(), fast.node()),
          detail::kronecker_signature(slow.signature(), fast.signature())};
}

namespace detail {

/// A complex operator, if one of the two scalars is real and the other complex.
template <class A, class B>
using Mixed = std::enable_if_t<is_complex<A> != is_complex<B>,
                               Operator<std::conditional_t<is_complex<A>, A, B>>>;

}  // namespace detail

/// The product of a real and a complex operator.
template <class A, class B>
detail::Mixed<A, B> operator*(const Operator<A>& left, const Operator<B>& right) {
  return detail::Mixed<A, B>(left) * detail::Mixed<A, B>(right);
}

/// The sum of a real and a complex operator.
template <class A, class B>
detail::Mixed<A, B> operator+(const Operator<A>& a, const Operator<B>& b) {
  return detail::Mixed<A, B>(a) + detail::Mixed<A, B>(b);
}

/// The difference of a real and a complex operator.
template <class A, class B>
detail::Mixed<A, B> operator-(const Operator<A>& a, const Operator<B>& b) {
  return detail::Mixed<A, B>(a) - detail::Mixed<A, B>(b);
}

/// The Kronecker product of a real and a complex operator.
template <class A, class B>
detail::Mixed<A, B> kronecker(const Operator<A>& slow, const Operator<B>& fast) {
  return kronecker(detail::Mixed<A, B>(slow), detail::Mixed<A, B>(fast));
}

/// A complex multiple of a real operator.
template <class Real>
Operator<std::complex<Real>> operator*(const std::complex<Real>& factor, const Operator<Real>& op) {
  return factor * Operator<std::complex<Real>>(op);
}

/// A real operator times a complex factor.
template <class Real>
Operator<std::complex<Real>> operator*(const Operator<Real>& op, const std::complex<Real>& factor) {
  return factor * op;
}

/// A real operator over a complex number.
template <class Real>
Operator<std::complex<Real>> operator/(const Operator<Real>& op,
                                       const std::complex<Real>& divisor) {
  return Operator<std::complex<Real>>(op) / divisor;
}

/// block() for a list of both kinds.
ComplexOperator block(std::initializer_list<std::initializer_list<ComplexOperator>> blocks);
/// hstack() for a list of both kinds.
ComplexOperator hstack(std::initializer_list<ComplexOperator> blocks);
/// vstack() for a list of both kinds.
ComplexOperator vstack(std::initializer_list<ComplexOperator> blocks);

}  // namespace dqi
