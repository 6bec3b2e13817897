// Runs under mpirun, with petsc.cpp. Each problem is stated once, and is solved both on a whole
// domain by the serial solver and on the ranks' shares of it.

#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>

#include <petscksp.h>
#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(petsc_shares)

namespace {

using dqi::Domain, dqi::FunctionSpace;
using dqi::petsc::share_of;
using Eigen::VectorXd;
using Given = const dqi::Field&;

const auto bumpy = [](double x, double y = 0, double z = 0) {
  return 2 + std::sin(x + 2 * y + z + x * y);
};
const auto conduction = [](Given u, Given v) {
  return dqi::given(bumpy) * inner(grad(u), grad(v));
};
const auto energy = [](Given u, Given v) { return inner(sym(grad(u)), grad(v)) + div(u) * div(v); };

dqi::QuasiInterpolant<double> side(dqi::Index cells, int degree = 3) {
  return {dqi::Grid<double>::uniform(0, 1, cells), degree};
}

double over_ranks(double own, MPI_Op how = MPI_SUM) {
  MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_DOUBLE, how, PETSC_COMM_WORLD);
  return own;
}

/// This rank's entries. It destroys the vector.
VectorXd taken(Vec vector) {
  PetscInt count = 0;
  PetscScalar* entries = nullptr;
  VecGetLocalSize(vector, &count);
  VecGetArray(vector, &entries);
  VectorXd own = dqi::Vector<PetscScalar>::Map(entries, count).real();
  VecRestoreArray(vector, &entries);
  VecDestroy(&vector);
  return own;
}

struct Linear {
  FunctionSpace space;
  dqi::Operator<double> form;
  VectorXd load;
  dqi::Conditions conditions;
};

/// Compares the fields at all sites of the share.
void check_fields(const FunctionSpace& whole, const VectorXd& serial, const FunctionSpace& share,
                  const VectorXd& found) {
  const Eigen::MatrixXd sites = share.domain().sites();
  const auto values = [&](const FunctionSpace& space, const VectorXd& w, std::size_t k) {
    const VectorXd field = space.named_fields()[k].second * w;
    const Eigen::MatrixXd columns = field.reshaped(space.domain().size(), Eigen::AutoSize);
    return Eigen::MatrixXd(space.domain().resampling(sites) * columns);
  };
  for (std::size_t k = 0; k < whole.named_fields().size(); ++k) {
    const Eigen::MatrixXd wanted = values(whole, serial, k);
    BOOST_TEST((values(share, found, k) - wanted).cwiseAbs().maxCoeff() <=
               1e-8 * over_ranks(wanted.cwiseAbs().maxCoeff(), MPI_MAX));
  }
}

/// Solves the problem that state(domain) gives on both, and gives the two solutions.
template <class State>
std::array<VectorXd, 2> check_share(const Domain& whole, const Domain& share, const State& state) {
  const Linear all = state(whole);
  const Linear own = state(share);
  const VectorXd serial = dqi::solve(all.form, all.load, all.conditions);
  dqi::SolveReport report;
  const VectorXd found =
      taken(dqi::petsc::Problem(own.form, own.load, own.conditions).solve(&report));
  check_fields(all.space, serial, own.space, found);
  BOOST_TEST((whole.dimension() == 1 || report.algorithm.find("twin") != std::string::npos));
  BOOST_TEST(report.iterations < 150);
  return {serial, found};
}

Linear heated(const Domain& domain) {
  const FunctionSpace space(domain);
  return {space,
          space.form(conduction),
          space.load([](Given v) { return v; }),
          {space.dirichlet(bumpy)}};
}

template <class Work>
void check_refused(const Work& work, const char* words) {
  std::string said = "nothing";
  try {
    work();
  } catch (const dqi::Error& error) {
    said = error.what();
  }
  BOOST_TEST(said.find(words) != std::string::npos, said << ", and not " << words);
}

}  // namespace

BOOST_AUTO_TEST_CASE(each_patch_goes_to_one_rank_and_each_gets_its_part) {
  const std::string file = DQI_MESH_DIR "/plate-with-holes.msh";
  const Domain whole = dqi::read_mesh(file, 2);
  const double ranks = over_ranks(1);
  for (const Domain& share : {share_of(whole), dqi::petsc::read_share(file, 2)}) {
    const auto patches = static_cast<double>(share.patches().size());
    BOOST_TEST(over_ranks(patches) == static_cast<double>(whole.patches().size()));
    BOOST_TEST(static_cast<double>(share.size()) <
               1.15 * static_cast<double>(whole.size()) / ranks);
    BOOST_TEST(share.names() == whole.names());
    for (const std::string& name : whole.names()) {
      const double moment = over_ranks(share.boundary(name).load(bumpy).sum());
      BOOST_TEST(std::abs(moment - whole.boundary(name).load(bumpy).sum()) < 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_share_can_be_refined_and_extruded) {
  // The disk's patches meet in reverse, and with their axes exchanged.
  const Domain disk = dqi::disk(1, 8, 2).split(2);
  const Domain share = share_of(disk);
  const auto dome = [](double x, double y) { return std::array{x, y, x * x - y / 2}; };
  check_share(disk.refined(), share.refined(), heated);
  check_share(disk.mapped(dome), share_of(disk.mapped(dome)), heated);
  check_share(extruded(disk, side(3, 2)), extruded(share, side(3, 2)), heated);
  const Domain line = Domain(side(16)).split(4);
  check_share(line.refined(), share_of(line).refined(), heated);
}

BOOST_AUTO_TEST_CASE(faces_are_joined_in_any_orientation) {
  const dqi::TensorGrid box(side(3, 2), side(3, 2), side(3, 2));
  std::array order{0, 1, 2};
  std::vector<dqi::Patch> cubes;
  for (int k = 0; k < 27; ++k, std::next_permutation(order.begin(), order.end())) {
    cubes.emplace_back(box, [=](double s, double t, double r) {
      const std::array at{s, t, r};
      const std::array corner{k % 3, k / 3 % 3, k / 9};
      std::array<double, 3> x{};
      for (int a = 0; a < 3; ++a)
        x[a] = (corner[a] + ((k >> a & 1) == 1 ? 1 - at[order[a]] : at[order[a]])) / 3;
      return x;
    });
  }
  const Domain cube(cubes);
  check_share(cube.refined(), share_of(cube).refined(), heated);
  const Domain shell = dqi::read_mesh(DQI_MESH_DIR "/shell.msh", 2);
  check_share(shell, dqi::petsc::read_share(DQI_MESH_DIR "/shell.msh", 2), heated);
}

BOOST_AUTO_TEST_CASE(periods_cross_the_cuts) {
  const dqi::QuasiInterpolant round(dqi::Grid<double>::periodic(0, 2 * M_PI, 12), 3);
  const auto waves = [](const Domain& domain) {
    const FunctionSpace space(domain);
    const dqi::Field source = dqi::given([](double x, double y) { return std::sin(x + 2 * y); });
    return Linear{space,
                  domain.stiffness() + domain.mass(),
                  space.load([&](Given v) { return source * v; }),
                  {}};
  };
  // With two blocks along an axis, the same ranks meet twice.
  for (const dqi::Index parts : {2, 4}) {
    const Domain torus = Domain(dqi::TensorGrid(round, round)).split(parts);
    check_share(torus.refined(), share_of(torus).refined(), waves);
  }
}

BOOST_AUTO_TEST_CASE(a_solid_on_a_mesh_has_the_same_forces_and_integrals) {
  const std::string file = DQI_MESH_DIR "/plate-with-holes.msh";
  const Domain whole = dqi::read_mesh(file, 2);
  const Domain share = dqi::petsc::read_share(file, 2);
  const Eigen::RowVector2d x = whole.sites().row(whole.size() / 2);
  const auto pulled = [&](const Domain& plate) {
    const FunctionSpace solid(plate, 2);
    return Linear{solid,
                  solid.form(energy),
                  solid.load([](Given v) { return v[0]; }, "right") +
                      solid.point_load({x[0], x[1]}, {0.0, 0.1}),
                  {solid.dirichlet("left", 0.0)}};
  };
  const auto [serial, found] = check_share(whole, share, pulled);
  const auto measured = [&](const Domain& plate, const VectorXd& u) {
    const Linear own = pulled(plate);
    const VectorXd force = own.space.force(own.form * u - own.load, "left");
    return Eigen::Vector3d(force[0], force[1],
                           own.space.integrate([](Given w) { return inner(w, w); }, u, "holes"));
  };
  BOOST_TEST(
      (measured(share, found).cwiseQuotient(measured(whole, serial)).array() - 1).abs().maxCoeff() <
      1e-6);
}

BOOST_AUTO_TEST_CASE(conditions_reach_the_ranks_that_only_touch_them) {
  // Every small patch at a wall shares an edge with one that has no face there.
  const dqi::TensorGrid cube(side(6, 2), side(6, 2), side(6, 2));
  const Domain whole = Domain(cube).split(3).mapped([](double x, double y, double z) {
    return std::array{x + y / 2, y, z + x / 3};
  });
  check_share(whole, share_of(whole), [](const Domain& domain) {
    const FunctionSpace solid(domain, 3);
    const dqi::Boundary pad =
        domain.boundary([](double x, double y, double) { return y < 1e-9 && x < 0.34; });
    const dqi::Boundary walls = domain.boundary([](double x, double y, double z) {
      return std::abs(x - y / 2) < 1e-9 || std::abs(z - (x - y / 2) / 3) < 1e-9;
    });
    return Linear{solid,
                  solid.form(energy),
                  solid.load([](Given v) { return dqi::given(bumpy) * v[2]; }),
                  {solid[1].dirichlet(pad, 0.1), solid[1].dirichlet(pad, 5.0),
                   solid.normal_dirichlet(walls, 0.05)}};
  });
}

BOOST_AUTO_TEST_CASE(a_rank_off_a_boundary_part_asks_for_no_value_elsewhere) {
  // The patches at the centre have a face that is only a point.
  const Domain polar = dqi::annulus(0, 1, 12, 12, 3).split(4);
  const Domain whole = polar.named("rim", std::vector<dqi::Index>{3, 7, 11, 15});
  check_share(whole, share_of(whole), [](const Domain& domain) {
    const dqi::Boundary arc =
        domain.boundary([](double x, double y) { return std::min(x, y) > -1e-9; });
    const auto near_arc = [](double x, double y) { return std::log(x + y - 0.9); };
    const FunctionSpace space(domain);
    return Linear{
        space,
        domain.stiffness() + arc.mass({{"rim", 2}}),
        arc.load(near_arc) + space.load([&](Given v) { return dqi::given(near_arc) * v; }, arc),
        {}};
  });
}

BOOST_AUTO_TEST_CASE(a_point_load_beside_a_cut_goes_to_the_nearest_share) {
  const Domain disk = dqi::disk(1, 4, 2);
  const FunctionSpace all(disk);
  const FunctionSpace own(share_of(disk));
  for (const double aside : {-1e-3, 0.0, 1e-3}) {
    for (const double sign : {-1, 1}) {
      const std::vector x{0.56 + aside, sign * 0.56};
      const double moment = over_ranks(own.point_load(x).dot(own.sample(bumpy)));
      BOOST_TEST(std::abs(moment - all.point_load(x).dot(all.sample(bumpy))) < 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(means_and_interfaces_are_those_of_the_whole_domain) {
  const Domain square = Domain(dqi::TensorGrid(side(16), side(16))).split(4);
  check_share(square, share_of(square), [](const Domain& domain) {
    const FunctionSpace space(domain);
    const dqi::Boundary middle =
        domain.interface([](double x, double) { return std::abs(x - 0.5) < 1e-9; });
    return Linear{space,
                  space.form(conduction),
                  middle.load(1) - domain.load(1),
                  {{domain.quadrature(), 2.0}}};
  });
  check_share(square.refined(), share_of(square).refined(), [](const Domain& domain) {
    const auto pair = FunctionSpace(domain, 2) * FunctionSpace(domain.coarsened());
    const auto stokes = [](Given u, Given p, Given v, Given q) {
      return inner(grad(u), grad(v)) - p * div(v) - q * div(u);
    };
    return Linear{pair,
                  pair.form(stokes),
                  pair.load([](Given v, Given /*q*/) { return dqi::given(bumpy) * v[0]; }),
                  {pair[0].dirichlet(0.0), pair[1].mean(1)}};
  });
}

BOOST_AUTO_TEST_CASE(a_nonlinear_problem_agrees_and_starts_from_a_shares_samples) {
  const Domain disk = dqi::disk(1, 12, 3).split(2);
  const auto heat = [](Given u, Given v) { return (1 + u * u) * inner(grad(u), grad(v)) - v; };
  const auto loss = [](Given u, Given v) { return (u + u * u * u) * v; };
  const auto east = [](double x, double) { return x > 0.7; };
  const auto west = [](double x, double) { return x < -0.9; };
  const FunctionSpace all(disk);
  const VectorXd serial = dqi::solve_nonlinear(
      all.residual(heat, weighted_rule(disk)) + all.residual(loss, disk.boundary(east)),
      {all.dirichlet(disk.boundary(west), bumpy)}, all.sample(0));

  const Domain share = share_of(disk);
  const FunctionSpace own(share);
  const auto space = dqi::petsc::DeferredSpace(own).weighted();
  const dqi::Conditions held{own.dirichlet(share.boundary(west), bumpy)};
  Vec guess =
      dqi::petsc::solve(space.form(conduction), space.load([](Given v) { return v; }), held);
  Vec u = dqi::petsc::solve_nonlinear(space, heat, held, {{{loss, share.boundary(east)}}, guess});
  check_fields(all, serial, own, taken(u));
  VecDestroy(&guess);
}

BOOST_AUTO_TEST_CASE(the_matrices_of_a_share_count_each_site_once) {
  const Domain whole = Domain(dqi::TensorGrid(side(9), side(9))).split(3);
  const Linear all = heated(whole);
  const Linear own = heated(share_of(whole));
  const dqi::petsc::Problem problem(own.form, own.load, own.conditions);
  KSP solver = nullptr;
  Vec unknowns = nullptr;
  PetscInt size = 0;
  KSPCreate(PETSC_COMM_WORLD, &solver);
  KSPSetOperators(solver, problem.matrix(), problem.matrix());
  KSPSetType(solver, KSPCG);
  KSPSetTolerances(solver, 1e-13, 0, PETSC_DEFAULT, 1000);
  VecDuplicate(problem.right_side(), &unknowns);
  KSPSolve(solver, problem.right_side(), unknowns);
  VecGetSize(unknowns, &size);
  BOOST_TEST(size == whole.size());
  check_fields(all.space, dqi::solve(all.form, all.load, all.conditions), own.space,
               taken(problem.samples(unknowns)));

  Mat mass = dqi::petsc::Problem(own.form, own.load, {}).constrained(own.space.domain().mass());
  PetscScalar area = 0;
  MatGetRowSum(mass, unknowns);
  VecSum(unknowns, &area);
  BOOST_TEST(std::abs(area - 1.0) < 1e-13);
  MatDestroy(&mass);
  VecDestroy(&unknowns);
  KSPDestroy(&solver);
}

BOOST_AUTO_TEST_CASE(what_a_share_cannot_do_says_so_on_every_rank) {
  const Domain whole = Domain(dqi::TensorGrid(side(12), side(12))).split(4);
  const Domain share = share_of(whole);
  const Linear own = heated(share);
  const auto solved = [&](const dqi::Conditions& conditions) {
    return [&, conditions] { dqi::petsc::solve(own.form, own.load, conditions); };
  };
  check_refused([&] { dqi::solve(own.form, own.load, own.conditions); }, "only dqi::petsc");
  check_refused([&] { dqi::eigenpairs(own.form, share.mass(), own.conditions); },
                "only dqi::petsc");
  check_refused([&] { dqi::petsc::solve(share.partial(0), own.space.sample(1), {}); },
                "weak forms");
  check_refused(solved({}), "any constant");
  check_refused(solved({own.space.mean(0)}), "must balance");
  check_refused(solved({own.space.mean(0), own.conditions[0]}), "free constant");
  check_refused([&] { share.boundary([](double x, double) { return x > 2; }); }, "selects no site");
  check_refused([&] { share.boundary([](double x, double y) { return x + y < 1e-9; }).load(1); },
                "no area");
  check_refused([&] { own.space.point_load({2, 2}); }, "outside");
  const auto mirror = [](double x, double y) { return std::array{y, x}; };
  check_refused([&] { share.mapped(mirror); }, "whole domain");
  check_refused([&] { dqi::to_petsc(own.form, PETSC_COMM_WORLD); }, "one rank's part");
  check_refused([&] { share.periodic({1, 0}); }, "whole domain");
  check_refused([&] { share_of(share); }, "whole domain");
  check_refused([&] { dqi::petsc::read_share("no such file", 2); }, "cannot read");
  if (over_ranks(1) == 1) return;
  check_refused([&] { share_of(Domain(side(8))); }, "split()");
  check_refused([&] { dqi::petsc::solve(own.form, own.load, {}, PETSC_COMM_SELF); },
                "communicator");
}

BOOST_AUTO_TEST_SUITE_END()
