#include "support.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(spline_zeros)

template <class F>
void check_zeros(const Qi& qi, const F& f, const std::vector<double>& expected, double tolerance,
                 double level = 0) {
  for (const double scale : {1.0, 1e-200, -1e200}) {
    BOOST_TEST_INFO_SCOPE("degree " << qi.degree() << ", " << qi.grid() << ", scale " << scale);
    const auto found = zeros(qi.spline(scale * qi.sample(f)), scale * level);
    BOOST_TEST_REQUIRE(found.size() == expected.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
      BOOST_TEST(std::abs(found[k].x - expected[k]) <= tolerance);
      BOOST_TEST(!found[k].is_stretch());
    }
  }
}

BOOST_AUTO_TEST_CASE(zeros_on_and_beside_knots_and_ends_are_found_once) {
  for (int d = 1; d <= 7; ++d) {
    for (const Qi& qi : {uniform(10, d), uniform(1000, d), graded(10, d)}) {
      // For d > 1 every piece of these lines has a vanishing leading coefficient.
      for (const double z : {0.0, 1.0, 0.3, 0.375, 0.3 + 1e-16, 0.3 - 1e-16, 0.3 + 1e-12, 0.4321}) {
        check_zeros(
            qi, [z](double x) { return x - z; }, {z}, 1e-15);
      }
      if (d > 1)
        check_zeros(
            qi, [](double x) { return x * (1 - x); }, {0, 1}, 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_double_zero_is_one_zero_and_a_near_miss_is_none) {
  for (int d = 2; d <= 7; ++d) {
    for (const Qi& qi : {uniform(10, d), uniform(1000, d), graded(20, d)}) {
      for (const double z : {0.0, 0.3, 0.35, 0.4321, 1.0}) {
        const auto square = [z](double x) { return (x - z) * (x - z); };
        check_zeros(qi, square, {z}, 1e-13);
        check_zeros(
            qi, [&](double x) { return square(x) + 5; }, {z}, 1e-10, 5);
        check_zeros(qi, square, {}, 0, -1e-12);
      }
      check_zeros(
          qi, [](double x) { return (x - 0.42) * (x - 0.42); }, {0.42 - 1e-6, 0.42 + 1e-6}, 1e-10,
          1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(any_number_of_zeros_comes_in_order) {
  std::vector<double> expected;
  for (int k = 0; k <= 2000; ++k) expected.push_back(k / 2000.0);
  for (const int d : {2, 3}) {
    check_zeros(
        uniform(30'011, d), [](double x) { return std::exp(-100 * x) * std::sin(2000 * pi * x); },
        expected, 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(random_splines_have_the_zeros_that_fine_sampling_shows) {
  Random random(1);
  for (int d = 1; d <= 12; ++d) {
    const SplineSpace<double> space(Grid<double>::from_knots(graded_knots(20)), d);
    const Spline<double> spline(space, random.matrix(space.size()));
    const Eigen::ArrayXd y = spline(VectorXd::LinSpaced(20'001, 0, 1));
    const auto found = zeros(spline);
    BOOST_TEST(detail::length(found) == (y.head(20'000) * y.tail(20'000) < 0).count());
    for (const Zero<double>& zero : found) BOOST_TEST(std::abs(spline(zero.x)) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(a_stretch_is_reported_as_an_interval) {
  for (int d = 1; d <= 5; ++d) {
    const SplineSpace<double> space(Grid<double>::uniform(0, 20, 20), d);
    VectorXd c = VectorXd::Ones(space.size());
    c.segment(5, 4 + d).setZero();
    const auto found = zeros(Spline<double>(space, c));
    BOOST_TEST_REQUIRE(found.size() == 1U);
    BOOST_TEST((found[0].x == 5 && found[0].x_end == 9));
  }
  for (int d = 1; d <= 12; ++d) {
    const Qi qi = uniform(30, d);
    const Spline<double> level = qi.spline(VectorXd::Constant(qi.size(), 0.1));
    const auto found = zeros(level, 0.1);
    BOOST_TEST((found.size() == 1 && found[0].x == 0 && found[0].x_end == 1));
    BOOST_TEST(extrema(level).empty());
  }
}

BOOST_AUTO_TEST_CASE(periodic_zeros_and_extrema_are_not_doubled) {
  for (int d = 1; d <= 5; ++d) {
    const Qi qi = periodic(64, d);
    check_zeros(
        qi, [](double x) { return std::sin(2 * pi * x); }, {0, 0.5}, 1e-14);
    const auto turns = extrema(qi.spline(qi.sample([](double x) { return std::cos(2 * pi * x); })));
    BOOST_TEST_REQUIRE(turns.size() == 2U);
    BOOST_TEST((turns[0].x == 0 && turns[0].is_maximum && !turns[1].is_maximum));
    BOOST_TEST(std::abs(turns[1].x - 0.5) < 1e-12);
    BOOST_TEST(std::abs(turns[1].value + 1) < 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(an_inflection_is_no_extremum) {
  const Qi qi = uniform(17, 3, -1, 1);
  BOOST_TEST(extrema(qi.spline(qi.sample([](double x) { return x * x * x; }))).empty());
  const auto turns = extrema(qi.spline(qi.sample([](double x) { return x * x * x - 0.75 * x; })));
  BOOST_TEST_REQUIRE(turns.size() == 2U);
  BOOST_TEST(std::abs(turns[0].x + 0.5) + std::abs(turns[0].value - 0.25) < 1e-14);
  CHECK_REFUSED(zeros(qi.spline(VectorXd::Constant(18, NAN))), "finite");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
