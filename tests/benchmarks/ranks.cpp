// One row of a table: a weak problem in a cube, on as many ranks as mpirun has started.
// Usage: dqi_bench_ranks [-cells N] [-degree D] [-shape S] [PETSc's options]
// The shape is a box, which is cut into slabs, or `blocks`, which are shared out. For `solid` it is
// an elastic cylinder, shared out too.

#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

#include <sys/resource.h>

namespace {

using Given = const dqi::Field&;

const auto k = [](double x, double y, double z) {
  return std::exp(2.3 * std::sin(3 * (x + y + z)));
};

dqi::petsc::Problem problem_on(const std::string& shape, dqi::Index cells, int degree) {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, cells), degree);
  if (shape == "box") {
    const dqi::TensorGrid box(side, side, side);
    const auto grid = dqi::petsc::DeferredGrid(box).weighted();
    return {grid.stiffness(k), grid.load(1), dqi::dirichlet(box, 0.0)};
  }
  const dqi::QuasiInterpolant coarse(dqi::Grid<double>::uniform(0, 1, cells / 4), degree);
  if (shape == "blocks") {
    const dqi::Domain blocks = dqi::Domain(dqi::TensorGrid(coarse, coarse, coarse)).split(4);
    const dqi::Domain share = dqi::petsc::share_of(blocks).refined().refined();
    const auto grid = dqi::petsc::DeferredGrid(share).weighted();
    return {grid.stiffness(k), grid.load(1), dqi::dirichlet(share, 0.0)};
  }
  if (shape != "solid") throw dqi::Error("the shapes are box, blocks and solid");
  const dqi::Domain cylinder = dqi::extruded(dqi::disk(1, 12, degree), coarse).split(2);
  const dqi::FunctionSpace solid(dqi::petsc::share_of(cylinder).refined().refined(), 3);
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
  std::array<char, 16> shape{"box"};
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-shape", shape.data(), shape.size(), nullptr));

  const double began = MPI_Wtime();
  const dqi::petsc::Problem problem = problem_on(shape.data(), cells, static_cast<int>(degree));
  const double assembled = MPI_Wtime();
  dqi::SolveReport report;
  Vec u = problem.solve(&report);
  const double solved = MPI_Wtime();

  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  double megabytes = static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
  PetscInt unknowns = 0;
  PetscCall(VecGetSize(u, &unknowns));  // those on a cut count once for each share
  int ranks = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  MPI_Allreduce(MPI_IN_PLACE, &megabytes, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| %d | %d | %.0f | %d | %.1f s | %.1f s | %s |\n", ranks,
                        static_cast<int>(unknowns), megabytes, static_cast<int>(report.iterations),
                        assembled - began, solved - assembled, report.algorithm.c_str()));
  PetscCall(VecDestroy(&u));
  return PetscFinalize();
}
