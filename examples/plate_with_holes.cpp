// Plane stress in a plate from Gmsh, clamped on the left and pulled on the right. Young's modulus
// is 1 and Poisson's ratio 0.3. Finite elements of high order give a compliance of 11.837
// to 11.838.

#include "report.hpp"

#include <dqi/dqi.hpp>

int main() {
  using dqi::Field;
  const dqi::Domain plate = dqi::read_mesh(DQI_MESH_DIR "/plate-with-holes.msh", 4);
  const dqi::FunctionSpace V(plate, 2);
  const auto stress = [](const Field& u) {
    return (0.7 * sym(grad(u)) + 0.3 * div(u) * dqi::eye(2)) / 0.91;
  };
  const auto K = V.form([&](const Field& u, const Field& v) { return inner(stress(u), grad(v)); });
  const Eigen::VectorXd pull = V.load([](const Field& v) { return v[0]; }, "right");
  const Eigen::VectorXd u = dqi::solve(K, pull, {V.dirichlet("left", 0.0)});

  const auto von_mises = [&](const Field& w) {
    return sqrt(1.5 * inner(stress(w), stress(w)) - 0.5 * pow(trace(stress(w)), 2));
  };
  picture(plate, V.evaluate(von_mises, u, plate.sites()));
  return report("compliance", pull.dot(u), 11.8375, 1e-3);
}
