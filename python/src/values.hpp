#pragma once

#include "casters.hpp"

#include <dqi/dqi.hpp>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <functional>
#include <variant>

// How numbers, arrays, functions and operators cross between Python and C++.

namespace dqi::python {

using namespace nb::literals;
using Complex = std::complex<double>;
using Qi = QuasiInterpolant<double>;

/// One of dqi's own Python functions or classes.
Callable helper(const char* name, const char* module = "dqi._arrays");

/// One of the results or errors in dqi.problems, from its members.
template <class... Members>
Any result(const char* name, Members&&... members) {
  return helper(name, "dqi.problems")(std::forward<Members>(members)...);
}

/// Raises such an error.
[[noreturn]] void raise_error(const nb::object& error);

/// What convert() makes of each item, which it may move from. Python gets the result as a list.
template <class Items, class Convert>
auto each(Items&& items, const Convert& convert) {
  std::vector<std::decay_t<decltype(convert(*items.begin()))>> all;
  all.reserve(items.size());
  for (auto&& item : items) all.push_back(convert(item));
  return all;
}

/// Adds a method to a class that is bound already, or whose `self` may be of several classes.
template <class Function, class... Extra>
void add_method(nb::handle type, const char* name, Function f, const Extra&... extra) {
  nb::cpp_function_def(std::move(f), nb::scope(type), nb::name(name), nb::is_method(), extra...);
}

/// A real or complex vector that Python owns. Contiguous doubles are not copied.
class Values {
 public:
  /// A field of several dimensions is flattened, and must have the shape, if one is given.
  explicit Values(nb::handle given, const std::vector<Index>& shape = {});

  bool is_complex() const { return array_.dtype() == nb::dtype<Complex>(); }
  Index size() const { return static_cast<Index>(array_.size()); }
  /// Throws if the values are complex.
  VectorView<double> real() const;
  /// Real values are converted, and the view then owns them.
  VectorView<Complex> complex() const;
  /// So that a function of the library can take real values as they are.
  operator VectorView<double>() const { return real(); }

  /// Calls visit on a view of whichever kind the values are.
  template <class Visit>
  auto visit(const Visit& visit) const {
    return is_complex() ? visit(complex()) : visit(real());
  }
  /// Throws if the values are complex and S is not.
  template <class S>
  VectorView<S> as() const {
    if constexpr (std::is_same_v<S, double>) {
      return real();
    } else {
      return complex();
    }
  }

 private:
  nb::ndarray<nb::ro, nb::device::cpu> array_;
};

/// Reads coordinates, which must not be rounded on the way.
Values coordinates(nb::handle given);
std::vector<double> list_of(const Values& values);
/// Reads whatever Python's float() takes.
double number_of(nb::handle given);

/// Reads the name of a file from text, bytes or a path.
inline std::string file_name(nb::handle path) {
  const auto bytes = nb::cast<nb::bytes>(helper("fsencode", "os")(path));
  return {bytes.c_str(), bytes.size()};
}
/// Reads the dict of a linear solver's keywords. None stands for the default.
SolverOptions solver_options(nb::handle given);

template <>
inline constexpr auto reader<Values> = [](nb::handle given) { return Values(given); };
/// A function that is bound as it is takes its vector as coordinates. For samples, ask for Values.
template <>
inline constexpr auto reader<VectorView<double>> = coordinates;
template <>
inline constexpr auto reader<SolverOptions> = solver_options;

template <class S>
Vector<S> vector_of(const std::vector<S>& values) {
  return Vector<S>::Map(values.data(), static_cast<Index>(values.size()));
}

template <class S>
nb::object to_object(const std::vector<S>& values) {
  return to_object(vector_of(values));
}

/// Calls run with a 0 of the scalar type.
template <class Run>
auto with_scalar(bool is_complex, const Run& run) {
  return is_complex ? run(Complex()) : run(0.0);
}

/// A Kind<double> or a Kind<Complex>, since Python has one class for both.
template <template <class> class Kind>
struct RealOrComplex {
  bool is_complex() const { return held.index() == 1; }
  template <class Visit>
  auto visit(const Visit& visit) const {
    return is_complex() ? visit(std::get<1>(held)) : visit(std::get<0>(held));
  }
  /// Throws if it is complex and S is not.
  template <class S>
  Kind<S> as() const {
    if (!is_complex()) return std::get<0>(held);
    if constexpr (std::is_same_v<S, Complex>) return std::get<1>(held);
    constexpr bool is_dual = std::is_same_v<Kind<double>, Dual>;
    throw Error(is_dual ? "this dual must be real" : "this operator must be real");
  }

  std::variant<Kind<double>, Kind<Complex>> held;
};

/// Calls use(a, b) with both real or both complex.
template <class Either, class Use>
Either on_both(const Either& a, const Either& b, const Use& use) {
  if (!a.is_complex() && !b.is_complex()) return {use(std::get<0>(a.held), std::get<0>(b.held))};
  return {use(a.template as<Complex>(), b.template as<Complex>())};
}

using AnyDual = RealOrComplex<BasicDual>;

/// The class that Python calls Operator.
struct AnyOperator : RealOrComplex<Operator> {
  template <class S>
  AnyOperator(Operator<S> given) : RealOrComplex{std::move(given)} {}
  /// Reads an operator or a matrix.
  static AnyOperator of(nb::handle given);
  explicit AnyOperator(nb::handle given) : AnyOperator(of(given)) {}

  const detail::Signature& signature() const {
    return *visit([](const auto& a) { return &a.signature(); });
  }
  /// Marks a multiple, a transpose or a power of this operator as holding the same array.
  AnyOperator derived(AnyOperator other) const {
    other.open_shape = open_shape;
    other.is_open_diagonal = is_open_diagonal;
    return other;
  }

  /// The shape of the array behind a diagonal, until a space says if that is one field or several.
  std::vector<Index> open_shape{};
  /// Whether the operator is still a diagonal of that array alone.
  bool is_open_diagonal = false;
  /// This operator for fields in C order; it is found on first use.
  mutable std::shared_ptr<const std::optional<AnyOperator>> reversed;
};

/// A method that calls `call` on whichever alternative the object holds.
template <class Holder, class... Arguments, class Call>
auto forwarded(Call call) {
  return [call](const Holder& holder, Arguments... arguments) {
    return holder.visit([&](const auto& own) {
      using Result = decltype(call(own, arguments...));
      constexpr bool is_operator = std::is_convertible_v<Result, AnyOperator>;
      return std::conditional_t<is_operator, AnyOperator, Result>(call(own, arguments...));
    });
  };
}

/// A member of the alternatives as a method of their holder. The holder's type follows the
/// member's name, and then come the types of the arguments.
#define DQI_FORWARD(member, ...) \
  forwarded<__VA_ARGS__>([](const auto& own, auto... given) { return own.member(given...); })

/// A box of two or three axes.
struct Box {
  template <class Visit>
  auto visit(const Visit& visit) const {
    return grid.index() == 0 ? visit(std::get<0>(grid)) : visit(std::get<1>(grid));
  }

  std::vector<Qi> axes;
  std::variant<TensorGrid<double, 2>, TensorGrid<double, 3>> grid;
};

using LineOrBox = std::variant<Qi, Box>;
std::vector<Qi> axes_of(const LineOrBox& grid);
/// The number of sites along each axis.
std::vector<Index> shape_of(const std::vector<Qi>& axes);

}  // namespace dqi::python

/// An operator of either kind reaches Python as the one class.
template <class S>
struct nanobind::detail::type_caster<dqi::Operator<S>> {
  static constexpr auto Name = const_name<dqi::python::AnyOperator>();
  static handle from_cpp(dqi::Operator<S> op, rv_policy, cleanup_list*) {
    return nanobind::cast(dqi::python::AnyOperator(std::move(op))).release();
  }
};
