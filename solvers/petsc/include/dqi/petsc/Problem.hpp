#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <petscmat.h>

namespace dqi::petsc {

/// L u = f under conditions, as a distributed matrix and vector for KSP, SNES, TS or SLEPc.
///
/// Every rank of the communicator makes each call, with the same arguments, after PetscInitialize.
/// Each works out only its own rows. What fails on any rank throws an Error on all.
///
/// A complex operator, right side or condition needs a complex PETSc, which takes real ones too.
///
/// There is an unknown for each site. Where the conditions fix values the unknowns are the samples
/// themselves, and otherwise samples() gives those. A symmetric form stays symmetric. Where a mean
/// fixes a free constant, one unknown is held at 0, and samples() adds the constant.
///
/// On a share of a domain, each rank gives its own form, loads and conditions, and gets the
/// samples at its own sites.
class Problem {
 public:
  /// f is one column, as from a DeferredGrid.
  Problem(const Operator<PetscScalar>& op, const Operator<PetscScalar>& f,
          const Conditions& conditions, MPI_Comm communicator = PETSC_COMM_WORLD);
  /// From a right side that each rank holds whole.
  Problem(const Operator<PetscScalar>& op, const VectorView<double>& f,
          const Conditions& conditions, MPI_Comm communicator = PETSC_COMM_WORLD)
      : Problem(op, column(detail::span_of(f)), conditions, communicator) {}
  /// From a complex right side that each rank holds whole.
  template <class F, class = std::enable_if_t<detail::is_complex<typename F::Scalar>>>
  Problem(const Operator<PetscScalar>& op, const Eigen::DenseBase<F>& f,
          const Conditions& conditions, MPI_Comm communicator = PETSC_COMM_WORLD)
      : Problem(op, column(detail::span_of(VectorView<PetscScalar>(f))), conditions, communicator) {
  }

  /// The entries of the constrained L, which are many: they are worked out only when this or
  /// right_side() is first called. It lives as long as this, which must go before PetscFinalize.
  Mat matrix() const;
  /// The constrained f. It lives as long as this.
  Vec right_side() const;

  /// A mass matrix under the same conditions, which the caller destroys. Its rows are empty where a
  /// condition stands, so in L v = lambda M v those give infinite eigenvalues.
  Mat constrained(const Operator<PetscScalar>& mass) const;
  /// The samples that these unknowns stand for, which the caller destroys.
  Vec samples(Vec unknowns) const;

  /// The samples of the solution, which the caller destroys.
  ///
  /// PETSc's options choose the method. Without them it is GMRES with algebraic multigrid, and a
  /// parallel factorisation if that fails. For a form, both are made from its twin.
  /// Throws a ConvergenceError if there is no good answer.
  Vec solve(SolveReport* report = nullptr) const;

 private:
  struct Parts;

  /// It refers to the values.
  template <class S>
  static Operator<PetscScalar> column(detail::Span<S> values);

  std::shared_ptr<const Parts> parts_;
};

/// dqi::solve on the ranks of a communicator: the solve() of that Problem.
template <class RightSide>
Vec solve(const Operator<PetscScalar>& op, const RightSide& f, const Conditions& conditions,
          MPI_Comm communicator = PETSC_COMM_WORLD) {
  return Problem(op, f, conditions, communicator).solve();
}

}  // namespace dqi::petsc
