// Gray and Scott's reaction and diffusion on a periodic square. Give a name such as spots.pvd to
// watch it in ParaView. The check is the mass balance: the integral of u + v changes by what is fed
// and removed.

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <cmath>
#include <optional>
#include <vector>

int main(int argc, char** argv) {
  using Eigen::VectorXd;
  constexpr double feed = 0.04;
  constexpr double kill = 0.06;
  const dqi::QuasiInterpolant side(dqi::Grid<double>::periodic(0, 1, 128), 5);
  const dqi::TensorGrid box(side, side);
  const dqi::Index n = box.size();
  const auto I = dqi::identity(n);
  dqi::Evolution problem{
      dqi::block({{2e-5 * box.laplacian() - feed * I, dqi::zero(n, n)},
                  {dqi::zero(n, n), 1e-5 * box.laplacian() - (feed + kill) * I}})};
  problem.source = [&](double, const VectorXd& w) {
    const Eigen::ArrayXd reaction = w.head(n).array() * w.tail(n).array().square();
    return (VectorXd(2 * n) << feed - reaction, reaction).finished();
  };
  const VectorXd seed = box.sample([](double x, double y) {
    return std::exp(-150 * std::pow(x - 0.5, 2) - 300 * std::pow(y - 0.5, 2));
  });
  const VectorXd start = (VectorXd(2 * n) << 1 - seed.array() / 2, seed / 2).finished();

  const dqi::QuasiInterpolant time(dqi::Grid<double>::uniform(0, 200, 200), 7);
  const VectorXd times = time.sites();
  std::optional<dqi::VtkSeries> film;
  if (argc > 1) film.emplace(argv[1], box);
  std::vector<double> supply;
  dqi::SimulationOptions options;
  options.observer = [&](double t, const VectorXd& w) {
    supply.push_back(feed * (1 - w.head(n).mean()) - (feed + kill) * w.tail(n).mean());
    if (film) film->add(t, {{"u", w.head(n)}, {"v", w.tail(n)}});
    return true;
  };
  const VectorXd end =
      dqi::simulate(problem, start, {times.begin(), times.end()}, options).states.back();
  picture({side.sites(), side.sites(), end.tail(n)});
  return report("mass gained", 2 * (end - start).mean(),
                time.weights().dot(VectorXd::Map(supply.data(), time.size())), 1e-7);
}
