#pragma once

#include "../linear/Inverse.hpp"

namespace dqi::detail {

/// Z, which takes values at the free sites, with 0 at the others, to a function that meets the
/// conditions.
template <class S>
NodePtr<S> free_functions(const System<S>& system);

/// A linear map on states, and its conjugate transpose.
using StateMap = std::function<VectorXcd(const VectorXcd&, bool adjoint)>;

/// The functions that meet a system's conditions, with a norm. A *state* is such a function's
/// values at the free sites, and A = inverse(M) L maps states to states.
class StateSpace {
 public:
  /// The norm is that of the Hermitian part of `norm`, or of its negative. Throws unless it is
  /// definite.
  StateSpace(System<Complex>::Ptr system, const NodePtr<Complex>& norm, SolverOptions linear);

  const System<Complex>& system() const { return *system_; }
  Index size() const { return system_->free_count(); }
  void show_progress() const {
    if (linear_.progress) linear_.progress();
  }
  /// On all sites.
  VectorXcd function(const VectorXcd& state) const {
    return times(functions_, system_->padded(state));
  }
  /// G v, where the square of the norm is v* G v.
  VectorXcd gram(const VectorXcd& state) const {
    return system_->free_part(times(gram_, system_->padded(state)));
  }
  VectorXcd gram_inverse(const VectorXcd& w) const;

  /// The inverse of z - A. Empty if z is an eigenvalue to working precision.
  StateMap resolvent(Complex z) const;

  /// As largest_stretch().
  std::pair<double, VectorXcd> norm_of(const StateMap& map, double tolerance) const;

  /// R A inverse(R) and R, where G = R* R, so that its Euclidean norms are those of A.
  std::pair<MatrixXcd, MatrixXcd> dense_form() const;

  struct Sensitivity {
    double condition_number = HUGE_VAL;
    /// About how far rounding has moved it.
    double error = HUGE_VAL;
  };
  /// Of an eigenvalue. Its state may be left empty.
  Sensitivity sensitivity(Complex value, VectorXcd state) const;

 private:
  System<Complex>::Ptr system_;
  SolverOptions linear_;
  NodePtr<Complex> functions_;
  /// From a padded state to the right side that M gives it, and the transpose.
  NodePtr<Complex> loads_;
  NodePtr<Complex> loads_transposed_;
  NodePtr<Complex> gram_;
  std::unique_ptr<const Inverse<Complex>> gram_inverse_;
};

/// The norm of a map in the inner product of G, and G times the image that it has stretched most.
std::pair<double, VectorXcd> largest_stretch(
    Index size, const StateMap& map, const std::function<VectorXcd(const VectorXcd&)>& gram,
    const std::function<VectorXcd(const VectorXcd&)>& gram_inverse, double tolerance);

/// In pseudospectra.cpp.
std::vector<double> pseudospectrum_in(const StateSpace& space, const std::vector<Complex>& points);

}  // namespace dqi::detail
