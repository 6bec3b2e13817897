// Steady flow past a cylinder in a channel at Re = 20, which is test 2D-1 of Schaefer and Turek
// (Notes Numer. Fluid Mech. 48, 1996). Newton's method starts from rest.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>
#include <complex>

namespace {

/// Four patches round the cylinder and one for its wake, with the finest cells at the cylinder.
dqi::Domain cylinder_and_wake(Eigen::Index cells, int degree) {
  using Point = std::complex<double>;
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, cells), degree);
  const dqi::QuasiInterpolant wake(dqi::Grid<double>::uniform(0, 1, 2 * cells), degree);
  const std::array<Point, 5> corners{{{0, 0}, {0.41, 0}, {0.41, 0.41}, {0, 0.41}, {0, 0}}};
  const Point centre(0.2, 0.2);
  std::vector<dqi::Patch> patches;
  for (std::size_t k = 0; k < 4; ++k) {
    const Point a = corners[k] - centre;
    const Point b = corners[k + 1] - centre;
    patches.emplace_back(dqi::TensorGrid(side, side), [=](double s, double t) {
      const double out = (std::pow(9, s) - 1) / 8;
      const Point inner = std::polar(0.05, std::arg(a) + t * std::arg(b / a));
      const Point z = centre + (1 - out) * inner + out * (a + t * (b - a));
      return std::array{z.real(), z.imag()};
    });
  }
  patches.emplace_back(dqi::TensorGrid(wake, side), [](double s, double t) {
    return std::array{0.41 + 1.79 * (std::pow(4, s) - 1) / 3, 0.41 * t};
  });
  return dqi::Domain(patches);
}

}  // namespace

int main() {
  const dqi::Domain channel = cylinder_and_wake(24, 4);
  const auto held = channel.boundary(  // the outlet is left free
      [](double x, double y) { return x < 2.2 - 1e-9 || std::abs(y - 0.205) > 0.205 - 1e-9; });
  const auto cylinder =
      channel.boundary([](double x, double y) { return std::hypot(x - 0.2, y - 0.2) < 0.051; });

  using dqi::Field;
  const auto W = dqi::FunctionSpace(channel, 2) * dqi::FunctionSpace(channel.coarsened());
  const auto flow = W.residual([](const Field& u, const Field& p, const Field& v, const Field& q) {
    return inner(grad(u), grad(v)) / 1000 + dot(dot(grad(u), u), v) - p * div(v) - q * div(u);
  });
  const auto inflow = [](double x, double y) {
    return std::array{x < 1e-9 ? 1.2 * y * (0.41 - y) / (0.41 * 0.41) : 0, 0.0};
  };
  const Eigen::VectorXd w =
      dqi::solve_nonlinear(flow, {W[0].dirichlet(held, inflow)}, Eigen::VectorXd::Zero(W.size()));
  const Eigen::VectorXd force = 500 * W[0].force(flow(w), cylinder);
  const Eigen::MatrixXd p = W[1].evaluate([](const Field& own) { return own; }, w,
                                          Eigen::Matrix2d{{0.15, 0.2}, {0.25, 0.2}});

  picture(channel, W[0][0].part(w));
  return report("drag", force[0], 5.579535, 6e-5) + report("lift", force[1], 0.010619, 1e-5) +
         report("pressure difference", p(0) - p(1), 0.117520, 1e-4);
}
