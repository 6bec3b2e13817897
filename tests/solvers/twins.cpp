#include "problems.hpp"

#include <Eigen/Eigenvalues>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(twins)

using Given = const Field&;

/// A bent square or cube, cut into so many patches along each axis.
Domain tiles(int count, Index cells, int degree, int dimension = 2) {
  const TensorGrid box(uniform(cells, degree), uniform(cells, degree));
  std::vector<Patch> patches;
  patches.reserve(std::size_t{1} * count * count);
  for (int k = 0; k < count * count; ++k) {
    patches.emplace_back(box, [count, place = std::div(k, count)](double s, double t) {
      const double x = (s + place.rem) / count;
      const double y = (t + place.quot) / count;
      return std::array{x * (1 + 0.3 * y), y + 0.2 * x * x};
    });
  }
  return dimension == 2 ? Domain(patches)
                        : extruded(Domain(patches), uniform(count * cells, degree));
}

enum class Physics { diffusion, convection, elasticity, flow };

/// Iterates for a wavy solution, and checks that the error is within the tolerance.
SolveReport iterated(Physics physics, const Domain& domain) {
  const FunctionSpace V(domain, physics >= Physics::elasticity ? domain.dimension() : 1);
  const FunctionSpace W = physics == Physics::flow ? V * FunctionSpace(domain.coarsened()) : V;
  const auto stokes = [](Given u, Given p, Given v, Given q) {
    return inner(grad(u), grad(v)) - p * div(v) - q * div(u);
  };
  const auto others = [&](Given u, Given v) {
    if (physics == Physics::elasticity) return 2 * inner(sym(grad(u)), grad(v)) + div(u) * div(v);
    return inner(grad(u), grad(v)) + (physics == Physics::convection ? 20 : 0) * grad(u)[0][0] * v;
  };
  const Op K = physics == Physics::flow ? W.form(stokes) : V.form(others);
  const Boundary wall = domain.boundary([](double x, auto...) { return x < 1e-9; });
  const Conditions held{(physics == Physics::flow ? W[0] : V).dirichlet(wall, 0)};
  // Random samples would not do: their spline swings the more at the ends, the higher the degree.
  VectorXd exact = W.sample([](double x, double y, auto... z) {
    return std::sin(9 * x) * std::cos(((7 * y * y) + ... + z));
  });
  exact -= held[0].rows().transpose() * (held[0].rows() * exact);
  SolveReport report;
  const VectorXd u = LinearSolver(K, held, {Method::iterative, 1e-7}).solve(K * exact, report);
  BOOST_TEST(distance(u.head(V.size()), exact.head(V.size())) < 1e-6);
  return report;
}

BOOST_AUTO_TEST_CASE(at_degree_1_the_twin_only_lumps_half_the_mass) {
  const TensorGrid box(graded(5, 1), periodic(6, 1));
  const auto lumped = [&](int axis) {
    return (diagonal(box.axis(axis).weights()) + box.axis(axis).mass()) / 2;
  };
  const MatrixXd nine_points = dense(kronecker(lumped(1), box.axis(0).stiffness())) +
                               dense(kronecker(box.axis(1).stiffness(), lumped(0)));
  BOOST_TEST(distance(dense(twin(box.stiffness())), nine_points) < 1e-13);
  const std::complex<double> c(1, 2);
  BOOST_TEST((Eigen::MatrixXcd(twin(c * box.stiffness()).matrix()) - c * nine_points).norm() <
             1e-12);
  BOOST_TEST(distance(dense(twin_interpolation(box.mass())), MatrixXd::Identity(36, 36)) < 1e-14);
  const TensorGrid cubic(uniform(6, 3), uniform(6, 3));
  CHECK_REFUSED(twin(cubic.laplacian()), "only a weak form");
  CHECK_REFUSED(twin(cubic.form({2, 0}, {2, 0})), "one derivative");
}

BOOST_AUTO_TEST_CASE(the_twin_is_close_at_any_degree_and_on_any_grid) {
  const VectorXd steep = Eigen::ArrayXd::LinSpaced(25, 0, 1).pow(4);
  for (const Qi& axis : {uniform(24, 3), uniform(24, 12), uniform(9, 9), end_graded(24, 8),
                         periodic(60, 6), Qi(Grid<double>::from_knots(steep), 7)}) {
    const TensorGrid box(axis, uniform(3, 3));
    const Op K = box.stiffness() + box.mass();
    const MatrixXd P = dense(twin_interpolation(K));
    const VectorXd ratios =
        Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd>(P.transpose() * dense(K) * P,
                                                           dense(twin(K)), Eigen::EigenvaluesOnly)
            .eigenvalues();
    BOOST_TEST(ratios.maxCoeff() < 7 * ratios.minCoeff());
  }
}

BOOST_AUTO_TEST_CASE(iterations_hardly_depend_on_degree_patches_or_cells, *slow()) {
  std::vector<std::vector<Domain>> series{
      {}, {tiles(1, 32, 3), tiles(4, 8, 3), tiles(32, 6, 3)}, {tiles(2, 6, 3), tiles(2, 60, 3)}};
  for (int degree = 2; degree <= 9; ++degree) series[0].push_back(tiles(2, 18, degree));
  for (const Physics physics :
       {Physics::diffusion, Physics::convection, Physics::elasticity, Physics::flow}) {
    for (const std::vector<Domain>& domains : series) {
      std::vector<Index> counts;
      counts.reserve(domains.size());
      for (const Domain& domain : domains) counts.push_back(iterated(physics, domain).iterations);
      const auto [least, most] = std::minmax_element(counts.begin(), counts.end());
      BOOST_TEST(*most <= 2 * *least);
    }
  }
}

BOOST_AUTO_TEST_CASE(large_solids_and_flows_factor_nothing_large, *slow()) {
  const SolveReport small = iterated(Physics::elasticity, tiles(2, 8, 2, 3));
  const SolveReport large = iterated(Physics::elasticity, tiles(4, 6, 2, 3));
  BOOST_TEST(large.algorithm == "GMRES with separable models of the patches");
  BOOST_TEST(large.iterations <= 2 * small.iterations);
  const Qi side = uniform(12, 3);
  for (const Domain& domain : {Domain(TensorGrid(side, side, side)), tiles(2, 6, 2, 3)})
    BOOST_TEST(iterated(Physics::flow, domain).algorithm == "GMRES with the Schur complement");
}

BOOST_AUTO_TEST_CASE(a_twin_of_any_phase_needs_no_pivoting) {
  const Domain round = disk(1, 16, 4);
  const VectorXd exact = round.sample([](double x, double y) { return (1 - x * x - y * y) * x; });
  using Complex = std::complex<double>;
  for (const Complex phase : {Complex(1), Complex(0, 1), Complex(-1, -1)}) {
    const auto K = phase * (round.stiffness() + Complex(0, 30) * round.mass());
    SolveReport report;
    const Eigen::VectorXcd u =
        ComplexLinearSolver(K, dirichlet(round, 0), {Method::iterative, 1e-10})
            .solve(K * exact.cast<Complex>().eval(), report);
    BOOST_TEST((u - exact).cwiseAbs().maxCoeff() < 1e-9);
    BOOST_TEST((report.algorithm.find("twin") != std::string::npos && report.iterations < 30));
  }
}

BOOST_AUTO_TEST_CASE(singular_systems_are_told) {
  const Domain round = annulus(1, 2, 10, 40, 3);
  const FunctionSpace V(round, 2);
  const Op K = V.form([](Given u, Given v) { return inner(sym(grad(u)), grad(v)); });
  CHECK_REFUSED(solve(K, V.sample(0), {V.normal_dirichlet()}), "singular");  // it can spin
  const FunctionSpace W = V * FunctionSpace(round.coarsened());
  const Residual flow = W.residual([](Given u, Given p, Given v, Given q) {
    return inner(grad(u), grad(v)) - p * div(v) - q * div(u) - v[0];
  });
  CHECK_REFUSED(solve_nonlinear(flow, {W[0].dirichlet(0)}, W.sample(0)), "singular");
  const Domain islands({Patch(TensorGrid(uniform(20, 3), uniform(20, 3))),
                        Patch(TensorGrid(uniform(20, 3, 2, 3), uniform(20, 3)))});
  const Boundary shore = islands.boundary([](double x, double) { return x == 0; });
  CHECK_REFUSED(solve(islands.stiffness(), islands.load(0), {dirichlet(islands, shore, 0)}),
                "singular");
}

BOOST_AUTO_TEST_CASE(a_load_that_the_grid_resolves_must_balance) {
  for (const Domain& round : {disk(1, 16, 3), disk(1, 20, 5)}) {
    const LinearSolver solver(round.stiffness(), {{round.quadrature(), 0.0}});
    CHECK_REFUSED(solver.solve(round.load([](double x, double) { return x + 0.005; })), "balance");
    BOOST_CHECK_NO_THROW(solver.solve(round.load([](double x, double) { return x * x - 0.25; })));
    BOOST_CHECK_NO_THROW(solver.solve(
        round.load([](double x, double y) { return std::hypot(x, y) < 0.6 ? 0.64 : -0.36; })));
  }
}

BOOST_AUTO_TEST_CASE(periodic_rows_may_leave_out_any_corner) {
  std::vector<Patch> squares;
  for (const double x : {0, 1}) {
    for (const double y : {0, 1})
      squares.emplace_back(TensorGrid(uniform(5, 3, x, x + 1), uniform(5, 3, y, y + 1)));
  }
  const Domain cell(squares);
  const MatrixXd x = cell.sites();
  std::vector<std::pair<Index, Index>> pairs;
  for (Index k = 0; k < cell.size() * cell.size(); ++k) {
    const Eigen::RowVector2d apart = x.row(k / cell.size()) - x.row(k % cell.size());
    if (apart.maxCoeff() == 2 && apart.minCoeff() == 0)
      pairs.emplace_back(k / cell.size(), k % cell.size());
  }
  const auto wave = [](double s, double t) { return std::sin(pi * (s + t)); };
  int tried = 0;
  for (const auto& corner : pairs) {
    if ((x.row(corner.first).array() - 1).abs().minCoeff() < 1) continue;
    MatrixXd rows = MatrixXd::Zero(detail::length(pairs) - 1, cell.size());
    Index row = 0;
    for (const auto& [i, j] : pairs) {
      if (std::pair(i, j) == corner) continue;
      rows(row, i) = 1;
      rows(row++, j) = -1;
    }
    const VectorXd u = solve(cell.stiffness() + cell.mass(), (1 + 2 * pi * pi) * cell.load(wave),
                             {{Op(rows.sparseView()), 0.0}});
    BOOST_TEST(distance(u, cell.sample(wave)) < 0.02);
    ++tried;
  }
  BOOST_TEST(tried == 4);
}

BOOST_AUTO_TEST_CASE(many_solves_turn_to_factors) {
  const Domain round = disk(1, 20, 3);
  const LinearSolver solver(round.stiffness(), dirichlet(round, 0));
  SolveReport report;
  const VectorXd first = solver.solve(round.load(1), report);
  BOOST_TEST(report.iterations > 0);
  for (int k = 0; k < 20; ++k)
    BOOST_TEST(distance(solver.solve(round.load(1), report), first) < 1e-11);
  BOOST_TEST(report.iterations == 0);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
