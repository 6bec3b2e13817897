// A soap film from a flat guess. On this rim it is Scherk's surface, log(cos y / cos x).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(-1, 1, 48), 7);
  const dqi::TensorGrid box(side, side);
  const auto q = dqi::weighted_rule(box);
  const auto area = [&](const dqi::Dual& u) {
    const dqi::Dual ux = q.trial({1, 0}) * u;
    const dqi::Dual uy = q.trial({0, 1}) * u;
    const dqi::Dual w = 1 / sqrt(1 + ux * ux + uy * uy);
    return q.test({1, 0}) * (w * ux) + q.test({0, 1}) * (w * uy);
  };
  const auto scherk = [](double x, double y) { return std::log(std::cos(y) / std::cos(x)); };
  const Eigen::VectorXd film =
      dqi::solve_nonlinear(area, dqi::dirichlet(box, scherk), Eigen::VectorXd::Zero(box.size()));
  picture({side.sites(), side.sites(), film});
  return report("Scherk's surface", film, box.sample(scherk), 1e-7);
}
