// u_tt = u_xx with fixed ends, for ten periods.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 64), 7);
  const dqi::Oscillation string{-qi.stiffness(), dqi::dirichlet(qi, 0.0), {}, qi.mass()};
  const Eigen::VectorXd plucked = qi.sample([](double x) { return std::sin(M_PI * x); });
  const dqi::Simulation run = dqi::simulate(string, plucked, 0 * plucked, {0, 20.25}, {1e-9});
  picture({qi.sites(), run.states.back()});
  return report("wave equation", run.states.back(), std::cos(20.25 * M_PI) * plucked, 2e-8);
}
