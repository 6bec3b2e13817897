// Eigen has the library's private name here, so this file shares no helpers with the other tests.

#include <solvers/src/direct/PanelFactors.hpp>

#include <boost/test/unit_test.hpp>

#include <numeric>
#include <random>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(panels)

using detail::PanelFactors, detail::Symmetry, Eigen::MatrixXd, Eigen::VectorXd;

/// So many random entries a row, and a diagonal of random signs that outweighs them.
MatrixXd dominant(Index n, Index entries, bool is_symmetric, std::mt19937& random) {
  std::uniform_real_distribution<double> real(-1, 1);
  MatrixXd A = MatrixXd::Zero(n, n);
  for (Index k = 0; k < n * entries; ++k)
    A(k % n, std::uniform_int_distribution<Index>(0, n - 1)(random)) = real(random);
  if (is_symmetric) A += A.transpose().eval();
  for (Index i = 0; i < n; ++i) A(i, i) = std::copysign(1 + A.row(i).lpNorm<1>(), real(random));
  return A;
}

PanelFactors factored(const MatrixXd& A, Symmetry symmetry) {
  const detail::ByRows rows = A.sparseView();
  return {rows, symmetry, detail::fill_reducing_order(rows, symmetry)};
}

BOOST_AUTO_TEST_CASE(any_pattern_in_any_order_solves_both_ways) {
  std::mt19937 random(32);
  for (const Symmetry symmetry : {Symmetry::none, Symmetry::symmetric}) {
    for (const Index n : {1, 7, 8, 9, 40, 203}) {
      for (const Index entries : {0, 1, 3, 30}) {
        const MatrixXd A = dominant(n, entries, symmetry != Symmetry::none, random);
        const VectorXd x = VectorXd::LinSpaced(n, 1, 90).array().sin();
        std::vector<int> as_given(n);
        std::iota(as_given.begin(), as_given.end(), 0);
        for (const PanelFactors& factors :
             {factored(A, symmetry), PanelFactors(A.sparseView(), symmetry, as_given)}) {
          BOOST_TEST_REQUIRE(factors.is_complete());
          BOOST_TEST((factors.solve(A * x, false) - x).norm() < 1e-13);
          BOOST_TEST((factors.solve(A.transpose() * x, true) - x).norm() < 1e-13);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(rounding_without_a_mirror_image_leaves_a_matrix_symmetric) {
  std::mt19937 random(34);
  MatrixXd A = dominant(90, 1, true, random);
  for (Index i = 0; i < 90; ++i) A(i, (37 * i + 11) % 90) += 1e-20;
  const VectorXd x = VectorXd::LinSpaced(90, 1, 2);
  BOOST_TEST((factored(A, Symmetry::symmetric).solve(A * x, false) - x).norm() < 1e-13);
}

BOOST_AUTO_TEST_CASE(a_pivot_of_0_or_of_the_wrong_sign_stops_it) {
  std::mt19937 random(33);
  MatrixXd A = dominant(50, 3, true, random);
  BOOST_TEST(!factored(A, Symmetry::definite).is_complete());
  A.diagonal() = A.diagonal().cwiseAbs();
  BOOST_TEST(factored(A, Symmetry::definite).is_complete());
  BOOST_TEST(factored(-A, Symmetry::definite).is_complete());
  A.row(17).setZero();
  BOOST_TEST(!factored(A, Symmetry::none).is_complete());
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
