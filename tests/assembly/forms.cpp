#include "support.hpp"

#include <Eigen/Cholesky>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(forms)

BOOST_AUTO_TEST_CASE(every_degree_sums_by_parts_and_has_a_definite_mass) {
  Random random(11);
  for (int degree = 1; degree <= 12; ++degree) {
    for (const Qi& qi : {uniform(40, degree), rough(random, 30, degree)}) {
      BOOST_TEST_INFO_SCOPE(qi.grid() << ", degree " << degree);
      const MatrixXd mass = dense(qi.mass());
      const MatrixXd stiffness = dense(qi.stiffness([](double x) { return 2 + std::sin(x); }));
      const MatrixXd advection = dense(qi.advection());
      MatrixXd boundary = MatrixXd::Zero(qi.size(), qi.size());
      boundary(0, 0) = -1;
      boundary(qi.size() - 1, qi.size() - 1) = 1;
      BOOST_TEST(distance(advection + advection.transpose(), boundary) <
                 1e-12 * largest(advection));
      BOOST_TEST(distance(mass, mass.transpose()) == 0);
      BOOST_TEST(distance(stiffness, stiffness.transpose()) == 0);
      BOOST_TEST(mass.llt().info() == Eigen::Success);
    }
    const MatrixXd skew = dense(periodic(30, degree).advection());
    BOOST_TEST(largest(skew + skew.transpose()) < 1e-12 * largest(skew));
  }
}

BOOST_AUTO_TEST_CASE(forms_integrate_polynomials) {
  for (const Qi& qi : {uniform(40, 4), graded(9, 5)}) {
    const VectorXd x = qi.sites();
    const VectorXd u = x.array().pow(4);
    const VectorXd v = x.array().cube();
    BOOST_TEST(std::abs(v.dot(qi.mass() * u) - 1.0 / 8) < 1e-14);
    BOOST_TEST(std::abs(v.dot(qi.advection(x) * u) - 4.0 / 8) < 1e-13);
    BOOST_TEST(std::abs(v.dot(qi.form(1, 3, [](double t) { return t * t; }) * u) - 12) < 1e-8);
    BOOST_TEST(std::abs(v.dot(qi.load(u)) - 1.0 / 8) < 1e-14);
    const VectorXd points = qi.gauss_points();
    const Op product = qi.differentiation(1, points).transpose() * diagonal(qi.gauss_weights()) *
                       qi.differentiation(2, points);
    BOOST_TEST(distance(dense(qi.form(1, 2)), dense(product)) < 1e-12 * largest(dense(product)));
  }
}

BOOST_AUTO_TEST_CASE(a_box_takes_any_coefficient) {
  const TensorGrid box(uniform(7, 3), graded(5, 2));
  const VectorXd u = box.sample([](double x, double y) { return x * x * y; });
  const VectorXd v = box.sample([](double x, double y) { return x * y * y; });
  const auto tangled = [](double x, double y) { return 1 + x * y + x * x; };
  // grad v . grad u is 2 x y^3 + 2 x^3 y.
  const double integral = 0.5 + 4.0 / 15 + (2.0 / 16 + 2.0 / 12);
  for (const Op& stiffness : {box.stiffness(tangled), box.stiffness(box.sample(tangled))}) {
    const MatrixXd entries = dense(stiffness);
    BOOST_TEST(std::abs(v.dot(stiffness * u) - integral) < 1e-13);
    BOOST_TEST(distance(entries * u, stiffness * u) < 1e-13);
    BOOST_TEST(distance(entries, entries.transpose()) == 0);
  }
  BOOST_TEST(std::abs(v.dot(box.advection(1) * u) - 1.0 / 12) < 1e-14);
  BOOST_TEST(std::abs(u.dot(box.advection(1).transpose() * v) - 1.0 / 12) < 1e-14);
  BOOST_TEST(std::abs(v.dot(box.load(u)) - 1.0 / 16) < 1e-14);
  BOOST_TEST(std::abs(v.dot(face_mass(box, {0, Side::high}) * u) - 1.0 / 4) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_constant_form_costs_the_same_at_any_size) {
  BOOST_TEST(std::abs(uniform(1'000'000'000, 1).stiffness()(5000, 5000) - 2e9) < 1e-5);
}

BOOST_AUTO_TEST_CASE(loads_are_a_space_of_their_own) {
  const Qi qi = uniform(10, 3);
  CHECK_REFUSED(qi.stiffness() + qi.differentiation(2), "loads");
  CHECK_REFUSED(qi.form(4, 0), "order");
  CHECK_REFUSED(qi.mass(VectorXd::Ones(3)), "11");
  CHECK_REFUSED(qi.mass([](double) { return std::nan(""); }), "finite");
}

BOOST_AUTO_TEST_CASE(the_compact_derivative_needs_few_points_a_wavelength) {
  for (const auto& [degree, points] : {std::pair(3, 8.2), {5, 4.6}, {7, 3.6}}) {
    const Qi qi = periodic(64, degree, 0, 64);
    const auto phase_error = [&](double per_wavelength) {
      const double k = 2 * pi / per_wavelength;
      return std::abs((symbol(qi.advection(), k) / symbol(qi.mass(), k)).imag() / k - 1);
    };
    BOOST_TEST(phase_error(points + 0.1) < 1e-6);
    BOOST_TEST(phase_error(points - 0.1) > 1e-6);
  }
  const Qi ring = periodic(16, 5);
  const TensorGrid box(graded(6, 3), ring);
  const Op compact = box.along(1, inverse(ring.mass()) * ring.advection());
  const VectorXd u = box.sample([](double x, double y) { return x * std::sin(2 * pi * y); });
  const VectorXd slope =
      box.sample([](double x, double y) { return 2 * pi * x * std::cos(2 * pi * y); });
  BOOST_TEST(distance(compact * u, slope) < 1e-10);
}

BOOST_AUTO_TEST_CASE(centred_differences_take_any_order) {
  const Qi qi = uniform(20, 3);
  const VectorXd x = qi.sites();
  BOOST_TEST(distance(centred_differences(qi, 7, 3) * x.array().pow(6).matrix(),
                      120 * x.array().cube()) < 1e-8);
  BOOST_TEST(std::abs(centred_differences(qi, 3, 2)(9, 9) + 800) < 1e-10);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
