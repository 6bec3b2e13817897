#pragma once

#include "interpreter.hpp"

#include <dqi/operators/Operator.hpp>

#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>

// Conversions that nanobind makes by itself, so that a C++ function can be bound as it is.

namespace dqi::python {

/// A NumPy array that takes over the memory of a vector or a matrix.
template <class S, int Cols>
nb::object to_object(Eigen::Matrix<S, Eigen::Dynamic, Cols> values) {
  using Matrix = decltype(values);
  auto* owned = new Matrix(std::move(values));
  const nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<Matrix*>(p); });
  const std::array shape{std::size_t(owned->rows()), std::size_t(owned->cols())};
  const std::array<std::int64_t, 2> strides{1, owned->rows()};
  return nb::cast(nb::ndarray<nb::numpy, S>(owned->data(), Cols == 1 ? 1 : 2, shape.data(), owner,
                                            strides.data()));
}

/// Specialise this as a function of a Python object, and it reads every argument of type T.
template <class T>
inline constexpr auto reader = nullptr;

}  // namespace dqi::python

namespace nanobind::detail {

template <class S, int Cols>
struct type_caster<Eigen::Matrix<S, Eigen::Dynamic, Cols>> {
  static constexpr auto Name = const_name("numpy.typing.NDArray[typing.Any]");
  static handle from_cpp(Eigen::Matrix<S, Eigen::Dynamic, Cols> values, rv_policy, cleanup_list*) {
    return dqi::python::to_object(std::move(values)).release();
  }
};

/// from_python may not throw, so the reader runs just before the call, where its message reaches
/// the user. Without can_cast, it is a compile error to nest T in an optional or a vector, whose
/// casters would run the reader too early.
template <class T>
struct type_caster<T, enable_if_t<!std::is_null_pointer_v<decltype(dqi::python::reader<T>)>>> {
  using Value = decltype(dqi::python::reader<T>(handle()));
  template <class>
  using Cast = Value;
  static constexpr auto Name = const_name("object");

  bool from_python(handle argument, std::uint32_t, cleanup_list*) noexcept {
    given = argument;
    return true;
  }
  operator Value() const { return dqi::python::reader<T>(given); }

  handle given;
};

}  // namespace nanobind::detail
