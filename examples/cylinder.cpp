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
  const dqi::Domain coarse = channel(8);
  const Eigen::Index n = fine.size();
  const std::vector sizes{n, n, coarse.size()};
  const auto pressure = coarse.resampling(fine);
  const auto gx = -fine.form({1, 0}, {0, 0}) * pressure;
  const auto gy = -fine.form({0, 1}, {0, 0}) * pressure;
  const auto stokes = dqi::block({{fine.stiffness(), dqi::zero(n, n), gx},
                                  {dqi::zero(n, n), fine.stiffness(), gy},
                                  {gx.transpose(), gy.transpose(), dqi::zero(sizes[2], sizes[2])}});
  // The outlet at x = 6 is left free.
  const auto held =
      fine.boundary([](double x, double y) { return x < 6 - 1e-9 || std::abs(y) > 2 - 1e-9; });
  const auto inflow = [](double x, double y) { return x < -6 + 1e-9 ? 1.5 * (1 - y * y / 4) : 0; };
  const Eigen::VectorXd flow =
      dqi::solve(stokes, Eigen::VectorXd::Zero(stokes.rows()),
                 {dqi::dirichlet(fine, held, inflow).on_component(0, sizes),
                  dqi::dirichlet(fine, held, 0).on_component(1, sizes)});

  // What is left of the equations at the cylinder's sites is the force that holds them.
  const auto cylinder = fine.boundary([](double x, double y) { return std::hypot(x, y) < 1.1; });
  const Eigen::VectorXd forces = stokes * flow;
  const auto outlet = fine.boundary([](double x, double) { return x > 6 - 1e-9; });
  picture(fine, flow.head(n));
  return report("drag", -forces(cylinder.sites()).sum(), 132.358, 0.05) +
         report("outflow", (outlet.quadrature() * flow.head(n))[0], 4, 1e-9);
}
