#pragma once

#include "../system/System.hpp"
#include "thresholds.hpp"

#include <dqi/solvers/eigenpairs.hpp>

#include <vector>

namespace dqi::detail {

/// Eigenvalues with one column of vectors each.
struct Modes {
  VectorXcd values;
  MatrixXcd vectors;
  bool has_collapsed =
      false;  ///< The first value was so dominant that the others are not to be trusted.
};

/// Whether L and M are real and symmetric forms.
template <class S>
bool is_symmetric(const System<S>& system) {
  const auto holds_for = [&](const NodePtr<S>& matrix) {
    return is_hermitian(Node<S>::product(system.tested(matrix), system.trial()), system.fields());
  };
  return !is_complex<S> && system.is_weak() && system.uneliminated().empty() &&
         holds_for(system.op()) && holds_for(system.mass());
}

// dense_eigen.cpp

template <class S>
Modes dense_modes(Dense<S> matrix, bool with_vectors = true);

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
/// The eigenvector of one of those.
template <class S>
VectorXcd separable_vector(const System<S>& system, Index position);

// arnoldi.cpp

/// Spectra takes real maps only. The real form of a complex one has the conjugate eigenvalues too.
template <class S, class Function>
LinearMap real_map(Index size, const Function& f) {
  return {parts_of<S> * size, [size, f](const double* x, double* y) {
            Eigen::Map<Vector<S>>(reinterpret_cast<S*>(y), size) =
                f(to_eigen<S>({reinterpret_cast<const S*>(x), size}));
          }};
}

struct ArnoldiRequest {
  Index count;
  double tolerance;
  int max_restarts;
  std::uint64_t seed = 1;
};

/// Largest first. Empty unless all converge.
std::optional<Modes> arnoldi(const LinearMap& map, const ArnoldiRequest& request);
/// The same for the product of two symmetric maps, the first of them positive definite.
std::optional<Modes> lanczos(const LinearMap& mass, const LinearMap& inverse,
                             const ArnoldiRequest& request);

/// How far the shift must at least move for a method to see that the matrix is regular.
template <class S>
double least_move(const System<S>& system, Complex near) {
  double rate = HUGE_VAL;
  for (const double r : system.rates()) rate = r > 0 ? std::min(rate, r) : rate;
  return (system.space().dimension() == 1 ? least_factored_move : least_iterated_move) *
         std::max(is_finite(rate) ? rate : 1.0, std::abs(near));
}

// eigenpairs.cpp

template <class S>
std::vector<Eigenpair> nearest_pairs(const typename System<S>::Ptr& system, Index count,
                                     Complex near, int max_restarts, const SolverOptions& linear);

}  // namespace dqi::detail
