#include "peers.hpp"

#include <dqi/petsc.hpp>

#include <petscksp.h>

namespace dqi::bench {

std::function<VectorXd()> multigrid_solver(const Sparse& matrix, const VectorXd& f,
                                           double tolerance) {
  if (!PetscInitializeCalled) {
    PetscInitializeNoArguments();
    std::atexit([] { PetscFinalize(); });
  }
  const std::shared_ptr<_p_Mat> a(to_petsc(Op(matrix), PETSC_COMM_SELF),
                                  [](Mat m) { MatDestroy(&m); });
  return [=] {
    VectorXd u = VectorXd::Zero(f.size());
    Vec b = nullptr;
    Vec x = nullptr;
    KSP solver = nullptr;
    PC preconditioner = nullptr;
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, static_cast<PetscInt>(f.size()), f.data(), &b);
    VecCreateSeqWithArray(PETSC_COMM_SELF, 1, static_cast<PetscInt>(u.size()), u.data(), &x);
    KSPCreate(PETSC_COMM_SELF, &solver);
    KSPSetOperators(solver, a.get(), a.get());
    KSPSetType(solver, KSPGMRES);
    KSPSetTolerances(solver, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT);
    KSPGetPC(solver, &preconditioner);
    PCSetType(preconditioner, PCHYPRE);
    PCHYPRESetType(preconditioner, "boomeramg");
    KSPSolve(solver, b, x);
    KSPDestroy(&solver);
    VecDestroy(&b);
    VecDestroy(&x);
    return u;
  };
}

}  // namespace dqi::bench
