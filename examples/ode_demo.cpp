// -u'' + x u' + u = f on [0, 1] with u = 0 at both ends, whose solution is sin(pi x).

#include <dqi/dqi.hpp>

#include <cmath>
#include <cstdio>

int main() {
  std::puts("-u'' + x u' + u = f by collocation, degree 3\n  cells  error     order");
  double previous = NAN;
  double order = NAN;
  for (int cells = 16; cells <= 512; cells *= 2) {
    const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, cells), 3);
    const auto L = -qi.differentiation(2) + dqi::diagonal(qi.sites()) * qi.differentiation(1) +
                   dqi::identity(qi.size());
    const Eigen::VectorXd f = qi.sample([](double x) {
      return (M_PI * M_PI + 1) * std::sin(M_PI * x) + M_PI * x * std::cos(M_PI * x);
    });
    const Eigen::VectorXd u = dqi::solve(L, f, {{qi.at(0), 0.0}, {qi.at(1), 0.0}});

    const double error =
        (u - qi.sample([](double x) { return std::sin(M_PI * x); })).lpNorm<Eigen::Infinity>();
    order = std::log2(previous / error);
    previous = error;
    std::printf("  %5d  %.2e", cells, error);
    std::printf(std::isnan(order) ? "\n" : "  %.2f\n", order);
  }
  return std::abs(order - 2) < 0.05 ? 0 : 1;
}
