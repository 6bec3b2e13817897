#pragma once

#include "../linear/Inverse.hpp"

#include <dqi/solvers/pseudospectra.hpp>

namespace dqi::detail {

/// A linear map on states, and its conjugate transpose.
using StateMap = std::function<VectorXcd(const VectorXcd&, bool adjoint)>;

/// The functions that meet a system's conditions, with a norm. A *state* is such a function's
/// values at the free sites, and A = inverse(M) L maps states to states.
class StateSpace {
 public:
  /// The norm is that of the Hermitian part of `norm`, or of its negative, and by default that of
  /// the mass. Throws unless it is definite.
  StateSpace(System<Complex>::Ptr system, NodePtr<Complex> norm, SolverOptions linear);
  explicit StateSpace(const LinearDynamics& given)
      : StateSpace(System<Complex>::with_mass(given.op, given.conditions, given.mass), nullptr,
                   given.linear) {}

  const System<Complex>& system() const { return *system_; }
  Index size() const { return system_->free_count(); }
  /// Calls task(k) for each k < count, on several threads if there is work enough. Each task takes
  /// about one norm, and none starts after one has thrown.
  void share_out(Index count, const std::function<void(Index)>& task) const;

  /// A state's function, on all sites.
  VectorXcd function(const VectorXcd& state) const {
    return times(functions_, system_->padded(state));
  }
  /// G v, where the square of the norm is v* G v.
  VectorXcd gram(const VectorXcd& state) const { return on_free_sites(gram_, state); }
  VectorXcd gram_inverse(const VectorXcd& w) const {
    return system_->free_part(gram_inverse_->solve(system_->padded(w)));
  }

  /// The inverse of z - A. Empty if z is an eigenvalue to working precision.
  StateMap resolvent(Complex z) const;

  /// A in an orthonormal basis, where its Euclidean norms are those of this space.
  struct DenseForm {
    MatrixXcd rate;
    /// From a state to its coordinates in that basis, and back.
    MatrixXcd analysis;
    MatrixXcd synthesis;
  };
  DenseForm dense_form() const;

 private:
  VectorXcd on_free_sites(const NodePtr<Complex>& matrix, const VectorXcd& state) const {
    return system_->free_part(times(matrix, system_->padded(state)));
  }

  System<Complex>::Ptr system_;
  SolverOptions linear_;
  NodePtr<Complex> functions_;
  /// From a padded state to the right side that M gives it, and the transpose.
  NodePtr<Complex> loads_;
  NodePtr<Complex> loads_transposed_;
  NodePtr<Complex> gram_;
  std::unique_ptr<const Inverse<Complex>> gram_inverse_;
};

/// The norm of a map, and G times the image that it has stretched most. G is that of `space` or,
/// if that is null, the identity.
std::pair<double, VectorXcd> largest_stretch(Index size, const StateMap& map,
                                             const StateSpace* space);

// pseudospectra.cpp

std::vector<double> pseudospectrum_in(const StateSpace& space, const std::vector<Complex>& points);

// sensitivity.cpp

struct Sensitivity {
  double condition_number = HUGE_VAL;
  /// About how far rounding has moved the eigenvalue.
  double error = HUGE_VAL;
};

/// How an eigenvalue responds to changes in A. Its state may be left empty.
Sensitivity sensitivity_of(const StateSpace& space, Complex value, VectorXcd state);

}  // namespace dqi::detail
