#pragma once

#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/operators/Dual.hpp>
#include <dqi/operators/detail/dense.hpp>

#include <array>
#include <tuple>
#include <type_traits>

namespace dqi {

/// A coefficient or a right side of a weak form: a function of the `Dim` coordinates, a vector of
/// samples or of values at the quadrature points, or a number. Left out, it is 1.
///
/// A function is called at the quadrature points, which never lie on a knot, and must give finite
/// values. Samples stand for their quasi-interpolant. If they all have one sign and that would lose
/// it, as it can beside a jump, it is cut off at the sample nearest 0.
///
/// The forms of a grid of doubles take complex ones too, and are then complex.
template <class S, int Dim>
class Coefficient : public detail::Field<S> {
 public:
  Coefficient() = default;

  /// From any of those.
  template <class Given, class = std::enable_if_t<!std::is_base_of_v<detail::Field<S>, Given>>>
  Coefficient(const Given& c) {
    if constexpr (detail::is_dense<Given>) {
      const std::shared_ptr<S> copy = detail::allocate<S>(c.size());
      Vector<S>::Map(copy.get(), c.size()) = c.derived().matrix().reshaped();
      this->values = copy;
      this->count = c.size();
    } else if constexpr (std::is_arithmetic_v<Given> || std::is_same_v<Given, S>) {
      this->constant = static_cast<S>(c);
    } else if (const Function f = c) {
      this->function = [f](const X* x) {
        if constexpr (Dim == 1) return f(x[0]);
        if constexpr (Dim == 2) return f(x[0], x[1]);
        if constexpr (Dim == 3) return f(x[0], x[1], x[2]);
      };
    }
  }

 private:
  using X = detail::Real<S>;
  using Function = std::function<
      std::conditional_t<Dim == 1, S(X), std::conditional_t<Dim == 2, S(X, X), S(X, X, X)>>>;
};

namespace detail {

template <class S, int Dim, class Given>
constexpr bool is_complex_coefficient() {
  if constexpr (is_dense<Given>) {
    return is_complex<typename Given::Scalar>;
  } else if constexpr (Dim == 1 && std::is_invocable_v<Given&, S>) {
    return is_complex<std::decay_t<std::invoke_result_t<Given&, S>>>;
  } else if constexpr (Dim == 2 && std::is_invocable_v<Given&, S, S>) {
    return is_complex<std::decay_t<std::invoke_result_t<Given&, S, S>>>;
  } else if constexpr (Dim == 3 && std::is_invocable_v<Given&, S, S, S>) {
    return is_complex<std::decay_t<std::invoke_result_t<Given&, S, S, S>>>;
  } else {
    return is_complex<Given> || std::is_base_of_v<Field<Complex>, Given>;
  }
}

/// The scalar of a form with such a coefficient, on a grid of S.
template <class S, int Dim, class Given>
using FormScalar = std::conditional_t<is_complex_coefficient<S, Dim, Given>(), Complex, S>;

/// The forms of a rule, for a coefficient that is real or complex.
template <int Dim, class S, class Given, class T = FormScalar<S, Dim, Given>>
Operator<T> weak_form(const Forms<S>& rule, const std::vector<Derivatives>& terms, const Given& c,
                      const char* name) {
  return Forms<T>(rule.axes()).form(terms, Coefficient<T, Dim>(c), name);
}

/// Its loads, likewise.
template <int Dim, class S, class Given, class T = FormScalar<S, Dim, Given>>
Vector<T> weak_load(const Forms<S>& rule, const Given& f, const Orders& test = Orders(Dim, 0)) {
  return filled<T>(rule.site_count(), [&](T* integrals) {
    Forms<T>(rule.axes()).load(test, Coefficient<T, Dim>(f), integrals);
  });
}

/// The same for a dual of samples, or of values at the points.
template <int Dim, class S, class T>
BasicDual<T> weak_load(const Forms<S>& rule, const BasicDual<T>& f) {
  const Orders none(Dim, 0);
  return (f.size() == rule.site_count() ? rule.form({{none, none}}, {}, "mass") : rule.test(none)) *
         f;
}

/// f at all points of a tensor product, with the first axis fastest. Complex if f is.
template <class S, std::size_t Dim, class Function>
auto sampled(const std::array<Vector<S>, Dim>& axes, Function& f) {
  std::array<S, Dim> point;
  using Value = OrComplex<S, decltype(std::apply(f, point))>;
  Index size = 1;
  for (const Vector<S>& x : axes) size *= x.size();
  return filled<Value>(size, [&](Value* values) {
    for (Index line = 0; line * axes[0].size() < size; ++line) {
      Index rest = line;
      for (std::size_t k = 1; k < Dim; rest /= axes[k++].size())
        point[k] = axes[k][rest % axes[k].size()];
      for (const S& x : axes[0]) {
        point[0] = x;
        *values++ = static_cast<Value>(std::apply(f, point));
      }
    }
  });
}

}  // namespace detail
}  // namespace dqi
