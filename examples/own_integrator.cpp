// u_tt = u_xx by collocation of degree 9, stepped by Odeint. On a uniform grid it would blow up.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

int main() {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::end_graded(0, 1, 160, 9), 9);
  const auto string = dqi::condense(qi.differentiation(2), dqi::dirichlet(qi, 0.0));
  const Eigen::Index n = string.op.rows();
  const auto pulse = [](double x) { return std::exp(-200 * (x - 0.5) * (x - 0.5)); };

  using State = std::vector<double>;  // the free values, and then their velocities
  State state(2 * n);
  Eigen::Map<Eigen::VectorXd> v(state.data(), n);
  v = string.from_loads * qi.sample(pulse);
  const auto rates = [&](const State& now, State& rate, double /*t*/) {
    std::copy_n(&now[n], n, rate.begin());
    Eigen::VectorXd::Map(&rate[n], n) = string.op * Eigen::VectorXd::Map(now.data(), n);
  };
  boost::numeric::odeint::runge_kutta4<State> stepper;
  constexpr int steps = 21000;
  for (int k = 0; k < steps; ++k) stepper.do_step(rates, state, 0, 5.25 / steps);

  // Each half of the pulse has turned over at an end five times.
  const Eigen::VectorXd u = string.to_samples * v + string.lifting;
  const auto exact = [&](double x) {
    return (pulse(x - 0.75) + pulse(x + 0.75) - pulse(x - 0.25) - pulse(x + 0.25)) / 2;
  };
  picture({qi.sites(), u});
  return report("a pulse on a string", u, qi.sample(exact), 1e-6);
}
