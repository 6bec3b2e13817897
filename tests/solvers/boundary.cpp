#include "solvers/problems.hpp"

#include <Eigen/LU>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(boundary_problems)

BOOST_AUTO_TEST_CASE(collocation_converges_at_the_reference_orders) {
  for (int d = 2; d <= 5; ++d) {
    for (const bool even : {true, false}) {
      const double order = measured_order(128, [&](Index n) {
        const Qi qi = even ? uniform(n, d) : graded(n, d);
        const VectorXd x = qi.sites();
        const Op L = qi.differentiation(2) + diagonal(x) * qi.differentiation(1);
        const VectorXd f = -pi * pi * sine(qi) + pi * x.cwiseProduct(cosine(qi));
        return distance(solve(L, f, ends(qi)), sine(qi));
      });
      BOOST_TEST(std::abs(order - (d < 4 ? 2 : 4)) < 0.3, "degree " << d << ": " << order);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_kind_of_condition_is_a_row) {
  const double e = std::exp(1.0);
  for (const Qi& qi : {uniform(100, 5), uniform(100, 6), graded(100, 5)}) {
    const VectorXd u = qi.sites().array().exp();
    const Condition left{qi.at(0), 1};
    const Condition right{qi.at(1), e};
    const Condition slope{qi.at(0, 1), 1};
    const std::vector<Conditions> cases{
        {slope, right},
        {left, slope},
        {{qi.at(1, 1) + 2 * qi.at(1), 3 * e}, left},
        {{qi.quadrature(), e - 1}, slope},
        {{qi.at(0.5), std::sqrt(e)}, right},
        {{qi.at(1) - qi.at(0), e - 1}, {qi.at(1, 1) + qi.at(0), e + 1}}};
    for (const Conditions& conditions : cases) {
      BOOST_TEST(distance(solve(qi.differentiation(2) + identity(qi.size()), 2 * u, conditions),
                          u) < 1e-7);
    }
    BOOST_TEST(distance(solve(qi.differentiation(1), u, {left}), u) < 1e-7);
    BOOST_TEST(distance(solve(qi.differentiation(3), u, {left, slope, right}), u) < 1e-5);
    BOOST_TEST(distance(solve(qi.differentiation(4), u, {left, slope, right, {qi.at(1, 2), e}}),
                        u) < 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(a_long_row_does_not_fill_the_factors) {
  const Qi qi = uniform(30'000, 3);
  const VectorXd u =
      solve(qi.differentiation(2), 6 * qi.sites(), {{qi.at(0, 1), 0.0}, {qi.quadrature(), 0.25}});
  BOOST_TEST(distance(u, qi.sites().array().cube()) < 1e-7);
}

BOOST_AUTO_TEST_CASE(row_scaling_makes_the_units_irrelevant) {
  for (const double length : {1e-30, 1e30}) {
    const Qi qi = uniform(50, 5, 0, length);
    Conditions clamped = ends(qi);
    for (const Condition& condition : ends(qi, 1)) clamped.push_back(condition);
    const Eigen::ArrayXd t = qi.sites() / length;
    const VectorXd f = VectorXd::Constant(qi.size(), 24 / std::pow(length, 4));
    BOOST_TEST(distance(solve(qi.differentiation(4), f, clamped), (t * (1 - t)).square()) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(a_coupled_system_is_a_block_operator) {
  const Qi qi = uniform(200, 5);
  const Index n = qi.size();
  const Op D2 = qi.differentiation(2);
  const Op L = block({{D2, -identity(n)}, {identity(n), D2}});
  Conditions conditions;
  for (const double x : {0.0, 1.0}) {
    conditions.emplace_back(hstack({qi.at(x), zero(1, n)}), 0.0);
    conditions.emplace_back(hstack({zero(1, n), qi.at(x)}), 0.0);
  }
  VectorXd u(2 * n);
  VectorXd f(2 * n);
  u << sine(qi), sine(qi, 2);
  f << -pi * pi * sine(qi) - sine(qi, 2), sine(qi) - 4 * pi * pi * sine(qi, 2);
  BOOST_TEST(distance(solve(L, f, conditions), u) < 1e-7);
  conditions.pop_back();
  CHECK_REFUSED(solve(L, f, conditions), "needs 4 conditions, but has 3");
}

BOOST_AUTO_TEST_CASE(periodic_problems_need_no_conditions) {
  const Qi qi = periodic(128, 5);
  const Op D2 = qi.differentiation(2);
  const VectorXd u = cosine(qi, 2);
  BOOST_TEST(distance(solve(identity(128) - D2, (1 + 4 * pi * pi) * u), u) < 1e-7);
  BOOST_TEST(distance(solve(D2, -4 * pi * pi * u, {{qi.quadrature(), 0.0}}), u) < 1e-7);
  CHECK_REFUSED(solve(D2, u), "singular");
}

BOOST_AUTO_TEST_CASE(one_factorisation_serves_many_problems) {
  const Qi qi = uniform(30, 3);
  const Op D2 = qi.differentiation(2);
  const VectorXd x = qi.sites();
  MatrixXd scaled = dense(D2);
  scaled.row(0) = VectorXd::Unit(31, 0);
  scaled.row(30) = VectorXd::Unit(31, 30);
  scaled = scaled.rowwise().lpNorm<1>().cwiseInverse().eval().asDiagonal() * scaled;
  const double condition = scaled.inverse().rowwise().lpNorm<1>().maxCoeff();
  for (const Method method : {Method::direct, Method::iterative}) {
    const LinearSolver solver(D2, ends(qi), method);
    BOOST_TEST(distance(solver.solve(6 * x), x.array().cube() - x.array()) < 1e-12);
    BOOST_TEST(distance(solver.solve(0 * x, Eigen::Vector2d(1, 3)), 1 + 2 * x.array()) < 1e-12);
    BOOST_TEST(std::abs(std::log2(solver.condition_estimate() / condition)) <= 1);
  }
}

BOOST_AUTO_TEST_CASE(ill_posed_problems_say_why) {
  for (int d = 2; d <= 9; ++d) {
    for (const Qi& qi : {uniform(20, d), uniform(3001, d, 0, 0.7), graded(333, d)}) {
      BOOST_TEST_INFO_SCOPE("degree " << d << ", " << qi.grid());
      const Op D2 = qi.differentiation(2);
      const double b = qi.grid().b();
      CHECK_REFUSED(LinearSolver(D2, ends(qi, 1)), "singular");
      CHECK_REFUSED(LinearSolver(D2, {{qi.at(0), 0.0}, {qi.at(b) - b * qi.at(b, 1), 0.0}}),
                    "singular");
      CHECK_REFUSED(LinearSolver(D2, {{qi.at(0), 0.0}, {qi.at(0), 1.0}}), "singular");
    }
  }
  const Qi qi = uniform(20, 3);
  const Op D2 = qi.differentiation(2);
  CHECK_REFUSED(LinearSolver(D2, {{qi.at(0), 0.0}}), "order 2 needs 2 conditions, but has 1");
  CHECK_REFUSED(LinearSolver(qi.differentiation(1), ends(qi)), "needs 1 condition, but has 2");
  CHECK_REFUSED(LinearSolver(D2, ends(uniform(20, 3, 0, 2))), "a condition takes");
  CHECK_REFUSED(LinearSolver(qi.coefficients(), {}), "square");
  CHECK_REFUSED(solve(D2, VectorXd::Ones(3), ends(qi)), "expected 21 entries");
  CHECK_REFUSED(solve(D2, VectorXd::Constant(21, NAN), ends(qi)), "finite");
}

BOOST_AUTO_TEST_CASE(galerkin_converges_at_order_d_plus_one) {
  const SecondOrderEquation equation{[](double x) { return 1 + x; }, [](double x) { return x; },
                                     [](double) { return 2.0; },
                                     [](double x) { return (-10 - 6 * x) * std::exp(3 * x); }};
  const VectorXd points = VectorXd::LinSpaced(1001, 0, 1);
  const double e3 = std::exp(3.0);
  for (int d = 1; d <= 5; ++d) {
    for (const auto& given : {std::vector<EndCondition>{{1, 0, 1}, {1, 2, 7 * e3}},
                              std::vector<EndCondition>{{1, -1, -2}, {2, 0, 2 * e3}}}) {
      const double order = measured_order(48, [&](Index n) {
        const auto u = solve_galerkin(graded(n, d).splines(), equation, given);
        return distance(u(points), (3 * points).array().exp());
      });
      BOOST_TEST(std::abs(order - (d + 1)) < 0.3, "degree " << d << ": " << order);
    }
  }
  CHECK_REFUSED(solve_galerkin(uniform(9, 3).splines(), {}, {{0, 1, 0}, {0, 1, 0}}), "singular");
}

BOOST_AUTO_TEST_CASE(advection_plus_its_transpose_is_the_boundary_term) {
  for (int d = 1; d <= 8; ++d) {
    for (const Qi& qi : {uniform(40, d), graded(20, d)}) {
      const SplineSpace<double> s = qi.splines();
      const double rounding = 4e-16 * d;  // the factor G scales the rounding of the integrals by d
      const Op boundary = s.at(1).transpose() * s.at(1) - s.at(0).transpose() * s.at(0);
      BOOST_TEST(distance(dense(s.advection() + s.advection().transpose()), dense(boundary)) <
                 rounding);
      BOOST_TEST(distance(dense(s.mass()).colwise().sum(), dense(s.integrals())) < 1e-16);
      BOOST_TEST(distance(dense(s.stiffness()), dense(s.stiffness()).transpose()) == 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(newton_converges_or_says_that_it_did_not) {
  const auto bratu = [](const Qi& qi, double lambda, const NewtonOptions& options = {}) {
    const Op D2 = qi.differentiation(2);
    return solve_nonlinear(
        [&](const VectorXd& u) -> VectorXd { return D2 * u + lambda * u.array().exp().matrix(); },
        [&](const VectorXd& u) { return D2 + lambda * diagonal(u.array().exp()); }, ends(qi),
        VectorXd::Zero(qi.size()), options);
  };
  const double peak = 2 * std::log(std::cosh(0.5));
  const double lambda = 2 / std::pow(std::cosh(0.5), 2);
  BOOST_TEST(std::abs(bratu(uniform(100, 5), lambda)[50] - peak) < 1e-9);
  BOOST_TEST(std::abs(bratu(uniform(100'000, 3), lambda)[50'000] - peak) < 1e-6);
  BOOST_CHECK_THROW(bratu(uniform(100, 5), 4), ConvergenceError);
  BOOST_CHECK_THROW(bratu(uniform(100, 5), lambda, {1e-10, 1}), ConvergenceError);

  // Undamped, Newton's method runs away from the root of atan.
  const VectorXd root =
      solve_nonlinear([](const VectorXd& u) -> VectorXd { return u.array().atan(); },
                      [](const VectorXd& u) { return diagonal(1 / (1 + u.array().square())); }, {},
                      Eigen::Vector2d(30, -5));
  BOOST_TEST(largest(root) < 1e-15);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
