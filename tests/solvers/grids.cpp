#include "problems.hpp"

#include <Eigen/SVD>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(weak_forms_on_any_grid)

/// On [0, 1], with cells in these proportions.
Qi with_cells(const VectorXd& widths, int degree) {
  VectorXd knots = VectorXd::Zero(widths.size() + 1);
  for (Index j = 0; j < widths.size(); ++j) knots[j + 1] = knots[j] + widths[j];
  return {Grid<double>::from_knots(knots / knots[widths.size()]), degree};
}

VectorXd abrupt(Index before, Index after, double ratio) {
  return (VectorXd(before + after) << VectorXd::Ones(before), VectorXd::Constant(after, 1 / ratio))
      .finished();
}

BOOST_AUTO_TEST_CASE(q_keeps_its_rank_and_a_modest_norm) {
  for (int degree = 2; degree <= 7; ++degree) {
    for (const double ratio : {5.0, 20.0, 200.0, 1000.0}) {
      const Qi qi = with_cells(abrupt(16, 16, ratio), degree);
      const VectorXd values = dense(qi.coefficients()).jacobiSvd().singularValues();
      BOOST_TEST((values.minCoeff() > 0.003 && values.maxCoeff() < 20),
                 "degree " << degree << ", ratio " << ratio << ": " << values.minCoeff() << " to "
                           << values.maxCoeff());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_square_with_a_fine_strip_is_solved) {
  const Qi side = with_cells(abrupt(32, 32, 99), 5);
  const TensorGrid box(side, side);
  const VectorXd u = solve(box.stiffness(), box.load(1), dirichlet(box, 0.0));
  BOOST_TEST(std::abs((kronecker(side.at(0.5), side.at(0.5)) * u)[0] - 0.0736713533) < 1e-7);
}

/// The error for a solution that the splines hold exactly, so that it is all rounding.
double weak_error(const Qi& qi, bool on_a_square) {
  const int power = std::min(qi.degree(), 2);
  const auto u = [=](double x) { return 1 + x + std::pow(x, power); };
  const auto f = [=](double x) { return u(x) - power * (power - 1); };
  if (!on_a_square)
    return distance(solve(qi.stiffness() + qi.mass(), qi.load(f), dirichlet(qi, u)), qi.sample(u));
  const TensorGrid box(qi, qi);
  const auto product = [&](double x, double y) { return u(x) * u(y); };
  const VectorXd load = box.load([&](double x, double y) { return f(x) * u(y) + u(x) * f(y); });
  return distance(solve(box.stiffness() + 2 * box.mass(), load, dirichlet(box, product)),
                  box.sample(product));
}

BOOST_AUTO_TEST_CASE(weak_solves_are_right_or_refused, *slow()) {
  Random random(21);
  for (int degree = 1; degree <= 12; ++degree) {
    for (int trial = 0; trial < 12; ++trial) {
      const double ratio = trial < 3 ? 1000 : std::pow(10, random.real(0.5, trial < 9 ? 3 : 7));
      const Index cells = Index{2} * degree + random.whole(4, 10);
      const Index coarse = random.whole(trial < 9 ? degree : 2, cells - 2);
      const Eigen::ArrayXd exponents = trial % 3 == 1 ? VectorXd::LinSpaced(cells, 0, 1).eval()
                                                      : VectorXd(random.matrix(cells) / 2);
      const VectorXd widths = trial % 3 == 0 ? abrupt(coarse, cells - coarse, ratio)
                                             : VectorXd(Eigen::pow(ratio, exponents));
      for (const bool on_a_square : {false, true}) {
        if (on_a_square && degree > 7 && trial > 2) continue;
        BOOST_TEST_INFO_SCOPE("degree " << degree << ", trial " << trial << ", ratio " << ratio
                                        << (on_a_square ? ", on a square" : ""));
        const bool is_modest = degree <= 7 && trial < 9;
        try {
          BOOST_TEST(weak_error(with_cells(widths, degree), on_a_square) <
                     (is_modest ? 1e-6 : 1e-3));
        } catch (const Error& error) {
          BOOST_TEST((!is_modest && Says{"uneven"}(error)), error.what());
        }
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
