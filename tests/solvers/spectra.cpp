#include "solvers/problems.hpp"

#include <array>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(spectra)

void check_values(const Eigenpairs& pairs, double unit, const std::vector<double>& expected,
                  double tolerance) {
  const Eigen::Map<const VectorXd> wanted(expected.data(), detail::length(expected));
  BOOST_TEST(distance(pairs.values.real() / unit, wanted) < tolerance,
             pairs.values.transpose() / unit);
  BOOST_TEST(largest(pairs.values.imag() / unit) < tolerance);
  BOOST_TEST(pairs.residuals.maxCoeff() < 1e-10);
}

BOOST_AUTO_TEST_CASE(conditions_add_no_false_eigenvalues) {
  for (const Qi& qi : {uniform(100, 5), uniform(2000, 4), graded(1000, 5)}) {
    BOOST_TEST_INFO_SCOPE(qi.grid());
    const Op D2 = qi.differentiation(2);
    const Eigenpairs pairs = eigenpairs(D2, ends(qi));
    check_values(pairs, -pi * pi, {1, 4, 9, 16, 25, 36}, 1e-3);
    BOOST_TEST(distance(pairs.vectors.col(0).real(), sine(qi) / sine(qi).maxCoeff()) < 1e-7);
    check_values(eigenpairs(D2, ends(qi, 1), {4}), -pi * pi, {0, 1, 4, 9}, 1e-4);
    check_values(eigenpairs(D2, ends(qi), {3, pairs.values[2]}), -pi * pi, {9, 4, 16}, 1e-4);
    check_values(eigenpairs(1e-20 * D2, ends(qi), {2}), -1e-20 * pi * pi, {1, 4}, 1e-4);
  }
  const Qi qi = uniform(128, 3);
  const Eigenpairs all = eigenpairs(qi.differentiation(2), ends(qi), {std::nullopt});
  BOOST_TEST(all.values.size() == 127);
  BOOST_TEST(distance(all.values.head(4).real() / (-pi * pi),
                      Eigen::Vector4d(1, 4.001, 9.004, 16.01)) < 5e-3);
  check_values(eigenpairs(power(qi.differentiation(), 2), ends(qi), {5}), -pi * pi,
               {1, 2.83, 4, 9, 11.3}, 0.05);
}

BOOST_AUTO_TEST_CASE(both_copies_of_periodic_eigenvalues_appear) {
  for (const Index n : {100, 149, 256, 1001, 10'000}) {
    BOOST_TEST_INFO_SCOPE(n << " cells");
    const Op D2 = periodic(n, 5).differentiation(2);
    const Eigenpairs pairs = eigenpairs(D2, {}, {7});
    check_values(pairs, -4 * pi * pi, {0, 1, 1, 4, 4, 9, 9}, 1e-4);
    const VectorXd first = pairs.vectors.col(1).real().normalized();
    BOOST_TEST(std::abs(first.dot(pairs.vectors.col(2).real().normalized())) < 1e-6);
    check_values(eigenpairs(D2, {}, {4, -100}), -4 * pi * pi, {4, 4, 1, 1}, 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(rounding_does_not_make_a_double_eigenvalue_complex) {
  for (const Index n : {20, 31, 64, 100, 149, 400})
    BOOST_TEST(largest(eigenpairs(periodic(n, 5).differentiation(2), {}, {9}).values.imag()) == 0,
               n);
}

BOOST_AUTO_TEST_CASE(a_mass_that_is_singular_to_rounding_is_refused) {
  const Qi qi = uniform(30, 3);
  const Op mass = qi.differentiation() * diagonal(qi.sites()) * qi.differentiation();
  CHECK_REFUSED(stability(identity(31), {}, mass), "mass matrix is singular");
}

BOOST_AUTO_TEST_CASE(a_complex_point_finds_its_own_side) {
  for (const Index n : {65, 401}) {
    const Qi qi = periodic(n, 3);
    const Op L = qi.differentiation() + 0.01 * qi.differentiation(2);
    const auto wave = [&](double k) { return symbol(L, 2 * pi * k / static_cast<double>(n)); };
    for (const std::complex<double> near : {wave(3) + std::complex<double>(0.3, 1), wave(3)}) {
      const Eigenpairs pairs = eigenpairs(L, {}, {3, near});
      BOOST_TEST(std::abs(pairs.values[0] - wave(3)) < 1e-9);
      BOOST_TEST(std::abs(pairs.values[1] + pairs.values[2] - wave(2) - wave(4)) < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(generalised_problems_use_the_mass_matrix) {
  for (const Index n : {40, 400}) {
    const SplineSpace<double> s = graded(n, 4).splines();
    check_values(eigenpairs(s.stiffness(), {{s.at(0), 0.0}}, {3, 0, s.mass()}), pi * pi / 4,
                 {1, 9, 25}, 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(failure_is_an_error_and_never_a_short_list) {
  const Qi qi = uniform(3000, 3);
  const Op D2 = qi.differentiation(2);
  BOOST_CHECK_THROW(eigenpairs(D2, ends(qi), {6, 1e9, {}, 2}), ConvergenceError);
  CHECK_REFUSED(eigenpairs(D2, ends(qi), {std::nullopt}), "up to 2000 unknowns");
  CHECK_REFUSED(eigenpairs(D2, ends(qi), {0}), "1 to 500");
  CHECK_REFUSED(eigenpairs(D2, {{qi.at(0), 1.0}, {qi.at(1), 0.0}}), "values are 0");
  CHECK_REFUSED(eigenpairs(uniform(8, 2).coefficients()), "B-spline coefficients");
}

BOOST_AUTO_TEST_CASE(the_spectral_radius_matches_the_reference_at_any_size, *slow()) {
  const std::array radii{6.141, 6.666, 6.494, 3.823};
  for (int d = 2; d <= 5; ++d) {
    for (const Index n : {Index{128}, Index{d == 3 ? 100'000 : 3000}}) {
      BOOST_TEST_INFO_SCOPE("degree " << d << ", " << n << " cells");
      const Qi qi = uniform(n, d);
      const Stability report = stability(qi.differentiation(2), ends(qi));
      BOOST_TEST(report.is_estimate == (n > 400));
      BOOST_TEST(std::abs(report.spectral_radius / std::pow(n, 2) - radii[d - 2]) < 2e-3);
      BOOST_TEST(std::abs(report.spectral_abscissa + pi * pi) < 1e-3);
      BOOST_TEST(std::abs(report.max_step_euler * report.spectral_radius - 2) < 1e-9);
      BOOST_TEST(std::abs(report.max_step_rk4 * report.spectral_radius - 2.785293563) < 1e-8);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_unstable_inflow_problem_shows_and_galerkin_cures_it, *slow()) {
  for (int d = 2; d <= 7; ++d) {
    for (const Index n : {100, 2000}) {
      BOOST_TEST_INFO_SCOPE("degree " << d << ", " << n << " cells");
      const Qi qi = uniform(n, d);
      const Stability report = stability(-qi.differentiation(), {{qi.at(0), 0.0}});
      BOOST_TEST((report.spectral_abscissa > 0) == (d >= 5));
      BOOST_TEST((report.max_step_rk4 == 0) == (d >= 5));
      BOOST_TEST((report.verdict == Verdict::unstable) == (d >= 5));
      if (d != 5) continue;
      BOOST_TEST(std::abs(report.spectral_abscissa / static_cast<double>(n) - 0.074) < 1e-3);
      const SplineSpace<double> s = qi.splines();
      BOOST_TEST(stability(-s.advection(), {{s.at(0), 0.0}}, s.mass()).max_step_rk4 > 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(estimates_agree_with_the_whole_spectrum, *slow()) {
  const Qi rough = Qi::from_sites(Random(1).sites(410, 0.5, 1), 3);
  const Qi smooth = graded(410, 3);
  const Op varying =
      diagonal(1 + sine(smooth).array()) * smooth.differentiation(2) + 30 * identity(411);
  for (const auto& [op, conditions] :
       {std::pair(rough.differentiation(2), ends(rough)), std::pair(varying, ends(smooth))}) {
    const Stability report = stability(op, conditions);
    const Eigen::VectorXcd all = eigenpairs(op, conditions, {std::nullopt}).values;
    BOOST_TEST(std::abs(report.spectral_radius / all.cwiseAbs().maxCoeff() - 1) < 0.05);
    BOOST_TEST(std::abs(report.spectral_abscissa / all.real().maxCoeff() - 1) < 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_wave_system_neither_grows_nor_decays) {
  for (const Index cells : {50, 5000}) {
    const Qi qi = uniform(cells, 3);
    const Index n = qi.size();
    const Stability report =
        stability(block({{zero(n, n), identity(n)}, {qi.differentiation(2), zero(n, n)}}),
                  {{hstack({qi.at(0), zero(1, n)}), 0.0}, {hstack({qi.at(1), zero(1, n)}), 0.0}});
    BOOST_TEST(report.spectral_abscissa == 0);
    BOOST_TEST(std::abs(report.max_step_rk4 * static_cast<double>(cells) - std::sqrt(8 / 6.666)) <
               2e-3);
  }
}

BOOST_AUTO_TEST_CASE(periodic_advection_is_stable_for_rk4_alone) {
  const Stability report = stability(periodic(5000, 3).differentiation());
  BOOST_TEST(!report.is_estimate);
  BOOST_TEST(std::abs(report.spectral_radius / 5000 - 1.37222) < 1e-5);
  BOOST_TEST((report.spectral_abscissa == 0 && report.max_step_euler == 0));
  BOOST_TEST(std::abs(report.max_step_rk4 * report.spectral_radius - std::sqrt(8.0)) < 1e-12);
  BOOST_TEST(std::isinf(report.condition_estimate));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
