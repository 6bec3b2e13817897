// eps u'' + u' = 0 with u(0) = 0 and u(1) = 1, on knots that crowd into the layer at 0.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const double eps = 1e-3;
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(201, 0, 1);
  const Eigen::VectorXd knots = eps * (t * std::log1p(1 / eps)).expm1();
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::from_knots(knots), 5);
  const auto L = eps * qi.differentiation(2) + qi.differentiation(1);
  const dqi::Conditions ends{{qi.at(qi.grid().a()), 0.0}, {qi.at(qi.grid().b()), 1.0}};
  const Eigen::VectorXd u = dqi::solve(L, Eigen::VectorXd::Zero(qi.size()), ends);
  return report("boundary layer", u, qi.sample([eps](double x) { return -std::expm1(-x / eps); }),
                1e-6);
}
