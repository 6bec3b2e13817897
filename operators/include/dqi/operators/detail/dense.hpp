#pragma once

#include <dqi/operators/detail/Node.hpp>

#include <Eigen/Core>

#include <complex>
#include <functional>

// Eigen's memory is only ever allocated and freed here and in the other inline wrappers, under the
// caller's compiler flags. Compiled code sees pointers, so its alignment may differ from theirs.

namespace dqi {

template <class S>
using Vector = Eigen::Matrix<S, Eigen::Dynamic, 1>;

/// Any vector expression. Contiguous memory is not copied.
template <class S>
using VectorView = Eigen::Ref<const Vector<S>>;

namespace detail {

/// A vector of `size` entries, written by fill(pointer).
template <class S, class Fill>
Vector<S> filled(Index size, const Fill& fill) {
  Vector<S> vector(size);
  expect_writes(vector.data(), static_cast<std::size_t>(size) * sizeof(S));
  fill(vector.data());
  return vector;
}

template <class S>
Vector<S> to_eigen(Span<S> values) {
  return Eigen::Map<const Vector<S>>(values.data, values.size);
}

template <class Derived>
std::true_type derives_from_dense(const Eigen::DenseBase<Derived>*);
std::false_type derives_from_dense(...);

/// Whether it is a dense Eigen expression. Those can be called like functions too.
template <class T>
inline constexpr bool is_dense = decltype(derives_from_dense(std::declval<const T*>()))::value;

template <class Dense>
inline constexpr bool has_memory = (int{Dense::Flags} & int{Eigen::DirectAccessBit}) != 0;

template <class A, class B>
bool share_memory(const A& a, const B& b) {
  if (a.size() == 0 || b.size() == 0) return false;
  const auto end = [](const auto& m) {
    return m.data() + (m.rows() - 1) * m.rowStride() + (m.cols() - 1) * m.colStride() + 1;
  };
  return std::less<>()(a.data(), end(b)) && std::less<>()(b.data(), end(a));
}

/// Does y = alpha A x + beta y without a copy, if the layouts allow it.
template <class S, class In, class Out>
bool apply_directly(const Node<S>& matrix, const In& x, Out& y, const S& alpha, const S& beta) {
  if constexpr (has_memory<In> && has_memory<Out>) {
    constexpr Index parts = std::is_same_v<typename In::Scalar, S> ? 1 : 2;
    const auto* from = reinterpret_cast<const S*>(x.data());
    auto* to = reinterpret_cast<S*>(y.data());
    // Either each column is contiguous, or the rows follow each other without gaps.
    const auto by_columns = [](const auto& m) { return m.rows() <= 1 || m.rowStride() == 1; };
    const auto by_rows = [](const auto& m) {
      return m.colStride() == 1 && m.rowStride() == m.cols();
    };
    if (share_memory(x, y)) return false;
    if (by_columns(x) && by_columns(y)) {
      for (Index j = 0; j < x.cols(); ++j) {
        matrix.apply({from + j * x.colStride() * parts, to + j * y.colStride() * parts, alpha, beta,
                      parts, parts});
      }
      return true;
    }
    if (x.cols() > 0 && by_rows(x) && by_rows(y)) {
      matrix.apply({from, to, alpha, beta, x.cols() * parts, x.cols() * parts});
      return true;
    }
  }
  return false;
}

template <class S, class In, class Out>
void apply_to_dense(const Node<S>& matrix, const In& x, Out& y, const typename In::Scalar& alpha,
                    const typename In::Scalar& beta) {
  using Entry = typename In::Scalar;
  static_assert(std::is_same_v<Entry, S> || std::is_same_v<Entry, std::complex<S>>,
                "an operator applies to its own scalar type, or to std::complex of it");
  static_assert(std::is_same_v<Entry, typename Out::Scalar>, "x and y need the same scalar type");
  if constexpr (std::is_same_v<Entry, S>) {
    if (apply_directly(matrix, x, y, alpha, beta)) return;
  } else if (alpha.imag() == 0 && beta.imag() == 0) {
    if (apply_directly(matrix, x, y, alpha.real(), beta.real())) return;
  }
  using Plain = Eigen::Matrix<Entry, Eigen::Dynamic, Eigen::Dynamic>;
  const Plain copy = x;  // NOLINT(performance-unnecessary-copy-initialization): x may overlap y
  Plain result(y.rows(), y.cols());
  apply_directly(matrix, copy, result, S(1), S(0));
  for (Index j = 0; j < y.cols(); ++j) {
    for (Index i = 0; i < y.rows(); ++i) {
      const Entry term = alpha * result(i, j);
      y(i, j) = beta == Entry(0) ? term : Entry(term + beta * y(i, j));
    }
  }
}

}  // namespace detail
}  // namespace dqi
