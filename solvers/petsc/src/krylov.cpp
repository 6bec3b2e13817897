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
  check_petsc(VecDuplicate(vector, &twin), "VecDuplicate");
  return OwnedVec(twin);
}

void choose_preconditioner(PC preconditioner, bool factors) {
#ifdef PETSC_HAVE_HYPRE
  const PCType multigrid = PCHYPRE;
#else
  const PCType multigrid = PCGAMG;
#endif
  check_petsc(PCSetType(preconditioner, factors ? PCLU : multigrid), "PCSetType");
#ifdef PETSC_HAVE_MUMPS
  // PETSc's own factorisation is serial, and does not pivot.
  check_petsc(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS), "PCFactorSetMatSolverType");
#endif
}

/// Gives the reason if it fails.
std::string attempt(Mat matrix, Vec b, Vec scales, bool factors, Vec x, SolveReport& report) {
  KSP solver = nullptr;
  check_petsc(KSPCreate(PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), &solver),
              "KSPCreate");
  const Owned<KSP, KSPDestroy> owner(solver);
  PC preconditioner = nullptr;
  check_petsc(KSPGetPC(solver, &preconditioner), "KSPGetPC");
  check_petsc(KSPSetOperators(solver, matrix, matrix), "KSPSetOperators");
  // It is preconditioned from the left, so that what it watches is about the error.
  check_petsc(KSPSetType(solver, KSPGMRES), "KSPSetType");
  check_petsc(KSPGMRESSetRestart(solver, restart_length), "KSPGMRESSetRestart");
  check_petsc(KSPGMRESSetCGSRefinementType(solver, KSP_GMRES_CGS_REFINE_IFNEEDED),
              "KSPGMRESSetCGSRefinementType");
  double tolerance = weak_preconditioner_margin * SolverOptions().tolerance;
  check_petsc(KSPSetTolerances(solver, tolerance, 0, PETSC_DEFAULT, most_iterations),
              "KSPSetTolerances");
  choose_preconditioner(preconditioner, factors);
  check_petsc(KSPSetFromOptions(solver), "KSPSetFromOptions");
  check_petsc(KSPSolve(solver, b, x), "KSPSolve");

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
  check_petsc(MatResidual(matrix, b, x, residual.get()), "MatResidual");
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
  check_petsc(VecPointwiseMult(scaled.get(), vector, scales), "VecPointwiseMult");
  // PETSc's maximum drops NaN between ranks, and its sum does not.
  double size = 0;
  check_petsc(VecNorm(scaled.get(), NORM_1, &size), "VecNorm");
  if (is_finite(size)) check_petsc(VecNorm(scaled.get(), NORM_INFINITY, &size), "VecNorm");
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
