#include "support.hpp"

#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(geometry)

Patch rectangle(double left, double right, double bottom, double top, Index cells = 3) {
  return Patch(TensorGrid(uniform(cells, 3, left, right), uniform(cells, 3, bottom, top)));
}

Patch ring_of(double turn, Index cells = 32) {
  return {TensorGrid(uniform(4, 3, 1, 2), uniform(cells, 3)), [=](double r, double t) {
            return std::array{r * std::cos(turn * (t + t * t) / 2),
                              r * std::sin(turn * (t + t * t) / 2)};
          }};
}

BOOST_AUTO_TEST_CASE(a_narrow_gap_is_refused_unless_it_is_allowed) {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    for (const double height : {0.01, 1.0, 100.0}) {
      const std::vector pair{rectangle(0, unit * 2 / 3, 0, unit * height),
                             rectangle(unit * 0.6667, unit, 0, unit * height)};
      CHECK_REFUSED(Domain{pair}, unit > 1 ? "a gap of 33333" : "a gap of 3.33");
      BOOST_TEST(Domain(pair, {true}).refined().size() == 2 * 49);
    }
  }
  CHECK_REFUSED(Domain({ring_of(6.283, 200)}), "two parts of patch 0 leave a gap");
  BOOST_TEST(Domain({rectangle(0, 1, 0, 1), rectangle(1.01, 2, 0, 1)}).size() == 32);
}

BOOST_AUTO_TEST_CASE(any_contact_that_is_not_glued_is_refused) {
  const auto block = [](double x, double dx, double y, double dy, double z) {
    return Patch(
        TensorGrid(uniform(1, 1, x, x + dx), uniform(1, 1, y, y + dy), uniform(1, 1, z, z + 1)));
  };
  Random random(33);
  for (int trial = 0; trial < 20; ++trial) {
    const double size = trial % 2 == 0 ? 10 : 500;
    const VectorXd at = (size - 1) * random.matrix(3).cwiseAbs();
    const auto turned = [&](double x, double y, double z) {
      return std::array{x * std::cos(at[2]) - y * std::sin(at[2]),
                        x * std::sin(at[2]) + y * std::cos(at[2]), z};
    };
    for (const double z : {1.0, 0.4}) {
      CHECK_REFUSED(Domain({block(0, size, at[0], 1, 0).moved(detail::cloud_map(turned)),
                            block(at[1], 1, 0, size, z).moved(detail::cloud_map(turned))}),
                    "touch or overlap near (");
    }
  }
  CHECK_REFUSED(Domain({block(0, 10, 1, 1, 0), block(1, 1, 0, 10, 1)}), "near (1.");
  CHECK_REFUSED(Domain({ring_of(7)}), "two parts of patch 0 touch or overlap");
  CHECK_REFUSED(Domain({rectangle(0, 9, 0, 9), rectangle(1, 2, 1, 2)}), "overlap");
  BOOST_TEST(Domain({block(0, 1, 0, 1, 0), block(1, 1, 1, 1, 0)}).size() == 16);
}

BOOST_AUTO_TEST_CASE(a_thin_layer_keeps_its_resistance) {
  const double thin = 1e-9;
  BOOST_TEST(Domain({rectangle(0, 1, 0, thin)}).size() == 16);
  const Domain wall({rectangle(0, 1, -1, 0), rectangle(0, 1, thin, 1), rectangle(0, 1, 0, thin)});
  BOOST_TEST(wall.size() == 4 * 10);
  const VectorXd f = wall.boundary([](double, double y) { return y == 1; }).load(1);
  const Boundary floor = wall.boundary([](double, double y) { return y == -1; });
  const VectorXd u = solve(wall.stiffness({1, 1, thin}), f, {dirichlet(wall, floor, 0)});
  BOOST_TEST(std::abs(f.dot(u) - 3) < 1e-8);
  BOOST_TEST(std::abs((wall.resampling(Eigen::RowVector2d(0.3, thin / 4)) * u)[0] - 1.25) < 1e-6);
}

BOOST_AUTO_TEST_CASE(sheared_patches_are_glued) {
  const Domain corner({rectangle(0, 1, 0, 1), rectangle(1, 2, 0, 1), rectangle(0, 1, 1, 2)});
  for (const double shear : {300, -300, 30000}) {
    const auto map = [=](double x, double y) { return std::array{x + shear * y, y}; };
    BOOST_TEST(corner.mapped(map).size() == corner.size());
  }
}

BOOST_AUTO_TEST_CASE(points_are_found_beside_the_other_end_of_a_ring) {
  const Domain ring({ring_of(6.23)});
  const VectorXd u = ring.sample([](double x, double y) { return x + 2 * y; });
  // A site on the rim may lie outside the spline of the shape, by the error of that.
  BOOST_TEST(distance(ring.resampling(ring.sites()) * u, u) < 1e-3);
  BOOST_TEST(std::abs((ring.resampling(Eigen::RowVector2d(1.4948, -0.1246)) * u)[0] - 1.2456) <
             1e-12);
}

BOOST_AUTO_TEST_CASE(a_part_without_area_takes_values_but_no_load) {
  const TensorGrid cube(uniform(4, 3), uniform(4, 2), uniform(4, 3));
  const Boundary edge = cube.boundary([](double x, double y, double) { return x + y == 0; });
  BOOST_TEST(dirichlet(cube, edge, 1).rows().rows() == 5);
  CHECK_REFUSED(face_load(cube, edge, 1), "no area");
  CHECK_REFUSED(face_mass(cube, edge, 1), "no area");
}

BOOST_AUTO_TEST_CASE(a_derivative_at_a_flat_corner_is_its_limit) {
  const auto error = [](Index cells, int degree) {
    const Qi side = uniform(cells, degree, -1, 1);
    const Domain round({Patch(TensorGrid(side, side), [](double s, double t) {
      return std::array{s * std::sqrt(1 - t * t / 2), t * std::sqrt(1 - s * s / 2)};
    })});
    const VectorXd u = round.sample([](double x, double) { return x * x; });
    const VectorXd exact = 2 * round.sites().col(0);
    const auto slope = [](const Field& w) { return grad(w)[0]; };
    return std::max(distance(round.partial(0) * u, exact),
                    distance(FunctionSpace(round).evaluate(slope, u, round.sites()), exact));
  };
  for (const int degree : {3, 4, 5}) {
    BOOST_TEST(error(32, degree) < 0.02);
    BOOST_TEST(error(64, degree) < error(32, degree) / (degree > 3 ? 5 : 2.5));
  }
}

BOOST_AUTO_TEST_CASE(samples_of_a_periodic_channel_give_its_period) {
  const TensorGrid box(periodic(24, 3), uniform(4, 3));
  const auto map = [](double s, double t) {
    return std::array{3 * s + 0.1 * std::sin(2 * pi * s), t * (1 + 0.2 * std::cos(2 * pi * s))};
  };
  const Domain exact({Patch(box, map)});
  const Domain sampled({Patch(box, exact.sites())});
  BOOST_TEST(distance(dense(sampled.stiffness()), dense(exact.stiffness())) < 1e-8);
  BOOST_TEST(sampled.drawing().corners.size() == 4 * 24 * 4);
}

BOOST_AUTO_TEST_CASE(a_shift_or_a_rotation_glues_faces) {
  const auto lowest = [](const Domain& d, const Conditions& held) -> VectorXd {
    return eigenpairs(d.stiffness(), d.mass(), held, {4}).values.real();
  };
  const Domain strip = Domain({rectangle(0, 2, 0, 0.5, 24)}).periodic({2, 0});
  BOOST_TEST(distance(lowest(strip.refined(), {}) / (pi * pi), Eigen::Vector4d(0, 1, 1, 4)) < 1e-6);
  BOOST_TEST(std::abs(strip.boundary().weights().sum() - 4) < 1e-12);
  CHECK_REFUSED(strip.periodic({0, 0.4}), "takes no outer face to another");
  CHECK_REFUSED(Domain({rectangle(0, 1, 0, 1),
                        rectangle(0, 1, 1, 2).moved(detail::cloud_map([](double x, double y) {
                          return std::array{x, y + x * (y - 1) / 5};
                        }))})
                    .periodic({1, 0}),
                "moved by the period");

  // The squares of the first zeros of J0 and J3, and of the second of J0.
  const Domain sector =
      Domain({Patch(TensorGrid(uniform(16, 5), uniform(16, 5, 0, 2 * pi / 3)), [](double r,
                                                                                  double a) {
        return std::array{5 + r * std::cos(a), r * std::sin(a)};
      })}).periodic(Rotation{2 * pi / 3, {5, 0}});
  const Eigen::Vector4d zeros(2.404825557695773, 5.520078110286311, 6.380161895923984,
                              6.380161895923984);
  BOOST_TEST(distance(lowest(sector, dirichlet(sector, 0)), zeros.cwiseAbs2()) < 1e-5);
  CHECK_REFUSED(FunctionSpace(sector, 2), "turned");
  CHECK_REFUSED(sector.partial(0), "turned");
}

BOOST_AUTO_TEST_CASE(a_surface_has_its_own_gradient) {
  const auto error = [](Index cells) {
    const Domain cap({Patch(TensorGrid(uniform(cells, 3, 0, pi / 2), periodic(4 * cells, 3)),
                            [](double a, double s) {
                              return std::array{std::sin(a) * std::cos(2 * pi * s),
                                                std::sin(a) * std::sin(2 * pi * s), std::cos(a)};
                            })});
    const auto harmonic = [](double x, double, double z) { return x * z; };
    const FunctionSpace V(cap);
    const Op K = V.form([](const Field& u, const Field& v) { return inner(grad(u), grad(v)); });
    BOOST_TEST(distance(dense(K), dense(cap.stiffness())) < 1e-11);
    BOOST_TEST(largest(cap.boundary().normal(2).array() + 1) < 1e-3);
    const VectorXd z = cap.sites().col(2);
    BOOST_TEST(distance(cap.partial(2) * z, 1 - z.array().square()) < 1e-2);
    const VectorXd u = solve(K, 6 * cap.load(harmonic), dirichlet(cap, 0));
    BOOST_TEST(std::abs((cap.resampling(Eigen::RowVector3d(0.6, 0, 0.8)) * u)[0] - 0.48) < 1e-3);
    return distance(u, cap.sample(harmonic));
  };
  BOOST_TEST(error(16) < error(8) / 12);
  const Domain helix({Patch(uniform(80, 5, 0, 9), [](double t) {
    return std::array{3 * std::cos(t), 3 * std::sin(t), 4 * t};
  })});
  BOOST_TEST(std::abs(helix.weights().sum() - 45) < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_nurbs_ring_is_round) {
  MatrixXd points(18, 2);
  VectorXd weights(18);
  for (int k = 0; k < 18; ++k) {
    weights[k] = k % 9 % 2 == 0 ? 1 : std::sqrt(0.5);
    points.row(k) << std::cos(k % 9 * pi / 4), std::sin(k % 9 * pi / 4);
    points.row(k) *= (k < 9 ? 1 : 2) / weights[k];
  }
  const std::vector<std::vector<double>> knots{{0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4}, {0, 0, 1, 1}};
  const TensorGrid box(uniform(24, 5), uniform(1, 1, 2, 7));
  const Domain ring(nurbs_patches(box, points, weights, knots));
  const double error = std::abs(ring.weights().sum() - 3 * pi);
  BOOST_TEST(ring.size() == 2 * 96);
  BOOST_TEST(error < 1e-6);
  BOOST_TEST(std::abs(ring.refined().weights().sum() - 3 * pi) < error / 30);
  CHECK_REFUSED(nurbs_patches(box, points, -weights, knots), "positive");
  CHECK_REFUSED(nurbs_patches(box, points.topRows(9), weights, knots), "control points");
  CHECK_REFUSED(nurbs_patches(box, points, weights, {knots[0], {0, 1, 2, 3}}), "degree");
}

BOOST_AUTO_TEST_CASE(regions_and_inner_faces_have_names) {
  const Domain plain({rectangle(0, 1, 0, 1), rectangle(1, 3, 0, 1)});
  const Domain wall = plain.named("steel", std::vector<Index>{0})
                          .named("copper", std::vector<Index>{1})
                          .named("joint", plain.interface([](double x, double) { return x == 1; }))
                          .refined();
  const Boundary ends = wall.boundary([](double x, double) { return x == 0 || x == 3; });
  const VectorXd u =
      solve(wall.stiffness({{"steel", 2}, {"copper", [](double, double) { return 4; }}}),
            face_load(wall, wall.boundary("joint"), 4), {dirichlet(wall, ends, 0)});
  BOOST_TEST(distance(u, wall.sample([](double x, double) { return std::min(x, (3 - x) / 2); })) <
             1e-10);
  BOOST_TEST(std::abs(ends.load(std::map<std::string, int>{{"steel", 2}, {"copper", 5}}).sum() -
                      7) < 1e-13);
  CHECK_REFUSED(wall.mass({{"steel", 2}}), "no value on patch 1");
  CHECK_REFUSED(wall.mass({"steel", 2}), "no value on patch 1");
  CHECK_REFUSED(wall.mass({{"steel", 2}, 3}), "all or none");
}

BOOST_AUTO_TEST_CASE(a_split_domain_keeps_its_cells_names_and_periods) {
  const Domain plain({rectangle(0, 1, 0, 1, 9), rectangle(1, 3, 0, 1, 9)});
  const Domain whole = plain.named("steel", std::vector<Index>{0})
                           .named("joint", plain.interface([](double x, double) { return x == 1; }))
                           .named("top", plain.boundary([](double, double y) { return y == 1; }))
                           .end_graded();
  const Domain blocks = whole.split(3);
  BOOST_TEST(blocks.patches().size() == 18);
  BOOST_TEST(blocks.size() == whole.size());
  BOOST_TEST(std::abs(blocks.sites().squaredNorm() / whole.sites().squaredNorm() - 1) < 1e-14);
  const auto moment = [](double x, double y) { return x * y * y; };
  BOOST_TEST(std::abs(blocks.boundary("joint").load(moment).sum() - 1.0 / 3) < 1e-14);
  BOOST_TEST(std::abs(blocks.boundary("top").load(moment).sum() - 4.5) < 1e-13);
  BOOST_TEST(std::abs(FunctionSpace(blocks).load([](const Field& v) { return v; }, "steel").sum() -
                      1) < 1e-14);

  // A ring closes by itself, and a channel by its period.
  const Domain ring = annulus(1, 2, 6, 48, 3).split(2);
  BOOST_TEST(ring.size() == 7 * 48);
  // The shape has order 4 in the angle of a cell.
  BOOST_TEST(std::abs(ring.boundary().weights().sum() - 6 * M_PI) < std::pow(2 * M_PI / 48, 4));
  const QuasiInterpolant along(Grid<double>::periodic(0, 2, 12), 3);
  const Domain channel = Domain(TensorGrid(along, uniform(6, 3))).split(2).refined();
  BOOST_TEST(channel.size() == 24 * 13);
  BOOST_TEST(std::abs(channel.boundary().weights().sum() - 4) < 1e-13);
  const TensorGrid half(along, uniform(6, 3));
  const Patch turned(half, [](double x, double y) { return std::array{-x, -y - 1}; });
  BOOST_TEST(Domain({Patch(half), turned}).split(2).size() == 2 * 12 * 7);
  CHECK_REFUSED(whole.split(2), "9 cells cannot be split");
  CHECK_REFUSED(whole.split(0), "at least one part");
}

BOOST_AUTO_TEST_CASE(a_domain_beyond_any_memory_is_refused_at_once) {
  CHECK_REFUSED(disk(1, 500'000, 5), "GB");
}

BOOST_AUTO_TEST_CASE(a_fault_in_a_mesh_is_told_with_its_place) {
  const auto read = [](const std::string& from, const std::string& to) {
    std::string file =
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 2 1 0\n9 0 1 0\n"
        "$EndNodes\n$Elements\n2\n5 1 2 7 1 1 2\n6 3 2 7 1 1 2 3 9\n$EndElements\n";
    std::istringstream in(file.replace(file.find(from), from.size(), to));
    return read_mesh(in, 2);
  };
  BOOST_TEST(std::abs(read("", "").boundary("curve 7").weights().sum() - 2) < 1e-14);
  CHECK_REFUSED(read("2.2", "4"), "line 2: the format is 4");
  CHECK_REFUSED(read("\n4\n", "\n4000000000000\n"),
                "line 5: the file is cut short, or cannot hold");
  CHECK_REFUSED(read("2 1 0", "2 nan 0"), "line 8: node 3 is not finite");
  CHECK_REFUSED(read("6 3", "6 7"), "line 14: the element type 7 is unknown");
  CHECK_REFUSED(read("3 9\n", "3 8\n"), "line 14: element 6 has the node 8, which is missing");
  CHECK_REFUSED(read("3 9\n", "9 3\n"), "element 6, at (0, 0), is inverted");
  CHECK_REFUSED(read("3 2 1 0", "3 0.5 0.5 0"), "element 6, at (0, 0), is inverted");
  CHECK_REFUSED(read("1 1 2\n", "1 1 3\n"), "element 5 of 'curve 7' is no face");
  CHECK_REFUSED(read("6 3 2 7 1 1 2 3 9", "6 15 0 1"), "no surface or volume");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
