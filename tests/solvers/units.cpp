#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(any_units)

/// What is 1 in a problem's own units, in those of its user.
struct Units {
  double x = 1;
  double origin = 0;
  double t = 1;
  double u = 1;
  double v = 1;
  /// The factors on two equations.
  double first = 1;
  double second = 1;

  double own(double position) const { return (position - origin) / x; }
  Qi line(Index cells, int degree) const { return uniform(cells, degree, origin, origin + x); }
  /// A derivative of the first or the second unknown, in the problem's own units.
  double operator()(const Jet& jet, int order = 0, int unknown = 0) const {
    return jet(order, unknown) * std::pow(x, order) / (unknown == 0 ? u : v);
  }
  Formula<double> fixing(double value, int order = 0, int unknown = 0) const {
    return [*this, value, order, unknown](double, const Jet& jet) {
      return second * ((*this)(jet, order, unknown) - value);
    };
  }
};

struct Result {
  double error;
  Index work;
};

/// In any units the error is within the bound, and the work within a factor of 2.
void check_in_any_units(double bound, const std::function<Result(const Units&)>& run) {
  const Result plain = run({});
  BOOST_TEST(plain.error < bound);
  Random random(7);
  for (int trial = 0; trial < 5; ++trial) {
    const auto unit = [&] { return std::pow(10, random.real(-20, 20)); };
    Units units{unit(), random.real(-3, 3), unit(), unit(), unit(), unit(), unit()};
    units.origin *= units.x;
    BOOST_TEST_INFO_SCOPE("trial " << trial);
    const Result scaled = run(units);
    BOOST_TEST(scaled.error < bound);
    BOOST_TEST((scaled.work <= 2 * plain.work && plain.work <= 2 * scaled.work),
               scaled.work << " for " << plain.work);
  }
}

BOOST_AUTO_TEST_CASE(boundary_problems) {
  check_in_any_units(1e-8, [](const Units& s) -> Result {
    const auto burgers = [&](double, const Jet& u) {
      return s.first * (0.01 * s(u, 2) + s(u) * s(u, 1));
    };
    const Solution found =
        solve(BoundaryProblem{s.origin, s.origin + s.x, {burgers}, {s.fixing(0)}, {s.fixing(1)}});
    return {std::abs(found.u[0](s.origin + 0.01 * s.x) / s.u - std::tanh(0.5)),
            detail::length(found.knots)};
  });
  // A system with a constant: u' = v, v' = -c, and three conditions.
  check_in_any_units(1e-8, [](const Units& s) -> Result {
    BoundaryProblem problem{s.origin,
                            s.origin + s.x,
                            {[&](double, const Jet& u) { return s.first * (s(u, 1) - s(u, 0, 1)); },
                             [&](double x, const Jet& u) {
                               return s.second *
                                      (s(u, 1, 1) + u.constant() / s.t * std::sin(pi * s.own(x)));
                             }},
                            {s.fixing(0), s.fixing(pi, 0, 1)},
                            {s.fixing(0)}};
    problem.constants = {s.t};
    const Solution found = solve(problem);
    return {std::abs(found.constants[0] / s.t / (pi * pi) - 1) +
                std::abs(found.u[0](s.origin + s.x / 2) / s.u - 1),
            found.work.meshes};
  });
}

BOOST_AUTO_TEST_CASE(eigenproblems) {
  check_in_any_units(1e-8, [](const Units& s) -> Result {
    const auto oscillator = [&](double x, const Jet& u) {
      return s.first * (-s(u, 2) / 256 + std::pow(16 * s.own(x) - 8, 2) * s(u));
    };
    const auto mass = [&](double, const Jet& u) { return s.t * s(u); };
    const Spectrum found = eigenpairs(
        EigenProblem{s.origin, s.origin + s.x, {oscillator}, {s.fixing(0)}, {s.fixing(0)}, {mass}},
        3);
    return {std::abs(found.modes[2].value * s.t / s.first / 5.0 - 1.0),
            detail::length(found.knots)};
  });
  check_in_any_units(1e-7, [](const Units& s) -> Result {
    const TensorGrid box(s.line(16, 5), s.line(16, 5));
    const Eigenpairs found =
        eigenpairs(s.first * box.stiffness(), s.t * box.mass(), dirichlet(box, 0.0), {1});
    return {std::abs(found.values[0] * s.t / s.first * s.x * s.x / (2 * pi * pi) - 1.0), 1};
  });
}

BOOST_AUTO_TEST_CASE(systems_on_a_box) {
  // -Laplacian u + v^2 = f and -Laplacian v - u = g, solved by u = x y and v = x + y.
  check_in_any_units(1e-9, [](const Units& s) -> Result {
    const TensorGrid box(s.line(24, 3), s.line(24, 3));
    const auto q = gauss_rule(box);
    const auto u = [&](double x, double y) { return s.u * s.own(x) * s.own(y); };
    const auto v = [&](double x, double y) { return s.v * (s.own(x) + s.own(y)); };
    const Op test = q.test() / (s.x * s.x);
    const auto residual = [&](const Dual& all) {
      const auto w = split(all, 2);
      return vstack(
          {s.first * (q.stiffness() * w[0] / s.u +
                      test * (pow(q.trial() * w[1] / s.v, 2) - pow(Dual(q.sample(v)) / s.v, 2))),
           s.second *
               (q.stiffness() * w[1] / s.v - test * ((q.trial() * w[0] - q.sample(u)) / s.u))});
    };
    Index iterations = 0;

    NewtonOptions options;
    options.linear.observer = [&](const SolveReport& report) {
      iterations += 1 + report.iterations;
    };
    const Conditions rim =
        joined({on_component(0, 2, dirichlet(box, u)), on_component(1, 2, dirichlet(box, v))});
    const VectorXd w = solve_nonlinear(residual, rim, VectorXd::Zero(2 * box.size()), options);
    return {distance(w.head(box.size()), box.sample(u)) / s.u +
                distance(w.tail(box.size()), box.sample(v)) / s.v,
            iterations};
  });
}

BOOST_AUTO_TEST_CASE(problems_in_time) {
  // The second field starts from 0, and both decay alike, so it grows like t times the first.
  check_in_any_units(3e-6, [](const Units& s) -> Result {
    const Qi qi = s.line(16, 7);
    const Index n = qi.size();
    const Op diffusion = -s.x * s.x / (pi * pi * s.t) * qi.stiffness();
    const Evolution problem{
        block({{s.first * diffusion, zero(n, n)},
               {s.second * s.v / s.u / s.t * qi.mass(), s.second * diffusion}}),
        joined({on_component(0, 2, ends(qi)), on_component(1, 2, ends(qi))}),
        {},
        block({{s.first * qi.mass(), zero(n, n)}, {zero(n, n), s.second * qi.mass()}})};
    const VectorXd mode = qi.sample([&](double x) { return std::sin(pi * s.own(x)); });
    const Simulation run =
        simulate(problem, (VectorXd(2 * n) << s.u * mode, 0 * mode).finished(), {s.t, 2 * s.t});
    return {distance(run.states[1].tail(n) / s.v * std::exp(1), mode), run.work.steps};
  });
  check_in_any_units(3e-6, [](const Units& s) -> Result {
    const Qi qi = s.line(16, 7);
    const VectorXd mode = qi.sample([&](double x) { return std::sin(pi * s.own(x)); });
    const Oscillation string{
        -s.first * std::pow(s.x / s.t, 2) * qi.stiffness(), ends(qi), {}, s.first * qi.mass()};
    const Simulation run = simulate(string, 0 * mode, pi * s.u / s.t * mode, {0, 2.5 * s.t});
    return {distance(run.states[1] / s.u, mode), run.work.steps};
  });
  // Logistic growth, stated apart from a grid.
  check_in_any_units(3e-6, [](const Units& s) -> Result {
    BoundaryProblem problem{
        s.origin,
        s.origin + s.x,
        {[&](double, const Jet& u) { return s.u / s.t * (s(u, 2) + s(u) * (1 - s(u))); }},
        {s.fixing(0, 1)},
        {s.fixing(0, 1)}};
    problem.guess = {[&](double) { return s.u / 2; }};
    Index steps = 0;
    const Snapshots run =
        simulate(problem, s.line(8, 3), {0, s.t}, {1e-6, s.t, 0, [&](Index, double) { ++steps; }});
    return {std::abs(run.u[1][3] / s.u * (1 + std::exp(-1)) - 1), steps};
  });
}

// As with temperatures in kelvins. The tolerances are relative to the largest value, so they are
// made as much smaller as that has grown.
BOOST_AUTO_TEST_CASE(unknowns_far_from_their_origin) {
  constexpr double far = 1000;
  const auto shift_in = [](const Units& s) { return s.u == 1 ? 0 : far; };
  check_in_any_units(1e-7, [&](const Units& s) -> Result {
    const double a = shift_in(s);
    const auto residual = [&](const Dual& u, const auto& p) {
      return s.first * (pow(u / s.u - a, 3) - (u / s.u - a) - p / s.t);
    };
    const Branch branch =
        follow_branch(residual, {}, VectorXd::Constant(1, s.u * (a - 1.3)), -s.t, s.t);
    BOOST_REQUIRE(branch.folds.size() == 2);
    return {std::abs(branch.folds[1].parameter / s.t + 2 / std::sqrt(27)),
            detail::length(branch.points)};
  });
  check_in_any_units(1e-6, [&](const Units& s) -> Result {
    const double a = shift_in(s);
    const auto burgers = [&](double, const Jet& u) {
      return s.first * (0.1 * s(u, 2) + (s(u) - a) * s(u, 1));
    };
    const Solution found = solve(
        BoundaryProblem{
            s.origin, s.origin + s.x, {burgers}, {s.fixing(a)}, {s.fixing(a + std::tanh(5))}},
        {1e-7 / (1 + a)});
    return {std::abs(found.u[0](s.origin + 0.1 * s.x) / s.u - a - std::tanh(0.5)),
            detail::length(found.knots)};
  });
  check_in_any_units(3e-5, [&](const Units& s) -> Result {
    const double a = shift_in(s);
    const Qi qi = s.line(8, 3);
    const auto logistic = [&](double, const VectorXd& u) -> VectorXd {
      const Eigen::ArrayXd own = u.array() / s.u - a;
      return qi.mass() * VectorXd(s.u / s.t * own * (1 - own));
    };
    const Simulation run =
        simulate(Evolution{-s.x * s.x / s.t * qi.stiffness(), {}, logistic, qi.mass()},
                 VectorXd::Constant(9, s.u * (a + 0.1)), {0, 5 * s.t}, {1e-5 / (1 + a)});
    return {std::abs(run.states[1][3] / s.u - a - 1 / (1 + 9 * std::exp(-5))), run.work.steps};
  });
}

BOOST_AUTO_TEST_CASE(a_strong_coupling_one_way_is_not_singular) {
  const Qi qi = uniform(64, 5);
  const Index n = qi.size();
  for (const double s : {1.0, 1e14}) {
    const Op op = block({{qi.stiffness(), s * qi.mass()}, {0 * qi.mass(), qi.stiffness()}});
    const VectorXd f = (VectorXd(2 * n) << VectorXd::Zero(n), qi.load(sine(qi))).finished();
    const VectorXd w =
        solve(op, f, joined({on_component(0, 2, ends(qi)), on_component(1, 2, ends(qi))}));
    BOOST_TEST(distance(-w.head(n) * std::pow(pi, 4) / s, sine(qi)) < 1e-8);
    BOOST_TEST(distance(w.tail(n) * pi * pi, sine(qi)) < 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(a_faint_fast_oscillation_is_followed) {
  const Qi qi = uniform(64, 5);
  const Simulation run = simulate(Oscillation{-25e6 * qi.stiffness(), ends(qi), {}, qi.mass()},
                                  0 * sine(qi), 1e-6 * sine(qi), {0, 0.00406});
  BOOST_TEST(std::abs(run.states[1][32] * 5000 * pi / 1e-6 - std::sin(5000 * pi * 0.00406)) < 3e-6);
}

BOOST_AUTO_TEST_CASE(a_field_is_not_spoilt_by_those_that_it_drives) {
  const Qi qi = uniform(200, 5);
  const Index n = qi.size();
  const Op D = qi.differentiation(2);
  const Op none = zero(n, n);
  const VectorXd u = sine(qi).replicate(3, 1);
  const Conditions fixed = joined(
      {on_component(0, 3, ends(qi)), on_component(1, 3, ends(qi)), on_component(2, 3, ends(qi))});
  for (const double strength : {1e-9, 1e-6, 1.0}) {
    const Op drive = strength * identity(n);
    for (const Op& L : {block({{D, none, none}, {drive, D, none}, {none, drive, D}}),
                        block({{D, drive, drive}, {none, D, drive}, {none, none, D}})}) {
      for (const Method method : {Method::banded, Method::sparse})
        BOOST_TEST(distance(solve(L, L * u, fixed, {method}), u) < 1e-11, strength);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
