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

/// Sheared squares in a row. Every third has another degree across the row, so that those with the
/// same box do not follow each other.
Domain mixed_row(int count) {
  std::vector<Patch> all;
  all.reserve(count);
  for (int k = 0; k < count; ++k) {
    all.emplace_back(TensorGrid(uniform(4, k % 3 == 1 ? 2 : 3), uniform(3, 3)),
                     [k](double s, double t) {
                       return std::array{k + s + t * t / 4, t * (1 + (k + s) / 9)};
                     });
  }
  return Domain(all);
}

BOOST_AUTO_TEST_CASE(patches_that_are_swept_together_equal_each_alone) {
  const Domain row = mixed_row(7);
  const auto c = [](double x, double y) { return 2 + std::sin(x * y); };
  const auto f = [](double x, double y) { return std::cos(x + 2 * y); };
  const std::vector<double> materials{1, 2, 3, 4, 5, 6, 7};
  for (const bool is_weighted : {false, true}) {
    const auto rule_on = [&](const Domain& domain) {
      return is_weighted ? weighted_rule(domain) : gauss_rule(domain);
    };
    const DomainRule q = rule_on(row);
    const VectorXd u = row.sample(f);
    const VectorXd slopes = q.trial({0, 1}) * u;
    double energy = 0;
    double weighted_mass = 0;
    Index first = 0;
    for (std::size_t k = 0; k < materials.size(); ++k) {
      const Domain alone({row.patches()[k]});
      const DomainRule own = rule_on(alone);
      const VectorXd v = alone.sample(f);
      energy += v.dot(own.stiffness(c) * v);
      weighted_mass += materials[k] * v.dot(own.mass() * v);
      BOOST_TEST(distance(slopes.segment(first, own.size()), own.trial({0, 1}) * v) < 1e-12);
      BOOST_TEST(distance(q.points(0).segment(first, own.size()), own.points(0)) < 1e-13);
      BOOST_TEST(distance(q.weights().segment(first, own.size()), own.weights()) < 1e-14);
      first += own.size();
    }
    BOOST_TEST(std::abs(u.dot(q.stiffness(c) * u) / energy - 1) < 1e-12);
    BOOST_TEST(std::abs(u.dot(dense(q.stiffness(q.sample(c))) * u) / energy - 1) < 1e-12);
    BOOST_TEST(std::abs(u.dot(q.mass(materials) * u) / weighted_mass - 1) < 1e-12);
    BOOST_TEST(distance(q.test() * diagonal(q.sample(c)) * q.trial() * u, q.mass(c) * u) < 1e-13);
    BOOST_TEST(distance(q.test() * q.sample(c), q.load(c)) < 1e-13);
  }
}

/// Random blocks of forms must act as their matrices, placed side by side, do.
template <class AnyRule>
void check_blocks_of_forms(const AnyRule& q, Random& random) {
  const Index n = q.mass().rows();
  std::vector<std::vector<Op>> blocks(3, std::vector<Op>(3, zero(n, n)));
  MatrixXd entries = MatrixXd::Zero(3 * n, 3 * n);
  for (int term = 0; term < 7; ++term) {
    const Index i = random.whole(0, 2);
    const Index j = random.whole(0, 2);
    const int k = static_cast<int>(random.whole(0, 1));
    const VectorXd c = random.matrix(q.size());
    const Op form = term % 3 == 0   ? q.stiffness(c)
                    : term % 3 == 1 ? q.advection(k, c)
                                    : 2 * q.mass();
    blocks[i][j] = blocks[i][j] + form;
    entries.block(i * n, j * n, n, n) += dense(form);
  }
  const Op whole = block(blocks);
  const VectorXd x = random.matrix(3 * n);
  const std::complex<double> z(1, 2);
  BOOST_TEST(distance(whole * x, entries * x) < 1e-11);
  BOOST_TEST(distance(whole.transpose() * x, entries.transpose() * x) < 1e-11);
  BOOST_TEST(distance(dense(whole - 3 * whole.transpose()), entries - 3 * entries.transpose()) <
             1e-11);
  BOOST_TEST(distance(dense(whole.row_range(n - 2, n + 3)), entries.middleRows(n - 2, n + 3)) <
             1e-11);
  BOOST_TEST(((z * whole).adjoint() * x - std::conj(z) * (entries.transpose() * x)).norm() < 1e-10);
}

BOOST_AUTO_TEST_CASE(blocks_of_forms_are_one_form) {
  Random random(29);
  const TensorGrid box(graded(5, 3), periodic(6, 2));
  for (int trial = 0; trial < 4; ++trial) {
    check_blocks_of_forms(weighted_rule(box), random);
    check_blocks_of_forms(gauss_rule(mixed_row(4)), random);
  }
  // It makes one sweep, and not one for each block.
  const Op K = mixed_row(4).stiffness();
  BOOST_TEST(block({{K, 2 * K}, {K, -K}}).node()->passes() == 1);
}

BOOST_AUTO_TEST_CASE(a_refined_domain_keeps_its_true_shape) {
  const auto rim = [](double s) { return std::array{std::cos(pi / 2 * s), std::sin(pi / 2 * s)}; };
  const auto ray = [](double x, double y) {
    return [=](double s) { return std::array{x * s, y * s}; };
  };
  const Domain sector({patch_between(TensorGrid(uniform(6, 3), graded(16, 3)), ray(1, 0), ray(0, 1),
                                     ray(0, 0), rim)});
  const auto stretched = [](double x, double y) { return std::array{2 * x, y}; };
  for (const auto& [domain, area] : {std::pair(disk(1, 12, 3), pi),
                                     {annulus(1, 2, 3, 16, 3).mapped(stretched), 6 * pi},
                                     {extruded(sector, uniform(1, 1)), pi / 4}}) {
    const Domain finer = domain.refined();
    const double error = std::abs(finer.weights().sum() - area);
    BOOST_TEST(error < std::abs(domain.weights().sum() - area) / 10);
    BOOST_TEST(std::abs(finer.refined().weights().sum() - area) < error / 10);
    BOOST_TEST(distance(finer.coarsened().sites(), domain.sites()) < 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(coarsening_lowers_the_degree_where_cells_are_few) {
  const auto coarse = [](const Qi& qi) {
    const Qi axis = Domain(qi).coarsened().patches()[0].axes()[0];
    return std::array<Index, 2>{axis.grid().cells(), axis.degree()};
  };
  BOOST_TEST((coarse(graded(11, 5)) == std::array<Index, 2>{5, 5}));
  BOOST_TEST((coarse(uniform(8, 5)) == std::array<Index, 2>{4, 4}));
  BOOST_TEST((coarse(uniform(3, 4)) == std::array<Index, 2>{3, 3}));
  BOOST_TEST((coarse(periodic(6, 3)) == std::array<Index, 2>{3, 2}));
  CHECK_REFUSED(coarse(uniform(1, 1)), "cannot be coarsened");
}

BOOST_AUTO_TEST_CASE(a_name_stays_with_its_faces) {
  const Domain plain = mixed_row(3);
  const Domain row =
      plain.named("floor", plain.boundary([](double, double y) { return y < 1e-12; }));
  const Domain lifted = row.refined().mapped([](double x, double y) {
    return std::array{2 * x, y + 5};
  });
  BOOST_TEST(std::abs(lifted.boundary("floor").weights().sum() - 6) < 1e-12);
  BOOST_TEST(largest(lifted.boundary("floor").normal(1).array() + 1) < 1e-12);
  CHECK_REFUSED(lifted.boundary("roof"), "the names are 'floor'");
  CHECK_REFUSED(row.named("strip", row.boundary([](double x, double) { return x < 0.6; })),
                "whole faces");
}

BOOST_AUTO_TEST_CASE(a_vector_that_fits_sites_and_points_must_say_which) {
  const TensorGrid box(uniform(17, 3), uniform(19, 3));
  const Boundary rim = box.boundary([](double, double) { return true; });
  const auto square = [](double x, double) { return x * x; };
  BOOST_REQUIRE(rim.size() == box.size());
  CHECK_REFUSED(face_load(box, rim, box.sample(square)), "at_sites() or at_points()");
  CHECK_REFUSED(rim.load(variable(box.sample(square))), "mass() or test()");
  BOOST_TEST(std::abs(face_load(box, rim, at_sites(box.sample(square))).sum() - 5.0 / 3) < 1e-13);
  BOOST_TEST(std::abs(face_load(box, rim, at_points(rim.sample(square))).sum() - 5.0 / 3) < 1e-13);
  CHECK_REFUSED(box.mass(at_points(box.sample(square))), "but got 360 at the points");
  // This box has 4 x 5 sites, and its left face 4 x 5 points.
  CHECK_REFUSED(
      face_load(TensorGrid(uniform(3, 3), uniform(4, 3)), {0, Side::low}, VectorXd::Ones(20)),
      "say which");
}

BOOST_AUTO_TEST_CASE(a_map_may_be_given_by_its_samples) {
  const TensorGrid box(uniform(4, 3), uniform(5, 3));
  MatrixXd samples(box.size(), 2);
  samples << box.sample([](double s, double t) { return -s * (1 + t); }),
      box.sample([](double, double t) { return t; });
  BOOST_TEST(std::abs(Domain({Patch(box, samples)}).weights().sum() - 1.5) < 1e-13);
  BOOST_TEST(std::abs(Domain({Patch(box, samples)}).refined().weights().sum() - 1.5) < 1e-13);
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
