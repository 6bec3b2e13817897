// One row of a table: a weak problem in a cube, on as many ranks as mpirun has started.
// Usage: dqi_bench_ranks [-cells N] [-degree D] [-solid] [PETSc's options]
// With -solid it is an elastic cylinder of five patches instead.

#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

#include <sys/resource.h>

namespace {

dqi::petsc::Problem conduction(const dqi::QuasiInterpolant<double>& side) {
  const dqi::TensorGrid box(side, side, side);
  const auto grid = dqi::petsc::DeferredGrid(box).weighted();
  const auto k = [](double x, double y, double z) {
    return std::exp(2.3 * std::sin(3 * (x + y + z)));
  };
  return {grid.stiffness(k), grid.load(1), dqi::dirichlet(box, 0.0)};
}

dqi::petsc::Problem elasticity(const dqi::QuasiInterpolant<double>& side, dqi::Index cells) {
  using Given = const dqi::Field&;
  const dqi::FunctionSpace solid(dqi::extruded(dqi::disk(1, cells / 2, side.degree()), side), 3);
  const auto space = dqi::petsc::DeferredSpace(solid).weighted();
  return {space.form([](Given u, Given v) { return inner(sym(grad(u)), grad(v)); }),
          space.load([](Given v) { return v[2]; }),
          {solid.dirichlet(0.0)}};
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt cells = 80;
  PetscInt degree = 3;
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-cells", &cells, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-degree", &degree, nullptr));
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, cells), degree);
  PetscBool is_solid = PETSC_FALSE;
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-solid", &is_solid));

  const double began = MPI_Wtime();
  const dqi::petsc::Problem problem = is_solid ? elasticity(side, cells) : conduction(side);
  const double assembled = MPI_Wtime();
  dqi::SolveReport report;
  Vec u = problem.solve(&report);
  const double solved = MPI_Wtime();

  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  double megabytes = static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
  PetscInt unknowns = 0;
  PetscCall(VecGetSize(u, &unknowns));
  int ranks = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  MPI_Allreduce(MPI_IN_PLACE, &megabytes, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %d | %d | %.0f | %d | %.1f s | %.1f s | %s |\n", ranks,
                        static_cast<int>(unknowns), megabytes, static_cast<int>(report.iterations),
                        assembled - began, solved - assembled, report.algorithm.c_str()));
  PetscCall(VecDestroy(&u));
  return PetscFinalize();
}
