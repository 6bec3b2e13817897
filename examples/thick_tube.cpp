// A long tube of radii 1 and 2 under an inner pressure of 1, against Lame's stresses. They are
// derivatives of the displacement, so their full order is the degree.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>

int main() {
  using dqi::Field;
  const auto stress = [](const Field& u) { return 2 * sym(grad(u)) + 1.5 * div(u) * dqi::eye(2); };
  const Field exact = dqi::given([](double x, double y) {
    return (1 + 4 * (y * y - x * x) / std::pow(x * x + y * y, 2)) / 3;
  });
  const auto error = [&](int cells) {
    const dqi::QuasiInterpolant side(dqi::Grid<double>::end_graded(0, 1, cells, 4), 4);
    const dqi::Domain quarter({dqi::Patch(dqi::TensorGrid(side, side), [](double s, double t) {
      return std::array{(1 + s) * std::cos(M_PI_2 * t), (1 + s) * std::sin(M_PI_2 * t)};
    })});
    const auto bore =
        quarter.boundary([](double x, double y) { return std::hypot(x, y) < 1 + 1e-9; });
    const auto cuts = quarter.boundary([](double x, double y) { return x < 1e-9 || y < 1e-9; });

    const dqi::FunctionSpace V(quarter, 2);
    const auto K =
        V.form([&](const Field& u, const Field& v) { return inner(stress(u), grad(v)); });
    const Eigen::VectorXd f =
        V.load([&](const Field& v) { return -dot(dqi::normal(bore), v); }, bore);
    const Eigen::VectorXd w = dqi::solve(K, f, {V.normal_dirichlet(cuts)});
    picture(quarter, V.evaluate(stress, w, quarter.sites()).col(0));
    return std::sqrt(
        V.integrate([&](const Field& u) { return pow(stress(u)[0][0] - exact, 2); }, w));
  };
  const double coarse = error(32);
  return report("order of the stress at degree 4", std::log2(coarse / error(64)), 4, 0.3);
}
