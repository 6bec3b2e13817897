#include "support.hpp"

#include <array>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(norms)

BOOST_AUTO_TEST_CASE(uniform_norms_match_the_reference_for_any_size) {
  const std::array expected{1.0, 1.47343, 1.63113, 1.51821, 3.10630, 1.92210, 6.92974};
  for (int d = 1; d <= 7; ++d) {
    for (const Index cells : {40, 2'000'000'000}) {
      BOOST_TEST(std::abs(infinity_norm(uniform(cells, d)).value - expected[d - 1]) < 5e-6);
    }
  }
  BOOST_TEST(std::abs(infinity_norm(uniform(40, 3, 0, 40)).location - 0.451) < 5e-4);
  BOOST_TEST(std::abs(infinity_norm(uniform(40, 3)).row_sum_bound - 2) < 1e-15);
  BOOST_TEST(std::abs(row_sum_bound(uniform(40, 4)) - 2.88) < 5e-3);
  BOOST_TEST(std::abs(row_sum_bound(uniform(40, 5)) - 3.92) < 5e-3);
}

BOOST_AUTO_TEST_CASE(the_norm_is_the_maximum_of_the_lebesgue_function) {
  for (int d = 2; d <= 9; ++d) {
    for (const Qi& qi :
         {uniform(d, d), periodic(d + 3, d), Qi::from_sites(Random(d).sites(25, 0.01, 1), d)}) {
      const Norm<double> norm = infinity_norm(qi);
      const double sampled =
          lebesgue_function(qi, VectorXd::LinSpaced(5001, qi.grid().a(), qi.grid().b())).maxCoeff();
      BOOST_TEST(sampled <= norm.value + 1e-12);
      BOOST_TEST(norm.value <= norm.row_sum_bound + 1e-12);
      BOOST_TEST(std::abs(dense(qi.at(norm.location)).cwiseAbs().sum() - norm.value) < 1e-11);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
