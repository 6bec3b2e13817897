#pragma once

#include "interpreter.hpp"

#include <dqi/dqi.hpp>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <functional>
#include <variant>

// How numbers, arrays, functions and operators cross between Python and C++.

namespace dqi::python {

using namespace nb::literals;
using Complex = std::complex<double>;
using Qi = QuasiInterpolant<double>;
using Array = nb::ndarray<nb::numpy, double, nb::ndim<1>>;

/// A real or complex vector that Python owns. Contiguous doubles are not copied.
class Values {
 public:
  /// A field of several dimensions is flattened, and must have the shape, if one is given.
  explicit Values(nb::handle given, const std::vector<Index>& shape = {});

  bool is_complex() const { return array_.dtype() == nb::dtype<Complex>(); }
  Index size() const { return static_cast<Index>(array_.size()); }
  /// Throws if they are complex.
  Eigen::Map<const Vector<double>> real() const;
  /// Calls visit on a map of whichever kind they are.
  template <class Visit>
  auto visit(const Visit& visit) const {
    return is_complex() ? visit(Eigen::Map<const Vector<Complex>>(
                              static_cast<const Complex*>(array_.data()), size()))
                        : visit(real());
  }
  template <class S>
  Vector<S> copy() const {
    if constexpr (std::is_same_v<S, double>) {
      return real();
    } else {
      return visit([](const auto& v) -> Vector<S> { return v.template cast<S>(); });
    }
  }

 private:
  nb::ndarray<nb::ro, nb::device::cpu> array_;
};

template <class S>
nb::ndarray<nb::numpy, S, nb::ndim<1>> to_numpy(Vector<S> values) {
  auto* owned = new Vector<S>(std::move(values));
  return {owned->data(),
          {static_cast<std::size_t>(owned->size())},
          nb::capsule(owned, [](void* p) noexcept { delete static_cast<Vector<S>*>(p); })};
}

template <class S>
nb::object to_object(Vector<S> values) {
  return nb::cast(to_numpy<S>(std::move(values)));
}

/// One of the results in dqi.problems, from its members.
template <class... Members>
nb::object result(const char* name, Members&&... members) {
  return helper(name, "dqi.problems")(std::forward<Members>(members)...);
}

/// Coordinates, which must not be rounded on the way.
inline Values coordinates(nb::handle given) {
  return Values(helper("unrounded")(given));
}

template <class S>
nb::object to_object(const std::vector<S>& values) {
  return to_object<S>(Vector<S>::Map(values.data(), static_cast<Index>(values.size())));
}

inline std::vector<double> list_of(const Values& values) {
  return {values.real().begin(), values.real().end()};
}

/// Python has one class for both kinds.
struct AnyOperator {
  template <class S>
  AnyOperator(Operator<S> given) : op(std::move(given)) {}
  /// From an operator or a matrix.
  static AnyOperator of(nb::handle given);

  bool is_complex() const { return op.index() == 1; }
  template <class Visit>
  auto visit(const Visit& visit) const {
    return std::visit(visit, op);
  }
  /// Throws if it is complex and S is not.
  template <class S>
  Operator<S> as() const {
    if (const auto* real = std::get_if<Operator<double>>(&op)) return *real;
    if constexpr (std::is_same_v<S, Complex>) return std::get<ComplexOperator>(op);
    throw Error("this operator must be real");
  }
  const detail::Signature& signature() const {
    return *visit([](const auto& a) { return &a.signature(); });
  }
  /// A multiple, a transpose or a power of this one.
  AnyOperator derived(AnyOperator other) const {
    other.open_shape = open_shape;
    other.is_open_diagonal = is_open_diagonal;
    return other;
  }

  std::variant<Operator<double>, ComplexOperator> op;
  /// If it holds the diagonal of an array, and has not yet met a space that says whether that is
  /// one field or several: the array's shape, and whether it is still a diagonal of that array
  /// alone.
  std::vector<Index> open_shape{};
  bool is_open_diagonal = false;
  /// For fields in C order; found on first use.
  mutable std::shared_ptr<const std::optional<AnyOperator>> reversed;
};

/// Likewise.
struct AnyDual {
  bool is_complex() const { return dual.index() == 1; }

  template <class Visit>
  auto visit(const Visit& visit) const {
    return std::visit(visit, dual);
  }

  /// Throws if it is complex and S is not.
  template <class S>
  BasicDual<S> as() const {
    if (const auto* real = std::get_if<Dual>(&dual)) return *real;
    if constexpr (std::is_same_v<S, Complex>) return std::get<ComplexDual>(dual);
    throw Error("this dual must be real");
  }

  std::variant<Dual, ComplexDual> dual;
};

template <class S>
nb::object to_python(Operator<S> op) {
  return nb::cast(AnyOperator(std::move(op)));
}

template <class S>
nb::object to_python(Vector<S> values) {
  return to_object(std::move(values));
}

/// Calls run with a 0 of the scalar type.
template <class Run>
auto with_scalar(bool is_complex, const Run& run) {
  return is_complex ? run(Complex()) : run(0.0);
}

struct Box {
  template <class Visit>
  auto visit(const Visit& visit) const {
    return std::visit(visit, grid);
  }

  std::vector<Qi> axes;
  std::variant<TensorGrid<double, 2>, TensorGrid<double, 3>> grid;
};

using LineOrBox = std::variant<Qi, Box>;
std::vector<Qi> axes_of(const LineOrBox& grid);
/// The number of sites along each.
std::vector<Index> shape_of(const std::vector<Qi>& axes);

/// Calls use(coefficient) without the GIL, for a number or for values that are real or complex.
template <int Dim, class Use>
auto with_coefficient(const Values& values, const Use& use) {
  return values.visit([&](const auto& v) {
    using C = Coefficient<typename std::decay_t<decltype(v)>::Scalar, Dim>;
    return to_python(released([&] { return use(v.size() == 1 ? C(v[0]) : C(v)); }));
  });
}

template <std::size_t Dim>
std::array<int, Dim> orders_on(const std::vector<int>& given) {
  if (given.size() != Dim) throw Error("a box needs one order for each axis");
  std::array<int, Dim> orders;
  std::copy(given.begin(), given.end(), orders.begin());
  return orders;
}

/// From conditions, pairs (rows, values), and lists of those. Values that are functions of time
/// are real or complex as they are at `time`; without it, they stay open.
Conditions conditions_of(nb::handle given, std::optional<double> time = 0.0);
/// `values` is a number, one for each row, or a function of time that gives either.
Condition condition_of(const AnyOperator& rows, nb::handle values);
bool are_complex(const Conditions& conditions);

/// Moves the conditions' Python functions to a new owner, who must outlive them.
Conditions lent(Conditions conditions, std::vector<Kept>& owner);

/// The operator, remembered as the result of a call: a tuple of the name of a function in dqi and
/// its arguments. That is what a pickle holds of it, since it has no entries.
AnyOperator with_origin(const AnyOperator& op, Kept call);
/// Visits the calls that this operator alone keeps alive.
void visit_origins(const AnyOperator& op, const std::function<void(const Kept&)>& visit);

/// Makes a class picklable: state(self) gives the arguments of the function of that name in
/// dqi._pickles. The class is immutable, so its copy is itself.
template <class Class, class State>
void pickled_as(const char* kind, const State& state) {
  nb::borrow<nb::class_<Class>>(nb::type<Class>())
      .def("__reduce__",
           [=](const Class& self) { return helper("reduced", "dqi._pickles")(kind, state(self)); })
      .def("__copy__", [](nb::handle self) { return nb::borrow(self); })
      .def("__deepcopy__", [](nb::handle self, nb::handle) { return nb::borrow(self); });
}

SolverOptions solver_options(const nb::dict& given);

void bind_analysis(nb::module_& m);
void bind_exact(nb::module_& m);
void bind_files(nb::module_& m);
void bind_pickles(nb::module_& m);
void bind_operators(nb::module_& m);
void bind_domains(nb::module_& m);
void bind_duals(nb::module_& m);
void bind_grids(nb::module_& m);
void bind_rules(nb::module_& m);
void bind_conditions(nb::module_& m);
void bind_solvers(nb::module_& m);
void bind_spectra(nb::module_& m);
void bind_problems(nb::module_& m);

}  // namespace dqi::python
