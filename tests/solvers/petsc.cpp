// Runs under mpirun. Every rank compares its own part with the serial result.

#define BOOST_TEST_MODULE petsc
#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

#include <petscksp.h>
#include <boost/test/unit_test.hpp>

namespace {

using Eigen::VectorXd;

struct Petsc {
  Petsc() { PetscInitializeNoArguments(); }
  Petsc(const Petsc&) = delete;
  Petsc& operator=(const Petsc&) = delete;
  ~Petsc() { PetscFinalize(); }
};

/// Calls use(this rank's entries of `vector`, the index of the first).
template <class Use>
void with_own_part(Vec vector, const Use& use) {
  PetscInt first = 0;
  PetscInt last = 0;
  PetscScalar* entries = nullptr;
  VecGetOwnershipRange(vector, &first, &last);
  VecGetArray(vector, &entries);
  use(Eigen::Map<VectorXd>(entries, last - first), first);
  VecRestoreArray(vector, &entries);
}

void scatter(const VectorXd& whole, Vec vector) {
  with_own_part(vector, [&](auto own, PetscInt first) { own = whole.segment(first, own.size()); });
}

void check_close(Vec vector, const VectorXd& whole, double tolerance) {
  with_own_part(vector, [&](const auto& own, PetscInt first) {
    BOOST_TEST((own - whole.segment(first, own.size())).norm() <= tolerance * whole.norm());
  });
}

dqi::TensorGrid<double, 3> box() {
  using Qi = dqi::QuasiInterpolant<double>;
  return dqi::TensorGrid(Qi(dqi::Grid<double>::uniform(0, 1, 12), 3),
                         Qi::from_sites(VectorXd::LinSpaced(9, 1, 2).cwiseAbs2(), 2),
                         Qi(dqi::Grid<double>::periodic(0, 1, 11), 3));
}

}  // namespace

BOOST_GLOBAL_FIXTURE(Petsc);

BOOST_AUTO_TEST_CASE(the_matrix_is_the_operator_and_exactly_preallocated) {
  const auto grid = box();
  for (const auto& op :
       {grid.laplacian(), grid.gradient(), grid.quadrature(), grid.axis(0).cumulative()}) {
    Mat matrix = dqi::to_petsc(op, PETSC_COMM_WORLD);
    MatInfo info;
    MatGetInfo(matrix, MAT_GLOBAL_SUM, &info);
    BOOST_TEST(info.nz_used == static_cast<double>(op.nonzeros()));
    BOOST_TEST(info.nz_allocated == info.nz_used);
    BOOST_TEST(info.mallocs == 0);
    Vec x = nullptr;
    Vec y = nullptr;
    MatCreateVecs(matrix, &x, &y);
    const VectorXd whole = VectorXd::LinSpaced(op.cols(), 0, 1000).array().sin() + 1;
    scatter(whole, x);
    MatMult(matrix, x, y);
    check_close(y, op * whole, 1e-14);
    for (Vec vector : {x, y}) VecDestroy(&vector);
    MatDestroy(&matrix);
  }
}

BOOST_AUTO_TEST_CASE(a_solve_agrees_with_the_serial_one) {
  const auto grid = box();
  const auto ends = [&](int axis) {
    const auto inner =
        dqi::identity(grid.axis(axis).size()).row_range(1, grid.axis(axis).size() - 2);
    return grid.along(axis, inner.transpose() * inner);
  };
  const auto inside = ends(0) * ends(1);
  const VectorXd f =
      grid.sample([](double x, double y, double z) { return x + y * std::cos(2 * M_PI * z); });
  Mat matrix = dqi::to_petsc(inside * grid.laplacian() + dqi::identity(grid.size()) - inside,
                             PETSC_COMM_WORLD);
  Vec u = nullptr;
  Vec right_side = nullptr;
  MatCreateVecs(matrix, &u, &right_side);
  scatter(inside * f, right_side);
  KSP solver = nullptr;
  KSPCreate(PETSC_COMM_WORLD, &solver);
  KSPSetOperators(solver, matrix, matrix);
  KSPSetTolerances(solver, 1e-13, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT);
  KSPSolve(solver, right_side, u);
  check_close(u, dqi::solve(grid.laplacian(), f, dqi::dirichlet(grid, 0.0)), 1e-10);
  KSPDestroy(&solver);
  for (Vec vector : {u, right_side}) VecDestroy(&vector);
  MatDestroy(&matrix);
}

BOOST_AUTO_TEST_CASE(a_failure_reaches_every_rank) {
  BOOST_CHECK_THROW(dqi::to_petsc(dqi::identity(5), PETSC_COMM_WORLD, 1), dqi::Error);
  // On two ranks, only the second one's rows of this triangle are beyond the index type.
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 100'000), 1);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  BOOST_CHECK_THROW(
      dqi::to_petsc(qi.cumulative(), PETSC_COMM_WORLD, rank + 1 < ranks ? 1 : 100'002 - ranks),
      dqi::Error);
}
