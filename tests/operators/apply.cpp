#include "operators/random_matrices.hpp"

#include <complex>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(application)

BOOST_AUTO_TEST_CASE(every_layout_equals_eigen) {
  using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  on_every_simd_target([] {
    Random random(4);
    for (int trial = 0; trial < 10; ++trial) {
      const Index n = trial == 0 ? 300 : random.whole(1, 150);
      const Index columns = random.whole(1, 12);
      const MatrixXd a = structured_matrix(random, n, n);
      const Op A = wrapped(a);
      const MatrixXd x = random.matrix(n, columns);
      const MatrixXd start = random.matrix(n, columns);
      const MatrixXd ax = a * x;

      MatrixXd y = MatrixXd::Constant(n, columns, NAN);
      A.apply(x, y);
      BOOST_TEST(distance(y, ax) < 1e-13);
      y = start;
      A.apply(x, y, 2, -3);
      BOOST_TEST(distance(y, 2 * ax - 3 * start) < 1e-13);
      ByRows by_rows = start;
      A.apply(ByRows(x), by_rows, -1, 1);
      BOOST_TEST(distance(by_rows, start - ax) < 1e-13);
      A.apply(x.col(0) + start.col(0), by_rows.col(0));
      BOOST_TEST(distance(by_rows.col(0), ax.col(0) + a * start.col(0)) < 1e-13);

      std::vector<double> memory(n + 2, 7.0);
      A.apply(Eigen::Map<const VectorXd>(x.data(), n), Eigen::Map<VectorXd>(&memory[1], n));
      BOOST_TEST(distance(Eigen::Map<VectorXd>(&memory[1], n), ax.col(0)) < 1e-13);
      BOOST_TEST((memory.front() == 7 && memory.back() == 7));

      const std::complex<double> i(0, 1);
      const Eigen::MatrixXcd z = x + i * start;
      Eigen::MatrixXcd w = A * z;
      BOOST_TEST(distance(w.real(), ax) + distance(w.imag(), a * start) < 1e-13);
      A.apply(z, w, i, -i);
      BOOST_TEST(largest(w.cwiseAbs()) < 1e-13);

      const Operator<float> single(A.matrix().cast<float>());
      BOOST_TEST(distance((single * x.cast<float>()).cast<double>(), ax) < 1e-4);
    }
  });
}

BOOST_AUTO_TEST_CASE(wide_stencils_across_long_lines_equal_eigen) {
  for (const int degree : {3, 5, 12}) {
    const TensorGrid box(uniform(66, degree, 0, 66), uniform(41, degree, 0, 41));
    const VectorXd x = Random(7).matrix(box.size());
    for (const Op& op : {box.partial(1, 2), box.laplacian()}) {
      const VectorXd expected = op.matrix() * x;
      on_every_simd_target(
          [&] { BOOST_TEST(distance(op * x, expected) < 1e-14 * largest(expected)); });
    }
  }
}

BOOST_AUTO_TEST_CASE(tiles_along_any_axis_equal_eigen) {
  const TensorGrid box(uniform(20, 5), uniform(15, 7), uniform(10, 3));
  for (const Op& op : {box.laplacian(), box.stiffness(), box.gradient()}) {
    const Op tiled(detail::Node<double>::tiled(op.node()), op.signature());
    const VectorXd x = Random(7).matrix(op.cols());
    const VectorXd start = Random(8).matrix(op.rows());
    const VectorXd image = op.matrix() * x;
    on_every_simd_target([&] {
      for (const double beta : {0.0, 1.0, -2.0}) {
        VectorXd y = beta == 0 ? VectorXd::Constant(op.rows(), NAN) : start;
        tiled.apply(x, y, 3, beta);
        BOOST_TEST(distance(y, 3 * image + beta * start) < 1e-13 * largest(image));
      }
    });
  }
}

BOOST_AUTO_TEST_CASE(a_product_that_is_shared_among_threads_equals_eigen) {
  Random random(5);
  MatrixXd a = random.matrix(900, 300);
  a.middleRows(100, 250).setZero();  // some shares start with empty rows, and some have no others
  const MatrixXd b = structured_matrix(random, 300, 90);
  BOOST_TEST(distance(dense(wrapped(a) * wrapped(b)), a * b) < 1e-12);
}

BOOST_AUTO_TEST_CASE(overlapping_vectors_give_the_right_result) {
  const Op D = uniform(99, 3).differentiation();
  const VectorXd start = Random(5).matrix(101);
  VectorXd y = start.head(100);
  D.apply(y, y, 1, 2);
  BOOST_TEST(distance(y, dense(D) * start.head(100) + 2 * start.head(100)) < 1e-12);
  y = start;
  D.apply(y.head(100), y.tail(100));
  BOOST_TEST(distance(y.tail(100), dense(D) * start.head(100)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(wrong_lengths_are_refused) {
  const Op D = uniform(9, 3).differentiation();
  VectorXd y = VectorXd::Ones(9);
  CHECK_REFUSED(D * y, "has 9 rows, but the operator takes 10 samples");
  CHECK_REFUSED(D.apply(VectorXd::Ones(10), y), "must have size 10 x 1");
  BOOST_TEST(y.isOnes());
}

BOOST_AUTO_TEST_CASE(vectors_beyond_the_cache_equal_eigen) {
  const Qi qi = uniform(3'200'003, 1, 0, 3'200'003);
  const Op D = qi.differentiation();
  const VectorXd x = Random(6).matrix(qi.size());
  const VectorXd expected = D.matrix() * x;
  on_every_simd_target([&] { BOOST_TEST((D * x - expected).cwiseAbs().sum() == 0); });
}

BOOST_AUTO_TEST_CASE(long_sums_lose_only_a_few_ulps, *slow()) {
  const Qi qi = uniform(10'000'000, 3);
  const VectorXd y = qi.sample([](double x) { return 0.1 + x * x; });
  const Eigen::VectorXf tenth = Eigen::VectorXf::Constant(1'000'001, 0.1F);
  const auto single = QuasiInterpolant(Grid<float>::uniform(0, 1, 1'000'000), 3).quadrature();
  on_every_simd_target([&] {
    BOOST_TEST(std::abs((qi.quadrature() * y)[0] - 13.0 / 30) < 2e-16);
    BOOST_TEST(std::abs((single * tenth)[0] - 0.1F) < 2e-8F);
  });
  BOOST_TEST(std::abs(qi.spline(y).integral() - 13.0 / 30) < 2e-16);
  BOOST_TEST(std::abs(qi.accumulate(y)[qi.size() - 1] - 13.0 / 30) < 2e-16);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
