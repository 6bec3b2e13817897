#include "solvers/problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(time_stepping)

/// Solved by u = (1 + x^2) cos t, which both discretisations hold exactly in space.
struct Forced {
  Qi qi = graded(8, 3);
  SplineSpace<double> splines = qi.splines();
  VectorXd shape = 1 + qi.sites().array().square();

  Evolution collocation() const {
    const auto source = [this](double t, const VectorXd& u) -> VectorXd {
      return -std::sin(t) * shape.array() - 2 * std::cos(t) + u.array().square() -
             (std::cos(t) * shape).array().square();
    };
    return {qi.differentiation(2),
            {{qi.at(0), [](double t) { return std::cos(t); }},
             {qi.at(1, 1), [](double t) { return 2 * std::cos(t); }}},
            source};
  }

  Evolution galerkin() const {
    const auto source = [this](double t, const VectorXd&) {
      return splines.load([t](double x) { return -std::sin(t) * (1 + x * x) - 2 * std::cos(t); });
    };
    return {-splines.stiffness(),
            {{splines.at(0), [](double t) { return std::cos(t); }},
             {splines.at(1), [](double t) { return 2 * std::cos(t); }}},
            source,
            splines.mass()};
  }
};

BOOST_FIXTURE_TEST_CASE(both_steppers_follow_moving_boundary_values, Forced) {
  for (const auto& [named, start] : {std::pair(collocation(), shape),
                                     std::pair(galerkin(), VectorXd(qi.coefficients() * shape))}) {
    const Evolution& problem = named;
    const VectorXd first = std::cos(1.0) * start;
    const VectorXd last = std::cos(1.25) * start;
    BOOST_TEST(distance(evolve(problem, first, 1, 1.25), last) < 1e-7);
    const double order = measured_order(16, [&](Index steps) {
      return distance(
          ImplicitStepper(problem, 0.25 / static_cast<double>(steps)).advance(first, 1, steps),
          last);
    });
    BOOST_TEST(std::abs(order - 2) < 0.1, order);
  }
}

BOOST_AUTO_TEST_CASE(one_huge_implicit_step_damps_everything) {
  const Qi qi = uniform(200, 3);
  const ImplicitStepper stepper({qi.differentiation(2), ends(qi)}, 1e8);
  BOOST_TEST(largest(stepper.advance(Random(1).matrix(201), 0)) < 1e-8);
}

BOOST_AUTO_TEST_CASE(failures_are_errors) {
  const Qi qi = uniform(200, 3);
  const Evolution heat{qi.differentiation(2), ends(qi)};
  const Evolution blow_up{
      zero(1, 1), {}, [](double, const VectorXd& u) -> VectorXd { return u.cwiseAbs2(); }};
  BOOST_CHECK_THROW(evolve(heat, sine(qi), 0, 1, {1e-8, 1e-8, 100}), ConvergenceError);
  BOOST_CHECK_THROW(evolve(blow_up, VectorXd::Ones(1), 0, 2), ConvergenceError);
  BOOST_CHECK_THROW(ImplicitStepper(blow_up, 0.5).advance(VectorXd::Ones(1), 0, 4),
                    ConvergenceError);
  CHECK_REFUSED(evolve(heat, sine(qi), 1, 0), "in order");
  CHECK_REFUSED(evolve(heat, VectorXd::Ones(3), 0, 1), "expected 201 initial values");
  CHECK_REFUSED(ImplicitStepper(heat, 0), "positive");
  CHECK_REFUSED(ImplicitStepper({qi.differentiation(2)}, 1), "needs 2 conditions");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
