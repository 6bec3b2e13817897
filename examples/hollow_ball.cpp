// Heat flows through an eighth of a hollow ball of radii 1 and 2, meshed with curved tetrahedra.
// The temperature is 2 / r - 1, so the flow is pi times the conductivity.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::Domain part = dqi::read_mesh(DQI_MESH_DIR "/shell.msh", 2);
  const dqi::FunctionSpace V(part);
  const auto K = part.stiffness({{"brick", 0.8}});
  const Eigen::VectorXd u =
      dqi::solve(K, part.load(0), {V.dirichlet("inside", 1.0), V.dirichlet("outside", 0.0)});

  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 24), 1);
  const dqi::Domain cut({dqi::Patch(dqi::TensorGrid(side, side), [](double s, double t) {
    return std::array{(1.005 + 0.99 * s) * std::cos(M_PI_2 * t),
                      (1.005 + 0.99 * s) * std::sin(M_PI_2 * t)};
  })});
  Eigen::MatrixXd points = Eigen::MatrixXd::Zero(cut.size(), 3);
  points.leftCols(2) = cut.sites();
  picture(cut, part.resampling(points) * u);
  return report("heat flow", V.force(K * u, "outside")[0], 0.8 * M_PI, 3e-3);
}
