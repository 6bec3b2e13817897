#include "solvers/problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(tolerances)

Formula<double> equals(double value, int order = 0, int unknown = 0) {
  return [=](double, const Jet& u) { return u(order, unknown) - value; };
}

/// The error, at the knots and between them, is within the tolerance and the estimate. The estimate
/// is the error on a mesh of half the cells, so it is about 2^8 times too large unless it is
/// rounding.
Solution check_solution(const BoundaryProblem& problem, const std::function<double(double)>& exact,
                        double tolerance = 1e-8) {
  Solution found = solve(problem, {tolerance});
  double error = 0;
  double size = 0;
  for (std::size_t j = 1; j < found.knots.size(); ++j) {
    // The error at a singular end peaks very near it.
    for (const double part : {0.015, 0.7, 1.0}) {
      const double x = (1 - part) * found.knots[j - 1] + part * found.knots[j];
      error = std::max(error, std::abs(found.u[0](x) - exact(x)));
      size = std::max(size, std::abs(exact(x)));
    }
  }
  error /= size;
  BOOST_TEST(error <= tolerance);
  BOOST_TEST(found.error <= tolerance);
  BOOST_TEST(error <= found.error);
  BOOST_TEST(found.error <= 2000 * std::max(error, 1e-16));
  return found;
}

BOOST_AUTO_TEST_CASE(layers_are_found_from_a_straight_line) {
  for (const double tolerance : {1e-3, 1e-10}) {
    const BoundaryProblem layer{
        0, 1, {[](double, const Jet& u) { return 1e-6 * u(2) + u(1); }}, {equals(1)}, {equals(2)}};
    BOOST_TEST(check_solution(
                   layer, [](double x) { return 2 - std::exp(-1e6 * x); }, tolerance)
                   .knots.size() < 300U);
  }
  const BoundaryProblem shock{-1,
                              1,
                              {[](double, const Jet& u) { return 1e-3 * u(2) + u(1) * u(1) - 1; }},
                              {equals(1.3 - 1e-3 * std::log(2))},
                              {equals(0.7 - 1e-3 * std::log(2))}};
  const auto corner = [](double x) {
    return std::abs(x - 0.3) + 1e-3 * std::log((1 + std::exp(-2e3 * std::abs(x - 0.3))) / 2);
  };
  BOOST_TEST(check_solution(shock, corner, 1e-6).work.continuation_steps > 0);
}

BOOST_AUTO_TEST_CASE(hard_problems_with_closed_forms_are_met) {
  const auto between = [](double a, double b, const Formula<double>& f,
                          const std::function<double(double)>& exact) {
    check_solution({a, b, {f}, {equals(exact(a))}, {equals(exact(b))}}, exact, 1e-6);
  };
  for (const double e : {1e-2, 1e-4}) {
    BOOST_TEST_INFO_SCOPE("epsilon " << e);
    const double root = std::sqrt(e);
    // A turning point, layers at both ends, a spike, waves, and a nonlinear layer.
    between(
        -1, 1, [=](double x, const Jet& u) { return e * u(2) + x * u(1); },
        [=](double x) { return std::erf(x / root / std::sqrt(2)); });
    between(
        0, 1, [=](double, const Jet& u) { return e * e * u(2) - u(); },
        [=](double x) { return std::exp(-x / e) + std::exp((x - 1) / e); });
    between(
        -1, 1, [=](double x, const Jet& u) { return (e + x * x) * u(2) + 4 * x * u(1) + 2 * u(); },
        [=](double x) { return 1 / (e + x * x); });
    between(
        0, 1, [=](double, const Jet& u) { return e * u(2) + u(); },
        [=](double x) { return std::sin(x / root); });
    between(
        0, 1, [=](double, const Jet& u) { return e * u(2) + u() * u(1); },
        [=](double x) { return std::tanh(x / (2 * e)); });
  }
}

BOOST_AUTO_TEST_CASE(a_loose_tolerance_does_not_miss_a_layer) {
  const auto exact = [](double x) { return x / std::sqrt(1e-6 + x * x); };
  const auto f = [](double x, const Jet& u) {
    return std::pow(1e-6 + x * x, 2) * u(2) + 3e-6 * u();
  };
  check_solution({-0.1, 0.1, {f}, {equals(exact(-0.1))}, {equals(exact(0.1))}}, exact, 0.01);
}

BOOST_AUTO_TEST_CASE(systems_constants_and_nonlinear_conditions) {
  BoundaryProblem string{0,
                         1,
                         {[](double, const Jet& u) { return u(1, 1) + u.constant() * u(); },
                          [](double, const Jet& u) { return u(1) - u(0, 1); }},
                         {equals(0), [](double, const Jet& u) { return std::pow(u(0, 1), 3) - 1; }},
                         {equals(0)}};
  string.constants = {8};
  string.guess = {[](double x) { return x * (1 - x); }, [](double x) { return 1 - 2 * x; }};
  const Solution found = check_solution(string, [](double x) { return std::sin(pi * x) / pi; });
  BOOST_TEST(std::abs(found.constants[0] - pi * pi) < 1e-7);
  check_solution({0,
                  1,
                  {[](double, const Jet& u) { return u(4) - u(); }},
                  {equals(1), equals(1, 1)},
                  {equals(std::exp(1), 2), equals(std::exp(1), 3)}},
                 [](double x) { return std::exp(x); });
}

BOOST_AUTO_TEST_CASE(the_scale_of_the_solution_does_not_matter) {
  for (const double scale : {1e-200, 1e200}) {
    check_solution({0, 1, {[](double, const Jet& u) { return u(1) - u(); }}, {equals(scale)}},
                   [scale](double x) { return scale * std::exp(x); });
  }
}

BOOST_AUTO_TEST_CASE(singular_ends_jumps_and_spikes) {
  check_solution({0,
                  1,
                  {[](double x, const Jet& u) { return u(2) + 2 / x * u(1) + std::pow(u(), 5); }},
                  {},
                  {equals(std::sqrt(0.75))}},
                 [](double x) { return 1 / std::sqrt(1 + x * x / 3); });
  for (const auto& [power, tolerance] : {std::pair(0.5, 1e-6), std::pair(0.35, 1e-4)}) {
    const auto f = [p = power](double x, const Jet& u) {
      return u(2) + p * (1 - p) * std::pow(x, p - 2);
    };
    check_solution(
        {0, 1, {f}, {equals(0)}, {equals(1)}}, [p = power](double x) { return std::pow(x, p); },
        tolerance);
  }
  // This one is found, and the next is too narrow and must be named.
  BoundaryProblem loaded{0,
                         1,
                         {[](double x, const Jet& u) { return u(2) - (x > 0.2501 ? 2 : 0); }},
                         {equals(0), equals(0, 1)}};
  BOOST_TEST(check_solution(loaded, [](double x) { return std::pow(std::max(x - 0.2501, 0.0), 2); })
                 .u[0]
                 .pieces.size() == 2U);
  loaded.equations = {
      [](double x, const Jet& u) { return u(2) - (x > 0.3 && x < 0.30001 ? 1e5 : 0); }};
  loaded.jumps = {0.3, 0.30001};
  BOOST_TEST(std::abs(solve(loaded).u[0](1, 1) - 1) < 1e-8);
  loaded.equations = {
      [](double x, const Jet& u) { return u(2) - std::exp(-std::pow((x - 0.41) / 2e-4, 2)); }};
  BOOST_TEST(std::abs(solve(loaded).u[0](1, 1) / (2e-4 * std::sqrt(pi)) - 1) < 1e-7);
}

BOOST_AUTO_TEST_CASE(an_integral_fixes_a_free_constant_if_the_data_balance) {
  BoundaryProblem ring{0,   2 * pi, {[](double x, const Jet& u) { return u(2) + std::sin(x); }},
                       {},  {},     {equals(1)},
                       true};
  check_solution(ring, [](double x) { return 1 + std::sin(x); });
  ring.equations = {[](double x, const Jet& u) { return u(2) + std::sin(x) + 1e-4; }};
  CHECK_REFUSED(solve(ring), "out of balance");
  ring.integrals.clear();
  CHECK_REFUSED(solve(ring), "any constant can be added");
}

BOOST_AUTO_TEST_CASE(what_cannot_be_had_is_said) {
  BoundaryProblem problem{-1,
                          1,
                          {[](double x, const Jet& u) { return 0.01 * u(2) - x * u(1) + u(); }},
                          {equals(1)},
                          {equals(2)}};
  CHECK_REFUSED(solve(problem, {1e-6}), "rounding");
  problem.equations = {[](double, const Jet& u) { return u(2) - u(); }};
  BOOST_CHECK_EXCEPTION(solve(problem, {1e-17}), ToleranceError<Solution>,
                        [](const ToleranceError<Solution>& error) {
                          return Says{"rounding forbids"}(error) &&
                                 std::abs(error.best().u[0](0) - 1.5 / std::cosh(1)) < 1e-14;
                        });
  CHECK_REFUSED(solve(problem, {1e-8, 7, 10}), "cells");
  problem.equations = {[](double, const Jet& u) { return u(2) + std::exp(u()); }};
  CHECK_REFUSED(solve(problem), "did not converge");
  // Any multiple of sin(9 pi x) can be added to a solution.
  const auto resonant = [](double x, const Jet& u) {
    return u(2) + 81 * pi * pi * u() - std::sin(2 * pi * x);
  };
  CHECK_REFUSED(solve(BoundaryProblem{0, 1, {resonant}, {equals(0)}, {equals(0)}}, {1e-3}),
                "no digit");
  problem.right.clear();
  CHECK_REFUSED(solve(problem), "needs 2 conditions, but has 1");
}

BOOST_AUTO_TEST_CASE(eigenvalues_come_with_their_errors) {
  const Formula<std::complex<double>> value = [](double, const Jet& u) { return u(); };
  const auto check = [](const EigenProblem& problem, double near,
                        const std::vector<double>& exact) {
    const Spectrum found = eigenpairs(problem, detail::length(exact), near);
    for (std::size_t k = 0; k < exact.size(); ++k) {
      const double scale = std::max(std::abs(exact[k]), 1.0);
      const double error = std::abs(found.modes[k].value - exact[k]);
      BOOST_TEST(error <= 1e-8 * found.modes[k].size);
      BOOST_TEST(error <= found.modes[k].error + 1e-14 * scale);
      BOOST_TEST(found.modes[k].error <= 1e-8 * scale);
    }
  };
  check({-1, 1, {[](double x, const Jet& u) { return (x * x - 1) * u(2) + 2 * x * u(1); }}}, 0,
        {0, 2, 6, 12, 20});
  check({0,
         1000,
         {[](double x, const Jet& u) { return -u(2) + (2 / (x * x) - 1 / x) * u(); }},
         {value},
         {value}},
        -1, {-1.0 / 16, -1.0 / 36});
  check({0,
         2 * pi,
         {[](double, const Jet& u) { return std::complex<double>(0, 1) * u(1); }},
         {},
         {},
         {},
         true},
        0.2, {0, 1, -1, 2});
  check({0,
         1,
         {[](double, const Jet& u) { return u(4); }},
         {value, equals(0, 1)},
         {equals(0, 2), equals(0, 3)}},
        0, {std::pow(1.8751040687119611664, 4), std::pow(4.6940911329741745764, 4)});
  CHECK_REFUSED(eigenpairs(EigenProblem{
                    0, 1, {[](double, const Jet& u) { return u(2); }}, {value, equals(0, 1)}}),
                "survive refinement");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
