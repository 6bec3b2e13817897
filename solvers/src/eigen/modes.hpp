#pragma once

#include "../lapack.hpp"
#include "../system/System.hpp"

#include <dqi/solvers/eigenpairs.hpp>

namespace dqi::detail {

/// Eigenvalues with one column of vectors each.
struct Modes {
  VectorXcd values;
  MatrixXcd vectors;
  /// The first value was so dominant that the others are not to be trusted.
  bool has_collapsed = false;
};

/// Whether the system is a weak form whose conditions are all eliminated.
template <class S>
bool is_reduced_form(const System<S>& system) {
  return system.is_weak() && system.uneliminated().empty();
}

/// Whether L and M are real and symmetric forms.
template <class S>
bool is_symmetric(const System<S>& system) {
  const auto holds_for = [&](const NodePtr<S>& matrix) {
    return is_hermitian(Node<S>::product(system.tested(matrix), system.trial()), system.fields());
  };
  return !is_complex<S> && is_reduced_form(system) && holds_for(system.op()) &&
         holds_for(system.mass());
}

/// The least rate of a row that is not 0, or 0 if there is none.
template <class S>
double least_rate(const System<S>& system) {
  const VectorXd rates = system.rates();
  double least = largest(rates);
  for (const double rate : span_of(rates)) least = rate > 0 ? std::fmin(least, rate) : least;
  return least;
}

// dense_eigen.cpp

/// LAPACK's modes, with each conjugate pair of a real matrix made two complex vectors.
template <class S>
Modes unpacked(const Eigensystem<S>& found);
/// All modes of a matrix. If it acts on coordinates in a `basis`, the vectors are combined from it.
template <class S>
Modes dense_modes(Dense<S> matrix, bool with_vectors = true, const Dense<S>* basis = nullptr);

/// A system's stiffness() and tested mass, multiplied out.
template <class S>
struct SystemEntries {
  explicit SystemEntries(const System<S>& given)
      : system(given),
        stiffness(combination(given.tested(Node<S>::multiplied_out(given.op())), 1, given.rows())),
        mass(given.tested(Node<S>::multiplied_out(given.mass()))) {}

  const System<S>& system;
  NodePtr<S> stiffness;
  NodePtr<S> mass;
};

/// The modes of the rows and columns with these increasing indices, with the conditions among them
/// eliminated. Empty if they cannot be.
template <class S>
std::optional<Modes> section_modes(const SystemEntries<S>& entries,
                                   const std::vector<Index>& indices, bool with_vectors);
template <class S>
Modes all_modes(const System<S>& system, bool with_vectors);

// separable_modes.cpp

/// All eigenvalues, from those of the axes. Empty unless the system separates along every axis or,
/// if `roughly`, resembles one that does.
template <class S>
VectorXcd separable_values(const System<S>& system, bool roughly = false);
/// The eigenvector for this position in separable_values().
template <class S>
VectorXcd separable_vector(const System<S>& system, Index position);

// arnoldi.cpp

/// Spectra takes real maps only. The real form of a complex one has the conjugate eigenvalues too.
template <class S>
LinearMap real_map(Index size, const NonDeduced<std::function<Vector<S>(const Vector<S>&)>>& f) {
  return {parts_of<S> * size, [size, f](const double* x, double* y) {
            std::copy_n(f(copy_of<S>({reinterpret_cast<const S*>(x), size})).data(), size,
                        reinterpret_cast<S*>(y));
          }};
}

struct ArnoldiRequest {
  Index count;
  double tolerance;
  int max_restarts;
  std::uint64_t seed = 1;
};

/// The largest modes of a map, largest first. Empty unless all converge.
std::optional<Modes> arnoldi(const LinearMap& map, const ArnoldiRequest& request);
/// The largest modes of mass * inverse, where both are symmetric and the mass is positive definite.
/// Empty unless all converge.
std::optional<Modes> lanczos(const LinearMap& mass, const LinearMap& inverse,
                             const ArnoldiRequest& request);

// eigenpairs.cpp

/// How far the shift must at least move for a method to see that the matrix is regular.
template <class S>
double least_move(const System<S>& system, Complex near);

/// The `count` pairs nearest a point, nearest first, each checked by its residual.
template <class S>
std::vector<Eigenpair> nearest_pairs(const typename System<S>::Ptr& system, Index count,
                                     Complex near, int max_restarts, const SolverOptions& linear);

}  // namespace dqi::detail
