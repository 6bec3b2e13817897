#include "problems.hpp"

#include <Eigen/QR>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(stiff_spectra)

Qi on_quartic_knots(Index cells, int degree) {
  return {Grid<double>::from_knots(VectorXd::LinSpaced(cells + 1, 0, 1).array().pow(4).matrix()),
          degree};
}

BOOST_AUTO_TEST_CASE(one_mode_that_is_left_has_its_own_growth_and_distance, *slow()) {
  const VectorXd times{{0.1, 1, 2.8}};
  for (const Qi& qi : {uniform(64, 5), uniform(700, 5), on_quartic_knots(200, 3)}) {
    const VectorXd gains = growth(-qi.stiffness(), ends(qi), times, qi.mass());
    BOOST_TEST(largest(gains.array() * (pi * pi * times.array()).exp() - 1) < 1e-3);
    const double gap = qi.size() < 100 ? 1e-7 : 1e-4;
    BOOST_TEST(std::abs(pseudospectrum(-qi.stiffness(), ends(qi), {std::complex(-pi * pi, gap)},
                                       qi.mass())[0] /
                            gap -
                        1) < 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(normal_operators_have_the_answers_of_their_eigenvalues) {
  Random random(30);
  for (int trial = 0; trial < 12; ++trial) {
    // A few slow modes that are mixed, and fast ones of up to 1e18 beside them.
    const Index slow_count = random.whole(2, 9);
    const Index n = trial % 4 == 3 ? 450 : slow_count + random.whole(1, 40);
    VectorXd rates(n);
    for (Index k = 0; k < n; ++k)
      rates[k] = -std::pow(10, k < slow_count ? random.real(0.3, 2) : random.real(2, 18));
    rates[0] = trial % 2 == 0 ? 1 : -1;
    MatrixXd a = rates.asDiagonal();
    const MatrixXd turn = random.matrix(slow_count, slow_count).householderQr().householderQ();
    a.topLeftCorner(slow_count, slow_count) =
        turn * rates.head(slow_count).asDiagonal() * turn.transpose();
    const Op op(a.sparseView());
    BOOST_TEST_INFO_SCOPE("trial " << trial);
    const Stability report = stability(op);
    BOOST_TEST(std::abs(report.spectral_abscissa - rates[0]) < 1e-6);
    BOOST_TEST((report.verdict == (rates[0] > 0 ? Verdict::unstable : Verdict::stable)));
    const std::complex z(rates[0], std::pow(10, random.real(-8, 0)));
    BOOST_TEST(std::abs(pseudospectrum(op, {}, {z})[0] / z.imag() - 1) < 1e-3);
    if (n < 100)
      BOOST_TEST(std::abs(growth(op, {}, {27.7})[0] / std::exp(27.7 * rates[0]) - 1) < 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(fine_cells_do_not_hide_a_slow_mode) {
  for (const Index cells : {200, 500}) {
    const Qi qi = on_quartic_knots(cells, 3);
    for (const double gain : {1000.0, 5.0}) {
      for (const double drift : {0.0, 2.0}) {
        const Stability report = stability(
            gain * qi.mass() - qi.stiffness() - drift * qi.advection(), ends(qi), qi.mass());
        BOOST_TEST(std::abs(report.spectral_abscissa - (gain - pi * pi - drift * drift / 4)) <
                   1e-6);
        BOOST_TEST((report.verdict == (gain > 10 ? Verdict::unstable : Verdict::stable)));
      }
    }
    const Stability insulated = stability(-qi.stiffness(), {}, qi.mass());
    BOOST_TEST((insulated.verdict == Verdict::stable && insulated.spectral_abscissa == 0));
  }
  const TensorGrid box(on_quartic_knots(100, 3), uniform(8, 3));
  const Stability plate =
      stability(21 * box.mass() - box.stiffness(), dirichlet(box, 0.0), box.mass());
  BOOST_TEST(std::abs(plate.spectral_abscissa - (21 - 2 * pi * pi)) < 1e-3);
}

BOOST_AUTO_TEST_CASE(fine_cells_do_not_hide_a_lack_of_symmetry) {
  const Qi qi = on_quartic_knots(200, 3);
  const std::complex shift(0.0, 1e-3);
  const Eigen::VectorXcd u = solve(qi.stiffness() + shift * qi.mass(),
                                   qi.load([](double x) { return std::sin(pi * x); }), ends(qi));
  BOOST_TEST(std::abs((qi.at(0.5) * u)[0] * (pi * pi + shift) - 1.0) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_thin_ring_has_its_lowest_modes, *slow()) {
  const Domain ring = annulus(1, 1 + 1e-5, 5, 64, 5);
  const Eigenpairs lowest = eigenpairs(ring.stiffness(), ring.mass(), {}, {5});
  BOOST_TEST(distance(lowest.values.real(), VectorXd{{0, 1, 1, 4, 4}}) < 1e-3);
}

BOOST_AUTO_TEST_CASE(bloch_takes_forms_that_wrap_round_a_short_period) {
  for (const auto& [cells, degree] : {std::pair(24, 7), {16, 7}, {26, 12}}) {
    const Qi qi = periodic(cells, degree);
    const auto bands = eigenpairs(bloch(qi, qi.stiffness(), 1), bloch(qi, qi.mass(), 1), {}, {2});
    BOOST_TEST(distance(bands.values.real(), VectorXd{{1, std::pow(2 * pi - 1, 2)}}) < 1e-10);
  }
  const TensorGrid box(periodic(12, 5), periodic(14, 5, 0, 2));
  const auto lowest =
      eigenpairs(bloch(box, box.stiffness(), {1, 0.5}), bloch(box, box.mass(), {1, 0.5}), {}, {1});
  BOOST_TEST(std::abs(lowest.values[0] - 1.25) < 1e-10);
  CHECK_REFUSED(bloch(periodic(12, 7), periodic(12, 7).stiffness(), 1), "more cells");
  CHECK_REFUSED(bloch(periodic(32, 3, 0, 2), periodic(32, 3).mass(), 1), "another grid");
  CHECK_REFUSED(bloch(periodic(16, 3), periodic(32, 3).mass(), 1), "another grid");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
