// A beam clamped at both ends under the load sin(pi x): u'''' = sin(pi x).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 100), 7);
  const dqi::Conditions clamped{
      {qi.at(0), 0.0}, {qi.at(0, 1), 0.0}, {qi.at(1), 0.0}, {qi.at(1, 1), 0.0}};
  const Eigen::VectorXd load = qi.sample([](double x) { return std::sin(M_PI * x); });
  const Eigen::VectorXd u = dqi::solve(qi.differentiation(4), load, clamped);
  const auto exact = [](double x) {
    return (std::sin(M_PI * x) - M_PI * x * (1 - x)) / std::pow(M_PI, 4);
  };
  return report("clamped beam", u, qi.sample(exact), 1e-9);
}
