#include "problems.hpp"

#include <Eigen/Eigenvalues>
#include <unsupported/Eigen/MatrixFunctions>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(far_from_normal)

/// inverse(M) L in an orthonormal basis of the functions that meet the conditions. Under
/// collocation these replace the first and the last equation.
MatrixXd orthonormal_form(const Op& op, const Conditions& conditions,
                          const std::optional<Op>& mass) {
  const Index n = op.rows();
  const MatrixXd rows =
      dense(mass ? conditions[0].rows() : vstack({conditions[0].rows(), conditions[1].rows()}));
  const MatrixXd norm = mass ? dense(*mass) : MatrixXd::Identity(n, n);
  MatrixXd basis = rows.fullPivLu().kernel();
  basis *= MatrixXd(MatrixXd(basis.transpose() * norm * basis).llt().matrixU()).inverse();
  const MatrixXd test =
      mass ? MatrixXd(basis.transpose()) : MatrixXd(MatrixXd::Identity(n, n).middleRows(1, n - 2));
  return (test * norm * basis).partialPivLu().solve(test * (op.matrix() * basis));
}

double two_norm(const MatrixXd& a) {
  return std::sqrt(
      MatrixXd(a.transpose() * a).selfadjointView<Eigen::Lower>().eigenvalues().maxCoeff());
}

double top_of_symmetric_part(const MatrixXd& a) {
  return MatrixXd((a + a.transpose()) / 2).selfadjointView<Eigen::Lower>().eigenvalues().maxCoeff();
}

struct Drift {
  Op op;
  Conditions conditions;
  std::optional<Op> mass;
};

Drift random_drift(Random& random, Index cells, bool is_weak, double robin = 3) {
  const Qi qi = uniform(cells, 3);
  const auto wavy = [&](double mean, double swing) -> VectorXd {
    return mean + swing * (random.real(1, 9) * qi.sites().array() + random.real(0, 6)).sin();
  };
  const VectorXd a = wavy(0.05, 0.03);
  const VectorXd b = wavy(random.real(), 0.5);
  const VectorXd c = wavy(random.real(-3, 1), random.real(0, 8));
  const double leak = random.real(-robin, robin);
  const Conditions ends{{qi.at(1), 0.0}, {qi.at(0, 1) + leak * qi.at(0), 0.0}};
  if (is_weak) {
    return {qi.advection(b) + qi.mass(c) - qi.stiffness(a) + face_mass(qi, Side::low, a[0] * leak),
            {ends[0]},
            qi.mass()};
  }
  return {diagonal(a) * qi.differentiation(2) + diagonal(b) * qi.differentiation() + diagonal(c),
          ends,
          {}};
}

BOOST_AUTO_TEST_CASE(pseudospectra_agree_with_dense_norms) {
  Random random(25);
  for (const Index cells : {30, 170}) {
    for (const bool is_weak : {false, true}) {
      const auto [op, conditions, mass] = random_drift(random, cells, is_weak);
      const MatrixXd a = orthonormal_form(op, conditions, mass);
      const MatrixXd one = MatrixXd::Identity(a.rows(), a.rows());
      const Eigen::VectorXcd points =
          20 * random.matrix(3) + std::complex(0.0, 9.0) * random.matrix(3);
      const VectorXd found = pseudospectrum(op, conditions, points, mass);
      // A complex multiple of the operator has the same pseudospectra, turned and scaled.
      const std::complex<double> turn(3e-9, 4e-9);
      BOOST_TEST(largest((pseudospectrum(turn * op, conditions, turn * points, mass).array() /
                              found.array() / 5e-9 -
                          1)
                             .matrix()) < 1e-3);
      for (Index k = 0; k < points.size(); ++k) {
        MatrixXd real_form(2 * a.rows(), 2 * a.rows());
        real_form << points[k].real() * one - a, -points[k].imag() * one, points[k].imag() * one,
            points[k].real() * one - a;
        BOOST_TEST(std::abs(found[k] * two_norm(real_form.inverse()) - 1) < 1e-3);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(growth_agrees_with_the_matrix_exponential) {
  Random random(26);
  for (const bool is_weak : {false, true}) {
    const auto [op, conditions, mass] = random_drift(random, 40, is_weak);
    const MatrixXd a = orthonormal_form(op, conditions, mass);
    const VectorXd times = Eigen::Vector3d(0, 0.1, 2);
    Eigen::MatrixXcd states;
    const VectorXd gains = growth(op, conditions, times, mass, &states);
    for (Index k = 0; k < times.size(); ++k)
      BOOST_TEST(std::abs(gains[k] / two_norm(MatrixXd(times[k] * a).exp()) - 1) < 1e-3);
    const VectorXd later =
        simulate({op, conditions, {}, mass}, states.col(2).real(), {0, 2}).states.back();
    BOOST_TEST(std::abs(std::sqrt(later.dot(mass ? *mass * later : later)) / gains[2] - 1) < 1e-3);
    const double top = top_of_symmetric_part(a);
    BOOST_TEST(std::abs(stability(op, conditions, mass).numerical_abscissa / top - 1) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(large_operators_agree_with_closed_forms) {
  // Each sine of this system is a Jordan block, whose exponential is known.
  const Qi qi = uniform(320, 3);
  const Index n = qi.size();
  const Op op = block({{-qi.stiffness(), 100 * qi.mass()}, {zero(n, n), -qi.stiffness()}});
  const Op mass = block({{qi.mass(), zero(n, n)}, {zero(n, n), qi.mass()}});
  const Conditions held = joined({on_component(0, 2, ends(qi)), on_component(1, 2, ends(qi))});
  BOOST_TEST(
      std::abs(growth(op, held, {0.1}, mass)[0] / (std::exp(-0.1 * pi * pi) * (5 + std::sqrt(26))) -
               1) < 1e-3);
  const TensorGrid box(uniform(30, 3), uniform(30, 3));
  const std::complex<double> z(-20, 3);
  BOOST_TEST(std::abs(pseudospectrum(-box.stiffness(), dirichlet(box, 0.0), {z}, box.mass())[0] /
                          std::abs(z + 2 * pi * pi) -
                      1) < 1e-3);
}

BOOST_AUTO_TEST_CASE(condition_numbers_are_those_of_the_modes) {
  // The lowest mode of u'' - 2 b u' is exp(b x) sin(pi x), and that of its adjoint has -b.
  const Qi qi = uniform(200, 5);
  for (const double b : {0.0, 4.0}) {
    const Op op = qi.stiffness() + qi.advection(2 * b);
    const double exact = b == 0 ? 1 : pi * pi * std::sinh(b) / b / (b * b + pi * pi);
    BOOST_TEST(std::abs(condition_numbers(op, ends(qi), eigenpairs(op, qi.mass(), ends(qi)),
                                          qi.mass())[0] /
                            exact -
                        1) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(the_verdict_agrees_with_the_whole_spectrum, *slow()) {
  Random random(27);
  int unstable = 0;
  int stable = 0;
  for (int trial = 0; trial < 10; ++trial) {
    const auto [op, conditions, mass] =
        random_drift(random, 402, trial % 2 == 0, trial < 6 ? 3 : 60);
    const Stability report = stability(op, conditions, mass);
    const double abscissa =
        eigenpairs(op, conditions, {std::nullopt, 0, mass}).values.real().maxCoeff();
    BOOST_TEST((report.is_estimate && report.numerical_abscissa >= abscissa));
    BOOST_TEST(std::abs(report.spectral_abscissa / abscissa - 1) < 1e-5, trial);
    BOOST_TEST((report.verdict == Verdict::unstable) == (abscissa > 0));
    // Where no state grows at any time, the verdict must say so.
    if (top_of_symmetric_part(orthonormal_form(op, conditions, mass)) < 0)
      BOOST_TEST((report.verdict == Verdict::stable), trial);
    unstable += abscissa > 0 ? 1 : 0;
    stable += report.verdict == Verdict::stable ? 1 : 0;
  }
  BOOST_TEST((unstable > 1 && unstable < 9), unstable);
  // The four others decay only after a transient, which a search cannot prove.
  BOOST_TEST((stable >= 1 && stable + unstable >= 6),
             stable << " stable, " << unstable << " unstable");
}

BOOST_AUTO_TEST_CASE(the_whole_spectrum_always_decides) {
  Random random(28);
  int stable = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const auto [op, conditions, mass] = random_drift(random, 40, trial % 2 == 0);
    const bool decays =
        eigenpairs(op, conditions, {std::nullopt, 0, mass}).values.real().maxCoeff() < 0;
    BOOST_TEST(
        (stability(op, conditions, mass).verdict == (decays ? Verdict::stable : Verdict::unstable)),
        trial);
    stable += decays ? 1 : 0;
  }
  BOOST_TEST((stable > 4 && stable < 16), stable);
}

BOOST_AUTO_TEST_CASE(growth_keeps_its_digits_when_stiff_or_decayed) {
  // The operator is symmetric, so its growth is that of its lowest mode.
  const Qi qi = uniform(60, 5);
  const VectorXd gains = growth(-qi.stiffness(), ends(qi), {1e-9, 0.1, 10}, qi.mass());
  BOOST_TEST(largest((gains.array().log() + pi * pi * Eigen::Array3d(1e-9, 0.1, 10)).matrix()) <
             1e-3);
}

BOOST_AUTO_TEST_CASE(growth_that_the_outline_misses_or_blurs_is_found) {
  // A well of three sites lies between the outline's samples.
  const Qi qi = uniform(900, 3);
  for (const double depth : {2e4, 2e5}) {
    const VectorXd well =
        qi.sample([=](double x) { return std::abs(x - 0.3037) < 0.0015 ? depth : 0; });
    BOOST_TEST(
        (stability(qi.differentiation(2) + diagonal(well), ends(qi)).verdict == Verdict::unstable),
        depth);
  }
  // Here the symbols grow by less than they change from row to row.
  VectorXd x = VectorXd::Zero(650);
  for (Index i = 1; i < x.size(); ++i)
    x[i] = x[i - 1] + 1 + 0.8 * std::sin(0.051 * static_cast<double>(i));
  const Qi wavy = Qi::from_sites(x, 5);
  const VectorXd speed = 1 + 0.6 * (17 * x.array() / x[649]).sin();
  BOOST_TEST((stability(-diagonal(speed) * wavy.differentiation(), {{wavy.at(0), 0.0}}).verdict ==
              Verdict::unstable));
}

BOOST_AUTO_TEST_CASE(rounding_is_no_sign_of_growth) {
  // Rough sites trap waves that neither grow nor decay.
  Random random(29);
  for (int trial = 0; trial < 3; ++trial) {
    const Qi qi = Qi::from_sites(random.sites(430, 0.3, 1.3), 2);
    const Stability report = stability(-qi.differentiation(), {{qi.at(0), 0.0}});
    BOOST_TEST((report.verdict != Verdict::unstable || report.spectral_abscissa > 1e-10), trial);
  }
}

BOOST_AUTO_TEST_CASE(the_numerical_abscissa_proves_what_rounding_hides) {
  const Qi qi = uniform(1000, 3);
  const Stability report = stability(-qi.stiffness(0.005) - qi.advection(), ends(qi), qi.mass());
  BOOST_TEST((report.verdict == Verdict::stable && report.abscissa_error > 0.1));
  BOOST_TEST(std::abs(report.numerical_abscissa / (0.005 * pi * pi) + 1) < 1e-6);
  const auto [radius, abscissa, euler, rk4, is_estimate, condition, points] = report;
  BOOST_TEST((abscissa < 0 && is_estimate));
}

BOOST_AUTO_TEST_CASE(bloch_waves_have_their_wavenumber) {
  const Qi ring = periodic(40, 5, 0, 2);
  // The drift tells k from -k.
  const auto L = bloch(ring, ring.stiffness() + ring.advection(3), 0.7);
  const std::complex<double> exact(0.49, 2.1);
  BOOST_TEST(std::abs(eigenpairs(L, bloch(ring, ring.mass(), 0.7), {}, {1}).values[0] - exact) <
             1e-9);
  const EigenProblem problem{
      0, 2, {[](double, const Jet& u) { return 3 * u(1) - u(2); }}, {}, {}, {}, true};
  BOOST_TEST(std::abs(eigenpairs(bloch(problem, 0.7), 1).modes[0].value - exact) < 1e-8);
  const TensorGrid strip(uniform(12, 4), periodic(24, 4));
  const auto on_strip = [&](const Op& op) { return bloch(strip, op, {0, 1}); };
  BOOST_TEST(std::abs(eigenpairs(on_strip(strip.stiffness()), on_strip(strip.mass()),
                                 dirichlet(strip, 0.0), {1})
                          .values[0] -
                      (pi * pi + 1)) < 1e-5);
  CHECK_REFUSED(bloch(strip, strip.mass(), {1, 0}), "axis 0 is not");
  CHECK_REFUSED(bloch(periodic(10, 5), periodic(10, 5).mass(), 1), "more cells");
}

BOOST_AUTO_TEST_CASE(bad_input_is_refused) {
  for (const Index cells : {20, 1000}) {
    const Qi qi = uniform(cells, 3);
    const Op op = -qi.stiffness();
    CHECK_REFUSED(pseudospectrum(op, ends(qi), VectorXd(), qi.mass()), "at least one point");
    CHECK_REFUSED(pseudospectrum(op, ends(qi), {NAN}, qi.mass()), "finite");
    CHECK_REFUSED(growth(op, ends(qi), {-1}, qi.mass()), "at least 0");
    CHECK_REFUSED(growth(op, ends(qi), {1}, qi.mass([](double x) { return x - 0.3; })), "definite");
  }
  BOOST_TEST(distance(pseudospectrum(zero(3, 3), {}, {0, 2}), Eigen::Vector2d(0, 2)) < 1e-12);
  BOOST_TEST(std::abs(growth(identity(1), {}, {1})[0] - std::exp(1)) < 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
