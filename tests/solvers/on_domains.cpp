#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(on_domains)

constexpr double first_bessel_zero = 2.404825557695773;

BOOST_AUTO_TEST_CASE(a_wire_of_two_materials_has_the_full_order) {
  // The flux k u' is cos(3 x) on both sides.
  const auto exact = [](double x) { return std::sin(3 * x) / (x < 0 ? 3 : 300); };
  for (const int degree : {2, 3, 5}) {
    const double order = measured_order(20, [&](Index cells) {
      const Domain wire({Patch(uniform(cells, degree, -1, 0)), Patch(uniform(cells, degree))});
      const VectorXd u =
          solve(wire.stiffness({1, 100}), wire.load([](double x) { return 3 * std::sin(3 * x); }),
                dirichlet(wire, exact));
      const DomainRule q = gauss_rule(wire);
      return distance(q.trial() * u, q.sample(exact));
    });
    BOOST_TEST(order > degree + 0.7);
  }
}

BOOST_AUTO_TEST_CASE(iterations_hardly_depend_on_the_cells_or_the_contrast, *slow()) {
  const auto iterations = [](const Domain& domain, const std::vector<double>& k) {
    SolveReport report;
    const VectorXd f = domain.load([](double x, double y) { return std::exp(x / 2) + y; });
    // The first tolerance is below the rounding of a contrast of 1e6, and must not cause a
    // factorisation. How soon the iteration sees that is chance, so the second gives the count.
    for (const double tolerance : {1e-11, 1e-8}) {
      LinearSolver(domain.stiffness(k), dirichlet(domain, 0.0), {Method::automatic, tolerance})
          .solve(f, report);
      BOOST_TEST(report.algorithm.find("twin") != std::string::npos, report.algorithm);
    }
    return report.iterations;
  };
  const auto board = [&](Index cells, double contrast) {
    std::vector<Patch> squares;
    std::vector<double> k;
    for (int i = 0; i < 16; ++i) {
      const std::div_t place = std::div(i, 4);
      squares.emplace_back(TensorGrid(uniform(cells, 3, place.rem, place.rem + 1),
                                      uniform(cells, 3, place.quot, place.quot + 1)));
      k.push_back((place.rem + place.quot) % 2 == 0 ? 1 : contrast);
    }
    return iterations(Domain(squares), k);
  };
  const Index plain = board(10, 1);
  BOOST_TEST(board(30, 1) <= plain + 5);
  BOOST_TEST(board(30, 1e6) <= plain + 5);
  const Index round = iterations(disk(1, 20, 3), {1, 1, 1, 1, 1});
  for (const double core : {1e-6, 1.0, 1e6})
    BOOST_TEST(2 * iterations(disk(1, 60, 3), {core, 1, 1, 1, 1}) <= 3 * round);
}

BOOST_AUTO_TEST_CASE(a_face_may_have_two_conditions) {
  const TensorGrid box(uniform(8, 3), uniform(8, 3));
  const auto exact = [](double x, double y) { return x * x - y * y + 2 * y; };
  const Boundary held =
      box.boundary([](double x, double y) { return y > 0 || x <= 0.5 || x == 1; });
  const Boundary cooled = box.boundary([](double x, double y) { return y == 0 && x >= 0.25; });
  const VectorXd flux =
      face_load(box, cooled, [&](double x, double y) { return 3 * exact(x, y) - 2; });
  const VectorXd u =
      solve(box.stiffness() + face_mass(box, cooled, 3), flux, {dirichlet(box, held, exact)});
  BOOST_TEST(std::abs(cooled.weights().sum() - 0.75) < 1e-14);
  BOOST_TEST(distance(u, box.sample(exact)) < 1e-11);
}

BOOST_AUTO_TEST_CASE(the_answer_does_not_depend_on_the_units) {
  for (const double radius : {1e-9, 1.0, 1e6}) {
    const Domain round = disk(radius, 20, 5);
    const VectorXd u = solve(round.stiffness(1e-7), round.load(4e-7), dirichlet(round, 0.0));
    BOOST_TEST(
        std::abs((round.resampling(Eigen::RowVector2d(radius / 2, 0)) * u)[0] / radius / radius -
                 0.75) < 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_free_constant_is_fixed_by_the_mean) {
  const Domain round = disk(1, 20, 5);
  const Boundary rim = round.boundary();
  const VectorXd u = solve(round.stiffness(), rim.load(rim.normal(0)), {{round.quadrature(), 0.0}});
  BOOST_TEST(distance(u, round.sites().col(0)) < 1e-9);
  CHECK_REFUSED(solve(round.stiffness(), round.load(1)), "singular");
}

BOOST_AUTO_TEST_CASE(newtons_method_takes_a_domain) {
  // Liouville's solution of Bratu's problem.
  const Domain round = disk(1, 20, 5);
  const DomainRule q = weighted_rule(round);
  const Op K = q.stiffness();
  const auto residual = [&](const Dual& u) { return K * u - q.load(1.28 * exp(q.trial() * u)); };
  const VectorXd u = solve_nonlinear(residual, dirichlet(round, 0.0), VectorXd::Zero(round.size()));
  BOOST_TEST(distance(u, round.sample([](double x, double y) {
               return 2 * std::log(5 / (4 + x * x + y * y));
             })) < 1e-6);
}

BOOST_AUTO_TEST_CASE(heat_decays_at_the_rate_of_the_lowest_mode, *slow()) {
  const Domain round = disk(1, 10, 5);
  const Conditions rim = dirichlet(round, [](double, double, double t) { return t; });
  const double rate = first_bessel_zero * first_bessel_zero;
  BOOST_TEST(std::abs(stability(-round.stiffness(), rim, round.mass()).spectral_abscissa + rate) <
             1e-5);
  const VectorXd mode = round.sample([](double x, double y) {
    return std::cyl_bessel_j(0, first_bessel_zero * std::hypot(x, y));
  });
  const Evolution heat{-round.stiffness(), rim,
                       [&](double, const VectorXd&) { return round.weights(); }, round.mass()};
  BOOST_TEST(distance(simulate(heat, mode, {0, 0.2}).states.back(),
                      (std::exp(-0.2 * rate) * mode).array() + 0.2) < 1e-5);
}

BOOST_AUTO_TEST_CASE(systems_and_complex_problems_take_a_domain) {
  const Domain round = disk(1, 20, 5);
  const auto wave = [](double x, double y) {
    return std::exp(std::complex(1.0, 1.0) * (0.6 * x + 0.8 * y));
  };
  const Eigen::VectorXcd u = solve(round.stiffness() + round.mass(std::complex(0.0, 2.0)),
                                   round.load(std::complex(0.0)), dirichlet(round, wave));
  BOOST_TEST((u - round.sample(wave)).cwiseAbs().maxCoeff() < 1e-6);
  const Op pair =
      block({{round.stiffness(), -2 * round.mass()}, {2 * round.mass(), round.stiffness()}});
  const Conditions rims = joined(
      {on_component(0, 2, dirichlet(round, [&](double x, double y) { return wave(x, y).real(); })),
       on_component(1, 2,
                    dirichlet(round, [&](double x, double y) { return wave(x, y).imag(); }))});
  BOOST_TEST(distance(solve(pair, VectorXd::Zero(pair.rows()), rims).tail(round.size()), u.imag()) <
             1e-9);
}

BOOST_AUTO_TEST_CASE(fields_of_unequal_size_take_conditions) {
  // Poiseuille's flow, in which the pressure is known only up to its mean.
  const TensorGrid box(uniform(8, 3), uniform(8, 3));
  const Domain coarse(TensorGrid(uniform(4, 2), uniform(4, 2)));
  const Op pressure = coarse.resampling(Domain(box));
  const Op gx = -box.form({1, 0}, {0, 0}) * pressure;
  const Op gy = -box.form({0, 1}, {0, 0}) * pressure;
  const Index n = box.size();
  const std::vector sizes{n, n, coarse.size()};
  const Op stokes = block({{box.stiffness(), zero(n, n), gx},
                           {zero(n, n), box.stiffness(), gy},
                           {gx.transpose(), gy.transpose(), zero(sizes[2], sizes[2])}});
  const Conditions all =
      joined({on_component(0, sizes, dirichlet(box, [](double, double y) { return y * (1 - y); })),
              on_component(1, sizes, dirichlet(box, 0.0)),
              on_component(2, sizes, Conditions{{coarse.quadrature(), 0.0}})});
  const VectorXd flow = solve(stokes, VectorXd::Zero(stokes.rows()), all);
  BOOST_TEST(distance(flow.tail(sizes[2]),
                      coarse.sample([](double x, double) { return 1 - 2 * x; })) < 1e-9);
  CHECK_REFUSED(on_component(2, sizes, dirichlet(box, 0.0)), "entries in the field");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
