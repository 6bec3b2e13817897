#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(constraints_in_time)

using Given = const Field&;

/// Taylor and Green's vortex, shifted so that it flows through the walls of the unit square.
struct Vortex {
  static constexpr double viscosity = 0.1;
  static double decay(double t) { return std::exp(-2 * viscosity * pi * pi * t); }
  static std::array<double, 2> velocity(double x, double y, double t) {
    return {std::sin(pi * x + 0.3) * std::cos(pi * y + 0.2) * decay(t),
            -std::cos(pi * x + 0.3) * std::sin(pi * y + 0.2) * decay(t)};
  }

  Vortex(Index cells, int degree)
      : square(TensorGrid(uniform(cells, degree), uniform(cells, degree))),
        space(FunctionSpace(square, 2) * FunctionSpace(square.coarsened())) {
    const Residual inertia =
        space[0].residual([](Given u, Given v) { return -inner(dot(grad(u), u), v); });
    flow = {space.form([](Given u, Given p, Given v, Given q) {
              return p * div(v) + q * div(u) - viscosity * inner(grad(u), grad(v));
            }),
            {space[0].dirichlet(velocity), space[1].mean(0)},
            [inertia](double, const VectorXd& w) { return inertia(Dual(w)).value(); },
            space[0].form([](Given u, Given v) { return inner(u, v); })};
  }

  VectorXd exact(double t) const {
    return space[0].sample([t](double x, double y) { return velocity(x, y, t); }) +
           space[1].sample([t](double x, double y) {
             return (std::cos(2 * pi * x + 0.6) + std::cos(2 * pi * y + 0.4)) / 4 * decay(2 * t);
           });
  }
  /// Of the velocity and of the pressure.
  Eigen::Array2d errors(const VectorXd& a, const VectorXd& b) const {
    return {largest((a - b).head(space[0].size())), largest((a - b).tail(space[1].size()))};
  }

  Domain square;
  FunctionSpace space;
  Evolution flow{zero(1, 1)};
};

BOOST_AUTO_TEST_CASE(a_vortex_decays_from_samples_that_miss_the_constraint, *slow()) {
  const Vortex coarse(8, 3);
  const Vortex fine(16, 3);
  const Simulation run = simulate(coarse.flow, coarse.exact(0), {0, 0.5}, {1e-6, 0.5});
  const VectorXd end = simulate(fine.flow, fine.exact(0), {0, 0.5}, {1e-6, 0.5}).states[1];
  const Eigen::Array2d errors = coarse.errors(run.states[1], coarse.exact(0.5));
  BOOST_TEST(errors.maxCoeff() < 0.02);
  BOOST_TEST((fine.errors(end, fine.exact(0.5)) < errors / 7).all());
  BOOST_TEST(run.initial_change[0] == largest((run.states[0] - coarse.exact(0)).head(81)));
  BOOST_TEST((run.initial_change[0] > 0 && run.initial_change[0] < 1e-3));
}

// The tolerance is so loose that the largest step decides.
BOOST_AUTO_TEST_CASE(the_pressure_has_the_order_of_the_velocity, *slow()) {
  const Vortex vortex(8, 3);
  const auto from = [&](const VectorXd& w, double start, double tolerance, double step) {
    std::vector<double> times{start};
    while (times.back() < start + 0.4 - step / 2) times.push_back(times.back() + step);
    return simulate(vortex.flow, w, times, {tolerance, step}).states.back();
  };
  const VectorXd smooth = from(vortex.exact(0), 0, 1e-9, 0.4);
  const VectorXd right = from(smooth, 0.4, 1e-12, 0.005);
  const Eigen::Array2d long_steps = vortex.errors(from(smooth, 0.4, 1e-7, 0.04), right);
  const Eigen::Array2d short_steps = vortex.errors(from(smooth, 0.4, 1e-9, 0.02), right);
  const Eigen::Array2d orders = (long_steps / short_steps).log2();
  BOOST_TEST(orders.minCoeff() > 3.8, orders.transpose() << "; " << long_steps.transpose());
}

BOOST_AUTO_TEST_CASE(a_flow_that_cannot_be_is_refused) {
  Vortex vortex(6, 3);
  Evolution flow = vortex.flow;
  flow.conditions.pop_back();
  CHECK_REFUSED(simulate(flow, vortex.exact(0), {0, 1}), "any constant can be added");
  flow.conditions = {vortex.space[0].dirichlet([](double x, double, double t) {
                       return std::array{x * t, 0.0};
                     }),
                     vortex.space[1].mean(0)};
  CHECK_REFUSED(simulate(flow, 0 * vortex.exact(0), {0, 0.1}, {1e-2, 1}), "do not balance");
  flow.conditions[0] = vortex.space[0].dirichlet({0, Side::low}, 0);
  CHECK_REFUSED(simulate(flow, vortex.exact(0), {0, 1}), "already fix the mean");
}

BOOST_AUTO_TEST_CASE(the_lowest_stokes_mode_of_a_disk) {
  const Domain round = disk(1, 10, 4);
  const FunctionSpace W = FunctionSpace(round, 2) * FunctionSpace(round.coarsened());
  const Op K = W.form([](Given u, Given p, Given v, Given q) {
    return inner(grad(u), grad(v)) - p * div(v) - q * div(u);
  });
  const Op M = W[0].form([](Given u, Given v) { return inner(u, v); });
  const Eigenpairs found = eigenpairs(K, M, {W[0].dirichlet(0), W[1].mean(0)}, {1});
  BOOST_TEST(std::abs(found.values[0] - std::pow(3.831705970207512, 2)) < 1e-4);
}

BOOST_AUTO_TEST_CASE(each_index_is_solved_or_named) {
  const Op one = identity(1);
  const Op none = zero(1, 1);
  const Op first = block({{one, none}, {none, none}});
  // y' = -z - z^3 and 0 = z + z^3 - y, in the source.
  const auto cubic = [](double, const VectorXd& u) -> VectorXd {
    return Eigen::Vector2d(0, -u[0]) + (u[1] + std::pow(u[1], 3)) * Eigen::Vector2d(-1, 1);
  };
  const Simulation decay =
      simulate(Evolution{0 * first, {}, cubic, first}, Eigen::Vector2d(2, 0), {0, 1});
  BOOST_TEST(distance(decay.states[0], Eigen::Vector2d(2, 1)) < 1e-7);
  BOOST_TEST(std::abs(decay.states[1][0] - 2 / std::exp(1)) < 1e-6);
  // y' = z and 0 = y - sin t.
  const auto drive = [](double t, const VectorXd& u) -> VectorXd {
    return -std::sin(t) * VectorXd::Unit(u.size(), u.size() - 1);
  };
  const Simulation led = simulate(Evolution{block({{none, one}, {one, none}}), {}, drive, first},
                                  Eigen::Vector2d(0.3, 0), {0, 1});
  BOOST_TEST(distance(led.states[0], Eigen::Vector2d(0, 1)) < 1e-9);
  BOOST_TEST(distance(led.states[1], Eigen::Vector2d(std::sin(1), std::cos(1))) < 1e-9);
  // The same, late and with an event on z.
  constexpr double late = 1e7;
  const auto later = [&](double t, const VectorXd& u) { return drive(t - late, u); };
  SimulationOptions options;
  options.events = {{[](double, const VectorXd& u) { return u[1] - 0.8; }, true}};
  const Simulation slowed = simulate(Evolution{block({{none, one}, {one, none}}), {}, later, first},
                                     Eigen::Vector2d(0, 0), {late, late + 1}, options);
  BOOST_TEST(std::abs(slowed.events.at(0).state[0] - 0.6) < 1e-5);
  const Evolution third{block({{none, one, none}, {none, none, one}, {one, none, none}}),
                        {},
                        drive,
                        block({{one, none, none}, {none, one, none}, {none, none, none}})};
  CHECK_REFUSED(simulate(third, Eigen::Vector3d(0, 1, 0), {0, 1}), "index 3");
}

BOOST_AUTO_TEST_CASE(a_stored_quantity_is_conserved) {
  const Qi qi = uniform(32, 5);
  const auto enthalpy = [](const auto& u) { return u + 5 * tanh(20 * (u - 0.5)); };
  const Residual heat =
      FunctionSpace(qi).residual([&](Given u, Given v) { return enthalpy(u) * v; });
  Evolution melting{-qi.stiffness(), {}, [&](double, const VectorXd&) { return qi.load(1); }};
  melting.stored = value_of(heat);
  CHECK_REFUSED(simulate(melting, qi.sites(), {0, 1}), "needs its capacity");
  melting.capacity = jacobian_of(heat);
  // The initial heat is 1/2. The last state is uniform, and has no latent heat left to take up.
  const Simulation run = simulate(melting, qi.sites(), {0, 3, 30}, {1e-5});
  BOOST_TEST(std::abs(melting.stored(run.states[1]).sum() - 3.5) < 1e-5);
  BOOST_TEST(largest(run.states[2].array() - 25.5) < 1e-5);
  CHECK_REFUSED(evolve(melting, qi.sites(), 0, 1), "only simulate()");
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(switches_in_time)

/// Insulated diffusion, with a source that acts site by site.
Evolution heated(const Qi& qi, const std::function<double(double t, double u)>& f) {
  const Op M = qi.mass();
  const auto source = [M, f](double t, const VectorXd& u) -> VectorXd {
    return M * VectorXd(u.unaryExpr([&](double own) { return f(t, own); }));
  };
  return {-qi.stiffness(), {}, source, M};
}

double value_at_1(const Qi& qi, const std::function<double(double, double)>& f,
                  double tolerance = 1e-6) {
  return simulate(heated(qi, f), VectorXd::Zero(qi.size()), {0, 1}, {tolerance}).states[1][3];
}

BOOST_AUTO_TEST_CASE(thresholds_in_u_keep_the_tolerance) {
  Random random(34);
  for (const Qi& qi : {uniform(32, 5), periodic(32, 5)}) {
    for (int trial = 0; trial < 20; ++trial) {
      const double before = random.real(0.5, 3);
      const double after = random.real(0.1, 3);
      const double level = random.real(0.05, 0.3);
      const double tolerance = std::pow(10, random.real(-9, -3));
      // With the loss -u the slope varies smoothly too.
      const double loss = trial % 2;
      const double time = loss > 0 ? -std::log(1 - level / before) : level / before;
      const double rate = after + loss * level;
      const double exact =
          loss > 0 ? rate + (level - rate) * std::exp(time - 1) : level + rate * (1 - time);
      const auto source = [=](double, double u) { return (u < level ? before : rate) - loss * u; };
      BOOST_TEST(std::abs(value_at_1(qi, source, tolerance) / exact - 1) < 10 * tolerance);
    }
    const auto steep = [](double, double u) { return 2 + std::tanh((u - 0.5) / 1e-3); };
    BOOST_TEST(std::abs(value_at_1(qi, steep) - 2 - 1e-3 * std::log(3)) < 1e-5);
    CHECK_REFUSED(value_at_1(qi, [](double, double u) { return u < 0.5 ? 1 : -1; }), "chatters");
  }
}

BOOST_AUTO_TEST_CASE(a_fast_train_of_pulses_does_not_alias, *slow()) {
  for (const Qi& qi : {uniform(8, 3), periodic(8, 3)}) {
    for (const double rate : {128, 256, 1000}) {
      const auto pulses = [=](double t, double) { return std::fmod(rate * t, 1) < 0.6 ? 1 : 0; };
      BOOST_TEST(std::abs(value_at_1(qi, pulses) - 0.6) < 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_constant_stays_for_ever) {
  const Qi qi = uniform(32, 5);
  const VectorXd start = qi.sample([](double x) { return 300 + std::cos(2 * pi * x); });
  const Conditions flat{{qi.at(0, 1), 0.0}, {qi.at(1, 1), 0.0}};
  for (const double end : {1e10, 1e13}) {
    for (const Evolution& problem :
         {Evolution{-qi.stiffness(), {}, {}, qi.mass()}, Evolution{qi.differentiation(2), flat}})
      BOOST_TEST(largest(simulate(problem, start, {0, end}).states[1].array() - 300) < 3e-4);
    const Evolution warmed = heated(qi, [end](double, double) { return 1 / end; });
    BOOST_TEST(largest(simulate(warmed, start, {0, end}).states[1].array() - 301) < 3e-4);
  }
}

BOOST_AUTO_TEST_CASE(events_switch_a_thermostat_and_stop_a_run) {
  for (const Qi& qi : {uniform(8, 3), periodic(8, 3)}) {
    double power = 1;
    SimulationOptions options;
    for (const double level : {0.5, 0.4}) {
      const int direction = level == 0.5 ? 1 : -1;
      options.events.push_back(
          {[=](double, const VectorXd& u) { return u[0] - level; }, false, direction,
           [&power, direction](double, const VectorXd&) { power = -direction; }});
    }
    options.events.push_back({[](double t, const VectorXd&) { return t - 0.85; }, true});
    const Simulation run = simulate(heated(qi, [&](double, double) { return power; }),
                                    VectorXd::Zero(qi.size()), {0, 0.55, 1}, options);
    BOOST_REQUIRE(run.events.size() == 5);
    for (int k = 0; k < 4; ++k) {
      BOOST_TEST(run.events[k].event == k % 2);
      BOOST_TEST(std::abs(run.events[k].time - 0.5 - 0.1 * k) < 1e-9);
    }
    BOOST_TEST(std::abs(run.events[4].state[0] - 0.45) < 1e-9);
    BOOST_TEST((run.stopped && run.times == std::vector{0, 0.55}));
  }
  // A string passes through rest every whole period, even where a step would be exact at any
  // length.
  for (const Qi& qi : {uniform(24, 7), periodic(24, 7)}) {
    SimulationOptions options;
    options.events = {{[](double, const VectorXd& u) { return u[0]; }}};
    const VectorXd mode = qi.sample([](double x) { return std::cos(2 * pi * x); });
    const Simulation run =
        simulate(Oscillation{-qi.stiffness(), {}, {}, qi.mass()}, mode, 0 * mode, {0, 2}, options);
    BOOST_REQUIRE(run.events.size() == 4);
    BOOST_TEST(std::abs(run.events[3].time - 1.75) < 1e-5);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
