// Runs under mpirun. Every rank compares its own part with the serial result.

#define BOOST_TEST_MODULE petsc
#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

#include <petscksp.h>
#include <boost/test/unit_test.hpp>

namespace {

using dqi::petsc::DeferredGrid;
using dqi::petsc::Problem;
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
  use(Eigen::Map<dqi::Vector<PetscScalar>>(entries, last - first), first);
  VecRestoreArray(vector, &entries);
}

void scatter(const VectorXd& whole, Vec vector) {
  with_own_part(vector, [&](auto own, PetscInt first) { own = whole.segment(first, own.size()); });
}

void check_close(Vec vector, const Eigen::VectorXcd& whole, double tolerance) {
  with_own_part(vector, [&](const auto& own, PetscInt first) {
    const double error =
        (own.template cast<std::complex<double>>() - whole.segment(first, own.size()))
            .template lpNorm<Eigen::Infinity>();
    BOOST_TEST(error <= tolerance * whole.cwiseAbs().maxCoeff());
  });
}

/// Destroys the solution.
void check_solution(Vec solution, const Eigen::VectorXcd& serial, double tolerance = 1e-9) {
  check_close(solution, serial, tolerance);
  VecDestroy(&solution);
}

/// Positive, and no product or sum of functions of one axis each.
const auto wavy = [](double x, double y, double z = 0) { return 2 + std::sin(x + y + z + x * y); };

dqi::QuasiInterpolant<double> line(dqi::Index cells) {
  return {dqi::Grid<double>::uniform(0, 1, cells), 3};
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

BOOST_AUTO_TEST_CASE(collocation_agrees_with_the_serial_solver) {
  const auto grid = box();
  const DeferredGrid deferred(grid);
  dqi::Conditions faces = dqi::dirichlet(grid, wavy);
  faces[1] = dqi::robin(grid, {0, dqi::Side::high}, 2, 1, wavy);
  const auto op = grid.laplacian() - dqi::diagonal(grid.sample(wavy)) * grid.partial(0);
  const VectorXd u = dqi::solve(op, grid.sample(wavy), faces);
  check_solution(dqi::petsc::solve(op, grid.sample(wavy), faces), u);
  check_solution(dqi::petsc::solve(grid.laplacian() - deferred.diagonal(wavy) * grid.partial(0),
                                   deferred.sample(wavy), faces),
                 u);

  const auto& qi = grid.axis(0);
  const dqi::Conditions ends{{qi.at(0, 1), 2.0}, {qi.quadrature(), 1.0}};
  check_solution(dqi::petsc::solve(qi.differentiation(2), qi.sites(), ends),
                 dqi::solve(qi.differentiation(2), qi.sites(), ends));
}

BOOST_AUTO_TEST_CASE(a_weak_form_agrees_in_any_units) {
  const auto grid = box();
  const DeferredGrid deferred(grid);
  const dqi::Face top{1, dqi::Side::high};
  const dqi::Conditions held{dqi::dirichlet(grid, {0, dqi::Side::low}, wavy)};
  const VectorXd u = dqi::solve(grid.stiffness(wavy) + grid.advection(2, wavy),
                                grid.load(wavy) + dqi::face_load(grid, top, wavy), held);
  for (const double unit : {1.0, 1e-30}) {
    dqi::SolveReport report;
    const Problem problem(
        unit * (deferred.stiffness(wavy) + deferred.advection(2, wavy)),
        unit * (deferred.load(wavy) + dqi::face_mass(grid, top, wavy) * deferred.sample(1)), held);
    check_solution(problem.solve(&report), u);
    BOOST_TEST(report.algorithm.find("on the twin") != std::string::npos, report.algorithm);
    // PETSc's own multigrid takes twice as many as hypre's.
    BOOST_TEST(report.iterations < (report.algorithm.find("hypre") == std::string::npos ? 80 : 40));
  }
}

BOOST_AUTO_TEST_CASE(a_clamped_plate_stays_symmetric) {
  const dqi::TensorGrid plate(line(10), line(9));
  const DeferredGrid deferred(plate);
  const auto bending = [](const auto& grid) {
    return grid.form({2, 0}, {2, 0}) + 2 * grid.form({1, 1}, {1, 1}) + grid.form({0, 2}, {0, 2});
  };
  const dqi::Conditions edge = dqi::clamped(plate, {0, dqi::Side::low}, 1.0, 0.5);
  const Problem problem(bending(deferred), deferred.load(wavy), edge);
  check_solution(problem.solve(), dqi::solve(bending(plate), plate.load(wavy), edge), 1e-7);
  Mat mirror = nullptr;
  double size = 0;
  double skew = 0;
  MatTranspose(problem.matrix(), MAT_INITIAL_MATRIX, &mirror);
  MatNorm(mirror, NORM_FROBENIUS, &size);
  MatAXPY(mirror, -1, problem.matrix(), DIFFERENT_NONZERO_PATTERN);
  MatNorm(mirror, NORM_FROBENIUS, &skew);
  BOOST_TEST(skew < 1e-14 * size);
  MatDestroy(&mirror);
}

BOOST_AUTO_TEST_CASE(domains_and_systems_agree) {
  for (const dqi::Domain& domain : {dqi::disk(1, 5, 3), dqi::annulus(1, 2, 6, 40, 2)}) {
    const DeferredGrid deferred(domain);
    // The first block is 0, which multigrid cannot take.
    const auto mixed = [&](const auto& grid) {
      return dqi::block({{dqi::zero(domain.size(), domain.size()), grid.stiffness(wavy)},
                         {grid.stiffness(wavy), -grid.mass(wavy)}});
    };
    const dqi::Conditions rim = dqi::dirichlet(domain, wavy);
    check_solution(dqi::petsc::solve(deferred.stiffness(wavy), deferred.load(wavy), rim),
                   dqi::solve(domain.stiffness(wavy), domain.load(wavy), rim));
    const dqi::Conditions both = dqi::joined({on_component(0, 2, rim), on_component(1, 2, rim)});
    const VectorXd f =
        (VectorXd(2 * domain.size()) << domain.load(wavy), domain.load(2)).finished();
    check_solution(dqi::petsc::solve(mixed(deferred),
                                     dqi::vstack({deferred.load(wavy), deferred.load(2)}), both),
                   dqi::solve(mixed(domain), f, both));
  }
}

BOOST_AUTO_TEST_CASE(a_surface_in_space_agrees) {
  const dqi::Domain dome = dqi::disk(1, 8, 3).mapped([](double x, double y) {
    return std::array{x, y, 1 - x * x - y * y / 2};
  });
  const DeferredGrid deferred(dome);
  const dqi::Conditions rim = dqi::dirichlet(dome, 0.0);
  const auto k = [](double x, double y, double z) { return wavy(x, y, z); };
  check_solution(
      dqi::petsc::solve(deferred.stiffness(k) + deferred.advection(2), deferred.load(k), rim),
      dqi::solve(dome.stiffness(k) + dome.advection(2), dome.load(k), rim));
}

/// Solves with these options, and checks that the twin has served.
void check_by_twin(const Problem& problem, const Eigen::VectorXcd& serial,
                   const char* options = "") {
  dqi::SolveReport report;
  PetscOptionsInsertString(nullptr, options);
  check_solution(problem.solve(&report), serial, 1e-8);
  PetscOptionsClear(nullptr);
  BOOST_TEST(report.algorithm.find("on the twin") != std::string::npos, report.algorithm);
  BOOST_TEST(report.iterations < 150, report.iterations << " for " << options);
}

BOOST_AUTO_TEST_CASE(both_rules_are_solved_without_entries_by_any_method) {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::end_graded(0, 1, 24, 6), 6);
  const dqi::TensorGrid square(side, side);
  const dqi::Conditions rim = dqi::dirichlet(square, wavy);
  const auto rule = dqi::weighted_rule(square);
  const DeferredGrid deferred = DeferredGrid(square).weighted();
  const VectorXd u = dqi::solve(rule.stiffness(wavy), rule.load(wavy), rim);
  check_by_twin({rule.stiffness(wavy), rule.load(wavy), rim}, u);
  const Problem problem(deferred.stiffness(wavy), deferred.load(wavy), rim);
  for (const char* options : {"", "-pc_type gamg", "-ksp_rtol 0 -ksp_atol 1e-11", "-pc_type lu"})
    check_by_twin(problem, u, options);
  // The twin's factors alone are no solution, so this takes those of the entries.
  PetscOptionsInsertString(nullptr, "-pc_type lu -ksp_type preonly");
  check_solution(problem.solve(), u);
  PetscOptionsClear(nullptr);
}

BOOST_AUTO_TEST_CASE(a_mean_fixes_a_free_constant) {
  const dqi::TensorGrid square(line(20), line(24));
  const DeferredGrid deferred(square);
  const auto f = [](double x, double y) { return x * x - 2 * y / 3; };
  const dqi::Conditions mean{{square.quadrature(), 2.0}};
  const Problem problem(deferred.stiffness(wavy), deferred.load(f), mean);
  check_by_twin(problem, dqi::solve(square.stiffness(wavy), square.load(f), mean));
  BOOST_CHECK_THROW(problem.constrained(square.mass()), dqi::Error);
}

using Given = const dqi::Field&;

BOOST_AUTO_TEST_CASE(elasticity_on_a_mesh_agrees) {
  const dqi::Domain plate = dqi::read_mesh(DQI_MESH_DIR "/plate-with-holes.msh", 2);
  const dqi::FunctionSpace solid(plate, 2);
  const auto energy = [](Given u, Given v) {
    return inner(sym(grad(u)), grad(v)) + div(u) * div(v);
  };
  const auto pull = [](Given v) { return v[0]; };
  const dqi::Conditions wall{solid.dirichlet("left", 0.0)};
  const VectorXd u = dqi::solve(solid.form(energy), solid.load(pull, "right"), wall);
  check_by_twin({solid.form(energy), solid.load(pull, "right"), wall}, u);
  const dqi::petsc::DeferredSpace deferred(solid);
  const Problem problem(deferred.form(energy), deferred.load(pull, plate.boundary("right")), wall);
  check_by_twin(problem, u);
  check_by_twin(problem, u, "-pc_type gamg");

  // The unconstrained form has no energy in the motions that multigrid is given.
  const Problem loose(deferred.form(energy), deferred.load(pull), {});
  MatNullSpace rigid = nullptr;
  PetscBool is_null = PETSC_FALSE;
  PetscInt count = 0;
  MatGetNearNullSpace(loose.matrix(), &rigid);
  MatNullSpaceGetVecs(rigid, nullptr, &count, nullptr);
  MatNullSpaceTest(rigid, loose.matrix(), &is_null);
  BOOST_TEST((count == 3 && is_null));
}

BOOST_AUTO_TEST_CASE(entries_and_vectors_have_one_field_after_another) {
  const dqi::Domain square(dqi::TensorGrid(line(8), line(6)));
  const auto pair = dqi::FunctionSpace(square, 2) * dqi::FunctionSpace(square.coarsened());
  const auto form = pair.form([](Given u, Given p, Given v, Given q) {
    return inner(grad(u), grad(v)) + inner(u, v) - p * div(v) + q * (p + u[0]);
  });
  const VectorXd x = VectorXd::LinSpaced(pair.size(), 0, 1000).array().sin();
  const VectorXd f = form * x;
  const Problem problem(form, f, {});
  check_close(problem.right_side(), f, 1e-14);
  Vec given = nullptr;
  Vec image = nullptr;
  MatCreateVecs(problem.matrix(), &given, &image);
  scatter(x, given);
  MatMult(problem.matrix(), given, image);
  check_solution(image, f, 1e-13);
  check_solution(problem.samples(given), x, 0);
  VecDestroy(&given);
}

BOOST_AUTO_TEST_CASE(a_rank_evaluates_a_system_only_around_its_share_of_large_patches) {
  const dqi::FunctionSpace solid(dqi::disk(1, 90, 2), 2);
  double points = 0;
  const dqi::Field density = dqi::given([&](double x, double y) {
    ++points;
    return wavy(x, y);
  });
  const auto energy = [](Given u, Given v) { return inner(sym(grad(u)), grad(v)); };
  const auto weight = [&](Given v) { return density * v[1]; };
  const dqi::Conditions rim{solid.dirichlet(0.0)};
  const VectorXd u = dqi::solve(solid.form(energy), solid.load(weight), rim);
  const double all = std::exchange(points, 0);
  const dqi::petsc::DeferredSpace deferred(solid);
  check_by_twin({deferred.form(energy), deferred.load(weight), rim}, u);
  int ranks = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  BOOST_TEST(points / all < 1.0 / ranks + 0.2);
  const auto balance = [&](Given w, Given v) { return energy(w, v) - weight(v); };
  check_solution(dqi::petsc::solve_nonlinear(deferred, balance, rim), u, 1e-8);
}

BOOST_AUTO_TEST_CASE(nonlinear_problems_agree) {
  const dqi::FunctionSpace round(dqi::disk(1, 12, 3));
  const auto soap = [](Given u, Given v) {
    return inner(grad(u), grad(v)) / sqrt(1 + inner(grad(u), grad(u)));
  };
  const dqi::Conditions wire{round.dirichlet([](double x, double y) { return x * y; })};
  check_solution(dqi::petsc::solve_nonlinear(dqi::petsc::DeferredSpace(round), soap, wire),
                 dqi::solve_nonlinear(round.residual(soap), wire, round.sample(0)), 1e-8);

  const auto heated = [](Given u, Given v) { return inner(grad(u), grad(v)) - v; };
  const auto radiation = [](Given u, Given v) { return u * u * u * u * v; };
  const dqi::Boundary rim = round.domain().boundary();
  const DeferredGrid grid(round.domain());
  Vec ones = dqi::petsc::solve(grid.mass(), grid.load(1), {});
  check_solution(dqi::petsc::solve_nonlinear(dqi::petsc::DeferredSpace(round), heated, {},
                                             {{{radiation, rim}}, ones}),
                 dqi::solve_nonlinear(round.residual(heated) + round.residual(radiation, rim), {},
                                      round.sample(1)),
                 1e-8);
  VecDestroy(&ones);
  Vec too_short = nullptr;
  VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, static_cast<PetscInt>(round.size() - 1), &too_short);
  BOOST_CHECK_THROW(
      dqi::petsc::solve_nonlinear(dqi::petsc::DeferredSpace(round), soap, wire, {{}, too_short}),
      dqi::Error);
  VecDestroy(&too_short);

  const dqi::Domain square(dqi::TensorGrid(line(12), line(12)));
  const auto pair = dqi::FunctionSpace(square, 2) * dqi::FunctionSpace(square.coarsened());
  const auto flow = [](Given u, Given p, Given v, Given q) {
    return inner(grad(u), grad(v)) / 50 + inner(dot(grad(u), u), v) - p * div(v) - q * div(u) -
           dqi::given(wavy) * v[0];
  };
  const dqi::Conditions closed{pair[0].dirichlet(0.0), pair[1].mean(1)};
  check_solution(
      dqi::petsc::solve_nonlinear(dqi::petsc::DeferredSpace(pair).weighted(), flow, closed),
      dqi::solve_nonlinear(pair.residual(flow, dqi::weighted_rule(square)), closed, pair.sample(0)),
      1e-8);

  // Bratu's problem has no solution beyond its fold, at 2 on the disk.
  const auto bratu = [](Given u, Given v) { return inner(grad(u), grad(v)) - 3 * exp(u) * v; };
  BOOST_CHECK_THROW(
      dqi::petsc::solve_nonlinear(dqi::petsc::DeferredSpace(round), bratu, {round.dirichlet(0.0)}),
      dqi::ConvergenceError);
}

BOOST_AUTO_TEST_CASE(stokes_flow_agrees) {
  const dqi::Domain square(dqi::TensorGrid(line(16), line(16)));
  const auto pair = dqi::FunctionSpace(square, 2) * dqi::FunctionSpace(square.coarsened());
  const auto stokes = [](Given u, Given p, Given v, Given q) {
    return inner(grad(u), grad(v)) - p * div(v) - q * div(u);
  };
  const auto stirring = [](Given v, Given /*q*/) { return dqi::given(wavy) * v[0]; };
  const dqi::Conditions closed{pair[0].dirichlet(0.0), pair[1].mean(1)};
  const dqi::petsc::DeferredSpace deferred(pair);
  const Problem flow(deferred.form(stokes), deferred.load(stirring), closed);
  const VectorXd state = dqi::solve(pair.form(stokes), pair.load(stirring), closed);
  check_by_twin(flow, state);
  check_by_twin(flow, state,
                "-pc_type fieldsplit -pc_fieldsplit_type schur -pc_fieldsplit_schur_precondition "
                "selfp -ksp_type fgmres -fieldsplit_0_ksp_type preonly -fieldsplit_0_pc_type gamg "
                "-fieldsplit_1_pc_type jacobi");
}

BOOST_AUTO_TEST_CASE(a_complex_problem_needs_a_complex_petsc) {
  using namespace std::complex_literals;
  const dqi::TensorGrid square(line(20), line(24));
  const DeferredGrid deferred(square);
  const dqi::Conditions inlet{dqi::robin(square, {0, dqi::Side::low}, 1.0, 0.0, 1.0 + 2i)};
#ifdef PETSC_USE_COMPLEX
  const auto lossy = [](double x, double y) { return (-9.0 + 4i) * wavy(x, y); };
  const dqi::ComplexOperator waves = square.stiffness() + square.mass(lossy);
  const Eigen::VectorXcd u = dqi::solve(waves, square.load(lossy), inlet);
  check_by_twin({waves, square.load(lossy), inlet}, u);
  check_by_twin({deferred.stiffness() + (-9.0 + 4i) * deferred.mass(wavy),
                 (-9.0 + 4i) * deferred.load(wavy), inlet},
                u);

  const dqi::Domain disk = dqi::disk(1, 8, 3);
  const auto absorbing = disk.stiffness() - 9 * disk.mass() + 3i * disk.boundary().mass();
  check_by_twin({absorbing, disk.load(wavy), {}}, dqi::solve(absorbing, disk.load(wavy)));

  const auto qi = line(40);
  const dqi::Conditions ends{{qi.at(0), 1i}, {qi.at(1, 1) + 2i * qi.at(1), 0.0}};
  const auto collocated = qi.differentiation(2) + (4.0 + 1i) * dqi::identity(qi.size());
  check_solution(dqi::petsc::solve(collocated, qi.sites(), ends),
                 dqi::solve(collocated, qi.sites(), ends));
#else
  BOOST_CHECK_THROW(dqi::petsc::solve(deferred.stiffness(), deferred.load(1), inlet), dqi::Error);
#endif
}

BOOST_AUTO_TEST_CASE(the_constrained_matrices_have_the_eigenvalues) {
  const auto qi = line(40);
  const Problem problem(qi.stiffness(), qi.load(0), dqi::dirichlet(qi, 0.0));
  Mat mass = problem.constrained(qi.mass());
  Vec mode = nullptr;
  Vec image = nullptr;
  MatCreateVecs(mass, &mode, &image);
  const VectorXd sine = (M_PI * qi.sites()).array().sin();
  scatter(sine, mode);
  PetscScalar energy = 0;
  PetscScalar size = 0;
  MatMult(problem.matrix(), mode, image);
  VecDot(mode, image, &energy);
  MatMult(mass, mode, image);
  VecDot(mode, image, &size);
  BOOST_TEST(std::abs(energy / size - M_PI * M_PI) < 1e-7);
  for (Vec vector : {mode, image}) VecDestroy(&vector);
  MatDestroy(&mass);
}

BOOST_AUTO_TEST_CASE(a_rank_samples_only_its_own_part_on_any_communicator) {
  const dqi::TensorGrid strip(line(4), line(400));
  const DeferredGrid deferred(strip);
  double lowest = 1;
  double highest = 0;
  const auto watched = [&](double, double y) {
    lowest = std::min(lowest, y);
    highest = std::max(highest, y);
    return 1 + y;
  };
  int ranks = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  const Problem shared(deferred.stiffness(watched), deferred.load(watched),
                       dqi::dirichlet(strip, 0.0));
  BOOST_TEST(highest - lowest < 1.0 / ranks + 0.03);
  check_solution(
      dqi::petsc::solve(deferred.mass(watched), deferred.load(watched), {}, PETSC_COMM_SELF),
      VectorXd::Ones(strip.size()));
}

BOOST_AUTO_TEST_CASE(what_cannot_be_solved_says_so_on_every_rank) {
  const dqi::TensorGrid square(line(12), line(12));
  const DeferredGrid deferred(square);
  const dqi::Conditions rim = dqi::dirichlet(square, 0.0);
  const auto refused = [&](const auto& op, const auto& f, const dqi::Conditions& conditions,
                           const char* words) {
    BOOST_CHECK_EXCEPTION(dqi::petsc::solve(op, f, conditions), dqi::Error,
                          [&](const dqi::Error& error) {
                            return std::string(error.what()).find(words) != std::string::npos;
                          });
  };
  const auto undefined = [](double, double y) { return std::sqrt(0.95 - y); };
  const auto throwing = [](double, double y) {
    return y < 0.95 ? 1.0 : throw std::runtime_error("too high");
  };
  refused(deferred.stiffness(undefined), deferred.load(1), rim, "must be finite");
  refused(deferred.stiffness(), deferred.load(throwing), rim, "too high");
  refused(deferred.stiffness(), deferred.sample(1), rim, "weak form");
  refused(deferred.stiffness(), deferred.load(1), {}, "any constant");
  const dqi::Conditions mean{{square.quadrature(), 0.0}};
  refused(deferred.stiffness(), deferred.load(1), mean, "must balance");
  refused(deferred.stiffness() + deferred.mass(), deferred.load(0), mean, "free constant");
  PetscOptionsInsertString(nullptr, "-pc_type no_such_method");
  refused(deferred.stiffness(), deferred.load(1), rim, "no_such_method");
  PetscOptionsInsertString(nullptr, "-pc_type none -ksp_max_it 3");
  refused(deferred.stiffness(), deferred.load(1), rim, "did not converge");
  PetscOptionsClear(nullptr);
}

// The two libraries have one namespace, and the linker would merge classes of the same name.
BOOST_AUTO_TEST_CASE(a_program_may_also_step_constrained_equations_in_time) {
  const auto one = dqi::identity(1);
  const auto none = dqi::zero(1, 1);
  // y' = -z and 0 = z - y.
  const dqi::Evolution decay{
      dqi::block({{none, -one}, {-one, one}}), {}, {}, dqi::block({{one, none}, {none, none}})};
  const dqi::Simulation run = dqi::simulate(decay, Eigen::Vector2d(2, 0), {0, 1});
  BOOST_TEST(std::abs(run.states[1][1] - 2 / std::exp(1)) < 1e-6);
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
