#include "krylov.hpp"

#include "../../src/linear/thresholds.hpp"

#include <petscksp.h>

namespace dqi::detail {
namespace {

/// Multigrid that suits a problem takes some tens of iterations. A restart would slow those, and
/// the basis is far smaller than the matrix.
constexpr PetscInt restart_length = 100;
constexpr PetscInt most_iterations = 300;

OwnedVec like(Vec vector) {
  Vec twin = nullptr;
  DQI_PETSC_CALL(VecDuplicate, vector, &twin);
  return OwnedVec(twin);
}

void choose_preconditioner(PC preconditioner, bool factors) {
#ifdef PETSC_HAVE_HYPRE
  const PCType multigrid = PCHYPRE;
#else
  const PCType multigrid = PCGAMG;
#endif
  DQI_PETSC_CALL(PCSetType, preconditioner, factors ? PCLU : multigrid);
#ifdef PETSC_HAVE_MUMPS
  // PETSc's own factorisation is serial, and does not pivot.
  DQI_PETSC_CALL(PCFactorSetMatSolverType, preconditioner, MATSOLVERMUMPS);
#endif
}

/// Gives the reason if it fails.
std::string attempt(Mat matrix, Vec b, Vec scales, bool factors, Vec x, SolveReport& report) {
  KSP solver = nullptr;
  DQI_PETSC_CALL(KSPCreate, PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), &solver);
  const Owned<KSP, KSPDestroy> owner(solver);
  PC preconditioner = nullptr;
  DQI_PETSC_CALL(KSPGetPC, solver, &preconditioner);
  DQI_PETSC_CALL(KSPSetOperators, solver, matrix, matrix);
  // It is preconditioned from the left, so that what it watches is about the error.
  DQI_PETSC_CALL(KSPSetType, solver, KSPGMRES);
  DQI_PETSC_CALL(KSPGMRESSetRestart, solver, restart_length);
  DQI_PETSC_CALL(KSPGMRESSetCGSRefinementType, solver, KSP_GMRES_CGS_REFINE_IFNEEDED);
  double tolerance = weak_preconditioner_margin * SolverOptions().tolerance;
  DQI_PETSC_CALL(KSPSetTolerances, solver, tolerance, 0, PETSC_DEFAULT, most_iterations);
  choose_preconditioner(preconditioner, factors);
  DQI_PETSC_CALL(KSPSetFromOptions, solver);
  DQI_PETSC_CALL(KSPSolve, solver, b, x);

  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  KSPType method = nullptr;
  PCType kind = nullptr;
  KSPGetConvergedReason(solver, &reason);
  KSPGetIterationNumber(solver, &iterations);
  KSPGetTolerances(solver, &tolerance, nullptr, nullptr, nullptr);
  KSPGetType(solver, &method);
  PCGetType(preconditioner, &kind);
  const OwnedVec residual = like(b);
  DQI_PETSC_CALL(MatResidual, matrix, b, x, residual.get());
  const double misfit = scaled_size(residual.get(), scales);
  const double data = scaled_size(b, scales);
  double size = 0;
  VecNorm(x, NORM_INFINITY, &size);
  report = {factors ? Method::sparse : Method::iterative, text("PETSc's ", method, " with ", kind),
            iterations, misfit == 0 ? 0 : misfit / (size + data)};
  // A preconditioner that is singular, or nearly so, can hide a residual from the iteration.
  if (reason > 0 && misfit <= std::sqrt(tolerance) * data) return "";
  return text(report.algorithm, " did not converge: it ended with ", KSPConvergedReasons[reason],
              " after ", iterations, " iterations, at a relative residual of ",
              static_cast<float>(misfit / data));
}

}  // namespace

double scaled_size(Vec vector, Vec scales) {
  const OwnedVec scaled = like(vector);
  DQI_PETSC_CALL(VecPointwiseMult, scaled.get(), vector, scales);
  // PETSc's maximum drops NaN between ranks, and its sum does not.
  double size = 0;
  DQI_PETSC_CALL(VecNorm, scaled.get(), NORM_1, &size);
  if (is_finite(size)) DQI_PETSC_CALL(VecNorm, scaled.get(), NORM_INFINITY, &size);
  return size;
}

OwnedVec solve_by_options(Mat matrix, Vec right_side, Vec scales, SolveReport& report) {
  OwnedVec x = like(right_side);
  if (scaled_size(right_side, scales) == 0) {
    report = {Method::iterative, "no method, since the data are 0"};
    return x;
  }
  PetscBool is_chosen = PETSC_FALSE;
  PetscOptionsHasName(nullptr, nullptr, "-pc_type", &is_chosen);
  std::string failure = attempt(matrix, right_side, scales, false, x.get(), report);
  if (!failure.empty() && !is_chosen)
    failure = attempt(matrix, right_side, scales, true, x.get(), report);
  if (!failure.empty())
    fail<ConvergenceError>(failure, "; the problem may be singular, or need another -pc_type");
  return x;
}

}  // namespace dqi::detail
