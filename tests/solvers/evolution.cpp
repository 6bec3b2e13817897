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

BOOST_FIXTURE_TEST_CASE(a_simulation_meets_its_tolerance_under_moving_conditions, Forced) {
  for (const auto& [problem, start] :
       {std::pair(collocation(), shape),
        std::pair(galerkin(), VectorXd(qi.coefficients() * shape))}) {
    for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
      const Simulation run = simulate(problem, start, {0, 1, 6}, {tolerance, 10});
      BOOST_TEST(distance(run.states[1], std::cos(1.0) * start) < 3 * tolerance * largest(start));
      BOOST_TEST(distance(run.states[2], std::cos(6.0) * start) < 3 * tolerance * largest(start));
    }
    // With so loose a tolerance the largest step is the step, and a source in u would hardly be
    // iterated.
    const VectorXd first = start;
    Evolution linear = problem;
    linear.source = [f = problem.source, first](double t, const VectorXd&) {
      return f(t, std::cos(t) * first);
    };
    const double order = measured_order(32, [&](Index steps) {
      return distance(
          simulate(linear, first, {0, 2}, {0.5, 2 / static_cast<double>(steps)}).states[1],
          std::cos(2.0) * first);
    });
    BOOST_TEST(order > 3.9, order);
  }
}

/// Against Dormand and Prince's steps at a far tighter tolerance. `claimed` is the manual's factor.
template <class Problem, class State>
void check_error_follows_tolerance(const char* name, const Problem& problem, const State& start,
                                   double until, double claimed = 1) {
  const State exact = evolve(problem, start, 0, until, {1e-13, 1e-13});
  BasicSimulationOptions<typename State::Scalar> options{0, until};
  options.estimate_error = true;
  for (const Method method : {Method::direct, Method::automatic}) {
    // On a ring the automatic scheme is exponential, and without a source exact.
    if (method == Method::automatic && !problem.source) continue;
    options.linear.method = method;
    double previous = HUGE_VAL;
    for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
      options.tolerance = tolerance;
      const auto run = simulate(problem, start, {0, until}, options);
      const double error = largest((run.states[1] - exact).cwiseAbs()) / largest(start.cwiseAbs());
      BOOST_TEST(
          (error < 3 * claimed * tolerance && error < previous / 10 && error < 3 * *run.error),
          name << " errs by " << error << " at " << tolerance << ", and estimates " << *run.error);
      previous = error;
    }
  }
}

BOOST_AUTO_TEST_CASE(the_error_in_time_follows_the_tolerance, *slow()) {
  const Qi ring = periodic(64, 5, -8, 8);
  const Op advection = ring.advection();
  const auto flux = [&](double, const VectorXd& u) -> VectorXd {
    return -3 * (advection * u.cwiseAbs2());
  };
  const VectorXd hump = 2 * ring.sites().array().cosh().pow(-2);
  check_error_follows_tolerance("Burgers",
                                Evolution{-0.5 * ring.stiffness(), {}, flux, ring.mass()}, hump, 2);
  check_error_follows_tolerance("KdV", Evolution{ring.form(1, 2), {}, flux, ring.mass()}, hump, 1,
                                10);
  const ComplexEvolution particle{
      std::complex<double>(0, -0.5) * ring.stiffness(), {}, {}, ring.mass()};
  check_error_follows_tolerance("a packet", particle, Eigen::VectorXcd(hump), 2, 10);

  const TensorGrid box(periodic(12, 3), periodic(12, 3));
  const Index n = box.size();
  const Evolution spots{
      block({{2e-4 * box.laplacian(), zero(n, n)}, {zero(n, n), 1e-4 * box.laplacian()}}),
      {},
      [n](double, const VectorXd& w) {
        const Eigen::ArrayXd reaction = w.head(n).array() * w.tail(n).array().square();
        return (VectorXd(2 * n) << 0.04 * (1 - w.head(n).array()) - reaction,
                reaction - 0.1 * w.tail(n).array())
            .finished();
      }};
  const VectorXd seed = box.sample(
      [](double x, double y) { return std::pow(std::sin(pi * x) * std::sin(pi * y), 4) / 2; });
  check_error_follows_tolerance("Gray-Scott", spots,
                                (VectorXd(2 * n) << 1 - seed.array(), seed).finished(), 100);
}

BOOST_AUTO_TEST_CASE(the_global_error_is_estimated_on_request) {
  // Errors made while u is near exp(-12) come back with it.
  const Evolution dip{
      zero(1, 1), {}, [](double t, const VectorXd& u) -> VectorXd { return 24 * (t - 1) * u; }};
  SimulationOptions options{1e-5};
  BOOST_TEST(!simulate(dip, VectorXd::Ones(1), {0, 2}, options).error);
  options.max_step = 2;
  options.estimate_error = true;
  const Simulation run = simulate(dip, VectorXd::Ones(1), {0, 2}, options);
  const double error = std::abs(run.states[1][0] - 1);
  BOOST_TEST((error > 10 * options.tolerance && error <= *run.error && *run.error < 3 * error),
             error << " is estimated as " << *run.error);
}

BOOST_AUTO_TEST_CASE(a_least_size_spares_the_steps_of_a_faint_field) {
  const Evolution hum{zero(1, 1), {}, [](double t, const VectorXd&) -> VectorXd {
                        return VectorXd::Constant(1, 1e-6 * std::cos(100 * t));
                      }};
  SimulationOptions options;
  const Simulation whole = simulate(hum, VectorXd::Zero(1), {0, 3}, options);
  BOOST_TEST(std::abs(whole.states[1][0] - 1e-8 * std::sin(300)) < 3e-6 * 1e-8);
  options.least_size = 1e-3;
  const Simulation rough = simulate(hum, VectorXd::Zero(1), {0, 3}, options);
  BOOST_TEST(std::abs(rough.states[1][0] - 1e-8 * std::sin(300)) < 3e-6 * 1e-3);
  BOOST_TEST(rough.work.steps < whole.work.steps / 3);
  options.least_size = 0;
  CHECK_REFUSED(simulate(hum, VectorXd::Zero(1), {0, 3}, options), "least size");
}

BOOST_AUTO_TEST_CASE(conditions_are_read_only_within_the_run) {
  const Qi qi = uniform(8, 3);
  const Evolution problem{qi.differentiation(2),
                          dirichlet(qi, [](double, double t) { return 1 / t; }),
                          [](double t, const VectorXd& u) -> VectorXd {
                            return VectorXd::Constant(u.size(), -1 / (t * t));
                          }};
  BOOST_TEST(largest(simulate(problem, VectorXd::Ones(9), {1, 2}).states[1].array() - 0.5) < 3e-6);
}

BOOST_AUTO_TEST_CASE(no_stepper_leaps_over_a_forcing) {
  const Qi qi = uniform(20, 5);
  const VectorXd rest = VectorXd::Zero(qi.size());
  Evolution switched{
      qi.differentiation(2),
      {{qi.at(0), [](double t) { return t > 2 && t < 3 ? 1.0 : 0.0; }}, {qi.at(1, 1), 0.0}}};
  const double rate = pi * pi / 4;
  const double far_end =
      4 / pi * (std::exp(-0.5 * rate) - std::exp(-1.5 * rate) - std::exp(-4.5 * rate) / 3);
  BOOST_TEST(std::abs(evolve(switched, rest, 0, 3.5)[20] - far_end) < 1e-5);
  BOOST_TEST(std::abs(simulate(switched, rest, {0, 3.5}).states[1][20] - far_end) < 1e-5);
  switched.jumps = {3, 2};
  BOOST_TEST(std::abs(simulate(switched, rest, {0, 3.5}).states[1][20] - far_end) < 1e-5);
  BOOST_TEST(std::abs(ImplicitStepper(switched, 0.035).advance(rest, 0, 100)[20] - far_end) < 2e-4);

  const auto pulsed = [](double width) {
    return Evolution{zero(1, 1), {}, [width](double t, const VectorXd&) -> VectorXd {
                       return VectorXd::Constant(
                           1, std::exp(-std::pow((t - 2.3) / width, 2)) / width / std::sqrt(pi));
                     }};
  };
  const VectorXd none = VectorXd::Zero(1);
  BOOST_TEST(std::abs(evolve(pulsed(0.01), none, 0, 3.5)[0] - 1) < 1e-6);
  BOOST_TEST(std::abs(simulate(pulsed(0.01), none, {0, 3.5}).states[1][0] - 1) < 1e-5);
  BOOST_TEST(std::abs(simulate(pulsed(3e-4), none, {0, 3.5}, {1e-6, 1e-3}).states[1][0] - 1) <
             1e-5);
}

BOOST_AUTO_TEST_CASE(a_stiff_source_needs_no_jacobian) {
  // Allen and Cahn's front of width 0.01 stands still, and draws its neighbours in.
  const Qi qi = uniform(400, 5, -0.5, 0.5);
  const VectorXd front = qi.sample([](double x) { return std::tanh(x / 0.01 / std::sqrt(2)); });
  const VectorXd start = qi.sample([](double x) { return std::tanh(x / 0.03); });
  Evolution problem{qi.differentiation(2), ends(qi, 1), [](double, const VectorXd& u) -> VectorXd {
                      return 1e4 * (u.array() - u.array().cube());
                    }};
  for (int given = 0; given < 2; ++given) {
    BOOST_TEST(distance(ImplicitStepper(problem, 1e-3).advance(start, 0, 20), front) < 1e-4);
    const Simulation run = simulate(problem, start, {0, 1});
    BOOST_TEST(distance(run.states[1], front) < 1e-4);
    BOOST_TEST(run.work.steps < 300);
    problem.jacobian = [](double, const VectorXd& u) {
      return diagonal(1e4 * (1 - 3 * u.array().square()));
    };
  }
}

BOOST_AUTO_TEST_CASE(a_long_fixed_step_keeps_to_its_own_root) {
  for (const auto& [rate, start] : {std::pair(30.0, 0.3), std::pair(100.0, 3.0)}) {
    const auto bistable = [k = rate](double, const VectorXd& u) -> VectorXd {
      return k * (u.array() - u.array().cube());
    };
    const ImplicitStepper stepper({zero(1, 1), {}, bistable}, 1);
    BOOST_TEST(std::abs(stepper.advance(VectorXd::Constant(1, start), 0, 5)[0] - 1) < 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(fields_that_start_from_nothing_do_not_hold_the_steps_back) {
  const auto check = [](const Evolution& problem, const VectorXd& start, const VectorXd& end,
                        Index most_steps) {
    SimulationOptions options;
    options.max_steps = most_steps;
    BOOST_TEST(distance(simulate(problem, start, {0, 1}, options).states[1], end) < 1e-5);
  };
  // The tail of a pulse.
  const auto pulse = [](double t, const VectorXd&) -> VectorXd {
    return VectorXd::Constant(1, 50 / std::sqrt(pi) * std::exp(-std::pow(50 * (t - 0.6), 2)));
  };
  check({zero(1, 1), {}, pulse}, VectorXd::Zero(1), VectorXd::Ones(1), 300);
  // A field that grows like t^9.
  const Op still = block({{zero(1, 1), zero(1, 1)}, {zero(1, 1), zero(1, 1)}});
  const auto chain = [](double, const VectorXd& u) { return VectorXd{{1, 9 * std::pow(u[0], 8)}}; };
  check({still, {}, chain}, VectorXd::Zero(2), VectorXd::Ones(2), 1000);
  // A field that is only the rounding of another's slope.
  const Op decay = -identity(25);
  const VectorXd level = (VectorXd(50) << VectorXd::Ones(25), VectorXd::Zero(25)).finished();
  check({block({{decay, zero(25, 25)}, {uniform(24, 5).differentiation(), decay}})}, level,
        level / std::exp(1), 100);
}

BOOST_AUTO_TEST_CASE(a_stiff_source_on_a_box_may_couple_the_sites) {
  const TensorGrid box(uniform(6, 3), uniform(6, 3));
  const Op stiffness = box.stiffness();
  const auto diffusion = [&](double, const VectorXd& u) -> VectorXd { return -(stiffness * u); };
  const VectorXd start =
      box.sample([](double x, double y) { return 1 + std::cos(pi * x) * std::cos(pi * y); });
  const Simulation run =
      simulate({-0.01 * stiffness, {}, diffusion, box.mass()}, start, {0, 1}, {1e-4});
  BOOST_TEST((largest(run.states[1].array() - 1) < 1e-4 && run.work.steps < 60), run.work.steps);
}

BOOST_AUTO_TEST_CASE(a_complex_field_takes_every_scheme) {
  // The stiff source draws u to its aim, exp(i t) at every site.
  const std::complex<double> i(0, 1);
  const Qi qi = uniform(8, 3);
  const auto pull = [&](double t, const Eigen::VectorXcd& u) -> Eigen::VectorXcd {
    return i * u.array() + 1e3 * (1.0 + i) * (std::exp(i * t) - u.array());
  };
  const ComplexEvolution problem{
      0.01 * i * qi.differentiation(2),
      {{qi.at(0), [&](double t) { return std::exp(i * t); }}, {qi.at(1, 1), 0.0}},
      pull};
  const Eigen::VectorXcd start = Eigen::VectorXcd::Ones(qi.size());
  const auto error = [&](const Eigen::VectorXcd& u) {
    return largest((u.array() - std::exp(i)).abs());
  };
  const ComplexSimulation run = simulate(problem, start, {0, 1});
  BOOST_TEST((error(run.states[1]) < 1e-6 && run.work.jacobians > 0));
  BOOST_TEST(error(evolve(problem, start, 0, 1)) < 1e-6);
  BOOST_TEST(error(ComplexImplicitStepper(problem, 0.02).advance(start, 0, 50)) < 1e-4);
}

BOOST_AUTO_TEST_CASE(a_run_that_cannot_go_on_keeps_its_states) {
  const Evolution blow_up{
      zero(1, 1), {}, [](double, const VectorXd& u) -> VectorXd { return u.cwiseAbs2(); }};
  BOOST_CHECK_EXCEPTION(simulate(blow_up, VectorXd::Ones(1), {0, 0.5, 2}), SimulationError,
                        [](const SimulationError& error) {
                          return Says{"blows up"}(error) && std::abs(error.time() - 1) < 1e-4 &&
                                 std::abs(error.run().states.at(1)[0] - 2) < 1e-5;
                        });
  const Qi qi = uniform(64, 5);
  const Evolution unstable{-qi.differentiation(), {{qi.at(0), 0.0}}};
  CHECK_REFUSED(simulate(unstable, sine(qi), {0, 20}), "weak form");
  CHECK_REFUSED(evolve(unstable, sine(qi), 0, 20), "growing mode");
  CHECK_REFUSED(ImplicitStepper(unstable, 0.002).advance(sine(qi), 0, 10'000), "weak form");
  CHECK_REFUSED(simulate(unstable, sine(qi), {1, 0}), "in order");
}

BOOST_AUTO_TEST_CASE(an_observer_takes_the_states_and_stops_the_run) {
  const TensorGrid box(uniform(24, 5), graded(24, 5));
  const VectorXd mode =
      box.sample([](double x, double y) { return std::sin(pi * x) * std::sin(pi * y); });
  SimulationOptions options;
  options.linear.observer = [](const SolveReport& report) {
    BOOST_TEST_REQUIRE((report.method == Method::diagonalised));
  };
  options.observer = [&](double t, const VectorXd& u) {
    BOOST_TEST(distance(u, std::exp(-2 * pi * pi * t) * mode) < 1e-6);
    return t < 0.15;
  };
  const Simulation run = simulate({-box.stiffness(), dirichlet(box, 0), {}, box.mass()}, mode,
                                  {0, 0.1, 0.2, 0.3}, options);
  BOOST_TEST((run.stopped && run.states.size() == 1 && run.times == std::vector{0.2}));
}

BOOST_AUTO_TEST_CASE(a_wave_keeps_its_energy_for_a_thousand_periods) {
  for (const int degree : {3, 5, 7}) {
    const Qi qi = uniform(16, degree);
    const Simulation run = simulate(Oscillation{-qi.stiffness(), ends(qi), {}, qi.mass()}, sine(qi),
                                    0 * sine(qi), {0, 2000}, {1e-2});
    const auto energy = [&](int k) {
      return run.states[k].dot(qi.stiffness() * run.states[k]) +
             run.velocities[k].dot(qi.mass() * run.velocities[k]);
    };
    BOOST_TEST(std::abs(energy(1) / energy(0) - 1) < 1e-10);
  }
  const Qi qi = uniform(64, 7);
  CHECK_REFUSED(simulate(Oscillation{qi.differentiation(2), ends(qi)}, sine(qi), sine(qi), {0, 2}),
                "weak form");
}

BOOST_AUTO_TEST_CASE(an_oscillation_follows_a_source_and_moving_ends) {
  const Qi qi = graded(8, 3);
  const VectorXd shape = 1 + qi.sites().array().square();
  const auto source = [&](double t, const VectorXd& u) {
    return qi.load(VectorXd(-(shape.array() + 2) * std::sin(t) - u.array().cube() +
                            (std::sin(t) * shape).array().cube()));
  };
  const Oscillation problem{
      -qi.stiffness(), dirichlet(qi, [](double x, double t) { return (1 + x * x) * std::sin(t); }),
      source, qi.mass()};
  for (const double tolerance : {1e-4, 1e-8}) {
    const Simulation run = simulate(problem, 0 * shape, shape, {0, 5}, {tolerance});
    BOOST_TEST(distance(run.states[1], std::sin(5.0) * shape) < 3 * tolerance * largest(shape));
    BOOST_TEST(distance(run.velocities[1], std::cos(5.0) * shape) < 3 * tolerance * largest(shape));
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
