// The Laplacian of a sphere has the eigenvalues l (l + 1), each 2 l + 1 times. The sphere is a cube
// whose six faces are blown up.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(-M_PI_4, M_PI_4, 16), 5);
  std::vector<dqi::Patch> faces;
  faces.reserve(6);
  for (int k = 0; k < 6; ++k) {
    faces.emplace_back(dqi::TensorGrid(side, side), [k](double s, double t) {
      Eigen::Vector3d x(k < 3 ? 1 : -1, std::tan(s), std::tan(t));
      std::rotate(x.begin(), x.begin() + k % 3, x.end());
      return x.normalized();
    });
  }
  const dqi::Domain sphere(faces);
  const auto modes = dqi::eigenpairs(sphere.stiffness(), sphere.mass(), {}, {16});

  const Eigen::ArrayXd east = Eigen::ArrayXd::LinSpaced(73, -M_PI, M_PI);
  const Eigen::ArrayXd north = Eigen::ArrayXd::LinSpaced(37, -M_PI_2, M_PI_2);
  Eigen::MatrixXd points(east.size() * north.size(), 3);
  for (Eigen::Index j = 0; j < north.size(); ++j)
    points.middleRows(j * east.size(), east.size()) << std::cos(north[j]) * east.cos(),
        std::cos(north[j]) * east.sin(), std::sin(north[j]) + 0 * east;
  picture({east, north, sphere.resampling(points) * modes.vectors.col(15).real()});
  const Eigen::ArrayXd l = Eigen::ArrayXd::LinSpaced(16, 0, 15).sqrt().floor();
  return report("16 eigenvalues", modes.values.real(), l * (l + 1), 1e-5);
}
