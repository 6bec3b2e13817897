// u_t = -u_x on a circle: after one period the pulse is back where it began.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::periodic(0, 2 * M_PI, 128), 5);
  const Eigen::VectorXd pulse = qi.sample([](double x) { return std::exp(std::sin(x)); });
  const Eigen::VectorXd u = dqi::evolve({-qi.differentiation()}, pulse, 0, 2 * M_PI);
  return report("periodic advection", u, pulse, 1e-6);
}
