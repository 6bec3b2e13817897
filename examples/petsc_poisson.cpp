// Poisson's equation in a cube, solved by PETSc on any number of ranks:
//   mpirun -n 2 petsc_poisson -ksp_monitor
// No rank ever holds a whole vector or matrix.

#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

#include <petscksp.h>

#include <cmath>

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 32), 3);
  const dqi::TensorGrid grid(side, side, side);

  // -Laplacian u = f inside and u = 0 on the faces, with rows of like size.
  const auto rows = dqi::identity(side.size()).row_range(1, side.size() - 2);
  const auto keep = rows.transpose() * rows;
  const auto inside = dqi::kronecker(keep, dqi::kronecker(keep, keep));
  const double h2 = 1.0 / (32 * 32);
  Mat A = dqi::to_petsc(dqi::identity(grid.size()) - inside - h2 * inside * grid.laplacian(),
                        PETSC_COMM_WORLD);

  Vec u = nullptr;
  Vec f = nullptr;
  Vec exact = nullptr;
  PetscInt first = 0;
  PetscInt last = 0;
  PetscCall(MatCreateVecs(A, &u, &f));
  PetscCall(VecDuplicate(u, &exact));
  PetscCall(VecGetOwnershipRange(exact, &first, &last));
  for (PetscInt i = first; i < last; ++i) {
    const auto [x, y, z] = grid.site(i);
    PetscCall(VecSetValue(exact, i, std::sin(M_PI * x) * std::sin(M_PI * y) * std::sin(M_PI * z),
                          INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(exact));
  PetscCall(VecAssemblyEnd(exact));
  PetscCall(VecAXPBY(f, 3 * M_PI * M_PI * h2, 0, exact));

  KSP solver = nullptr;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(KSPSetOperators(solver, A, A));
  PetscCall(KSPSetTolerances(solver, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(solver, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(solver));
  PetscCall(KSPSolve(solver, f, u));

  PetscReal error = 0;
  PetscCall(VecAXPY(u, -1, exact));
  PetscCall(VecNorm(u, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Poisson with PETSc: largest error %.1e\n", error));
  PetscCall(KSPDestroy(&solver));
  for (Vec vector : {u, f, exact}) PetscCall(VecDestroy(&vector));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return error < 1e-3 ? 0 : 1;
}
