// A steel I-section is heated for half an hour by the standard fire of ISO 834, through convection
// and radiation. Its heat capacity has a peak at 735 degrees, where the steel changes phase. The
// heat that it has stored must be what has flowed in.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using dqi::Field;
  const auto part = [](double left, double right, double bottom, double top) {
    const auto side = [](double a, double b) {
      return dqi::QuasiInterpolant(dqi::Grid<double>::uniform(a, b, 3), 3);
    };
    return dqi::Patch(dqi::TensorGrid(side(left, right), side(bottom, top)));
  };
  std::vector<dqi::Patch> parts{part(-0.005, 0.005, -0.08, 0.08)};
  for (const double y : {-0.1, 0.08})
    parts.insert(parts.end(), {part(-0.1, -0.005, y, y + 0.02), part(-0.005, 0.005, y, y + 0.02),
                               part(0.005, 0.1, y, y + 0.02)});
  const dqi::Domain section(parts);
  const dqi::Boundary exposed = section.boundary([](double, double y) { return y < 0.1 - 1e-9; });

  const dqi::FunctionSpace V(section);
  const auto heat = V.residual([](const Field& T, const Field& v) {
    return 7850 * (600 * T + 4e4 * tanh((T - 735) / 20)) * v;
  });
  const auto fire = V.residual(
      [](const Field& T, const Field& v, const Field& t) {
        const Field gas = 20 + 345 * log(1 + 8 * t / 60) / std::log(10);
        return (25 * (gas - T) + 0.7 * 5.67e-8 * (pow(gas + 273, 4) - pow(T + 273, 4))) * v;
      },
      exposed);
  dqi::Evolution warming{-section.stiffness(35), {}, value_of(fire), {}, jacobian_of(fire)};
  warming.stored = value_of(heat);
  warming.capacity = jacobian_of(heat);

  const Eigen::VectorXd t = Eigen::VectorXd::LinSpaced(181, 0, 1800);
  dqi::SimulationOptions options{1e-5};
  options.events = {{[](double, const Eigen::VectorXd& T) { return T.maxCoeff() - 550; }}};
  const auto run = dqi::simulate(warming, V.sample(20), {t.begin(), t.end()}, options);
  std::printf("550 degrees are reached after %.1f minutes\n", run.events.at(0).time / 60);

  picture(section, run.states[60]);
  Eigen::VectorXd flows(t.size());
  for (Eigen::Index k = 0; k < t.size(); ++k) flows[k] = warming.source(t[k], run.states[k]).sum();
  const double inflow = (dqi::simpson(dqi::Grid<double>::uniform(0, 1800, 180)) * flows)[0];
  const double stored = (warming.stored(run.states.back()) - warming.stored(run.states[0])).sum();
  return report("stored heat over inflow", stored / inflow, 1, 2e-4);
}
