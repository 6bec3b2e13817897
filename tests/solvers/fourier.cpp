#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(periodic_in_time)

/// Naming a method keeps simulate() from taking the Fourier modes.
template <class S = double>
BasicSimulationOptions<S> by_solves(double tolerance) {
  BasicSimulationOptions<S> options{tolerance};
  options.linear.method = Method::direct;
  return options;
}

VectorXd cubic(double /*t*/, const VectorXd& u) {
  return u.array() - u.array().cube();
}

BOOST_AUTO_TEST_CASE(the_exponential_scheme_agrees_with_the_additive_one) {
  const auto check = [](const Evolution& problem, const VectorXd& start, double until) {
    const Simulation run = simulate(problem, start, {0, until}, {1e-7});
    const Simulation plain = simulate(problem, start, {0, until}, by_solves(1e-9));
    BOOST_TEST((run.work.solves == 0 && plain.work.solves > 0));
    BOOST_TEST(distance(run.states[1], plain.states[1]) < 1e-7 * largest(plain.states[1]));
  };
  for (const Qi& qi : {periodic(45, 4, 0, 2 * pi), periodic(50, 5, 0, 2 * pi)}) {
    const Op flux = -0.5 * qi.advection();
    check({0.3 * qi.form(2, 1) - 0.1 * qi.form(2, 2),
           {},
           [&](double t, const VectorXd& u) -> VectorXd {
             return flux * u.cwiseAbs2() + qi.load(std::cos(3 * t));
           },
           qi.mass()},
          sine(qi, 1 / pi), 1);
  }
  const TensorGrid box(periodic(6, 3), periodic(5, 2), periodic(7, 3));
  const Index n = box.size();
  check({block({{0.02 * box.laplacian() + box.partial(1), zero(n, n)},
                {zero(n, n), 0.01 * (box.laplacian() + box.derivative({1, 0, 1}))}}),
         {},
         [](double t, const VectorXd& u) { return cubic(t, u.reverse()); }},
        Random(4).matrix(2 * n), 0.5);
}

BOOST_AUTO_TEST_CASE(the_exponential_scheme_has_order_five) {
  const Qi qi = periodic(32, 5);
  const auto end = [&](Index steps) {
    return simulate({0.05 * qi.differentiation(2), {}, cubic}, sine(qi, 2), {0, 4},
                    {0.5, 4.0 / static_cast<double>(steps)})
        .states[1];
  };
  const double order =
      measured_order(64, [&](Index steps) { return distance(end(steps), end(512)); });
  BOOST_TEST(order > 4.7);
}

BOOST_AUTO_TEST_CASE(a_complex_plane_wave_turns_at_its_rate) {
  const TensorGrid box(periodic(24, 5), periodic(20, 5));
  const std::complex<double> i(0, 1);
  const Eigen::VectorXcd wave =
      box.sample([&](double x, double y) { return std::exp(2 * pi * i * (x - y)); });
  const Op mass = box.mass();
  const ComplexEvolution problem{-i * box.stiffness(),
                                 {},
                                 [&](double, const Eigen::VectorXcd& u) -> Eigen::VectorXcd {
                                   return mass *
                                          Eigen::VectorXcd(i * u.cwiseAbs2().cwiseProduct(u));
                                 },
                                 mass};
  const ComplexSimulation run = simulate(problem, wave, {0, 0.3}, {1e-8});
  BOOST_TEST(run.work.solves == 0);
  BOOST_TEST((run.states[1] - std::exp(0.3 * i * (1 - 8 * pi * pi)) * wave).cwiseAbs().maxCoeff() <
             1e-7);
}

BOOST_AUTO_TEST_CASE(a_linear_wave_takes_one_step_in_any_units) {
  for (const double unit : {1.0, 1e-9}) {
    const Qi qi = periodic(48, 5, 0, unit);
    const VectorXd wave = sine(qi, 2 / unit);
    const Simulation carried =
        simulate({-qi.advection(), {}, {}, qi.mass()}, wave, {0, 100.25 * unit});
    BOOST_TEST(
        (carried.work.steps == 1 && distance(carried.states[1], -cosine(qi, 2 / unit)) < 1e-9));
    const Simulation swung = simulate(Oscillation{-qi.stiffness(), {}, {}, qi.mass()}, wave,
                                      VectorXd::Ones(qi.size()), {0, 100.25 * unit});
    BOOST_TEST(distance(swung.states[1], VectorXd::Constant(qi.size(), 100.25 * unit)) < 1e-8);
    BOOST_TEST(distance(unit * swung.velocities[1], unit - 2 * pi * wave.array()) < 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(what_is_no_stencil_keeps_to_the_solves) {
  const Qi qi = periodic(40, 3);
  const Op second = qi.differentiation(2);
  const Op faint = diagonal(VectorXd(1e-6 * VectorXd::Unit(40, 17)));
  for (const Op& op : {second + faint, block({{second, second}, {zero(40, 40), second}})})
    BOOST_TEST(simulate({op}, Random(1).matrix(op.rows()), {0, 0.1}).work.solves > 0);
}

BOOST_AUTO_TEST_CASE(a_stiff_source_is_handed_to_newtons_method) {
  const Qi qi = periodic(32, 3);
  const VectorXd aim = 2 + sine(qi, 2).array();
  const auto pull = [&](double t, const VectorXd& u) -> VectorXd {
    return 1e6 * (aim.array().cube() * std::exp(-3 * t) - u.array().cube());
  };
  SimulationOptions options;
  options.estimate_error = true;
  const Simulation run = simulate({1e-4 * qi.differentiation(2), {}, pull}, aim, {0, 1}, options);
  BOOST_TEST(*run.error < 1e-5);
  BOOST_TEST((run.work.jacobians > 0 && run.work.steps < 500), run.work.steps);
  BOOST_TEST(distance(run.states[1], aim / std::exp(1)) < 1e-5);
}

BOOST_AUTO_TEST_CASE(only_a_source_that_depends_on_time_caps_the_steps) {
  for (const Qi& qi : {periodic(8, 3), uniform(8, 3)}) {
    const Index n = qi.size();
    const VectorXd ones = VectorXd::Ones(n);
    const auto decay = [](double, const VectorXd& u) -> VectorXd { return -u.cwiseAbs2(); };
    const Simulation smooth = simulate({0 * qi.differentiation(), {}, decay}, ones, {0, 1});
    BOOST_TEST((smooth.work.steps < 20 && distance(smooth.states[1], ones / 2) < 1e-6));
    // The pulse does nothing to the state at the start, so only a later look can find it.
    const auto pulse = [](double t, const VectorXd& u) -> VectorXd {
      return 1 + (u.array() - 1) * std::exp(-std::pow((t - 0.6) / 1e-3, 2)) * 1e3 / std::sqrt(pi);
    };
    const Evolution struck{0 * qi.differentiation(), {}, pulse};
    BOOST_TEST(distance(simulate(struck, ones, {0, 1}).states[1],
                        (1.4 + 0.6 * std::exp(1)) * ones) < 2e-3);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
