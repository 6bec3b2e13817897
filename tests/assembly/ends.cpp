#include "solvers/problems.hpp"

#include <dqi/multiprecision.hpp>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(grid_ends)

Qi on_chebyshev_knots(Index cells, int degree) {
  const Eigen::ArrayXd angles = Eigen::ArrayXd::LinSpaced(cells + 1, 0, pi);
  return {Grid<double>::from_knots(((1 - angles.cos()) / 2).matrix()), degree};
}

/// The errors of the derivative and of a weak solution's spline, for sin(12 pi x + 1).
std::pair<double, double> wave_errors(const Qi& qi) {
  const double k = 12 * pi;
  const auto wave = [k](double x) { return std::sin(k * x + 1); };
  const VectorXd u = solve(qi.stiffness(), k * k * qi.load(wave), dirichlet(qi, wave));
  const VectorXd points = VectorXd::LinSpaced(4001, 0, 1);
  return {distance(qi.differentiation() * qi.sample(wave) / k, (k * qi.sites().array() + 1).cos()),
          distance(qi.spline(u)(points), points.unaryExpr(wave))};
}

BOOST_AUTO_TEST_CASE(the_knots_are_greville_points) {
  for (int d = 1; d <= 12; ++d) {
    for (const Index n : {d, d + 1, 2 * d, 50}) {
      const SplineSpace<double> even(Grid<double>::uniform(-1, 2, n + 1 - d), d);
      const auto grid = Grid<double>::end_graded(-1, 2, n, d);
      BOOST_TEST(distance(grid.knots(), even.greville_points()) < 1e-15);
      for (Index i = 0; i < n; ++i) BOOST_TEST(grid.cell_of(grid.knot(i)) == i);
    }
  }
  const auto exact = Grid<Rational>::end_graded(0, 8, 10, 3);
  BOOST_TEST((exact.knot(1) == Rational(1) / 3 && exact.knot(2) == 1 && exact.knot(3) == 2));
  CHECK_REFUSED(Grid<double>::end_graded(0, 1, 10, 13), "from 1 to 12");
  CHECK_REFUSED(end_graded(20, 3).mass() + uniform(20, 3).mass(), "end-graded for degree 3");
}

BOOST_AUTO_TEST_CASE(the_stencils_are_the_operators_of_the_same_knots, *slow()) {
  const VectorXd points = VectorXd::LinSpaced(333, 0, 1);
  const std::vector<std::function<MatrixXd(const Qi&)>> results{
      [](const Qi& qi) { return dense(qi.coefficients()); },
      [](const Qi& qi) { return dense(qi.differentiation()); },
      [](const Qi& qi) { return dense(qi.stiffness()); },
      [](const Qi& qi) { return dense(qi.cumulative()); },
      [](const Qi& qi) { return dense(qi.quadrature(0.01, 0.93)); },
      [](const Qi& qi) { return dense(centred_differences(qi)); },
      [](const Qi& qi) { return qi.weights(); },
      [](const Qi& qi) { return MatrixXd::Constant(1, 1, infinity_norm(qi).value); },
      [&](const Qi& qi) { return qi.spline(sine(qi))(points); }};
  for (const int d : {2, 3, 6, 9}) {
    for (const Index n : {d + 1, 2 * d - 1, 2 * d + 3, 150}) {
      for (const int degree : {d, d - 1}) {
        const Qi qi(Grid<double>::end_graded(0, 1, n, d), degree);
        const Qi uneven(Grid<double>::from_knots(qi.grid().knots()), degree);
        for (const auto& of : results)
          BOOST_TEST(distance(of(qi), of(uneven)) < 1e-12 * largest(of(qi)), n << " cells, " << d);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(entries_are_mirrored_fractions_at_any_size) {
  const MatrixXd D = dense(end_graded(100, 7).differentiation());
  BOOST_TEST(distance(D.reverse(), -D) == 0);
  const QuasiInterpolant exact(Grid<Rational>::end_graded(0, 1, 100, 7), 7);
  exact.differentiation().for_each_entry([&](Index i, Index j, const Rational& entry) {
    BOOST_TEST(D(i, j) == static_cast<double>(entry));
  });
  // Storing these rows one by one would take a hundred gigabytes.
  BOOST_TEST(end_graded(1'000'000'000, 7).differentiation(2).rows() == 1'000'000'001);
}

BOOST_AUTO_TEST_CASE(the_errors_are_those_of_the_model) {
  // They come from a model in NumPy, to one digit.
  const std::vector<std::tuple<int, double, double>> table{{3, 6e-3, 2e-4}, {5, 6e-4, 4e-6},
                                                           {7, 1e-4, 6e-8}, {8, 2e-5, 1e-8},
                                                           {9, 3e-5, 2e-9}, {11, 8e-6, 6e-11}};
  for (const auto& [d, slope, weak] : table) {
    BOOST_TEST_INFO_SCOPE("degree " << d);
    const auto errors = wave_errors(end_graded(64, d));
    BOOST_TEST(std::abs(errors.first / slope - 1) < 0.5);
    BOOST_TEST(std::abs(errors.second / weak - 1) < 0.5);
    const auto [even_slope, even_weak] = wave_errors(uniform(64, d));
    BOOST_TEST((even_slope > 7 * errors.first && even_weak > 7 * errors.second));
  }
}

BOOST_AUTO_TEST_CASE(smooth_gradings_keep_the_papers_windows) {
  BOOST_TEST(wave_errors(on_chebyshev_knots(64, 10)).second < 6e-9);
  for (int d = 6; d <= 10; ++d) {
    const Qi qi = on_chebyshev_knots(64, d);
    const auto all = eigenpairs(-qi.differentiation(), {ends(qi)[0]}, {std::nullopt});
    BOOST_TEST(all.values.real().maxCoeff() < 0, "degree " << d);
  }
  const Qi steep(Grid<double>::from_knots(VectorXd::LinSpaced(33, 0, 1).array().pow(4).matrix()),
                 10);
  const TensorGrid box(steep, steep);
  const auto bump = [](double x, double y) { return std::sin(pi * x) * std::sin(pi * y); };
  const VectorXd u = solve(box.stiffness(), 2 * pi * pi * box.load(bump), dirichlet(box, 0.0));
  BOOST_TEST(distance(u, box.sample(bump)) < 2e-8);
}

BOOST_AUTO_TEST_CASE(the_price_is_what_the_manual_says) {
  const auto ratio = [](int d, const auto& radius) {
    return radius(end_graded(64, d)) / radius(uniform(64, d));
  };
  const auto advection = [](const Qi& qi) {
    return stability(-qi.differentiation(), {ends(qi)[0]}).spectral_radius;
  };
  const auto diffusion = [](const Qi& qi) {
    return stability(qi.differentiation(2), ends(qi)).spectral_radius;
  };
  const auto weak = [](const Qi& qi) {
    return stability(-qi.stiffness(), ends(qi), qi.mass()).spectral_radius;
  };
  for (const auto& [d, first, second, third] : {std::tuple(3, 1.0, 1.8, 1.4),
                                                {5, 1.9, 8.1, 3.0},
                                                {7, 2.7, 18, 3.9},
                                                {9, 3.4, 28, 4.2},
                                                {12, 4.6, 82, 4.7}}) {
    BOOST_TEST(std::abs(ratio(d, advection) / first - 1) < 0.04);
    BOOST_TEST(std::abs(ratio(d, diffusion) / second - 1) < 0.04);
    BOOST_TEST(std::abs(ratio(d, weak) / third - 1) < 0.04);
  }
  for (int d = 2; d <= 12; ++d) {
    BOOST_TEST((end_graded(64, d).weights().minCoeff() > 0) == (d == 2 || d == 4 || d == 5));
    BOOST_TEST(weighted_rule(end_graded(64, d)).size() < 4 * 64);
  }
}

BOOST_AUTO_TEST_CASE(projected_values_keep_the_accuracy_of_the_splines, *slow()) {
  const auto wave = [](double x, double y) { return std::sin(24 * x + 32 * y); };
  const MatrixXd points = 0.35 * (Random(1).matrix(500, 2).array() + 1);
  const VectorXd exact = (24 * points.col(0) + 32 * points.col(1)).array().sin();
  const auto error = [&](const auto& grid, const Conditions& fixed) {
    return distance(
        grid.resampling(points) * solve(grid.stiffness(), 1600 * grid.load(wave), fixed), exact);
  };
  const TensorGrid box(end_graded(32, 7), end_graded(32, 7));
  BOOST_TEST(error(box, dirichlet(box, wave)) > 1e-3);
  BOOST_TEST(error(box, projected_dirichlet(box, wave)) < 3e-5);
  const Domain round = disk(1, 44, 11).end_graded();
  BOOST_TEST(error(round, projected_dirichlet(round, wave)) < 1e-5);
  BOOST_TEST(round.coarsened().refined().patches()[0].axes()[0].grid().end_grading() == 11);
}

BOOST_AUTO_TEST_CASE(a_projection_keeps_splines_and_follows_time) {
  const Domain block = extruded(annulus(1, 2, 3, 12, 3), end_graded(5, 2));
  const auto tilt = [](double x, double y, double z, double t) {
    return std::complex(x - y + z, t);
  };
  Eigen::VectorXcd found(block.boundary().sites().size());
  Eigen::VectorXcd sampled(found.size());
  projected_dirichlet(block, tilt)[0].complex_values()(2, found.data());
  dirichlet(block, tilt)[0].complex_values()(2, sampled.data());
  BOOST_TEST((found - sampled).cwiseAbs().maxCoeff() < 1e-13);
  const auto half = block.boundary([](double x, double, double) { return x > 0; });
  CHECK_REFUSED(projected_dirichlet(block, half, 0.0), "whole faces");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
