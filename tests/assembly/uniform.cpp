#include "support.hpp"

#include <limits>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(uniform_grids)

/// The k-th derivative of x^p; for k = -1 the integral from 0.
VectorXd monomial(const VectorXd& x, int p, int k) {
  double factor = k < 0 ? 1.0 / (p + 1) : 1;
  for (int i = 0; i < k; ++i) factor *= p - i;
  return factor * x.array().pow(std::max(p - k, 0));
}

BOOST_AUTO_TEST_CASE(every_degree_reproduces_polynomials_down_to_the_smallest_grid, *slow()) {
  const VectorXd points = (Random(1).matrix(70).array() + 1) / 2;
  for (int d = 1; d <= 12; ++d) {
    for (const int cells : {d - 1 + d % 2, d + 1, 4 * d + 9}) {
      BOOST_TEST_CONTEXT("degree " << d << ", " << cells << " cells") {
        const Qi qi = uniform(cells, d);
        const VectorXd x = qi.sites();
        const VectorXd y = monomial(x, d, 0) + monomial(x, d / 2, 0);
        const auto check = [&](const Op& op, const VectorXd& at, int k) {
          const double rounding = 1e-14 * largest(dense(op).cwiseAbs() * y) + 1e-14;
          BOOST_TEST(distance(op * y, monomial(at, d, k) + monomial(at, d / 2, k)) < rounding);
        };
        for (const int k : {0, 1, d / 2, d}) {
          check(qi.differentiation(k), x, k);
          check(qi.differentiation(k, points), points, k);
        }
        check(qi.cumulative(), x, -1);
        check(qi.quadrature(), VectorXd::Ones(1), -1);
        check(qi.quadrature(0.1, 0.77) - qi.quadrature(0.1, 0), VectorXd::Constant(1, 0.77), -1);
        BOOST_TEST(distance(qi.weights().transpose(), dense(qi.quadrature())) == 0);
        BOOST_TEST((qi.weights().minCoeff() > 0 || d == 9 || d == 11 || cells <= 2 * d));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(products_of_the_factors_equal_the_ready_made_operators) {
  for (int d = 1; d <= 12; ++d) {
    const Qi qi = uniform(40, d, -0.3, 1.1);
    const Op Q = qi.coefficients();
    const Op G = qi.splines().derivative();
    const Op E = qi.splines().derivative_space().evaluation(qi.sites());
    const Op D = qi.differentiation(1);
    BOOST_TEST_INFO_SCOPE("degree " << d);
    BOOST_TEST(distance(dense(E * G * Q), dense(D)) < 2e-15 * largest(dense(D)));
    BOOST_TEST(distance(dense(E) * dense(G) * dense(Q), dense(D)) < 2e-15 * largest(dense(D)));
    // Two true entries of degree 12 are 6e-16 / h, less than a product of doubles can tell from 0.
    BOOST_TEST((E * G * Q).nonzeros() == D.nonzeros() - (d == 12 ? 2 : 0));
    BOOST_TEST(distance(dense(qi.splines().integrals() * Q), dense(qi.quadrature())) < 2e-16);
  }
}

BOOST_AUTO_TEST_CASE(errors_fall_at_the_promised_order) {
  const VectorXd points = VectorXd::LinSpaced(2001, 0, 1);
  for (int d = 1; d <= 6; ++d) {
    for (int k = 0; k <= 1; ++k) {
      const double order = measured_order(20, [&](Index n) {
        const Qi qi = uniform(n, d);
        const auto spline = qi.spline(qi.sample([](double x) { return std::exp(2 * x); }));
        return distance(spline.derivative(k)(points), (1 + k) * (2 * points).array().exp());
      });
      BOOST_TEST(std::abs(order - (d + 1 - k)) < 0.3, "degree " << d << ": " << order);
    }
  }
}

BOOST_AUTO_TEST_CASE(points_within_ulps_of_any_knot_work) {
  Random random(2);
  for (int trial = 0; trial < 100; ++trial) {
    const double a = random.real() * std::pow(10, random.real(-3, 9));
    const double width = std::pow(10, random.real(-3, 3));
    const Qi qi = uniform(random.whole(5, 60), 1 + trial % 5, a, a + width);
    const VectorXd knots = qi.grid().knots();
    std::vector<double> near;
    for (const double knot : knots) {
      for (const double towards : {-INFINITY, INFINITY}) {
        near.push_back(std::nextafter(knot, towards));
        near.push_back(std::nextafter(std::nextafter(near.back(), towards), towards));
      }
      near.push_back(knot);
    }
    const Eigen::Map<VectorXd> points(near.data(), detail::length(near));
    const VectorXd line = qi.sites().array() - a;
    const double rounding = 4e-15 * (std::abs(a) + width);
    BOOST_TEST(distance(qi.resampling(points) * line, points.array() - a) < rounding);
    BOOST_TEST(distance(qi.spline(line)(points), points.array() - a) < rounding);
  }
}

BOOST_AUTO_TEST_CASE(the_highest_derivative_is_taken_from_the_right) {
  const Qi qi = uniform(10, 1, 0.1, 0.8);
  const VectorXd x = qi.sites();
  const VectorXd y = x.array().square();
  VectorXd slopes(11);
  slopes << x.head(10) + x.tail(10), x[9] + x[10];
  BOOST_TEST(distance(qi.differentiation(1) * y, slopes) < 1e-14);
  BOOST_TEST(distance(qi.differentiation(1, x) * y, slopes) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_spline_agrees_with_the_operators) {
  on_every_simd_target([] {
    Random random(3);
    for (const Qi& qi : {uniform(50, 3), uniform(60, 8), periodic(30, 2), graded(30, 4),
                         Qi::from_sites(VectorXd::LinSpaced(31, 0, 1), 4)}) {
      const VectorXd y = random.matrix(qi.size());
      const VectorXd points = (random.matrix(203).array() + 1) / 2;
      const Spline<double> spline = qi.spline(y);
      BOOST_TEST(distance(spline(points), qi.resampling(points) * y) < 1e-13);
      BOOST_TEST(distance(spline.derivative(2)(points), qi.differentiation(2, points) * y) < 1e-9);
      BOOST_TEST(distance(qi.differentiate(y, 2), qi.differentiation(2) * y) < 1e-10);
      BOOST_TEST(distance(qi.accumulate(y), qi.cumulative() * y) < 1e-15);
      BOOST_TEST(std::abs(spline(0.3) - (qi.at(0.3) * y)[0]) < 1e-14);
      BOOST_TEST(std::abs(spline.integral() - qi.weights().dot(y)) < 1e-15);
      BOOST_TEST(std::abs(spline.integral(0.9, 0.2) + (qi.quadrature(0.2, 0.9) * y)[0]) < 1e-15);
    }
  });
}

BOOST_AUTO_TEST_CASE(spline_facts_hold) {
  for (const Qi& qi : {uniform(9, 3), graded(9, 4)}) {
    const SplineSpace<double> splines = qi.splines();
    const VectorXd greville = splines.greville_points();
    const VectorXd points = VectorXd::LinSpaced(17, 0, 1);
    BOOST_TEST(distance(splines.evaluation(points) * splines.schoenberg_marsden() * greville,
                        points) < 1e-15);
    const MatrixXd polygon = qi.spline(2 * qi.sites()).control_polygon();
    BOOST_TEST(distance(polygon.col(1), 2 * polygon.col(0)) < 1e-14);
  }
  VectorXd middle = VectorXd::Zero(15);
  middle.segment(6, 3) << -1.0 / 6, 8.0 / 6, -1.0 / 6;
  BOOST_TEST(distance(uniform(12, 3).fundamental_function(6).coefficients(), middle) == 0);
}

BOOST_AUTO_TEST_CASE(bad_input_is_refused) {
  const double huge = std::numeric_limits<double>::max();
  CHECK_REFUSED(uniform(2, 3), "degree 3 needs at least 3 cells, not 2");
  CHECK_REFUSED(uniform(2, 4), "degree 4 needs at least 3 cells");
  CHECK_REFUSED(uniform(0, 1), "cells");
  CHECK_REFUSED(uniform(Index{1} << 60U, 3), "cells");
  CHECK_REFUSED(uniform(20, 0), "degree from 1 to 12");
  CHECK_REFUSED(uniform(20, 13), "degree from 1 to 12");
  CHECK_REFUSED(uniform(8, 3, 1, 1), "a < b");
  CHECK_REFUSED(uniform(8, 3, NAN, 1), "finite");
  CHECK_REFUSED(uniform(8, 3, 0, INFINITY), "finite");
  CHECK_REFUSED(uniform(8, 3, -huge, huge), "overflows");
  CHECK_REFUSED(uniform(1000, 3, 1e15, 1e15 + 1), "too narrow");
  CHECK_REFUSED(Grid<float>::uniform(0, 1, 100'000'000), "too narrow");
  CHECK_REFUSED(uniform(8, 3, 0, 1e-200).differentiation(2), "overflow");
  CHECK_REFUSED(uniform(8, 3, 0, 1e-200).at(0, 2), "overflow");
  CHECK_REFUSED(uniform(8, 3, 0, 1e200).differentiation(2), "underflow");
  const Qi qi = uniform(40, 3);
  CHECK_REFUSED(qi.at(1.000001), "outside the interval [0, 1]");
  CHECK_REFUSED(qi.at(NAN), "outside");
  CHECK_REFUSED(qi.spline(qi.sites())(VectorXd::LinSpaced(100, 0, 1.1)), "outside");
  CHECK_REFUSED(qi.differentiation(4), "order 0 to 3");
  CHECK_REFUSED(qi.differentiation(-1), "order 0 to 3");
  CHECK_REFUSED(qi.spline(VectorXd::Ones(5)), "expected 41 samples");
  CHECK_REFUSED(qi.fundamental_function(41), "no site 41");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
