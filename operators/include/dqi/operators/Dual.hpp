#pragma once

#include <dqi/operators/algebra.hpp>
#include <dqi/operators/detail/Derivative.hpp>

namespace dqi {

/// A vector of values and its Jacobian, which is an operator: forward differentiation by vectors.
///
/// - An operator times a dual multiplies both. Arithmetic acts entry by entry, with duals, Eigen
///   vectors and numbers. A dual of one entry stands for a constant field.
/// - The Jacobian has entries and stays factored. That of a weak residual is a sum of
///   test * diagonal * trial, so the solvers treat it as a form.
/// - Values may overflow. An operator times a dual, and jacobian(), throw a NotFiniteError if a
///   slope has.
///
/// For double and std::complex<double>. Results own their data.
template <class S>
class BasicDual {
 public:
  /// The type of its values.
  using Scalar = S;

  /// A constant, which costs no more than its values. See variable() for an unknown.
  template <class Dense, class = std::enable_if_t<std::is_convertible_v<typename Dense::Scalar, S>>>
  BasicDual(const Eigen::DenseBase<Dense>& values)
      : value_(values.derived().matrix().reshaped().template cast<S>()), derivative_(size()) {}

  /// A real dual is a complex one too.
  template <class Real,
            class = std::enable_if_t<detail::is_complex<S> && std::is_same_v<Real, double>>>
  BasicDual(const BasicDual<Real>& real)
      : value_(real.value().template cast<S>()),
        derivative_(detail::Derivative<S>::promoted(real.derivative())) {}

  /// For dqi's own use.
  BasicDual(Vector<S> values, detail::Derivative<S> derivative)
      : value_(std::move(values)), derivative_(std::move(derivative)) {}

  /// The number of values.
  Index size() const { return value_.size(); }
  /// The values.
  const Vector<S>& value() const& { return value_; }
  /// The values, moved out of a temporary.
  Vector<S> value() && { return std::move(value_); }
  /// The values' derivative in the variable. Throws for a constant.
  Operator<S> jacobian() const { return derivative_.matrix(); }

  /// The sum of its entries, as a dual of one.
  BasicDual sum() const { return detail::sums_of_blocks<S>(1, size()) * *this; }

  /// A function of your own, from its values and its slopes at value().
  BasicDual chained(Vector<S> values, const VectorView<S>& slopes) const {
    detail::check_length(values.size(), size(), "values, one for each entry of the dual");
    detail::check_length(slopes.size(), size(), "slopes, one for each entry of the dual");
    return {std::move(values), derivative_.scaled(detail::span_of(slopes))};
  }

  /// For dqi's own use.
  const detail::Derivative<S>& derivative() const { return derivative_; }

  /// For dqi's own use: the derivative times some slopes, which a constant does not evaluate.
  template <class Slopes>
  detail::Derivative<S> scaled_derivative(const Slopes& slopes) const {
    if (derivative_.is_constant()) return derivative_;
    return derivative_.scaled(detail::span_of(Vector<S>(slopes)));
  }

  /// For dqi's own use: repeated if it has one entry, or else as it is.
  BasicDual spread_over(Index count) const {
    if (size() == count) return *this;
    if (size() != 1) detail::fail("cannot combine duals of ", size(), " and ", count, " entries");
    if (derivative_.is_constant()) return Vector<S>::Constant(count, value_[0]);
    return {Vector<S>::Constant(count, value_[0]),
            derivative_.mapped(detail::sums_of_blocks<S>(1, count).transpose())};
  }

  /// The sum, entry by entry.
  friend BasicDual operator+(const BasicDual& a, const BasicDual& b) {
    if (a.size() != b.size()) return a.spread_like(b) + b.spread_like(a);
    return {a.value_ + b.value_, a.derivative_.plus(b.derivative_)};
  }
  /// The product, entry by entry.
  friend BasicDual operator*(const BasicDual& a, const BasicDual& b) {
    if (a.size() != b.size()) return a.spread_like(b) * b.spread_like(a);
    return {a.value_.cwiseProduct(b.value_),
            a.scaled_derivative(b.value_).plus(b.scaled_derivative(a.value_))};
  }
  /// The quotient.
  friend BasicDual operator/(const BasicDual& a, const BasicDual& b) {
    if (a.size() != b.size()) return a.spread_like(b) / b.spread_like(a);
    const Vector<S> ratio = a.value_.cwiseQuotient(b.value_);
    return {ratio, a.scaled_derivative(b.value_.cwiseInverse())
                       .plus(b.scaled_derivative(-ratio.cwiseQuotient(b.value_)))};
  }
  /// The difference.
  friend BasicDual operator-(const BasicDual& a, const BasicDual& b) { return a + -b; }
  /// -1 times it.
  friend BasicDual operator-(const BasicDual& a) { return S(-1) * a; }

  /// A number times a dual.
  friend BasicDual operator*(const S& a, const BasicDual& b) {
    return {a * b.value_, b.scaled_derivative(Vector<S>::Constant(b.size(), a))};
  }
  /// A dual times a number.
  friend BasicDual operator*(const BasicDual& a, const S& b) { return b * a; }
  /// A number plus a dual.
  friend BasicDual operator+(const S& a, const BasicDual& b) {
    return {a + b.value_.array(), b.derivative_};
  }
  /// A dual plus a number.
  friend BasicDual operator+(const BasicDual& a, const S& b) { return b + a; }
  /// A number minus a dual.
  friend BasicDual operator-(const S& a, const BasicDual& b) { return a + -b; }
  /// A dual minus a number.
  friend BasicDual operator-(const BasicDual& a, const S& b) { return -b + a; }
  /// A number over a dual.
  friend BasicDual operator/(const S& a, const BasicDual& b) {
    return BasicDual(Vector<S>::Constant(b.size(), a)) / b;
  }
  /// A dual over a number.
  friend BasicDual operator/(const BasicDual& a, const S& b) { return S(1) / b * a; }

 private:
  BasicDual spread_like(const BasicDual& other) const {
    return spread_over(other.size() == 1 ? size() : other.size());
  }

  Vector<S> value_;
  detail::Derivative<S> derivative_;
};

/// For real values.
using Dual = BasicDual<double>;
/// For complex values, and functions that are analytic in them.
using ComplexDual = BasicDual<std::complex<double>>;

/// The unknown at these values. Its Jacobian is the identity. Duals of two variables do not mix.
template <class Dense, class S = typename Dense::Scalar>
BasicDual<S> variable(const Eigen::DenseBase<Dense>& values) {
  return {values.derived().matrix().reshaped(), detail::Derivative<S>::of_variable(values.size())};
}

/// An operator times a dual. It is complex if either is.
template <class S, class T, class Both = detail::OrComplex<S, T>>
BasicDual<Both> operator*(const Operator<S>& op, const BasicDual<T>& u) {
  if constexpr (std::is_same_v<T, Both>) {
    Vector<Both> image = op * u.value();
    if (u.derivative().is_constant()) return {std::move(image), detail::Derivative<T>(op.rows())};
    return {std::move(image), u.derivative().mapped(op)};
  } else {
    return op * BasicDual<Both>(u);
  }
}

/// The fields that are stacked in a dual, by their sizes.
template <class S>
std::vector<BasicDual<S>> split(const BasicDual<S>& u, const std::vector<Index>& sizes) {
  std::vector<BasicDual<S>> fields;
  Index first = 0;
  for (const Index size : sizes) {
    if (size < 1 || size > u.size() - first)
      detail::fail("a field of ", size, " entries does not fit the ", u.size() - first, " left");
    fields.emplace_back(u.value().segment(first, size), u.derivative().row_range(first, size));
    first += size;
  }
  detail::check_length(first, u.size(), "entries in the fields together");
  return fields;
}

/// The fields that are stacked in a dual, if there are so many of one size.
template <class S>
std::vector<BasicDual<S>> split(const BasicDual<S>& u, int count) {
  if (count < 1 || u.size() % count != 0)
    detail::fail("cannot split ", u.size(), " entries into ", count, " equal fields");
  return split(u, std::vector<Index>(count, u.size() / count));
}

/// The fields one after another.
template <class S>
BasicDual<S> vstack(const std::vector<BasicDual<S>>& fields) {
  Index size = 0;
  for (const BasicDual<S>& field : fields) size += field.size();
  Vector<S> values(size);
  std::vector<detail::Derivative<S>> derivatives;
  derivatives.reserve(fields.size());
  S* next = values.data();
  for (const BasicDual<S>& field : fields) {
    next = std::copy_n(field.value().data(), field.size(), next);
    derivatives.push_back(field.derivative());
  }
  return {std::move(values), detail::Derivative<S>::stacked(derivatives)};
}

/// The fields in braces, one after another.
template <class S>
BasicDual<S> vstack(std::initializer_list<BasicDual<S>> fields) {
  return vstack(std::vector<BasicDual<S>>(fields));
}

namespace detail {

template <class S>
BasicDual<S> as_dual(const Vector<S>& u, bool varies) {
  return varies ? variable(u) : BasicDual<S>(u);
}

inline double as_dual(double time, bool /*varies*/) {
  return time;
}

}  // namespace detail

/// From f(u) or f(t, u) on duals, the same function on vectors: a residual or a source.
template <class Function>
auto value_of(Function f) {
  return [f = std::move(f)](const auto&... at) { return f(detail::as_dual(at, false)...).value(); };
}

/// From f(u) or f(t, u) on duals, the function that gives its Jacobian at a vector.
template <class Function>
auto jacobian_of(Function f) {
  return
      [f = std::move(f)](const auto&... at) { return f(detail::as_dual(at, true)...).jacobian(); };
}

}  // namespace dqi
