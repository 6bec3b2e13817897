// -div(k grad u) = f in a cube, solved by PETSc on any number of ranks:
//   ./run petsc 2 -ksp_monitor
// No rank holds a whole vector, coefficient or matrix.

#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 12), 2);
  const dqi::TensorGrid box(side, side, side);
  const dqi::petsc::DeferredGrid grid(box);
  const auto k = [](double x, double y, double z) { return 1 + x * y * z; };
  const auto f = [](double x, double y, double z) { return 2 + 4 * x * y * z; };
  const auto exact = [](double x, double, double) { return 1 - x * x; };
  Vec u = dqi::petsc::solve(grid.stiffness(k), grid.load(f), dqi::dirichlet(box, exact));

  PetscScalar sum = 0;
  PetscCall(VecSum(u, &sum));
  const double error = PetscRealPart(sum) / static_cast<double>(box.size()) -
                       side.sample([](double x) { return 1 - x * x; }).mean();
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Poisson with PETSc: the mean is off by %.1e\n", error));
  PetscCall(VecDestroy(&u));
  PetscCall(PetscFinalize());
  return std::abs(error) < 1e-9 ? 0 : 1;
}
