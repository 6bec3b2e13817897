// Stokes flow past a cylinder that blocks half a channel, with the pressure on a coarser grid. At a
// mean speed of 1 its drag is 132.358 (Hulsen, Fattal and Kupferman, J. Non-Newton. Fluid Mech.
// 127, 2005).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>
#include <complex>

namespace {

dqi::Domain channel(int cells) {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(-1, 1, cells), 3);
  const dqi::TensorGrid box(side, side);
  std::vector<dqi::Patch> patches;
  for (const std::complex<double> turn : {std::complex<double>(1), {0, 1}, {-1}, {0, -1}}) {
    patches.emplace_back(box, [=](double s, double t) {
      const auto z =
          turn * ((1 - s) / 2 * std::polar(1.0, M_PI_4 * t) + (1 + s) * std::complex(1.0, t));
      return std::array{z.real(), z.imag()};
    });
  }
  for (const double middle : {-4, 4})
    patches.emplace_back(box, [=](double s, double t) {
      return std::array{middle + 2 * s, 2 * t};
    });
  return dqi::Domain(patches);
}

}  // namespace

int main() {
  const dqi::Domain fine = channel(16);
  const auto held =  // the outlet at x = 6 is left free
      fine.boundary([](double x, double y) { return x < 6 - 1e-9 || std::abs(y) > 2 - 1e-9; });
  const auto cylinder = fine.boundary([](double x, double y) { return std::hypot(x, y) < 1.1; });
  const auto outlet = fine.boundary([](double x, double) { return x > 6 - 1e-9; });

  using dqi::Field;
  const auto W = dqi::FunctionSpace(fine, 2) * dqi::FunctionSpace(fine.coarsened());
  const auto stokes = W.form([](const Field& u, const Field& p, const Field& v, const Field& q) {
    return inner(grad(u), grad(v)) - p * div(v) - q * div(u);
  });
  const auto inflow = [](double x, double y) {
    return std::array{x < -6 + 1e-9 ? 1.5 * (1 - y * y / 4) : 0, 0.0};
  };
  const Eigen::VectorXd w =
      dqi::solve(stokes, Eigen::VectorXd::Zero(W.size()), {W[0].dirichlet(held, inflow)});

  picture(fine, W[0][0].part(w));
  return report("drag", W[0].force(stokes * w, cylinder)[0], 132.358, 0.05) +
         report("outflow", W[0].integrate([](const Field& u) { return u[0]; }, w, outlet), 4, 1e-9);
}
