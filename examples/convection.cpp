// Air in a square with one hot and one cold side, in Boussinesq's approximation. At Ra = 1e6 its
// Nusselt number is 8.8252 (Le Quere, Comput. Fluids 20, 1991).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  const Eigen::ArrayXd angles = Eigen::ArrayXd::LinSpaced(33, 0, M_PI);
  const dqi::QuasiInterpolant side(dqi::Grid<double>::from_knots((1 - angles.cos()) / 2), 4);
  const dqi::Domain square(dqi::TensorGrid(side, side));
  const dqi::Face hot{0, dqi::Side::low};
  const dqi::Face cold{0, dqi::Side::high};

  using dqi::Field, dqi::FunctionSpace;
  const auto W =
      FunctionSpace(square, 2) * FunctionSpace(square.coarsened()) * FunctionSpace(square);
  double rayleigh = 0;
  const auto air = W.residual([&](const Field& u, const Field& p, const Field& T, const Field& v,
                                  const Field& q, const Field& s) {
    return inner(grad(u), grad(v)) + dot(dot(grad(u), u), v) / 0.71 - rayleigh * T * v[1] -
           p * div(v) - q * div(u) + inner(grad(T), grad(s)) + dot(u, grad(T)) * s;
  });
  const dqi::Conditions walls{W[0].dirichlet(0), W[1].mean(0), W[2].dirichlet(hot, 0.5),
                              W[2].dirichlet(cold, -0.5)};
  Eigen::VectorXd w = Eigen::VectorXd::Zero(W.size());
  for (const double next : {1e3, 1e4, 1e5, 1e6}) {  // each flow is the guess for the next
    rayleigh = next;
    w = dqi::solve_nonlinear(air, walls, w, {1e-6});
  }

  picture({side.sites(), side.sites(), W[2].part(w)});
  return report("Nusselt number", W[2].force(air(w), cold)[0], 8.8252, 1e-4);
}
