// u_t + u u_x = (0.01 / pi) u_xx from -sin(pi x). The slope at 0 peaks at 152.00516, near
// t = 0.51 (Basdevant and others, Comput. Fluids 14, 1986).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>
#include <vector>

int main() {
  using Eigen::VectorXd;
  const Eigen::ArrayXd even = Eigen::ArrayXd::LinSpaced(401, -1, 1);
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::from_knots((5 * even).sinh() / std::sinh(5)),
                                 7);
  const auto A = qi.advection();
  const dqi::Evolution burgers{
      -0.01 / M_PI * qi.stiffness(), dqi::dirichlet(qi, 0.0),
      [&](double, const VectorXd& u) -> VectorXd { return A * u.cwiseAbs2() / -2; }, qi.mass()};
  const VectorXd start = qi.sample([](double x) { return -std::sin(M_PI * x); });
  std::vector<double> times{0};
  for (int k = 0; k <= 400; ++k) times.push_back(0.5 + 5e-5 * k);
  const dqi::Simulation run = dqi::simulate(burgers, start, times, {1e-9});
  double steepest = 0;
  for (const VectorXd& u : run.states) {
    steepest = std::fmax(steepest, -(qi.at(0, 1) * u)[0]);
  }
  picture({qi.sites(), run.states.back()});
  return report("steepest slope", steepest, 152.00516, 1e-5);
}
