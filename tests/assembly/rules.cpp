#include "support.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(rules)

using Eigen::VectorXcd;
constexpr std::complex<double> imaginary_unit(0, 1);

template <class Grid, class Test>
void on_both_rules(const Grid& grid, const Test& test) {
  BOOST_TEST_CONTEXT("Gauss rule") {
    test(gauss_rule(grid));
  }
  BOOST_TEST_CONTEXT("weighted rule") {
    test(weighted_rule(grid));
  }
}

double relative_distance(const MatrixXd& a, const MatrixXd& b) {
  return distance(a, b) / largest(b);
}

/// Applying it, its transpose and a block of vectors must agree with these entries.
void check_action(const Op& op, const Sparse& entries, Random& random) {
  const MatrixXd x = random.matrix(op.cols(), 2);
  const VectorXd y = random.matrix(op.rows());
  BOOST_TEST(relative_distance(op * x, entries * x) < 1e-12);
  BOOST_TEST(relative_distance(op.matrix() * x, entries * x) < 1e-12);
  BOOST_TEST(relative_distance(op.transpose() * y, entries.transpose() * y) < 1e-12);
  Eigen::Matrix<double, Eigen::Dynamic, 2, Eigen::RowMajor> sum = y.replicate(1, 2);
  op.apply(decltype(sum)(x), sum, 2, -1);
  BOOST_TEST(relative_distance(sum, 2 * (entries * x) - y.replicate(1, 2)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(the_factors_of_a_line_are_derivatives_at_the_points) {
  Random random(19);
  for (int degree = 1; degree <= 8; ++degree) {
    const Qi wide_ends = Qi::from_sites(VectorXd::LinSpaced(40, 0, 1), degree);
    for (const Qi& qi : {uniform(30, degree), rough(random, 20, degree),
                         periodic(degree + 1, degree), periodic(25, degree), wide_ends}) {
      BOOST_TEST_INFO_SCOPE(qi.grid() << ", degree " << degree);
      on_both_rules(qi, [&](const auto& q) {
        for (int order = 0; order <= std::min(degree, 2); ++order)
          check_action(q.trial(order), qi.differentiation(order, q.points()).matrix(), random);
        BOOST_TEST(std::abs(q.weights().sum() - 1) < 1e-14);
      });
      const auto q = gauss_rule(qi);
      check_action(q.test(1), q.trial(1).matrix().transpose() * q.weights().asDiagonal(), random);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_weighted_rule_is_exact_on_splines_on_any_grid, *slow()) {
  Random random(20);
  VectorXd abrupt(33);
  abrupt << VectorXd::LinSpaced(17, 0, 16), VectorXd::LinSpaced(16, 16.1, 17.6);
  for (int degree = 1; degree <= 12; ++degree) {
    const Qi ring(Grid<double>::periodic_from_knots(random.sites(25, 1, 2)), degree);
    for (const Qi& qi : {uniform(40, degree), graded(30, degree), ring, periodic(20, degree),
                         Qi(Grid<double>::from_knots(abrupt), degree)}) {
      const auto q = weighted_rule(qi);
      for (const auto& [k, l] : {std::pair(0, 0), {0, 1}, {1, 0}, {1, 1}, {2, 1}, {2, 2}}) {
        if (k > degree) continue;
        BOOST_TEST_INFO(qi.grid() << ", degree " << degree << ", orders " << k << l);
        BOOST_TEST(relative_distance(dense(q.test(k)) * dense(q.trial(l)), dense(qi.form(k, l))) <
                   1e-11);
      }
      // A flux moves nothing in or out, whatever it is.
      const VectorXd loads = q.test(1) * VectorXd(random.matrix(q.size()));
      BOOST_TEST(std::abs(loads.sum()) < 1e-12 * loads.lpNorm<1>());
    }
  }
  BOOST_TEST(weighted_rule(uniform(60, 8)).size() == 3 * 58 + 2 * 10);
}

BOOST_AUTO_TEST_CASE(sums_of_products_are_what_eigen_makes_of_their_factors) {
  Random random(21);
  const auto check = [&](const auto& q, auto along, auto across) {
    const VectorXd a = random.matrix(q.size());
    const VectorXd b = random.matrix(q.size());
    const Sparse trial = Sparse(a.asDiagonal() * q.trial(along).matrix()) - 3 * q.trial().matrix();
    const Sparse test = q.test(across).matrix() * b.asDiagonal();
    const Op right = diagonal(a) * q.trial(along) - 3 * q.trial();
    const Op left = q.test(across) * diagonal(b);
    check_action(right, trial, random);
    check_action(left, test, random);
    check_action(left * right + 2 * q.mass(a),
                 test * trial + 2 * q.test().matrix() * a.asDiagonal() * q.trial().matrix(),
                 random);
  };
  on_every_simd_target([&] {
    on_both_rules(graded(9, 4), [&](const auto& q) { check(q, 1, 2); });
    on_both_rules(TensorGrid(periodic(7, 3), graded(5, 2)), [&](const auto& q) {
      check(q, std::array{1, 0}, std::array{0, 1});
    });
  });
  on_both_rules(TensorGrid(graded(3, 1), periodic(4, 2), uniform(3, 2)), [&](const auto& q) {
    check(q, std::array{0, 1, 1}, std::array{1, 0, 1});
  });
}

BOOST_AUTO_TEST_CASE(a_users_product_is_solved_as_the_built_in_form_is) {
  const TensorGrid box(uniform(30, 4), graded(24, 3));
  const auto solved = [&](const Op& op) {
    SolveReport report;
    const VectorXd u = LinearSolver(op, dirichlet(box, 0.0)).solve(box.load(1), report);
    return std::pair(u, report);
  };
  const auto compare = [&](const auto& q, const auto& k, Method method) {
    const Op c = diagonal(q.sample(k));
    const auto [u, report] =
        solved(q.test({1, 0}) * c * q.trial({1, 0}) + q.test({0, 1}) * (c * q.trial({0, 1})));
    const auto [built_in, its_report] = solved(q.stiffness(k));
    BOOST_TEST(relative_distance(u, built_in) < 1e-12);
    BOOST_TEST((report.method == method));
    BOOST_TEST(report.algorithm == its_report.algorithm);
    BOOST_TEST(report.iterations == its_report.iterations);
    BOOST_TEST(report.iterations < 15);
  };
  on_both_rules(box, [&](const auto& q) {
    compare(
        q, [](double x, double y) { return std::exp(2 * std::sin(x + y)); }, Method::iterative);
    compare(
        q, [](double x, double y) { return std::exp(x + y); }, Method::diagonalised);
    CHECK_REFUSED(q.test() * q.trial() + box.laplacian(), "loads");
    CHECK_REFUSED(q.trial({5, 0}), "order");
    CHECK_REFUSED(q.mass(VectorXd::Constant(q.size(), NAN)), "finite");
  });
  CHECK_REFUSED(gauss_rule(box).test() * weighted_rule(box).trial(), "cannot multiply");
}

// -div(A grad u) + b . grad u = f, with the flux's own integral as the right side.
BOOST_AUTO_TEST_CASE(both_rules_have_order_d_plus_one_with_mixed_terms, *slow()) {
  const auto exact = [](double x, double y) { return std::exp(x) * std::sin(3 * y + 1); };
  const auto slope = [](double x, double y) { return 3 * std::exp(x) * std::cos(3 * y + 1); };
  const auto k = [](double x, double y) { return 2 + std::sin(x + 2 * y); };
  const auto f = [&](double x, double y) {
    const double u = exact(x, y);
    const double uy = slope(x, y);
    return -k(x, y) * (uy - 8 * u) - std::cos(x + 2 * y) * (2 * u + 2.5 * uy) + 3 * k(x, y) * uy;
  };
  const auto error = [&](const auto& box, const auto& q) {
    const Op op = q.stiffness(k) + (q.form({1, 0}, {0, 1}, k) + q.form({0, 1}, {1, 0}, k)) / 2 +
                  3 * q.advection(1, k);
    return distance(solve(op, q.load(f), dirichlet(box, exact), {Method::automatic, 1e-14}),
                    box.sample(exact));
  };
  for (int degree = 2; degree <= 6; ++degree) {
    for (const bool is_graded : {false, true}) {
      for (const bool weighted : {false, true}) {
        const auto error_on = [&](Index n) {
          const Qi side = is_graded ? graded(n, degree) : uniform(n, degree);
          const TensorGrid box(side, side);
          return error(box, weighted ? weighted_rule(box) : gauss_rule(box));
        };
        // A measured order is off by a term in 1 / n, which two of them remove.
        const double finer = measured_order(24, error_on);
        const double order = 2 * finer - measured_order(12, error_on);
        BOOST_TEST(finer > degree);
        BOOST_TEST(order > degree + 0.7, "degree " << degree << (is_graded ? ", graded" : "")
                                                   << (weighted ? ", weighted: " : ": ") << order);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_complex_form_is_its_real_part_plus_i_times_its_imaginary_part) {
  Random random(22);
  const TensorGrid box(graded(6, 3), uniform(7, 2));
  const VectorXcd u = random.matrix(box.size()) + imaginary_unit * random.matrix(box.size());
  const auto check = [&](const auto& c) {
    const auto re = [&](double x, double y) { return c(x, y).real(); };
    const auto im = [&](double x, double y) { return c(x, y).imag(); };
    const auto agree = [](const VectorXcd& a, const VectorXcd& b) {
      return (a - b).norm() < 1e-13 * b.norm();
    };
    on_both_rules(box, [&](const auto& q) {
      const ComplexOperator parts = q.advection(0, re) + imaginary_unit * q.advection(0, im);
      const ComplexOperator product = q.test() * diagonal(q.sample(c)) * q.trial({1, 0});
      BOOST_TEST(agree(q.advection(0, c) * u, parts.matrix() * u));
      BOOST_TEST(agree(product.matrix() * u, parts * u));
      BOOST_TEST(agree(product.adjoint() * u, parts.matrix().adjoint() * u));
      BOOST_TEST(agree(q.load(c), q.load(re) + imaginary_unit * q.load(im)));
    });
    BOOST_TEST(agree(box.mass(box.sample(c)) * u, box.mass(c) * u));
    const Face top{1, Side::high};
    BOOST_TEST(agree(face_mass(box, top, c) * VectorXcd::Ones(box.size()), face_load(box, top, c)));
  };
  check([](double x, double y) { return 1 + x * x * y + imaginary_unit * (x - y); });
  check([](double x, double y) { return (1.0 + imaginary_unit * x) * (y - imaginary_unit); });
}

BOOST_AUTO_TEST_CASE(an_absorbing_layer_leaves_the_outgoing_wave) {
  const double k = 10;
  const auto stretch = [](double x) {
    return 1.0 + 12.0 * imaginary_unit * std::pow(std::max(x - 1, 0.0), 3);
  };
  const Qi qi = uniform(200, 5, 0, 2);
  const VectorXcd u =
      solve(qi.stiffness([&](double x) { return 1.0 / stretch(x); }) - k * k * qi.mass(stretch),
            qi.load(0), {dirichlet(qi, Side::low, 1), dirichlet(qi, Side::high, 0)});
  const VectorXcd wave = qi.sample([&](double x) { return std::exp(imaginary_unit * k * x); });
  BOOST_TEST((u - wave).head(80).cwiseAbs().maxCoeff() < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_form_that_was_a_matrix_is_declared_or_refused) {
  Random random(23);
  for (int degree = 2; degree <= 12; ++degree) {
    for (const Qi& qi : {uniform(16, degree), rough(random, 20, degree)}) {
      BOOST_TEST_INFO_SCOPE(qi.grid() << ", degree " << degree);
      const Op beam(Op(qi.form(2, 2) + qi.advection() + 10 * qi.stiffness()).matrix());
      CHECK_REFUSED(solve(beam, qi.load(384), clamped(qi)), "as_form");
      const Conditions mixed{dirichlet(qi, Side::low, 0), neumann(qi, Side::high, 2)};
      CHECK_REFUSED(solve(beam, qi.load(384), mixed), "as_form");
      // Replacing rows is right for these, and they are still taken.
      const VectorXd parabola = qi.sites().cwiseAbs2();
      BOOST_TEST(distance(solve(Op(qi.stiffness().matrix()), qi.load(-2), mixed), parabola) < 1e-8);
      BOOST_TEST(distance(solve(Op(qi.differentiation(2).matrix()),
                                VectorXd::Constant(qi.size(), 2), mixed),
                          parabola) < 1e-8);
      if (degree >= 4)
        BOOST_CHECK_NO_THROW(LinearSolver(Op(qi.differentiation(4).matrix()), clamped(qi)));
    }
  }
  const Qi qi = uniform(16, 5);
  const Op beam(qi.form(2, 2).matrix());
  BOOST_TEST(std::abs(solve(as_form(qi, beam), qi.load(384), clamped(qi)).maxCoeff() - 1) < 1e-10);

  const TensorGrid box(uniform(10, 4), uniform(12, 5));
  const Op plate =
      box.form({2, 0}, {2, 0}) + 2 * box.form({1, 1}, {1, 1}) + box.form({0, 2}, {0, 2});
  const Op wrapped(plate.matrix());
  CHECK_REFUSED(solve(wrapped, box.load(1), clamped(box)), "as_form");
  BOOST_TEST(relative_distance(solve(as_form(box, wrapped), box.load(1), clamped(box)),
                               solve(plate, box.load(1), clamped(box))) < 1e-9);
  CHECK_REFUSED(as_form(qi, wrapped), "square");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
