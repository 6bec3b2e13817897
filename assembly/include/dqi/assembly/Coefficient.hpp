#pragma once

#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/operators/detail/dense.hpp>

#include <type_traits>

namespace dqi {

/// A coefficient or a right side of a weak form: a function of the `Dim` coordinates, a vector of
/// samples, or a number. Left out, it is 1.
///
/// A function is called at Gauss points, which never lie on a knot, and must give finite values.
/// Samples stand for their quasi-interpolant. If they all have one sign and that would lose it, as
/// it can beside a jump, it is cut off at the sample nearest 0.
template <class S, int Dim>
class Coefficient : public detail::Field<S> {
 public:
  Coefficient() = default;

  /// From any of those.
  template <class Given, class = std::enable_if_t<!std::is_base_of_v<detail::Field<S>, Given>>>
  Coefficient(const Given& c) {
    if constexpr (detail::is_dense<Given>) {
      const Vector<S> values = c.matrix();
      this->samples.emplace(values.data(), values.data() + values.size());
    } else if constexpr (std::is_arithmetic_v<Given> || std::is_same_v<Given, S>) {
      this->constant = static_cast<S>(c);
    } else if (const Function f = c) {
      this->function = [f](const S* x) {
        if constexpr (Dim == 1) return f(x[0]);
        if constexpr (Dim == 2) return f(x[0], x[1]);
        if constexpr (Dim == 3) return f(x[0], x[1], x[2]);
      };
    }
  }

 private:
  using Function = std::function<
      std::conditional_t<Dim == 1, S(S), std::conditional_t<Dim == 2, S(S, S), S(S, S, S)>>>;
};

}  // namespace dqi
