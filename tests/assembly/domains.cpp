#include "support.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(domains)

Patch shifted_square(const Qi& side, double dx, double dy) {
  return {TensorGrid(side, side), [=](double s, double t) { return std::array{s + dx, t + dy}; }};
}

BOOST_AUTO_TEST_CASE(a_box_is_the_simplest_domain) {
  const TensorGrid box(graded(6, 3), periodic(7, 2));
  const Domain domain(box);
  const auto c = [](double x, double y) { return 1 + x * std::sin(2 * pi * y); };
  BOOST_TEST(largest(dense(domain.stiffness(c) - box.stiffness(c))) < 1e-12);
  BOOST_TEST(largest(dense(domain.advection(1, c) - box.advection(1, c))) < 1e-13);
  BOOST_TEST(largest(dense(domain.gradient() - box.gradient())) < 1e-11);
  BOOST_TEST(distance(domain.load(c), box.load(c)) < 1e-15);
  const Boundary right = box.boundary([](double x, double) { return x == 1; });
  BOOST_TEST(largest(dense(face_mass(box, right, c) - face_mass(box, {0, Side::high}, c))) < 1e-14);
}

BOOST_AUTO_TEST_CASE(faces_are_glued_in_every_orientation) {
  for (const int degree : {2, 3}) {
    const Qi side = uniform(3, degree);
    const TensorGrid cube(side, side, side);
    const Index n = side.size();
    std::array<int, 3> order{0, 1, 2};
    do {
      for (int flips = 0; flips < 8; ++flips) {
        const Domain pair({Patch(cube), Patch(cube, [&](double r, double s, double t) {
                             const std::array own{flips & 1 ? 1 - r : r, flips & 2 ? 1 - s : s,
                                                  flips & 4 ? 1 - t : t};
                             return std::array{1 + own[order[0]], own[order[1]], own[order[2]]};
                           })});
        const VectorXd u =
            pair.sample([](double x, double y, double z) { return std::abs(x - 1) + y * z; });
        BOOST_TEST(pair.size() == (2 * n - 1) * n * n);
        BOOST_TEST(std::abs(u.dot(pair.stiffness() * u) - 10.0 / 3) < 1e-12);
        BOOST_TEST(std::abs(pair.boundary().weights().sum() - 10) < 1e-12);
      }
    } while (std::next_permutation(order.begin(), order.end()));
  }
}

BOOST_AUTO_TEST_CASE(shapes_have_their_areas_and_normals) {
  const TensorGrid box(uniform(16, 5), uniform(16, 5));
  const Domain sector({patch_between(
      box,
      [](double s) {
        return std::array{s, 0.0};
      },
      [](double s) {
        return std::array{0.0, s};
      },
      [](double) {
        return std::array{0.0, 0.0};
      },
      [](double t) {
        return std::array{std::cos(pi / 2 * t), std::sin(pi / 2 * t)};
      })});
  BOOST_TEST(sector.size() == 16 * 17 + 1);
  for (const auto& [domain, area, rim] : {std::tuple(disk(2, 12, 5), 4 * pi, 4 * pi),
                                          {annulus(1, 2, 5, 64, 5), 3 * pi, 6 * pi},
                                          {annulus(0, 1, 5, 64, 5), pi, 2 * pi},
                                          {sector, pi / 4, 2 + pi / 2},
                                          {extruded(disk(1, 12, 5), uniform(1, 1)), pi, 4 * pi}}) {
    const Boundary all = domain.boundary();
    BOOST_TEST(std::abs(domain.weights().sum() / area - 1) < 1e-6);
    BOOST_TEST(std::abs((all.quadrature() * VectorXd::Ones(domain.size()))[0] / rim - 1) < 1e-6);
    // Gauss's theorem holds on the spline's own shape, to rounding.
    BOOST_TEST(std::abs(all.weights().dot(all.normal(1).cwiseProduct(all.points(1))) -
                        domain.weights().sum()) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(derivatives_and_values_are_physical) {
  const auto f = [](double x, double y) { return std::sin(x + 2 * y); };
  Random random(23);
  MatrixXd points = 0.7 * random.matrix(50, 2);
  points.topRows(3) << 0, 0, 1, 0, std::cos(1), std::sin(1);
  const VectorXd values = (points.col(0) + 2 * points.col(1)).array().sin();
  for (const Domain& round : {disk(1, 24, 5), annulus(0, 1, 16, 96, 5)}) {
    const VectorXd u = round.sample(f);
    BOOST_TEST(distance(round.resampling(points) * u, values) < 1e-6);
    BOOST_TEST(distance(round.partial(1) * u, round.sample([](double x, double y) {
                 return 2 * std::cos(x + 2 * y);
               })) < 1e-4);
    CHECK_REFUSED(round.resampling(Eigen::RowVector2d(0.6, 0.801)), "(0.6, 0.801) lies outside");
  }
  const Domain coarse = disk(1, 16, 5);
  const Domain fine = disk(1, 20, 3);
  BOOST_TEST(distance(coarse.resampling(fine) * coarse.sample(f), fine.sample(f)) < 1e-5);
}

BOOST_AUTO_TEST_CASE(forms_are_products_with_entries) {
  const Domain round = disk(1, 3, 3);
  const auto c = [](double x, double y) { return 2 + x * y; };
  for (const DomainRule& q : {gauss_rule(round), weighted_rule(round)}) {
    const MatrixXd product =
        dense(q.test({1, 0})) * q.sample(c).asDiagonal() * dense(q.trial({0, 1}));
    BOOST_TEST(distance(dense(q.form({1, 0}, {0, 1}, c)), product) < 1e-12);
    const Op own = q.test({1, 0}) * diagonal(q.sample(c)) * q.trial({0, 1});
    BOOST_TEST(distance(dense(own.transpose()), product.transpose()) < 1e-12);
    const VectorXd u = round.sample(c);
    BOOST_TEST(distance(own * u, product * u) < 1e-12);
    const std::complex<double> z(1, 2);
    BOOST_TEST((q.mass(z) * u - z * (q.mass() * u)).norm() < 1e-13);
  }
  BOOST_TEST(std::abs(round.load({1, 0, 0, 0, c}).sum() - round.load({1, 0, 0, 0, 0}).sum() -
                      round.load({0, 0, 0, 0, 2}).sum()) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_map_may_be_given_by_its_samples) {
  const TensorGrid box(uniform(4, 3), uniform(5, 3));
  MatrixXd samples(box.size(), 2);
  samples << box.sample([](double s, double t) { return -s * (1 + t); }),
      box.sample([](double, double t) { return t; });
  BOOST_TEST(std::abs(Domain({Patch(box, samples)}).weights().sum() - 1.5) < 1e-13);
}

BOOST_AUTO_TEST_CASE(bad_shapes_are_refused_with_their_place) {
  const Qi side = uniform(6, 3);
  const TensorGrid box(side, side);
  CHECK_REFUSED(Patch(box,
                      [](double s, double t) {
                        return std::array{s * (1.3 - s), t};
                      }),
                "folds or flattens near (0.75");
  CHECK_REFUSED(Patch(box,
                      [](double s, double t) {
                        return std::array{s, std::log(t)};
                      }),
                "not finite at (0, 0)");
  CHECK_REFUSED(Patch(box, [](double s, double) { return std::array{s}; }),
                "coordinates from the map");
  for (const Patch& other :
       {shifted_square(uniform(7, 3), 1, 0), shifted_square(uniform(6, 5), 1, 0),
        shifted_square(graded(6, 3), 1, 0), shifted_square(side, 1, 0.5)})
    CHECK_REFUSED(Domain({Patch(box), other}), "patches 0 and 1 touch or overlap near (1, ");
  CHECK_REFUSED(Domain({Patch(box), Patch(box)}), "overlap");
  CHECK_REFUSED(Domain({Patch(box), Patch(side)}), "axes");
  BOOST_TEST(Domain({Patch(box), shifted_square(uniform(7, 3), 1, 1)}).size() == 49 + 64);
  const Domain round = disk(1, 4, 3);
  CHECK_REFUSED(round.boundary([](double x, double) { return x > 2; }), "selects no site");
  CHECK_REFUSED(round.form({2, 0}, {0, 0}), "at most one derivative");
  CHECK_REFUSED(round.mass({1, 2}), "one for each patch");
  CHECK_REFUSED(round.load([](double x) { return x; }), "must take 2 coordinates");
  CHECK_REFUSED(dirichlet(box, round.boundary(), 0.0), "this boundary belongs to");
  CHECK_REFUSED(round.mass() + disk(2, 4, 3).mass(), "domain of 5 patches");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
