#include "operators/random_matrices.hpp"

#include <unsupported/Eigen/KroneckerProduct>

#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(algebra)

BOOST_AUTO_TEST_CASE(every_operation_equals_eigens) {
  on_every_simd_target([] {
    Random random(1);
    for (int trial = 0; trial < 20; ++trial) {
      const Index size = trial % 5 == 0 ? 330 : 120;
      const Index m = random.whole(1, size);
      const Index k = size - random.whole(0, trial % 2 == 0 ? 20 : size - 1);
      const Index n = random.whole(1, size);
      const MatrixXd a = structured_matrix(random, m, k);
      const MatrixXd b = structured_matrix(random, k, n);
      const MatrixXd c = structured_matrix(random, m, k);
      const Op A = wrapped(a);
      const Op B = wrapped(b);
      const Op C = wrapped(c);
      check_equal(A, a, random);
      check_equal(A * B, Sparse(A.matrix() * B.matrix()).toDense(), random);
      check_equal(A + C, a + c, random);
      check_equal(2.5 * A - C / 4, 2.5 * a - c / 4, random);
      check_equal(-A * 2, -2 * a, random);
      check_equal(A.transpose(), a.transpose(), random);
      const Index first = random.whole(0, m);
      const Index count = random.whole(0, m - first);
      check_equal(A.row_range(first, count), a.middleRows(first, count), random);
      MatrixXd blocks(m + k, k + n);
      blocks << a, MatrixXd::Zero(m, n), MatrixXd::Identity(k, k), b;
      check_equal(block({{A, zero(m, n)}, {identity(k), B}}), blocks, random);
      check_equal(vstack({A, identity(k)}), blocks.leftCols(k), random);
      check_equal(hstack({identity(k), B}), blocks.bottomRows(k), random);
    }
  });
}

BOOST_AUTO_TEST_CASE(variable_coefficients_and_powers_equal_eigens) {
  on_every_simd_target([] {
    Random random(2);
    for (int trial = 0; trial < 6; ++trial) {
      const Index n = 90;
      const MatrixXd a = structured_matrix(random, n, n);
      VectorXd u = random.matrix(n);
      u[random.whole(0, n - 1)] = 0;
      const MatrixXd p = u.asDiagonal();
      const MatrixXd q = VectorXd(random.matrix(n)).asDiagonal();
      const Op A = wrapped(a);
      const Op P = diagonal(u);
      const Op Q = diagonal(q.diagonal());
      check_equal(3 * A + P * A + identity(n), 3 * a + p * a + MatrixXd::Identity(n, n), random);
      check_equal((A * P + Q).transpose() * (P * A), (a * p + q).transpose() * (p * a), random);
      check_equal(diagonal(MatrixXd(u.transpose())), p, random);
      check_equal(power(A, 3), a * a * a, random);
      check_equal(power(A, 0), MatrixXd::Identity(n, n), random);
      BOOST_TEST((P * A - P * A).nonzeros() == 0);
    }
  });
}

BOOST_AUTO_TEST_CASE(factored_operators_equal_eigens) {
  on_every_simd_target([] {
    Random random(3);
    for (int trial = 0; trial < 6; ++trial) {
      const auto some = [&](Index most) {
        return structured_matrix(random, random.whole(1, most), random.whole(1, most));
      };
      const MatrixXd a = some(trial % 2 == 0 ? 24 : 4);
      const MatrixXd b = some(trial % 2 == 0 ? 4 : 24);
      const Op C = uniform(3, 2).cumulative();
      const MatrixXd ab = Eigen::kroneckerProduct(a, b);
      const MatrixXd k = Eigen::kroneckerProduct(ab, dense(C));
      const Op K = kronecker(kronecker(wrapped(a), wrapped(b)), C);
      const MatrixXd other = structured_matrix(random, k.rows(), k.cols());
      check_equal(K, k, random);
      check_equal(K.transpose(), k.transpose(), random);
      check_equal(2 * (wrapped(other) - K), 2 * (other - k), random);
      check_equal((K + K).transpose() * wrapped(other), 2 * k.transpose() * other, random);
      check_equal(vstack({K, -K}).row_range(k.rows(), k.rows() / 2), -k.topRows(k.rows() / 2),
                  random);
    }
  });
}

BOOST_AUTO_TEST_CASE(stencils_cost_the_same_for_any_size) {
  const Qi qi = uniform(2'000'000'000, 3, 0, 2e9);
  const Op L = power(qi.differentiation(), 2).transpose() + 3 * identity(qi.size());
  BOOST_TEST(L(1'000'000'000, 1'000'000'004) == 1.0 / 144, boost::test_tools::tolerance(1e-15));
  BOOST_TEST((qi.quadrature() * L).rows() == 1);
  CHECK_REFUSED(L.matrix(), "Eigen's index type");
  CHECK_REFUSED(qi.cumulative().matrix(), "Eigen's index type");
  CHECK_REFUSED(vstack({L, L}), "Eigen's index type");
}

BOOST_AUTO_TEST_CASE(mismatched_spaces_are_both_named) {
  const Qi qi = uniform(8, 2);
  const Op Q = qi.coefficients();
  const Op D = qi.differentiation();
  CHECK_REFUSED(Q * Q, "takes 10 samples");
  CHECK_REFUSED(Q * Q, "gives 10 B-spline coefficients of degree 2");
  CHECK_REFUSED(D * (diagonal(qi.sites()) * Q), "B-spline coefficients");
  CHECK_REFUSED(Q + D, "different spaces");
  CHECK_REFUSED(power(Q, 2), "cannot multiply");
  CHECK_REFUSED(hstack({Q, D}), "different spaces");
  CHECK_REFUSED(D * uniform(8, 2, 0, 2).differentiation(), "[0, 2]");
  CHECK_REFUSED(D * uniform(9, 3).differentiation(), "at the knots");
  CHECK_REFUSED(D * identity(3), "gives 3 numbers");
  BOOST_TEST((Op(Q.matrix()) * Q).rows() == 10);
  BOOST_TEST((D * uniform(8, 4).differentiation()).rows() == 10);
}

BOOST_AUTO_TEST_CASE(bad_arguments_are_refused) {
  const Op I = identity(3);
  CHECK_REFUSED(I(3, 0), "no entry");
  CHECK_REFUSED(I.row_range(2, 2), "has 3 rows");
  CHECK_REFUSED(power(I, -1), "exponent");
  CHECK_REFUSED(I / 0, "zero");
  CHECK_REFUSED(NAN * I, "finite");
  CHECK_REFUSED(identity(-1), "cannot have size");
  CHECK_REFUSED(diagonal(Eigen::Vector2d(1, NAN)), "entry 1");
  CHECK_REFUSED(block({{I, I}, {I}}), "blocks in every row");
  CHECK_REFUSED(vstack(std::vector<Op>{}), "at least one");
}

BOOST_AUTO_TEST_CASE(a_printout_says_what_and_where) {
  std::ostringstream out;
  out << uniform(64, 3, 0, 64).differentiation();
  for (const char* words : {"differentiation of order 1, degree 3", "64 uniform cells of [0, 64]",
                            "rows i = 2..62:  [i-2] 0.0833333", "row 0:  [0] -1.83333"}) {
    BOOST_TEST(out.str().find(words) != std::string::npos, words << " is not in " << out.str());
  }
}

BOOST_AUTO_TEST_CASE(operators_built_in_loops_stay_shallow_or_are_refused) {
  const Op shift(Sparse(MatrixXd{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}.sparseView()));
  const Op turn = kronecker(identity(2), shift);
  const VectorXd x = VectorXd::LinSpaced(6, 0, 5);
  Op product = turn;
  Op sum = turn;
  for (int k = 1; k < 30'001; ++k) {
    product = k % 1000 < 700 ? turn * product : product * turn;
    if (k < 3000) sum = sum + turn;
  }
  BOOST_TEST(distance(product * x, turn * x) == 0);
  BOOST_TEST(distance(sum * x, 3000 * (turn * x)) == 0);
  BOOST_TEST((product.node()->depth() <= 200 && sum.node()->passes() <= 32));
  const auto repeated = [&](const std::function<Op(const Op&)>& step) {
    Op op = turn;
    for (int k = 0; k < 5000; ++k) op = step(op);
  };
  CHECK_REFUSED(repeated([&](const Op& op) { return op + 1e-5 * (turn * op); }), "assembled()");
  CHECK_REFUSED(repeated([&](const Op& op) { return turn + turn * op; }), "4000 deep");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
