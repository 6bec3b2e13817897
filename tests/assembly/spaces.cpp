#include "support.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(function_spaces)

using In = const Field&;

Domain sheared_square(Index cells, int degree) {
  return Domain(TensorGrid(uniform(cells, degree), uniform(cells, degree)))
      .mapped([](double s, double t) {
        return std::array{s + 0.3 * t, t - 0.2 * s};
      });
}

std::vector<Domain> some_shapes() {
  return {Domain(graded(7, 3)), Domain(TensorGrid(uniform(4, 2), periodic(6, 3))), disk(1, 3, 3),
          extruded(sheared_square(2, 2), uniform(2, 2))};
}

BOOST_AUTO_TEST_CASE(random_integrands_equal_their_blocks) {
  Random random(31);
  for (const Domain& domain : some_shapes()) {
    const int dimension = domain.dimension();
    for (const DomainRule& rule : {gauss_rule(domain), weighted_rule(domain)}) {
      // Each term takes a component of each side, and its value or one of its derivatives.
      std::vector<std::tuple<Eigen::Array4i, VectorXd>> terms;
      const Op nothing = 0 * rule.mass();
      std::vector blocks(2, std::vector(2, nothing));
      for (int k = 0; k < 8; ++k) {
        const Eigen::Array4i picks(random.whole(0, 1), random.whole(0, 1),
                                   random.whole(-1, dimension - 1),
                                   random.whole(-1, dimension - 1));
        const auto orders = [&](int axis) {
          DomainOrders all;
          for (int a = 0; a < dimension; ++a) all.along_axes.push_back(a == axis ? 1 : 0);
          return all;
        };
        const VectorXd c = random.matrix(domain.size());
        terms.emplace_back(picks, c);
        Op& own = blocks[picks[0]][picks[1]];
        own = own + rule.form(orders(picks[2]), orders(picks[3]), c);
      }
      const auto integrand = [&](In u, In v) {
        const auto side = [](In w, int axis) { return axis < 0 ? w : grad(w)[axis]; };
        Field sum = 0;
        for (const auto& [picks, c] : terms)
          sum = sum + side(v[picks[0]], picks[2]) * given(c) * side(u[picks[1]], picks[3]);
        return sum;
      };
      const MatrixXd by_hand = dense(block(blocks));
      BOOST_TEST(distance(dense(FunctionSpace(domain, 2).form(integrand, rule)), by_hand) <
                 1e-13 * largest(by_hand));
    }
  }
}

/// A formula in these leaves that is smooth wherever they are finite.
Field random_formula(Random& random, const std::vector<Field>& leaves, int depth) {
  if (depth == 0) return leaves[random.whole(0, detail::length(leaves) - 1)];
  const Field a = random_formula(random, leaves, depth - 1);
  const Field b = random_formula(random, leaves, depth - 1);
  const Field small = tanh(a) / 2;
  const Field matrix{{2 + small, sin(b) / 2}, {cos(a), 3 + sin(b)}};
  const std::vector<Field> choices{a + b,
                                   small * b,
                                   a / (1 + b * b),
                                   exp(small) - atan(b),
                                   log(1 + a * a) + sqrt(2 + b * b),
                                   pow(1 + small, sin(b)) + pow(1 + a * a, -0.3),
                                   asin(small) * acos(sin(b) / 2) + tan(small),
                                   sinh(small) / cosh(sin(b)),
                                   det(matrix) * inv(matrix)[0][1],
                                   where(a < b, pow(a - b, 3), pow(abs(a - b), 3)) / (9 + a * a)};
  return choices[random.whole(0, detail::length(choices) - 1)];
}

BOOST_AUTO_TEST_CASE(jacobians_of_random_integrands_agree_with_differences) {
  unsigned seed = 0;
  for (const Domain& domain : some_shapes()) {
    const int last = domain.dimension() - 1;
    const FunctionSpace W = FunctionSpace(domain, 2) * FunctionSpace(domain.coarsened());
    for (int trial = 0; trial < 4; ++trial, ++seed) {
      const Residual r = W.residual([&](In u, In p, In v, In q) {
        Random own(seed);
        const std::vector<Field> leaves{u[0], u[1], p, grad(u)[1][last] / 5, grad(p)[0] / 5};
        Field sum = 0;
        for (const Field& test : {v[0], grad(v)[1][0], q, grad(q)[last]})
          sum = sum + random_formula(own, leaves, 3) * test;
        return sum;
      });
      Random random(seed);
      const VectorXd w = random.matrix(W.size());
      const VectorXd step = random.matrix(W.size());
      const VectorXd slope = (r(VectorXd(w + 1e-6 * step)) - r(VectorXd(w - 1e-6 * step))) / 2e-6;
      BOOST_TEST(distance(r(variable(w)).jacobian() * step, slope) < 1e-7 * largest(slope));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_box_takes_second_derivatives_and_complex_numbers) {
  const TensorGrid box(uniform(6, 4), graded(7, 4));
  const FunctionSpace V(box);
  const MatrixXd plate =
      dense(box.form({2, 0}, {2, 0}) + 2 * box.form({1, 1}, {1, 1}) + box.form({0, 2}, {0, 2}));
  BOOST_TEST(distance(dense(V.form([](In u, In v) { return inner(grad(grad(u)), grad(grad(v))); })),
                      plate) < 1e-13 * largest(plate));
  using Complex = std::complex<double>;
  const auto waves = [](In u, In v) { return inner(grad(u), grad(v)) + Complex(0, 2) * u * v; };
  const Eigen::MatrixXcd found = V.form<Complex>(waves).matrix();
  BOOST_TEST(distance(found.real(), dense(box.stiffness())) < 1e-12);
  BOOST_TEST(distance(found.imag(), 2 * dense(box.mass())) < 1e-15);
  CHECK_REFUSED(V.form(waves), "is complex");
}

BOOST_AUTO_TEST_CASE(slanted_walls_hold_the_normal_component_alone) {
  // A uniform expansion has no shear, so only its normal component needs to be held.
  const auto error = [](const Domain& domain, const Boundary& walls, double outwards) {
    const FunctionSpace V(domain, 2);
    const Op K = V.form([](In u, In v) { return inner(sym(grad(u)), grad(v)) + dot(u, v); });
    const VectorXd exact = domain.sites().reshaped();
    const auto pull = [&](In v) { return dot(normal(walls), v); };
    const VectorXd f = V.load([&](In v) { return dot(V.field(exact), v); }) +
                       V.load(pull, domain.boundary()) - V.load(pull, walls);
    return distance(solve(K, f, {V.normal_dirichlet(walls, outwards)}), exact);
  };
  const Domain flat = sheared_square(5, 2);
  const auto corner = [](double x, double y) { return x < 0.3 * y + 1e-9 || y < 1e-9 - 0.2 * x; };
  BOOST_TEST(error(flat, flat.boundary(corner), 0) < 1e-10);
  // On a curved wall the order is 2, since the normal is held at the sites alone.
  const double order = measured_order(12, [&](Index cells) {
    const Domain round = disk(1, cells, 3);
    return error(round, round.boundary(), 1);
  });
  BOOST_TEST(order > 1.7);
}

BOOST_AUTO_TEST_CASE(a_point_load_bends_a_beam) {
  const Qi beam = uniform(8, 3);
  const FunctionSpace V(beam);
  const Op K = V.form([](In u, In v) { return grad(grad(u)) * grad(grad(v)); });
  const VectorXd f = V.point_load({1}, 3);
  const VectorXd u = solve(K, f, {V.dirichlet(Side::low, 0), neumann(beam, Side::low, 0.0)});
  BOOST_TEST(distance(u, beam.sample([](double x) { return x * x * (3 - x) / 2; })) < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_sensitivity_agrees_with_a_closed_form) {
  // With the conductivity p, the solution is x (1 - x) / (2 p).
  const Qi line = uniform(6, 3);
  const FunctionSpace V(line);
  const Residual heat = V.residual([](In u, In v, In p) { return p * grad(u) * grad(v) - v; });
  const VectorXd u = line.sample([](double x) { return x * (1 - x) / 8; });
  const Op S = sensitivity(heat, {V.dirichlet(0)}, u, VectorXd::Constant(1, 4));
  BOOST_TEST(distance(S * VectorXd::Ones(1), -u / 4) < 1e-14);
  BOOST_TEST(std::abs((S.transpose() * line.weights())[0] + 1.0 / 192) < 1e-14);
}

BOOST_AUTO_TEST_CASE(bad_integrands_are_named) {
  const Domain round = disk(1, 4, 3);
  const FunctionSpace V(round, 2);
  CHECK_REFUSED(V.form([](In u, In v) { return dot(u, u) * v[0]; }), "linear in the unknowns");
  CHECK_REFUSED(V.form([](In u, In v) { return u[0] * sin(v[0]); }), "linear in the test");
  CHECK_REFUSED(V.form([](In u, In v) { return u * v[0]; }), "not a field of shape (2)");
  CHECK_REFUSED(V.form([](In u, In v) { return inner(u, grad(v)); }),
                "(2) and a field of shape (2, 2)");
  CHECK_REFUSED(V.form([](In u, In v) { return div(grad(u))[0] * v[0]; }), "no second derivatives");
  CHECK_REFUSED(V.load([](In u, In v) { return dot(u, v); }), "takes 2 fields, but is given 1");
  CHECK_REFUSED(V.load([](In v) { return v[0]; }, "rim"), "no part of the boundary is named 'rim'");
  CHECK_REFUSED(V.residual([](In u, In v) { return log(u[0]) * v[0]; })(V.sample(0)),
                "not finite at");
  CHECK_REFUSED(V * FunctionSpace(disk(2, 4, 3)), "same patches");
  CHECK_REFUSED(V[2], "no component 2");
  const FunctionSpace W = V * FunctionSpace(round);
  const Op stokes = W.form(
      [](In u, In p, In v, In q) { return inner(grad(u), grad(v)) - p * div(v) - q * div(u); });
  CHECK_REFUSED(solve(stokes, W.sample(0), {W[0].dirichlet(0), W[1].mean()}), "unstable");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
