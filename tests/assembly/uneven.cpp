#include "support.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(uneven_grids)

/// Ten sites at spacing 1, then nine at spacing 1000.
VectorXd jumping_sites() {
  VectorXd x(19);
  x << VectorXd::LinSpaced(10, 0, 9), VectorXd::LinSpaced(9, 1009, 9009);
  return x;
}

BOOST_AUTO_TEST_CASE(the_norm_stays_small_where_the_spacing_jumps) {
  for (int d = 2; d <= 5; ++d) {
    BOOST_TEST_INFO_SCOPE("degree " << d);
    BOOST_TEST(infinity_norm(Qi::from_sites(jumping_sites(), d)).value < 4);
    BOOST_TEST(infinity_norm(Qi::from_sites(-jumping_sites().reverse(), d)).value < 4);
    for (unsigned seed = 0; seed < 20; ++seed) {
      BOOST_TEST(infinity_norm(Qi::from_sites(Random(seed).sites(300, 0.001, 1), d)).value < 10);
    }
  }
}

BOOST_AUTO_TEST_CASE(windows_stay_near) {
  Random random(6);
  for (int d = 2; d <= 5; ++d) {
    for (const double ratio : {1.5, 2.0, 3.2, 0.0}) {
      const VectorXd x = ratio == 0 ? random.sites(300, 0.001, 1)
                                    : Eigen::pow(ratio, Eigen::ArrayXd::LinSpaced(30, 0, 29));
      Index farthest = 0;
      Qi::from_sites(x, d).coefficients().for_each_entry([&](Index row, Index column, double) {
        farthest = std::max(farthest, std::abs(column - row + d / 2));
      });
      BOOST_TEST(farthest <= 2 * d + 2, "degree " << d << ", ratio " << ratio << ": " << farthest);
    }
  }
}

BOOST_AUTO_TEST_CASE(polynomials_stay_exact) {
  Random random(1);
  for (int d = 1; d <= 12; ++d) {
    for (VectorXd x : {random.sites(d + 1, 0.5, 1), random.sites(200, 0.001, 1), jumping_sites(),
                       VectorXd(VectorXd::LinSpaced(50, 0, 1))}) {
      x /= x.maxCoeff();
      const Qi qi = Qi::from_sites(x, d);
      BOOST_TEST_INFO_SCOPE("degree " << d << ", " << x.size() << " sites");
      const VectorXd points = VectorXd::LinSpaced(501, 0, 1);
      const VectorXd y = (x.array() - 0.25).pow(d);
      const double rounding = 1e-15 * std::pow(2.5, d);  // as the norms on uniform sites grow
      BOOST_TEST(distance(qi.sites(), x) == 0);
      BOOST_TEST(distance(qi.resampling(points) * y, (points.array() - 0.25).pow(d)) < rounding);
      BOOST_TEST(distance(qi.cumulative() * y,
                          ((x.array() - 0.25).pow(d + 1) - std::pow(-0.25, d + 1)) / (d + 1)) <
                 rounding);
      BOOST_TEST(distance(qi.differentiation() * y, d * (x.array() - 0.25).pow(d - 1)) <
                 rounding * 1e4);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_order_stays_on_rough_sites) {
  const VectorXd pattern = Random(2).sites(21, 0.001, 1);
  const VectorXd points = VectorXd::LinSpaced(4001, 0, 1);
  for (int d = 2; d <= 5; ++d) {
    const double order = measured_order(4, [&](Index repeats) {
      VectorXd x(20 * repeats + 1);
      for (Index i = 0; i < x.size(); ++i)
        x[i] = double(Index{i / 20}) + pattern[i % 20] / pattern[20];
      x /= double(repeats);
      return distance(Qi::from_sites(x, d).spline((3 * x).array().exp().matrix())(points),
                      (3 * points).array().exp());
    });
    BOOST_TEST(order > d + 0.7, "degree " << d << ": " << order);
  }
}

BOOST_AUTO_TEST_CASE(only_rounding_counts_as_uniform) {
  for (int d = 1; d <= 12; ++d) {
    BOOST_TEST_INFO_SCOPE("degree " << d);
    const Qi paper = uniform(30, d, 0.1, 0.7);
    VectorXd x = paper.sites();
    BOOST_TEST(distance(dense(Qi::from_sites(x, d).differentiation()),
                        dense(paper.differentiation())) == 0);
    BOOST_TEST(Qi::from_sites(VectorXd::LinSpaced(1000, -0.3, 0.9), d).is_uniform());
    x[7] += 1e-14;
    const Qi nearly = Qi::from_sites(x, d);
    BOOST_TEST(!nearly.is_uniform());
    BOOST_TEST(distance(dense(nearly.coefficients()), dense(paper.coefficients())) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(time_stamps_lose_nothing) {
  const VectorXd stamps = Random(3).sites(100, 0.01, 1).array() + 1.7e9;
  const VectorXd t = stamps.array() - 1.7e9;
  for (int d = 2; d <= 5; ++d) {
    BOOST_TEST(distance(Qi::from_sites(stamps, d).differentiation() * t.cwiseAbs2(), 2 * t) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(sites_too_many_to_hold_q_give_the_same_results) {
  const VectorXd x = Random(4).sites(1'100'000, 0.5e-6, 1e-6);
  const Qi qi = Qi::from_sites(x, 2);
  const VectorXd y = x.array().sin();
  BOOST_TEST(distance(qi.differentiate(y), x.array().cos()) < 1e-8);
  BOOST_TEST(std::abs(qi.weights().dot(y) - (1 - std::cos(x.maxCoeff()))) < 1e-12);
}

BOOST_AUTO_TEST_CASE(periodic_operators_are_circulant_and_converge) {
  for (int d = 1; d <= 7; ++d) {
    BOOST_TEST_INFO_SCOPE("degree " << d);
    const MatrixXd D = dense(periodic(40, d).differentiation());
    const MatrixXd open = dense(uniform(40, d).differentiation());
    BOOST_TEST(distance(D.row(20), open.row(21 - d % 2).segment(1 - d % 2, 40)) == 0);
    BOOST_TEST(distance(D.topLeftCorner(39, 39), D.bottomRightCorner(39, 39)) == 0);
    BOOST_TEST(distance(D.col(39).head(39), D.col(0).tail(39)) == 0);
    BOOST_TEST(distance(periodic(d + 1, d).weights(), VectorXd::Constant(d + 1, 1.0 / (d + 1))) ==
               0);

    const auto wave = [](double x) { return std::sin(2 * pi * x); };
    const VectorXd points = VectorXd::LinSpaced(999, -2, 3);
    const auto error = [&](const Qi& qi) {
      return distance(qi.spline(qi.sample(wave))(points), points.unaryExpr(wave));
    };
    const auto warped = [&](Index n) {
      const VectorXd t = VectorXd::LinSpaced(n + 1, 0, 1).head(n);
      return Qi::from_periodic_sites(t + 0.05 * t.unaryExpr(wave), 1, d);
    };
    BOOST_TEST(measured_order(32, [&](Index n) { return error(periodic(n, d)); }) > d + 0.8);
    BOOST_TEST(measured_order(32, [&](Index n) { return error(warped(n)); }) > d + 0.8);
    BOOST_TEST(std::abs((warped(9).quadrature(2.3, -1.1) * VectorXd::Ones(9))[0] + 3.4) < 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(periodic_windows_move_across_the_seam) {
  for (int d = 2; d <= 5; ++d) {
    BOOST_TEST(infinity_norm(Qi::from_periodic_sites(jumping_sites(), 10009, d)).value < 4);
  }
}

BOOST_AUTO_TEST_CASE(the_symbol_is_the_modified_wavenumber) {
  const double theta = 0.7;
  const std::complex<double> expected(0, 16 * (8 * std::sin(theta) - std::sin(2 * theta)) / 6);
  BOOST_TEST(std::abs(symbol(periodic(16, 3).differentiation(), theta) - expected) < 1e-14);
  BOOST_TEST(std::abs(symbol(uniform(16, 3).differentiation(), theta) - expected) < 1e-14);
  const Qi qi = periodic(64, 3);
  CHECK_REFUSED(symbol(diagonal(qi.sites()) * qi.differentiation(), theta), "same stencil");
}

BOOST_AUTO_TEST_CASE(bad_sites_are_refused) {
  CHECK_REFUSED(Qi::from_sites(Eigen::Vector4d(0, 1, 1, 2), 1), "must increase: entry 2");
  CHECK_REFUSED(Qi::from_sites(Eigen::Vector4d(0, 1, NAN, 2), 1), "finite");
  CHECK_REFUSED(Qi::from_sites(Eigen::Vector4d(0, 1, 2, 4), 4), "at least 5 sites");
  CHECK_REFUSED(Qi::from_periodic_sites(Eigen::Vector4d(0, 1, 2, 4), 4, 2), "repeated end");
  CHECK_REFUSED(Grid<double>::from_knots(VectorXd::Ones(1)), "knots");
  CHECK_REFUSED(periodic(3, 3), "at least 4 cells");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
