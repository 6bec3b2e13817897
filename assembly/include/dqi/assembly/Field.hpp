#pragma once

#include <dqi/assembly/Domain.hpp>

#include <variant>

namespace dqi {
namespace detail {

struct Expression;
using ExpressionPtr = std::shared_ptr<const Expression>;

/// A dual as compiled code takes and gives it.
template <class S>
struct RawDual {
  std::vector<S> values{};
  Derivative<S> derivative{};
};

/// From a dual or an Eigen vector.
template <class Values, class S = typename Values::Scalar>
RawDual<S> raw_dual(const Values& values) {
  const BasicDual<S>& u = values;
  return {{u.value().begin(), u.value().end()}, u.derivative()};
}

template <template <class> class Kind>
using OfEitherScalar = std::variant<Kind<double>, Kind<Complex>>;
/// Gives a coefficient once it is known on which rule it is wanted.
using CoefficientReader =
    std::function<OfEitherScalar<PointData>(const DomainRule&, const Domain&)>;

}  // namespace detail

/// A scalar, a vector or a tensor at each point: what an integrand takes and gives.
///
/// It records a formula, which a FunctionSpace then differentiates and evaluates. So it can be made
/// anywhere, and kept. Shapes that do not fit throw an Error that names both. Nothing is ever
/// conjugated. Immutable, cheap to copy and safe to share between threads.
class Field {
 public:
  /// A finite number, real or complex.
  template <class Number,
            class = std::enable_if_t<std::is_arithmetic_v<Number> || detail::is_complex<Number>>>
  Field(Number value) : Field(of_number(detail::Complex(value))) {}
  /// A vector from scalars, or a matrix from its rows.
  explicit Field(const std::vector<Field>& parts);
  /// A vector or a matrix from its parts in braces.
  Field(std::initializer_list<Field> parts) : Field(std::vector<Field>(parts)) {}

  /// The length of each index. A scalar has none.
  const std::vector<int>& shape() const { return shape_; }
  /// A component of a vector, or a row of a matrix.
  Field operator[](int index) const;
  /// The transpose of a matrix.
  Field transpose() const;

  friend Field operator+(const Field& a, const Field& b);
  friend Field operator-(const Field& a, const Field& b) { return a + -b; }
  friend Field operator-(const Field& a) { return -1 * a; }
  /// One factor must have a single entry; see dot() and inner().
  friend Field operator*(const Field& a, const Field& b);
  friend Field operator/(const Field& a, const Field& b);
  /// 1 where it holds and 0 elsewhere, for where().
  friend Field operator<(const Field& a, const Field& b);
  friend Field operator>(const Field& a, const Field& b) { return b < a; }

  /// For dqi's own use.
  Field(std::vector<int> shape, std::vector<detail::ExpressionPtr> entries)
      : shape_(std::move(shape)), entries_(std::move(entries)) {}
  /// For dqi's own use: the last index varies fastest.
  const std::vector<detail::ExpressionPtr>& entries() const { return entries_; }

 private:
  static Field of_number(detail::Complex value);

  std::vector<int> shape_;
  std::vector<detail::ExpressionPtr> entries_;
};

namespace detail {

Field given_by(CoefficientReader coefficient);
Field given_dual(OfEitherScalar<RawDual> dual);

}  // namespace detail

/// A known scalar, from anything that a DomainCoefficient may be. It has no gradient; for that see
/// FunctionSpace::field().
template <class C = DomainCoefficient<double>>
Field given(const C& c) {
  using S = detail::FieldScalar<C>;
  if constexpr (std::is_convertible_v<C, S> && !detail::is_dense<C>) return static_cast<S>(c);
  return detail::given_by(
      [data = detail::PointData<S>(DomainCoefficient<S>(c))](const auto&...) { return data; });
}

/// A parameter in which a residual can be differentiated: a dual of one entry, of samples, or of
/// values at the quadrature points.
template <class S>
Field given(const BasicDual<S>& parameter) {
  return detail::given_dual(detail::raw_dual(parameter));
}

/// The outward unit normal, in an integral over a part of this boundary's domain.
Field normal(const Boundary& part);
/// The identity matrix.
Field eye(int size);

/// The physical derivatives, along a new last index: grad(u)[i][j] is that of u[i] along axis j.
/// On a line or a box it may be taken again.
Field grad(const Field& a);
/// The divergence of a vector, or of each row of a matrix.
Field div(const Field& a);
/// The mean of a square matrix and its transpose.
Field sym(const Field& a);
/// The sum of a square matrix's diagonal.
Field trace(const Field& a);
/// The determinant of a square matrix of up to three rows.
Field det(const Field& a);
/// The inverse of a square matrix of up to three rows.
Field inv(const Field& a);
/// The sum of the products of all entries of two fields of one shape.
Field inner(const Field& a, const Field& b);
/// The product of matrices and vectors: the sum over the last index of a and the first of b.
Field dot(const Field& a, const Field& b);
/// Each entry of a times each of b, with the indices of both.
Field outer(const Field& a, const Field& b);
/// `a` where a scalar condition is not 0, and `b` elsewhere. What is not chosen need not be finite.
Field where(const Field& condition, const Field& a, const Field& b);

/// @{
/// An elementary function, entry by entry.
Field exp(const Field& a);
Field log(const Field& a);
Field sqrt(const Field& a);
Field sin(const Field& a);
Field cos(const Field& a);
Field tan(const Field& a);
Field asin(const Field& a);
Field acos(const Field& a);
Field atan(const Field& a);
Field sinh(const Field& a);
Field cosh(const Field& a);
Field tanh(const Field& a);
Field abs(const Field& a);
/// @}
/// A power, entry by entry. If the exponent is no number, the base must be positive.
Field pow(const Field& base, const Field& exponent);

}  // namespace dqi
