#include "solvers/problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(fitting)

BOOST_AUTO_TEST_CASE(smoothing_damps_a_wave_by_its_transfer_function) {
  for (const int degree : {1, 2, 3, 7}) {
    for (const Index cells : {400, 40'000}) {
      const Qi qi = periodic(cells, degree);
      const double width = 0.03;
      const double factor = 1 / (1 + std::pow(width * 8 * pi, 2 * (degree / 2 + 1)));
      BOOST_TEST(distance(smoothing(qi, width) * sine(qi, 8), factor * sine(qi, 8)) <
                     (degree == 1 ? 1e-2 : 1e-3),
                 "degree " << degree);
    }
  }
  Random random(3);
  const Qi qi = rough(random, 200, 3);
  const TensorGrid box(uniform(5, 2), qi);
  const VectorXd u = box.sample([](double x, double y) { return std::exp(x) * (1 + y); });
  for (const double width : {1e-30, 0.1, 1e30})
    BOOST_TEST(distance(box.along(1, smoothing(qi, width)) * u, u) < 1e-5);
  CHECK_REFUSED(smoothing(qi, 0), "positive");
}

BOOST_AUTO_TEST_CASE(cross_validation_is_nearly_the_best_width) {
  Random random(4);
  for (const Qi& qi : {uniform(2000, 3), rough(random, 2000, 5), periodic(2000, 3)}) {
    const VectorXd y = sine(qi, 4) + 0.1 * random.matrix(qi.size());
    const auto error = [&](double width) {
      return (smoothing(qi, width) * y - sine(qi, 4)).norm();
    };
    const double chosen = error(smoothing_width(qi, y));
    for (int k = 0; k < 8; ++k) BOOST_TEST(chosen < 1.3 * error(std::ldexp(1e-3, k)));
  }
}

BOOST_AUTO_TEST_CASE(interpolation_meets_the_samples_and_keeps_polynomials) {
  Random random(5);
  for (int degree = 1; degree <= 9; ++degree) {
    for (const Qi& qi :
         {uniform(degree, degree), rough(random, 30, degree), periodic(17, degree)}) {
      BOOST_TEST_INFO_SCOPE(qi.grid() << ", degree " << degree);
      const VectorXd y = random.matrix(qi.size());
      BOOST_TEST(distance(qi.splines().evaluation(qi.sites()) * interpolation(qi) * y, y) < 1e-11);
      const VectorXd power = qi.sites().array().pow(degree);
      if (!qi.grid().is_periodic())
        BOOST_TEST(distance(interpolation(qi) * power, qi.coefficients() * power) < 1e-10);
    }
  }
}

BOOST_AUTO_TEST_CASE(operators_in_log_x_answer_in_x) {
  const Qi logs = uniform(200, 7, 0, std::log(1e3));
  const Eigen::ArrayXd x = logs.sites().array().exp();
  const VectorXd y = x.inverse();
  BOOST_TEST(std::abs((log_quadrature(logs) * y)[0] - std::log(1e3)) < 1e-13);
  BOOST_TEST(distance((log_differentiation(logs, 3) * y).array() * x.pow(4),
                      VectorXd::Constant(201, -6)) < 1e-6);
  const Curve curve(Qi::from_sites(x.matrix(), 7), {y.begin(), y.end()},
                    {CurveOptions::Fit::interpolant, {}, true});
  BOOST_TEST(std::abs(curve.derivative(2)[100] * std::pow(x[100], 3) - 2) < 1e-9);
  BOOST_TEST(std::abs(curve.cumulative()[100] - std::log(x[100])) < 1e-12);
  BOOST_TEST(std::abs(curve.zeros(0.25).at(0).x - 4) < 1e-9);
}

BOOST_AUTO_TEST_CASE(one_rough_place_in_a_long_record_is_found) {
  const Qi qi = uniform(200'000, 3);
  const VectorXd y = sine(qi) + (qi.sites().array() > 0.7).cast<double>().matrix();
  const std::optional<Doubt> doubt = Curve(qi, {y.begin(), y.end()}).doubt_in_derivative();
  BOOST_TEST(
      (doubt && std::abs(doubt->x - 0.7) < 1e-4 && doubt->cause == Doubt::Cause::unresolved));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
