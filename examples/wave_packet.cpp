// i u_t = -u_xx / 2: a Gaussian wave packet moves and spreads, and keeps its norm.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>
#include <complex>

int main() {
  const std::complex<double> i(0, 1);
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(-12, 24, 360), 7);
  const auto packet = [&](double t) {
    return qi.sample([&](double x) {
      return std::exp((-x * x / 2 + 3.0 * i * x - 4.5 * i * t) / (1.0 + i * t)) /
             std::sqrt(1.0 + i * t);
    });
  };
  const dqi::ComplexEvolution free_particle{
      -i / 2.0 * qi.stiffness(), dqi::dirichlet(qi, 0.0), {}, qi.mass()};
  const auto run = dqi::simulate(free_particle, packet(0), {0, 2});
  const auto norm = [&](int k) {
    return std::sqrt(run.states[k].dot(qi.mass() * run.states[k]).real());
  };
  picture({qi.sites(), run.states[1].real()});
  return report("wave packet", (run.states[1] - packet(2)).cwiseAbs(), 0 * qi.sites(), 2e-5) +
         report("its norm", norm(1) / norm(0), 1, 1e-6);
}
