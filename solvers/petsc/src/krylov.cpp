#include "krylov.hpp"

#include "../../src/linear/thresholds.hpp"

#include <petscksp.h>

namespace dqi::detail {
namespace {

/// Multigrid that suits a problem takes some tens of iterations. A restart would slow those, and
/// PETSc allocates only as much of the basis as it uses.
constexpr PetscInt restart_length = 100;
constexpr PetscInt most_iterations = 300;
/// An absolute tolerance is in the user's units, so it counts as a relative one of at most this.
constexpr double loosest_absolute_tolerance = 1e-4;

void choose_multigrid(PC preconditioner) {
#ifdef PETSC_HAVE_HYPRE
  // These are what hypre's manual advises in 3-D, and take half the time of PETSc's defaults. They
  // can only be set as options, so they get a database of their own.
  Owned<PetscOptions, PetscOptionsDestroy> advised;
  DQI_PETSC_CALL(PetscOptionsCreate, advised.out());
  const char* prefix = nullptr;
  DQI_PETSC_CALL(PCGetOptionsPrefix, preconditioner, &prefix);
  for (const auto& [name, value] : {std::pair("coarsen_type", "HMIS"),
                                    std::pair("interp_type", "ext+i"), std::pair("P_max", "4")}) {
    DQI_PETSC_CALL(PetscOptionsSetValue, advised,
                   text("-", prefix ? prefix : "", "pc_hypre_boomeramg_", name).c_str(), value);
  }
  DQI_PETSC_CALL(PCSetType, preconditioner, PCHYPRE);
  PetscObjectSetOptions(reinterpret_cast<PetscObject>(preconditioner), advised);
  PCSetFromOptions(preconditioner);
  PetscObjectSetOptions(reinterpret_cast<PetscObject>(preconditioner), nullptr);
#else
  DQI_PETSC_CALL(PCSetType, preconditioner, PCGAMG);
#endif
}

enum class Choice { by_options, by_multigrid, by_factors };

/// hypre would copy a twin that is not in its own format, and most other methods need PETSc's.
void store_twin([[maybe_unused]] const DistributedEquations& equations,
                [[maybe_unused]] Choice choice) {
#ifdef PETSC_HAVE_HYPRE
  const bool is_for_hypre = choice == Choice::by_multigrid && equations.components.empty();
  Mat twin = equations.entries;
  PetscBool is_hypres = PETSC_FALSE;
  PetscObjectTypeCompare(reinterpret_cast<PetscObject>(twin), MATHYPRE, &is_hypres);
  if (is_for_hypre == (is_hypres == PETSC_TRUE)) return;
  // Converted in place, it would keep hypre's room for more entries, which is as large again.
  Mat other = nullptr;
  DQI_PETSC_CALL(MatConvert, twin, is_for_hypre ? MATHYPRE : MATAIJ, MAT_INITIAL_MATRIX, &other);
  DQI_PETSC_CALL(MatHeaderReplace, twin, &other);
#endif
}

/// Only a preconditioner that splits fields takes notice.
void name_fields(PC preconditioner, const std::vector<OwnedIS>& fields) {
  for (IS field : fields) DQI_PETSC_CALL(PCFieldSplitSetIS, preconditioner, nullptr, field);
}

void choose_preconditioner(PC preconditioner, const DistributedEquations& equations,
                           Choice choice) {
  if (choice == Choice::by_factors) {
    DQI_PETSC_CALL(PCSetType, preconditioner, PCLU);
#ifdef PETSC_HAVE_MUMPS
    // PETSc's own factorisation is serial, and does not pivot.
    DQI_PETSC_CALL(PCFactorSetMatSolverType, preconditioner, MATSOLVERMUMPS);
#endif
    return;
  }
  if (choice == Choice::by_options || equations.components.empty())
    return choose_multigrid(preconditioner);
  // Multigrid knows nothing of components, so each gets its own. By Korn's inequality that serves
  // an elastic solid too.
  DQI_PETSC_CALL(PCSetType, preconditioner, PCFIELDSPLIT);
  name_fields(preconditioner, equations.components);
  PetscInt count = 0;
  KSP* solvers = nullptr;
  DQI_PETSC_CALL(PCFieldSplitGetSubKSP, preconditioner, &count, &solvers);
  for (PetscInt k = 0; k < count; ++k) {
    PC own = nullptr;
    KSPGetPC(solvers[k], &own);
    choose_multigrid(own);
  }
  PetscFree(solvers);
}

/// Pivoting at a saddle point makes more fill than MUMPS foresees, and it fails without room for
/// it.
void allow_for_pivoting([[maybe_unused]] PC preconditioner) {
#ifdef PETSC_HAVE_MUMPS
  constexpr PetscInt extra_room = 14;  // the number of that control in MUMPS's manual
  constexpr PetscInt per_cent = 200;
  Mat factors = nullptr;
  DQI_PETSC_CALL(PCFactorSetUpMatSolverType, preconditioner);
  DQI_PETSC_CALL(PCFactorGetMatrix, preconditioner, &factors);
  DQI_PETSC_CALL(MatMumpsSetIcntl, factors, extra_room, per_cent);
#endif
}

/// Gives the reason if it fails.
std::string attempt(const DistributedEquations& equations, Choice choice, Vec x,
                    SolveReport& report) {
  const bool has_twin = equations.action != equations.entries;
  Vec b = equations.right_side;
  if (has_twin) store_twin(equations, choice);
  Owned<KSP, KSPDestroy> solver;
  DQI_PETSC_CALL(KSPCreate, communicator_of(b), solver.out());
  PC preconditioner = nullptr;
  DQI_PETSC_CALL(KSPGetPC, solver, &preconditioner);
  DQI_PETSC_CALL(KSPSetOperators, solver, equations.action, equations.entries);
  // It is preconditioned from the left, so that what it watches is about the error.
  DQI_PETSC_CALL(KSPSetType, solver, KSPGMRES);
  DQI_PETSC_CALL(KSPGMRESSetRestart, solver, restart_length);
#if PETSC_VERSION_GE(3, 26, 0)
  DQI_PETSC_CALL(KSPOrthogonalizationSetCGSRefinementType, solver,
                 KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED);
#else
  DQI_PETSC_CALL(KSPGMRESSetCGSRefinementType, solver, KSP_GMRES_CGS_REFINE_IFNEEDED);
#endif
  double tolerance = (has_twin ? 1 : weak_preconditioner_margin) * SolverOptions().tolerance;
  DQI_PETSC_CALL(KSPSetTolerances, solver, tolerance, 0, PETSC_DEFAULT, most_iterations);
  double first_residual = 0;
  DQI_PETSC_CALL(KSPSetResidualHistory, solver, &first_residual, 1, PETSC_FALSE);
  choose_preconditioner(preconditioner, equations, choice);
  // PETSc's own multigrid asks for the shell whenever it is chosen, here or by the options.
  DQI_PETSC_CALL(PCSetUseAmat, preconditioner, PETSC_FALSE);
  DQI_PETSC_CALL(KSPSetFromOptions, solver);
  DQI_PETSC_CALL(PCSetUseAmat, preconditioner, PETSC_FALSE);
  if (choice == Choice::by_options)
    name_fields(preconditioner,
                equations.fields.size() > 1 ? equations.fields : equations.components);
  if (choice == Choice::by_factors) allow_for_pivoting(preconditioner);
  DQI_PETSC_CALL(KSPSolve, solver, b, x);

  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  const char* ending = nullptr;
  PetscInt iterations = 0;
  double absolute = 0;
  KSPType method = nullptr;
  PCType kind = nullptr;
  KSPGetType(solver, &method);
  KSPGetConvergedReason(solver, &reason);
  // Factors that pivot, or an inner iteration, are not quite linear. The iteration's own residual
  // then falls on where the true one stalls, so it starts once more from the true one.
  if (reason > 0 && choice != Choice::by_multigrid && method != std::string(KSPPREONLY)) {
    DQI_PETSC_CALL(KSPSetInitialGuessNonzero, solver, PETSC_TRUE);
    DQI_PETSC_CALL(KSPSolve, solver, b, x);
    KSPGetConvergedReason(solver, &reason);
  }
  KSPGetConvergedReasonString(solver, &ending);
  KSPGetTotalIterations(solver, &iterations);
  KSPGetTolerances(solver, &tolerance, &absolute, nullptr, nullptr);
  PCGetType(preconditioner, &kind);
  if (absolute > 0)
    tolerance =
        std::max(tolerance, std::min(absolute / first_residual, loosest_absolute_tolerance));
  const OwnedVec residual = zero_like(b);
  DQI_PETSC_CALL(MatResidual, equations.action, b, x, residual);
  const double misfit = scaled_size(residual, equations.scales);
  const double data = scaled_size(b, equations.scales);
  double size = 0;
  VecNorm(x, NORM_INFINITY, &size);
  report = {choice == Choice::by_factors && !has_twin ? Method::sparse : Method::iterative,
            text("PETSc's ", method, " with ", kind, has_twin ? " on the twin" : ""), iterations,
            misfit == 0 ? 0 : misfit / (size + data)};
  // A preconditioner that is singular, or nearly so, can hide a residual from the iteration.
  if (reason > 0 && misfit <= std::sqrt(std::max(tolerance, eps)) * data) return "";
  return text(report.algorithm, " did not converge: it ended with ", ending, " after ", iterations,
              " iterations, at a relative residual of ", static_cast<float>(misfit / data));
}

}  // namespace

double scaled_size(Vec vector, Vec scales) {
  const OwnedVec scaled = zero_like(vector);
  DQI_PETSC_CALL(VecPointwiseMult, scaled, vector, scales);
  // PETSc's maximum drops NaN between ranks, and its sum does not.
  double size = 0;
  DQI_PETSC_CALL(VecNorm, scaled, NORM_1, &size);
  if (is_finite(size)) DQI_PETSC_CALL(VecNorm, scaled, NORM_INFINITY, &size);
  return size;
}

std::string solve_by_options(const DistributedEquations& equations, Vec x, SolveReport& report) {
  if (scaled_size(equations.right_side, equations.scales) == 0) {
    report = {Method::iterative, "no method, since the data are 0"};
    return "";
  }
  PetscBool is_chosen = PETSC_FALSE;
  PetscOptionsHasName(nullptr, nullptr, "-pc_type", &is_chosen);
  if (is_chosen) return attempt(equations, Choice::by_options, x, report);
  if (equations.has_diagonal && attempt(equations, Choice::by_multigrid, x, report).empty())
    return "";
  return attempt(equations, Choice::by_factors, x, report);
}

}  // namespace dqi::detail
