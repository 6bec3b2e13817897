// u_t = u_xx with moving boundary values, in implicit steps 100 times Euler's limit.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const auto exact = [](double x, double t) { return std::exp(-t) * std::cos(x); };
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 100), 5);
  const dqi::Evolution heat{qi.differentiation(2),
                            {{qi.at(0), [&](double t) { return exact(0, t); }},
                             {qi.at(1), [&](double t) { return exact(1, t); }}}};
  const Eigen::VectorXd start = qi.sample([&](double x) { return exact(x, 0); });
  const Eigen::VectorXd u = dqi::ImplicitStepper(heat, 0.005).advance(start, 0, 200);
  picture({qi.sites(), u});
  return report("heat equation", u, qi.sample([&](double x) { return exact(x, 1); }), 1e-7);
}
