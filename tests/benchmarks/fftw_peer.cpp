// Only ./run bench installs FFTW.
#if __has_include(<fftw3.h>)

#include "peers.hpp"

#include <fftw3.h>

namespace dqi::bench {

std::function<VectorXd(VectorXd)> sine_transform_solver(Index cells, int dimensions) {
  const Index m = cells - 1;
  const Index depth = dimensions == 3 ? m : 1;
  const std::shared_ptr<double> work(fftw_alloc_real(m * m * depth), fftw_free);
  const std::vector<int> sizes(dimensions, static_cast<int>(m));
  const std::vector<fftw_r2r_kind> kinds(dimensions, FFTW_RODFT00);
  const std::shared_ptr<fftw_plan_s> plan(
      fftw_plan_r2r(dimensions, sizes.data(), work.get(), work.get(), kinds.data(), FFTW_MEASURE),
      fftw_destroy_plan);
  const auto n = static_cast<double>(cells);
  const Eigen::ArrayXd values =
      -(2 * n * (Eigen::ArrayXd::LinSpaced(m, 1, n - 1) * M_PI / (2 * n)).sin()).square();
  return [=](VectorXd u) {
    const auto for_each_line = [&](const auto& visit) {
      for (Index k = 0; k < depth; ++k) {
        for (Index j = 0; j < m; ++j) {
          visit(Eigen::Map<Eigen::ArrayXd>(work.get() + m * (j + m * k), m), j, k,
                1 + (cells + 1) * (j + 1 + (dimensions == 3 ? (cells + 1) * (k + 1) : 0)));
        }
      }
    };
    for_each_line([&](auto line, Index j, Index k, Index site) {
      const auto lift = [&](Index offset) { line -= n * n * u.segment(site + offset, m).array(); };
      line = u.segment(site, m);
      line[0] -= n * n * u[site - 1];
      line[m - 1] -= n * n * u[site + m];
      if (j == 0 || j == m - 1) lift((j == 0 ? -1 : 1) * (cells + 1));
      if (dimensions == 3 && (k == 0 || k == m - 1))
        lift((k == 0 ? -1 : 1) * (cells + 1) * (cells + 1));
    });
    fftw_execute(plan.get());
    for_each_line([&, norm = std::pow(2 * n, dimensions)](auto line, Index j, Index k, Index) {
      line /= norm * (values + values[j] + (dimensions == 3 ? values[k] : 0));
    });
    fftw_execute(plan.get());
    for_each_line([&](const auto& line, Index, Index, Index site) { u.segment(site, m) = line; });
    return u;
  };
}

}  // namespace dqi::bench

#endif
