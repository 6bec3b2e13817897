#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(nonlinear_problems)

BOOST_AUTO_TEST_CASE(the_jacobian_of_a_weak_residual_is_a_form) {
  const TensorGrid box(graded(24, 4), uniform(20, 3));
  const auto q = weighted_rule(box);
  const Dual u = variable(box.sample([](double x, double y) { return std::sin(x + 2 * y); }));
  const Op jacobian = (q.stiffness() * u + q.test() * exp(q.trial() * u)).jacobian();
  const Op form =
      q.stiffness() + q.test() * diagonal((q.trial() * u.value()).array().exp()) * q.trial();
  BOOST_TEST(distance(dense(jacobian), dense(form)) < 1e-13);
  SolveReport report;
  LinearSolver(jacobian, dirichlet(box, 0.0)).solve(box.load(1), report);
  BOOST_TEST((report.method == Method::iterative && report.iterations < 12));
}

BOOST_AUTO_TEST_CASE(a_system_of_unequal_fields_needs_no_jacobian) {
  // -u'' = c u and u'(0) = pi, where c is a field of one entry.
  const Qi qi = uniform(64, 7);
  const Index n = qi.size();
  const auto residual = [&](const Dual& all) {
    const auto fields = split(all, {n, 1});
    return vstack(
        {qi.differentiation(2) * fields[0] + fields[1] * fields[0], qi.at(0, 1) * fields[0] - pi});
  };
  const auto at = [&](double x, Index row) {
    return Condition(hstack<double>({qi.at(x), zero(1, 1)}), 0.0).replacing({row});
  };
  const VectorXd guess =
      (VectorXd(n + 1) << qi.sample([](double x) { return 4 * x * (1 - x); }), 8).finished();
  const VectorXd found = solve_nonlinear(residual, {at(0, 0), at(1, n - 1)}, guess);
  BOOST_TEST(distance(found.head(n), sine(qi)) < 1e-7);
  BOOST_TEST(std::abs(found[n] - pi * pi) < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_complex_residual_needs_none) {
  // u = 1 / (x + i) has u'' = 2 u^3.
  const Qi qi = uniform(32, 5);
  const auto q = gauss_rule(qi);
  const auto exact = [](double x) { return 1.0 / std::complex<double>(x, 1); };
  const auto residual = [&](const ComplexDual& u) {
    return q.stiffness() * u + q.test() * (2.0 * pow(q.trial() * u, 3));
  };
  const Eigen::VectorXcd u =
      solve_nonlinear(residual, dirichlet(qi, exact), Eigen::VectorXcd::Zero(qi.size()));
  BOOST_TEST(largest((u - qi.sites().unaryExpr(exact)).cwiseAbs()) < 1e-7);
}

BOOST_AUTO_TEST_CASE(an_overflow_is_a_rejected_step) {
  const TensorGrid box(uniform(8, 3), uniform(8, 3));
  const Op stiffness = box.stiffness();
  const VectorXd rest = VectorXd::Zero(box.size());
  BOOST_CHECK_THROW(
      solve_nonlinear([&](const Dual& u) { return stiffness * u - box.load(7 * exp(u)); },
                      dirichlet(box, 0.0), rest),
      ConvergenceError);
  const auto residual = [&](const VectorXd& u) -> VectorXd {
    return stiffness * u - box.load(VectorXd(7 * u.array().exp()));
  };
  const auto jacobian = [&](const VectorXd& u) {
    return stiffness - box.mass() * diagonal(7 * u.array().exp());
  };
  BOOST_CHECK_THROW(solve_nonlinear(residual, jacobian, dirichlet(box, 0.0), rest),
                    ConvergenceError);
  // The first whole step from here would take exp to 1e434.
  const auto steep = [](const Dual& u) { return exp(u) - 1000; };
  BOOST_TEST(std::abs(solve_nonlinear(steep, {}, VectorXd::Zero(1))[0] - std::log(1000)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_branch_passes_its_folds_and_reports_them) {
  const auto cubic = [](const Dual& u, const Dual& p) { return pow(u, 3) - 3 * u - p; };
  const Branch branch = follow_branch(cubic, {}, VectorXd::Constant(1, -3), -18, 18);
  BOOST_TEST((branch.end == BranchEnd::reached && branch.points.back().parameter == 18));
  BOOST_TEST(std::abs(branch.points.back().u[0] - 3) < 1e-9);
  BOOST_TEST_REQUIRE(branch.folds.size() == 2U);
  BOOST_TEST(std::abs(branch.folds[0].parameter - 2) + std::abs(branch.folds[1].parameter + 2) <
             1e-8);
  BOOST_TEST((follow_branch(cubic, {}, VectorXd::Constant(1, -3), -18, 18, {3}).end ==
              BranchEnd::most_points));
  CHECK_REFUSED(
      follow_branch([](const Dual& u, const Dual&) { return u; }, {}, VectorXd::Ones(1), 0, 1),
      "does not use the parameter");

  const Qi qi = uniform(32, 5);
  const auto bratu = [&](const Dual& u, const Dual& p) {
    return qi.stiffness() * u - qi.load(p * exp(gauss_rule(qi).trial() * u));
  };
  const Branch arch = follow_branch(bratu, ends(qi), 0 * sine(qi), 1, 5);
  BOOST_TEST((arch.end == BranchEnd::returned && arch.points.back().u.maxCoeff() > 4));
  BOOST_TEST(std::abs(arch.folds.at(0).parameter - 3.513830719) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_branch_that_ends_is_said_to_stall) {
  // The solutions u = (1 - p)^2 end at p = 1.
  const Branch branch = follow_branch([](const Dual& u, const Dual& p) { return sqrt(u) + p - 1; },
                                      {}, VectorXd::Ones(1), 0, 2, {1000});
  BOOST_TEST((branch.end == BranchEnd::stalled && branch.folds.empty()));
  BOOST_TEST(std::abs(branch.points.back().parameter - 1) < 1e-3);
  for (const BranchPoint& point : branch.points)
    BOOST_TEST(std::abs(std::sqrt(point.u[0]) + point.parameter - 1) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_tolerance_for_the_corrections_is_honoured) {
  const TensorGrid box(uniform(24, 3), uniform(24, 3));
  const Op op = box.stiffness([](double x, double y) { return 2 + std::sin(5 * x * y); });
  const auto first_iterations = [&](NewtonOptions options) {
    std::vector<Index> counts;
    options.linear.observer = [&](const SolveReport& report) {
      counts.push_back(report.iterations);
    };
    solve_nonlinear([&](const Dual& u) { return op * u - box.load(1); }, dirichlet(box, 0.0),
                    VectorXd::Zero(box.size()), options);
    return counts.at(0);
  };
  NewtonOptions tight;
  tight.linear.tolerance = SolverOptions().tolerance;
  BOOST_TEST(2 * first_iterations(tight) > 3 * first_iterations({}));
}

BOOST_AUTO_TEST_CASE(a_stiff_source_takes_its_jacobian_from_duals) {
  const Qi qi = uniform(200, 5, -0.5, 0.5);
  const auto q = gauss_rule(qi);
  const auto reaction = [&](double, const Dual& u) {
    const Dual v = q.trial() * u;
    return q.test() * (2500 * (v - pow(v, 3)));
  };
  const Simulation run =
      simulate(Evolution{-q.stiffness(), {}, value_of(reaction), q.mass(), jacobian_of(reaction)},
               qi.sample([](double x) { return std::tanh(x / 0.06); }), {0, 1});
  BOOST_TEST(distance(run.states[1], qi.sample([](double x) {
               return std::tanh(x / 0.02 / std::sqrt(2));
             })) < 1e-4);
  BOOST_TEST((run.work.jacobians > 0 && run.work.steps < 300));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
