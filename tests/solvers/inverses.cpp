#include "solvers/problems.hpp"

#include <solvers/src/eigen/ShiftPolicy.hpp>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(inverses)

BOOST_AUTO_TEST_CASE(an_inverse_is_an_operator_like_any_other) {
  for (const Qi& qi : {uniform(20, 5), periodic(17, 4), graded(130, 3)}) {
    const Index n = qi.size();
    const Op A =
        identity(n) - 0.01 * qi.differentiation(2) + qi.differentiation(1) * diagonal(sine(qi)) / 9;
    const Op plain(A.matrix());
    const Op R = inverse(qi.grid().is_periodic() ? A : plain);
    const MatrixXd expected = dense(A).inverse();
    const double bound =
        1e-14 * largest(dense(A)) * std::pow(largest(expected), 2);  // by its condition
    BOOST_TEST((A.has_entries() && !R.has_entries() && !(R + A).has_entries()));
    BOOST_TEST(distance(dense(R), expected) < bound);
    BOOST_TEST(distance(dense(2 * R.transpose() + R * A),
                        2 * expected.transpose() + MatrixXd::Identity(n, n)) < 10 * bound);
    BOOST_TEST(std::abs(R(3, 4) - expected(3, 4)) < bound);
    const Eigen::Matrix<double, -1, -1, Eigen::RowMajor> many = Random(1).matrix(n, 300);
    Eigen::Matrix<double, -1, -1, Eigen::RowMajor> images(n, 300);
    R.apply(many, images);
    BOOST_TEST(distance(images, expected * MatrixXd(many)) < 10 * bound);
    const TensorGrid box(qi, qi);
    const MatrixXd field = Random(2).matrix(n, n);
    BOOST_TEST(distance((box.along(0, R) * field.reshaped()).reshaped(n, n), expected * field) <
               10 * bound);
    BOOST_TEST(distance((box.along(1, R) * field.reshaped()).reshaped(n, n),
                        field * expected.transpose()) < 10 * bound);
  }
  const Qi fine = uniform(100'000, 3);
  CHECK_REFUSED(inverse(fine.differentiation(2), ends(fine)).matrix(), "action");
  CHECK_REFUSED(inverse(fine.differentiation(2), ends(fine, 1)), "singular");
}

BOOST_AUTO_TEST_CASE(an_inverse_counts_the_conditions_values_as_zero) {
  const Qi qi = graded(12, 3);
  const Op R = inverse(qi.differentiation(2), {{qi.at(0), 5.0}, {qi.at(1, 1), 7.0}});
  const Eigen::ArrayXd x = qi.sites();
  BOOST_TEST(distance(R * (6 * x).matrix(), x.cube() - 3 * x) < 1e-12);
  BOOST_TEST(distance(dense(R.transpose()), dense(R).transpose()) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_callback_can_be_composed_and_solved_with) {
  const Index n = 900;
  const Op mean =
      from_action(n, n, [](const VectorXd& x) { return VectorXd::Constant(x.size(), x.mean()); });
  const VectorXd f = Random(1).matrix(n);
  BOOST_TEST(distance(solve(identity(n) + mean, f), f.array() - f.mean() / 2) < 1e-12);
  CHECK_REFUSED(mean.transpose(), "transpose");
  CHECK_REFUSED(from_action(2, n, [](const VectorXd& x) { return x; }) * f, "expected 2 entries");
}

BOOST_AUTO_TEST_CASE(kronecker_terms_add_up_to_the_operator) {
  const TensorGrid box(uniform(5, 3), periodic(6, 2));
  const Op L = diagonal(box.sample([](double x, double y) { return (1 + x) * std::exp(y); })) *
               box.laplacian();
  MatrixXd sum = MatrixXd::Zero(L.rows(), L.cols());
  const auto terms = kronecker_terms(L);
  for (const auto& term : terms.value())
    sum += term.scale * dense(kronecker(term.factors[1], term.factors[0]));
  BOOST_TEST(distance(sum, dense(L)) < 1e-12);
  BOOST_TEST(!kronecker_terms(diagonal(Random(1).matrix(box.size())) * L).has_value());
}

BOOST_AUTO_TEST_CASE(periodic_and_bordered_lines_stay_banded) {
  const auto check = [](const Op& L, const Conditions& conditions, const VectorXd& f) {
    SolveReport report;
    const VectorXd u = LinearSolver(L, conditions).solve(f, report);
    BOOST_TEST((report.method == Method::banded && report.residual < 1e-14));
    BOOST_TEST(distance(u, solve(L, f, conditions, {Method::sparse})) < 1e-8 * largest(u));
    const Op R = inverse(L, conditions);
    const VectorXd g = Random(2).matrix(f.size());
    BOOST_TEST(std::abs(g.dot(R * f) - f.dot(R.transpose() * g)) < 1e-8 * g.norm() * u.norm());
  };
  for (const int degree : {2, 5, 9}) {
    const Qi ring = periodic(1001, degree);
    const Op D2 = ring.differentiation(2);
    const Op I = identity(1001);
    check(D2 - I, {}, cosine(ring, 2));
    check(D2, {{ring.quadrature(), 1.0}}, cosine(ring, 2));
    check(block({{D2, I}, {-I, D2}}), {}, cosine(ring, 2).replicate(2, 1));
    const Qi qi = graded(1000, degree);
    const Op L = qi.differentiation(2);
    check(L, {{qi.quadrature(), 1.0}, {qi.at(0, 1), 0.0}}, sine(qi));
    check(L, {{qi.at(1) - qi.at(0), 1.0}, {qi.at(0.5), 0.0}}, sine(qi));
    check(L, {{qi.at(0, 1), 0.0}, {qi.at(1, 1), 0.0}, {qi.quadrature(), 1.0}}, cosine(qi));
  }
}

BOOST_AUTO_TEST_CASE(a_line_with_a_free_constant_keeps_every_equation) {
  const Qi qi = uniform(64, 5);
  const Op D2 = qi.differentiation(2);
  const Conditions flux{
      {qi.at(0, 1), 1.0}, {qi.at(1, 1), std::exp(1.0)}, {qi.quadrature(), std::exp(1.0) - 1}};
  const VectorXd u = qi.sites().array().exp();
  BOOST_TEST(distance(solve(D2, u, flux), u) < 1e-8);
  CHECK_REFUSED(solve(D2, u.array() + 1e-4, flux), "mismatch of 0.0001;");
  const Qi ring = periodic(64, 3);
  for (const Op& row : {ring.quadrature(), ring.at(0.25)}) {
    CHECK_REFUSED(solve(ring.differentiation(2), sine(ring, 2).array() - 1, {{row, 0.0}}),
                  "mismatch of -1;");
  }
  const auto newton = [&](double offset) {
    return solve_nonlinear(
        [&](const VectorXd& v) -> VectorXd { return (D2 * v - u).array() - offset; },
        [&](const VectorXd&) -> const Op& { return D2; }, flux, 0 * u);
  };
  BOOST_TEST(distance(newton(0), u) < 1e-8);
  CHECK_REFUSED(newton(1), "mismatch of 1;");
}

BOOST_AUTO_TEST_CASE(the_shift_policy_takes_each_of_its_branches) {
  using Verdict = detail::ShiftPolicy::Verdict;
  detail::ShiftPolicy policy;
  BOOST_TEST(
      (policy.judge({1, 5, 5}) == Verdict::accept && policy.move() == 0 && policy.spare() == 0));
  policy.on_singular(1e-9);
  BOOST_TEST((policy.move() == 1e-9 && policy.spare() == 2));
  policy.on_singular(1e-9);
  BOOST_TEST(policy.move() == 30 * 1e-9);
  BOOST_TEST(
      (policy.judge({1e-8, 0, 0, true}) == Verdict::step_aside && policy.move() == 1e4 * 1e-8));
  BOOST_TEST(
      (policy.judge({1e-4, 100, 100}) == Verdict::step_aside && std::abs(policy.move() - 1) < 0.1));
  BOOST_TEST((policy.judge({1, 110, 100}) == Verdict::accept));
  BOOST_TEST((policy.judge({1, 100, 100, false, true}) == Verdict::accept));
  BOOST_TEST((policy.judge({1, 100, 100}) == Verdict::widen && policy.spare() == 8));
  BOOST_TEST((policy.judge({1, 100, 100}) == Verdict::widen && policy.spare() == 32));
  BOOST_TEST((policy.judge({1, 100, 100}) == Verdict::widen && !policy.is_exhausted()));
  for (int k = 0; k < 6; ++k) policy.on_singular(1);
  BOOST_TEST(policy.is_exhausted());
  CHECK_REFUSED(eigenpairs(zero(3, 3), {}, {1, 0, zero(3, 3)}), "singular at every shift");
}

BOOST_AUTO_TEST_CASE(a_bare_matrix_shows_its_period_and_its_weak_site) {
  const Qi ring = periodic(2000, 7);
  const Op L((ring.differentiation(2) - 1e6 * identity(ring.size())).matrix());
  SolveReport report;
  BOOST_TEST(distance(LinearSolver(L, {}).solve(L * ring.sites(), report), ring.sites()) < 1e-12);
  BOOST_TEST((report.method == Method::banded));
  const Qi qi = uniform(20, 3);
  const Op blind = power(qi.differentiation(), 2) * diagonal(qi.sites().array() - 0.5);
  CHECK_REFUSED(LinearSolver(blind, ends(qi)), "most of all near site 10");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
