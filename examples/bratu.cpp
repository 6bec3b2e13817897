// Bratu's problem u'' + lambda exp(u) = 0 with u = 0 at both ends, by Newton's method.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using Eigen::VectorXd;
  const double lambda = 8 / std::pow(std::cosh(1), 2);  // 3.36, close to the fold at 3.51
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 200), 5);
  const auto D2 = qi.differentiation(2);
  const VectorXd u = dqi::solve_nonlinear(
      [&](const VectorXd& v) -> VectorXd { return D2 * v + lambda * v.array().exp().matrix(); },
      [&](const VectorXd& v) { return D2 + lambda * dqi::diagonal(v.array().exp()); },
      {{qi.at(0), 0.0}, {qi.at(1), 0.0}}, VectorXd::Zero(qi.size()));
  const auto exact = [](double x) { return 2 * std::log(std::cosh(1) / std::cosh(2 * x - 1)); };
  return report("Bratu", u, qi.sample(exact), 1e-7);
}
