#pragma once

#include "../system/System.hpp"

#include <variant>

// The schemes' coefficients are real, so they step a complex field as its interleaved real and
// imaginary parts. Only the matrices and their inverses know which kind a problem is.

namespace dqi::detail {

template <template <class> class Class>
using RealOrComplex =
    std::variant<std::shared_ptr<const Class<double>>, std::shared_ptr<const Class<Complex>>>;

inline VectorXd as_parts(VectorXd x) {
  return x;
}
inline VectorXd as_parts(const VectorXcd& z) {
  return copy_of<double>({reinterpret_cast<const double*>(z.data()), 2 * z.size()});
}

/// From parts to the numbers that a system takes.
inline VectorXd as_numbers(const System<double>& /*system*/, VectorXd parts) {
  return parts;
}
inline VectorXcd as_numbers(const System<Complex>& /*system*/, const VectorXd& parts) {
  return copy_of<Complex>({reinterpret_cast<const Complex*>(parts.data()), parts.size() / 2});
}

/// A square matrix times the vector with these parts.
template <class S>
VectorXd times_parts(const Node<S>& matrix, const VectorXd& x) {
  VectorXd y = fresh<double>(x.size());
  matrix.apply({reinterpret_cast<const S*>(x.data()), reinterpret_cast<S*>(y.data())});
  return y;
}

/// A system's L times the vector with these parts.
inline VectorXd op_times(const RealOrComplex<System>& system, const VectorXd& x) {
  return std::visit([&](auto& own) { return times_parts(*own->op(), x); }, system);
}

}  // namespace dqi::detail
