// The conductivity across a square array of fibres that conduct ten times as well as their resin.
// The temperature is x plus a periodic part. Perrins, McKenzie and McPhedran (Proc. R. Soc. A 369,
// 1979) give it as a series.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::Domain square = dqi::read_mesh(DQI_MESH_DIR "/fibre.msh", 3);
  const dqi::Domain cell = square.periodic({1, 0}).periodic({0, 1});
  const dqi::FunctionSpace V(cell);
  const dqi::DomainCoefficient<double> k{{"fibre", 10}, {"resin", 1}};
  const Eigen::VectorXd drive =
      V.load([&](const dqi::Field& v) { return -dqi::given(k) * grad(v)[0]; });
  const Eigen::VectorXd u = dqi::solve(cell.stiffness(k), drive, {V.mean(0)});
  const double conductivity = cell.load(k).sum() - drive.dot(u);

  picture(square, cell.resampling(square) * u);
  const double f = M_PI * 0.3 * 0.3;
  const double t = 11.0 / 9;
  const double neighbours = 0.305827 * std::pow(f, 4) * t / (t * t - 1.402958 * std::pow(f, 8)) +
                            0.013362 * std::pow(f, 8) / t;
  return report("conductivity", conductivity, 1 + 2 * f / (t - f - neighbours), 1e-4);
}
