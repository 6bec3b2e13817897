#pragma once

#include "vectors.hpp"

#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/Space.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <cstdint>

// Eigen has a private name in these files (see cmake/library.cmake). So they must not call those
// inline functions of the public headers that only return an Eigen type, such as matrix(): the
// linker could not tell their copies from a user's.

/// Compiles a class template for the solvers' two scalars.
#define DQI_FOR_SOLVER_SCALARS(Class) \
  template class Class<double>;       \
  template class Class<Complex>

/// Compiles a function template that has no overloads for the solvers' two scalars.
#define DQI_FOR_SOLVER_FUNCTION(name)           \
  template decltype(name<double>) name<double>; \
  template decltype(name<Complex>) name<Complex>

namespace dqi::detail {

template <class S>
using NodePtr = std::shared_ptr<const Node<S>>;

inline constexpr double eps = std::numeric_limits<double>::epsilon();
inline constexpr double pi = 3.141592653589793238;

/// A real linear map y = T x. It takes a complex vector as its interleaved parts.
struct LinearMap {
  Index size;
  std::function<void(const double*, double*)> apply;
};

/// The order in which a sparse factorisation took the unknowns of a matrix with so many entries.
struct EliminationOrder {
  Index entries = 0;
  std::vector<int> unknowns{};
};

/// What a user's function writes, or NaN where that meets a number which is not finite.
template <class S, class Write>
Vector<S> finite_or_nan(Index size, const Write& write) {
  try {
    return filled<S>(size, write);
  } catch (const NotFiniteError&) {
    return constant<S>(size, NAN);
  }
}

template <class S>
Vector<S> times(const NodePtr<S>& matrix, const NonDeduced<Vector<S>>& x) {
  Vector<S> y = fresh<S>(matrix->rows());
  matrix->apply({x.data(), y.data()});
  return y;
}

template <class S>
VectorXcd times_complex(const NodePtr<S>& matrix, const VectorXcd& x) {
  return filled<Complex>(matrix->rows(), [&](Complex* y) {
    constexpr Index width = is_complex<S> ? 1 : 2;
    matrix->apply(
        {reinterpret_cast<const S*>(x.data()), reinterpret_cast<S*>(y), S(1), S(0), width, width});
  });
}

/// y += factor * matrix * x.
template <class S>
void add_times(const NodePtr<S>& matrix, const NonDeduced<Vector<S>>& x,
               const NonDeduced<S>& factor, Vector<S>& y) {
  matrix->apply({x.data(), y.data(), factor, S(1)});
}

/// a + factor * b.
template <class S>
NodePtr<S> combination(const NodePtr<S>& a, const NonDeduced<S>& factor, const NodePtr<S>& b) {
  return Node<S>::sum(a->rows(), a->cols(), {{a}, {b, factor}});
}

/// a (b c).
template <class S>
NodePtr<S> triple_product(const NodePtr<S>& a, const NodePtr<S>& b, const NodePtr<S>& c) {
  return Node<S>::product(a, Node<S>::product(b, c));
}

/// The parts of a sum, or else the matrix alone.
template <class S>
std::vector<typename Node<S>::Summand> summands_of(const NodePtr<S>& matrix) {
  typename Node<S>::Structure own = matrix->structure();
  if (own.kind != Node<S>::Structure::Kind::sum) own.parts = {{matrix}};
  return own.parts;
}

/// The square matrix whose action on one vector is apply(x, y, transposed).
template <class S, class Apply>
NodePtr<S> action_node(Index size, const Apply& apply) {
  const auto way = [&](bool transposed) {
    return vector_by_vector<S>(size, size, [=](const S* x, S* y) { apply(x, y, transposed); });
  };
  return Node<S>::action(size, size, way(false), way(true));
}

template <class S>
NodePtr<S> diagonal_node(const Vector<S>& entries) {
  return Node<S>::diagonal(span_of(entries));
}

/// How many doubles make a scalar.
template <class S>
inline constexpr Index parts_of = is_complex<S> ? 2 : 1;

template <class S>
NodePtr<S> identity_node(Index size) {
  return Node<S>::identity(size);
}

/// The sum of |entries| in each row or, for a factored matrix, a bound on it.
template <class S>
VectorXd row_sizes(const Node<S>& matrix);

/// Powers of two that bring each positive size to between 1/2 and 1. They round nothing, so a row
/// that sums to zero still does.
VectorXd scales_for(VectorXd sizes);

/// To three digits, for a message.
std::string rounded_text(double value);

/// The space of one of several fields.
inline Space space_of_field(const Space& space, Index f) {
  return {space.stack[f].size,  Space::Kind::values,    0, "",
          Space::Role::samples, space.stack[f].topology};
}

/// "site (i, j) of component c", as far as those apply.
std::string describe_site(const Space& space, Index index);

/// Numbers between 0.5 and 1.5 that depend on the seed alone, with no pattern to resonate with.
VectorXd probe(Index size, std::uint64_t seed);
/// Such numbers between -0.5 and 0.5.
template <class S>
Vector<S> signed_probe(Index size, std::uint64_t seed);

}  // namespace dqi::detail
