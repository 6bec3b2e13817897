// Cahn and Hilliard's equation, u_t = Laplacian(u^3 - u - gamma Laplacian(u)), on a periodic
// square. A mixture separates into two phases, and the weak form keeps its mass.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using Eigen::VectorXd;
  constexpr double gamma = 1e-3;
  const dqi::QuasiInterpolant side(dqi::Grid<double>::periodic(0, 1, 32), 3);
  const dqi::TensorGrid box(side, side);
  const auto q = dqi::gauss_rule(box);
  const auto separation = [&](double, const dqi::Dual& u) {
    const dqi::Dual slope = 1 - 3 * pow(q.trial() * u, 2);
    return q.test({1, 0}) * (slope * (q.trial({1, 0}) * u)) +
           q.test({0, 1}) * (slope * (q.trial({0, 1}) * u));
  };
  const dqi::Evolution problem{
      -gamma * (q.form({2, 0}, {2, 0}) + 2 * q.form({1, 1}, {1, 1}) + q.form({0, 2}, {0, 2})),
      {},
      dqi::value_of(separation),
      q.mass(),
      dqi::jacobian_of(separation)};
  const VectorXd start = box.sample([](double x, double y) {
    return 0.1 + 0.1 * std::sin(2 * M_PI * (3 * x + y) + 2 * std::cos(2 * M_PI * (x - 2 * y)));
  });
  const VectorXd end = dqi::simulate(problem, start, {0, 0.05}, {1e-3}).states.back();
  picture({side.sites(), side.sites(), end});
  const bool has_separated = end.minCoeff() < -0.8 && end.maxCoeff() > 0.8;
  return report("mass", box.weights().dot(end), box.weights().dot(start), 1e-9) +
         (has_separated ? 0 : 1);
}
