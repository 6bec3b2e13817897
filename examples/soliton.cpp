// u_t + 6 u u_x + u_xxx = 0: a soliton of Korteweg and de Vries goes once around a ring.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using Eigen::VectorXd;
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::periodic(-10, 10, 256), 5);
  const auto A = qi.advection();
  const dqi::Evolution kdv{
      qi.form(1, 2),
      {},
      [&](double, const VectorXd& u) -> VectorXd { return -3 * (A * u.cwiseAbs2()); },
      qi.mass()};
  const VectorXd soliton = qi.sample([](double x) { return 2 / std::pow(std::cosh(x), 2); });
  const VectorXd end = dqi::simulate(kdv, soliton, {0, 5}).states.back();
  picture({qi.sites(), end});
  return report("soliton", end, soliton, 4e-5);
}
