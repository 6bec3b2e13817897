#include "solvers/problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(boxes)

Qi random_axis(Random& random, Index most_cells) {
  const int degree = static_cast<int>(random.whole(2, 7));
  const Index cells = random.whole(degree + 2, std::max<Index>(most_cells, degree + 2));
  const Index kind = random.whole(0, 3);
  if (kind == 3) return {Grid<double>::from_knots(random.sites(cells + 1, 0.05, 0.1)), degree};
  return kind == 0   ? uniform(cells, degree)
         : kind == 1 ? graded(cells, degree)
                     : periodic(cells, degree);
}

template <int Dim>
void check_methods_agree(const TensorGrid<double, Dim>& box, Random& random) {
  Op L = random.real(1, 9) * identity(box.size());
  Conditions faces;
  for (int k = 0; k < Dim; ++k) {
    const Qi& qi = box.axis(k);
    const VectorXd c = 1 + random.whole(0, 1) * qi.sites().array().square();
    L = L + box.along(k, -diagonal(c) * qi.differentiation(2)) +
        random.whole(0, 1) * random.real(-5, 5) * box.partial(k);
    for (const Side side : {Side::low, Side::high}) {
      const Index kind = random.whole(0, 2);
      const auto g = [a = random.real()](double x, double y, auto...) { return a + x - y * y; };
      if (qi.grid().is_periodic()) continue;
      faces.insert(faces.begin() + random.whole(0, detail::length(faces)),
                   robin(box, {k, side}, kind == 1 ? 0 : 2, kind == 0 ? 0 : 1, g));
    }
  }
  const VectorXd f = random.matrix(box.size());
  const VectorXd c =
      box.sample([](double x, double y, auto...) { return 2 + std::sin(3 * x * y); });
  for (const bool separable : {true, false}) {
    const Op op = separable ? L : diagonal(c) * L + 0.3 * box.partial(0) * box.partial(1);
    const VectorXd expected = dense_solution(op, f, faces);
    for (const Method method : {Method::automatic, Method::direct, Method::iterative,
                                Method::banded, Method::sparse, Method::diagonalised}) {
      BOOST_TEST_INFO_SCOPE("method " << static_cast<int>(method) << ", separable " << separable);
      if (method == Method::diagonalised && !separable) {
        CHECK_REFUSED(solve(op, f, faces, {method}), "sum of one-axis operators");
        continue;
      }
      SolveReport report;
      BOOST_TEST(distance(LinearSolver(op, faces, method).solve(f, report), expected) <
                 1e-9 * largest(expected));
      BOOST_TEST(report.residual < 1e-11);
      if (method == Method::automatic && separable)
        BOOST_TEST((report.method == Method::diagonalised));
      if (method > Method::direct) BOOST_TEST((report.method == method));
      const Op R = inverse(op, faces, {method});
      BOOST_TEST(std::abs(c.dot(R * f) - f.dot(R.transpose() * c)) <
                 1e-8 * c.norm() * (R * f).norm());
    }
  }
}

BOOST_AUTO_TEST_CASE(every_method_agrees_with_a_dense_solve) {
  for (unsigned seed = 0; seed < 14; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    Random random(seed);
    const Qi x = random_axis(random, seed < 12 ? 12 : 0);
    const Qi y = random_axis(random, seed < 12 ? 12 : 0);
    if (seed < 12) {
      check_methods_agree(TensorGrid(x, y), random);
    } else {
      check_methods_agree(TensorGrid(x, seed == 12 ? periodic(4, 3) : graded(3, 2), y), random);
    }
  }
}

/// Solves for a known u, and checks the error and the method.
SolveReport recover(const Op& op, const VectorXd& u, const Conditions& conditions, Method expected,
                    double bound, const SolverOptions& given = {}) {
  Conditions met;
  for (const Condition& c : conditions) {
    const Condition same(c.rows(), VectorXd(c.rows() * u));
    met.push_back(c.equations().empty() ? same : same.replacing(c.equations()));
  }
  SolveReport report;
  BOOST_TEST(distance(LinearSolver(op, met, given).solve(op * u, report), u) < bound);
  BOOST_TEST((report.method == expected), report.algorithm);
  return report;
}

template <int Dim>
VectorXd smooth_field(const TensorGrid<double, Dim>& box) {
  return box.sample([](double x, double y, auto... z) {
    return std::exp(std::sin(2 * pi * x)) * std::cos(2 * pi * (y + ... + z)) + 1;
  });
}

BOOST_AUTO_TEST_CASE(robins_condition_without_a_face_holds_on_all) {
  const auto check = [](const auto& grid, const Op& laplacian) {
    const VectorXd ones = VectorXd::Ones(grid.size());
    BOOST_TEST(distance(solve(laplacian, 0 * ones, robin(grid, 2, 1, 2.0)), ones) < 1e-12);
  };
  const TensorGrid box(uniform(8, 5), uniform(9, 4));
  check(box, box.laplacian());
  check(box.axis(0), box.axis(0).differentiation(2));
}

BOOST_AUTO_TEST_CASE(awkward_axes_are_still_solved_by_axes) {
  for (const TensorGrid<double, 2>& box :
       {TensorGrid(uniform(2000, 5), uniform(12, 7)), TensorGrid(periodic(9, 3), periodic(1500, 4)),
        TensorGrid(uniform(40, 11), graded(40, 9))}) {
    const Op L = box.laplacian() + box.partial(0) + box.partial(1) - identity(box.size());
    recover(L, smooth_field(box), dirichlet(box, 0.0), Method::diagonalised, 1e-9);
  }
  const TensorGrid cube(uniform(10, 7), uniform(200, 3), periodic(8, 3));
  recover(cube.laplacian() + cube.partial(2), smooth_field(cube), dirichlet(cube, 0.0),
          Method::diagonalised, 1e-10);
  // Advection makes the modes' condition about exp(Peclet / 2).
  const TensorGrid box(uniform(60, 3), uniform(60, 3));
  recover(box.laplacian() - 80 * box.partial(1), smooth_field(box), dirichlet(box, 0.0),
          Method::diagonalised, 1e-11);
  const Op windy = box.laplacian() - 90 * (box.partial(0) + box.partial(1));
  const VectorXd f = smooth_field(box);
  BOOST_TEST(distance(solve(windy, f, dirichlet(box, 0.0)),
                      solve(windy, f, dirichlet(box, 0.0), {Method::direct})) < 1e-12);
}

BOOST_AUTO_TEST_CASE(iterations_do_not_grow_with_the_grid) {
  for (const Index n : {32, 96}) {
    const TensorGrid box(uniform(n, 5), uniform(n, 5));
    const VectorXd k =
        box.sample([](double x, double y) { return std::pow(10, 1 + std::sin(5 * x * y)); });
    const Op L = diagonal(k) * box.laplacian() + diagonal(box.partial(0) * k) * box.partial(0) +
                 diagonal(box.partial(1) * k) * box.partial(1);
    BOOST_TEST(
        recover(L, smooth_field(box), dirichlet(box, 0.0), Method::iterative, 1e-9).iterations <=
        20);
    BOOST_TEST(recover(L, smooth_field(box), dirichlet(box, 0.0), Method::iterative, 1e-3,
                       {Method::automatic, 1e-4})
                   .iterations <= 10);
  }
}

BOOST_AUTO_TEST_CASE(iterations_do_not_grow_with_the_degree_on_a_small_cube) {
  const auto k = [](double x, double y, double z) {
    return std::pow(10, std::sin(3 * (x + y + z)));
  };
  for (const Qi& side : {uniform(16, 4), uniform(16, 8), end_graded(16, 8)}) {
    const TensorGrid box(side, side, side);
    const Op K = weighted_rule(box).stiffness(k);
    BOOST_TEST(recover(K, smooth_field(box), dirichlet(box, 0.0), Method::iterative, 1e-5,
                       {Method::automatic, 1e-7})
                   .iterations <= 20);
  }
}

BOOST_AUTO_TEST_CASE(systems_mixed_faces_and_holes_are_iterated) {
  const TensorGrid box(uniform(30, 5), uniform(24, 4));
  const Index n = box.size();
  const VectorXd u = smooth_field(box);
  const Op L = box.laplacian();
  Conditions both;
  for (const Condition& face : dirichlet(box, 0.0)) {
    const Op none = zero(face.rows().rows(), n);
    both.emplace_back(hstack({face.rows(), none}), 0.0);
    both.emplace_back(hstack({none, face.rows()}), 0.0);
  }
  recover(block({{L, 5 * box.partial(0)}, {identity(n), 2 * L}}), u.replicate(2, 1), both,
          Method::iterative, 1e-9);

  Conditions faces = dirichlet(box, 0.0);
  const Condition flux = neumann(box, {1, Side::high}, 0.0);
  const VectorXd upper = (box.axis(0).sites().array() > 0.7).cast<double>();
  faces[3] =
      Condition(diagonal(upper) * flux.rows() + diagonal(1 - upper.array()) * faces[3].rows(), 0.0)
          .replacing(flux.equations());
  recover(L, u, faces, Method::iterative, 1e-9);
  faces.emplace_back(identity(n).row_range(n / 2 + 10, 5), 0.0);
  recover(L, u, faces, Method::iterative, 1e-9);
}

BOOST_AUTO_TEST_CASE(a_stalled_iteration_hands_over_or_says_so) {
  const TensorGrid box(uniform(24, 3), uniform(24, 3));
  const Conditions walls = dirichlet(box, 0.0);
  const VectorXd u = smooth_field(box);
  const Op L = box.laplacian() +
               diagonal(box.sample([](double x, double y) { return 900 * std::sin(9 * x * y); }));
  recover(L, u, walls, Method::sparse, 1e-10, {Method::automatic, 1e-11, {}, 3});
  BOOST_CHECK_THROW(solve(L, u, walls, {Method::iterative, 1e-11, {}, 1}), ConvergenceError);
  BOOST_TEST(recover(L, u, walls, Method::iterative, 1e-10,
                     {Method::automatic, 1e-11, inverse(L, walls, {Method::direct})})
                 .iterations <= 2);
  CHECK_REFUSED(solve(L, u, walls, {Method::iterative, 1e-11, identity(3)}),
                "preconditioner must have size");
  CHECK_REFUSED(solve(L, u, walls, {Method::iterative, 0}), "tolerance");
}

BOOST_AUTO_TEST_CASE(a_mean_borders_the_system_and_data_must_balance) {
  for (const int degree : {3, 4, 5}) {
    for (const Qi& across : {uniform(24, degree), periodic(24, degree), graded(24, degree)}) {
      const TensorGrid box(uniform(24, degree), across);
      const VectorXd u = box.sample(
          [](double x, double y) { return std::cos(pi * x) * (1 + std::cos(2 * pi * y)); });
      const VectorXd f = box.sample([](double x, double y) {
        return -pi * pi * std::cos(pi * x) * (1 + 5 * std::cos(2 * pi * y));
      });
      const double truncation = distance(box.laplacian() * u, f);
      for (const Method method : {Method::automatic, Method::direct, Method::iterative}) {
        BOOST_TEST_INFO_SCOPE(across.grid()
                              << ", degree " << degree << ", method " << static_cast<int>(method));
        Conditions conditions = neumann(box, 0.0);
        CHECK_REFUSED(LinearSolver(box.laplacian(), conditions, method), "singular");
        conditions.emplace_back(box.quadrature(), 2.0);
        const LinearSolver solver(box.laplacian(), conditions, method);
        BOOST_TEST(distance(solver.solve(f), u.array() + 2) < truncation);
        CHECK_REFUSED(solver.solve(f.array() + 1), "mismatch of 1;");
        const Op R = inverse(box.laplacian(), conditions, {method});
        BOOST_TEST(distance(R * (f.array() + 1).matrix(), R * f) < 1e-9);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_resonance_is_singular_by_every_method) {
  const TensorGrid box(uniform(24, 5), uniform(30, 5));
  const Conditions walls = dirichlet(box, 0.0);
  const Op L =
      box.laplacian() - eigenpairs(box.laplacian(), walls).values[1].real() * identity(box.size());
  for (const Method method : {Method::automatic, Method::iterative, Method::diagonalised}) {
    CHECK_REFUSED(LinearSolver(L, walls, method),
                  "singular to working precision, most of all near site (");
  }
}

BOOST_AUTO_TEST_CASE(every_solver_takes_a_method_and_reports) {
  const TensorGrid box(uniform(24, 5), graded(22, 5));
  const Conditions walls = dirichlet(box, 0.0);
  const Op L = box.laplacian();
  const VectorXd start = smooth_field(box);
  std::vector<VectorXd> first;
  for (const Method method : {Method::sparse, Method::automatic, Method::iterative}) {
    int reports = 0;
    SolverOptions options{method};
    options.observer = [&](const SolveReport& report) {
      reports += (method == Method::automatic || report.method == method) && report.residual < 1e-11
                     ? 1
                     : 0;
    };
    std::vector<VectorXd> results;
    const auto keep = [&](const VectorXd& result) {
      BOOST_TEST(std::exchange(reports, 0) > 0);
      results.push_back(result);
    };
    keep(solve_nonlinear(
        [&](const VectorXd& u) -> VectorXd { return L * u + u.array().exp().matrix(); },
        [&](const VectorXd& u) { return L + diagonal(u.array().exp()); }, walls, 0 * start,
        {1e-10, 50, options}));
    keep(eigenpairs(L, walls, {5, {-60, 1}, {}, 300, options}).values.real());
    keep(ImplicitStepper({L, walls}, 0.01, options).advance(start, 0, 3));
    keep(evolve({L, walls, {}, 2 * identity(box.size())}, start, 0, 1e-4,
                {1e-10, 1e-10, 1000, options}));
    results.emplace_back(VectorXd::Constant(1, stability(L, walls, {}, options).spectral_abscissa));
    if (first.empty()) first = results;
    for (std::size_t k = 0; k < results.size(); ++k)
      BOOST_TEST(distance(results[k], first[k]) < 1e-8, k);
  }
}

BOOST_AUTO_TEST_CASE(a_spectrum_that_does_not_separate_is_outlined, *slow()) {
  const TensorGrid box(periodic(24, 3), periodic(24, 3));
  const Op wind = box.partial(0) + box.partial(1);
  const Stability whole = stability(wind);
  const Stability outline =
      stability(wind + 1e-9 * diagonal(Random(1).matrix(box.size())) * box.laplacian());
  BOOST_TEST((!whole.is_estimate && outline.is_estimate && whole.spectral_abscissa == 0));
  BOOST_TEST(std::abs(whole.spectral_radius / 48 -
                      std::abs(symbol(box.axis(0).differentiation(), 7 * pi / 12)) / 24) < 1e-12);
  BOOST_TEST(std::abs(outline.spectral_radius / whole.spectral_radius - 1) < 0.01);
}

/// Each speed is constant along its own direction, so this is skew.
Op swirl_on(const TensorGrid<double, 2>& box) {
  return diagonal(box.sample([](double, double y) { return std::sin(2 * pi * y); })) *
             box.partial(0) +
         diagonal(box.sample([](double x, double) { return std::cos(2 * pi * x); })) *
             box.partial(1);
}

BOOST_AUTO_TEST_CASE(an_iteration_that_crawls_hands_over_to_factors) {
  const TensorGrid box(periodic(22, 3), periodic(25, 3));
  const Op L = swirl_on(box) + 2 * identity(box.size());
  const VectorXd u = Random(1).matrix(box.size());
  BOOST_TEST(recover(L, u, {}, Method::iterative, 1e-8, {Method::iterative}).iterations > 200);
  recover(L, u, {}, Method::sparse, 1e-12);
}

BOOST_AUTO_TEST_CASE(the_abscissa_of_a_swirl_is_its_rate_of_growth, *slow()) {
  for (const Index n : {22, 25, 31}) {
    const TensorGrid box(periodic(n, 3), periodic(n + 3, 3));
    const Op swirl = swirl_on(box);
    for (const double growth : {0.0, 2.0}) {
      BOOST_TEST_INFO_SCOPE(n << " cells, growth " << growth);
      const Stability found = stability(swirl + growth * identity(box.size()));
      BOOST_TEST((found.is_estimate && std::abs(found.spectral_abscissa - growth) < 1e-3));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_separable_model_survives_jumps_free_constants_and_partial_faces) {
  const auto iterations = [](const Op& K, const VectorXd& u, const Conditions& conditions) {
    const SolveReport report =
        recover(K, u, conditions, Method::iterative, 1e-9, {Method::iterative});
    BOOST_TEST(report.algorithm.find("nearest separable") != std::string::npos, report.algorithm);
    return report.iterations;
  };
  const TensorGrid box(uniform(60, 3), uniform(60, 3));
  const VectorXd u = smooth_field(box);
  const auto inclusion = [](double x, double y) {
    return std::hypot(x - 0.5, y - 0.5) < 0.3 ? 10 : 1;
  };
  // Conjugate gradients need at most sqrt(contrast) * log(2 / tolerance) / 2 = 42 iterations.
  BOOST_TEST(iterations(box.stiffness(inclusion), u, dirichlet(box, 0.0)) <= 42);
  for (const double end : {0.3, 0.7}) {
    const Boundary part = box.boundary([end](double x, double y) { return y < 1e-9 && x < end; });
    BOOST_TEST(iterations(box.stiffness(), u, {dirichlet(box, part, 0.0)}) <= 42);
  }
  const TensorGrid torus(periodic(60, 3), periodic(60, 3));
  const VectorXd potential =
      torus.sample([](double x, double y) { return 5 * std::sin(2 * pi * (x + y)); });
  BOOST_TEST(iterations(torus.laplacian() + diagonal(potential), smooth_field(torus), {}) <= 12);
}

BOOST_AUTO_TEST_CASE(the_tolerance_bounds_the_error_where_the_residual_understates_it) {
  const TensorGrid box(uniform(60, 3), uniform(60, 3));
  recover(box.stiffness(), smooth_field(box), dirichlet(box, 0.0), Method::iterative, 1e-6,
          {Method::iterative, 1e-6, identity(box.size())});
  const TensorGrid fine(uniform(150, 7), uniform(150, 7));
  recover(fine.form({2, 0}, {2, 0}) + fine.form({0, 2}, {0, 2}), smooth_field(fine), clamped(fine),
          Method::diagonalised, 1e-10);
}

BOOST_AUTO_TEST_CASE(extra_conditions_find_an_equation) {
  const TensorGrid box(uniform(30, 5), periodic(24, 5));
  const Index n = box.size();
  const Op L = box.laplacian();
  const VectorXd u = smooth_field(box);
  recover(L, u, joined({dirichlet(box, 0.0), {{identity(n).row(n / 2 + 7), 0.0}}}),
          Method::diagonalised, 1e-11);
  // A clamped plate as two equations has both conditions on one field.
  VectorXd both(2 * n);
  both << u, L * u;
  recover(block({{L, -identity(n)}, {zero(n, n), L}}), both, on_component(0, 2, clamped(box)),
          Method::banded, 1e-7, {Method::banded});
}

BOOST_AUTO_TEST_CASE(bicgstab_solves_large_collocation_with_a_general_coefficient) {
  const TensorGrid box(uniform(240, 5), uniform(220, 5));
  const VectorXd k = box.sample([](double x, double y) { return 2 + std::sin(3 * x * y); });
  const Op L = diagonal(k) * box.laplacian() + 3 * box.partial(0);
  // The splines hold this polynomial, so the iteration's is the only error.
  const auto exact = [](double x, double y) { return x * x * x * y + y * y; };
  const VectorXd f = box.sample([](double x, double y) {
    return (2 + std::sin(3 * x * y)) * (6 * x * y + 2) + 9 * x * x * y;
  });
  SolveReport report;
  const VectorXd u = LinearSolver(L, dirichlet(box, exact), Method::iterative).solve(f, report);
  BOOST_TEST(report.algorithm.find("BiCGSTAB") == 0, report.algorithm);
  BOOST_TEST(report.iterations < 20);
  BOOST_TEST(distance(u, box.sample(exact)) < 1e-10);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
