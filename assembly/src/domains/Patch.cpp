#include <dqi/assembly/detail/PatchMap.hpp>

#include "thresholds.hpp"

namespace dqi {

Patch::Patch(const detail::Axes& axes) {
  std::vector<detail::Arguments> periods(axes.size());
  for (std::size_t a = 0; a < axes.size(); ++a) {
    const Grid<double> grid = axes[a].grid();
    periods[a][a] = grid.is_periodic() ? grid.b() - grid.a() : 0;
  }
  *this = Patch(axes, detail::cloud_of(detail::sites_of(axes)).coordinates, periods,
                std::vector<detail::CloudMap>());
}

Patch::Patch(const detail::Axes& axes, std::vector<double> coordinates,
             const std::vector<detail::Arguments>& shifts, detail::Maps maps)
    : maps_(std::move(maps)) {
  if (axes.empty() || axes.size() > 3)
    detail::fail("a patch has one, two or three axes, not ", axes.size());
  map_ = std::make_shared<detail::PatchMap>(
      axes, detail::Cloud{static_cast<int>(axes.size()), std::move(coordinates)}, shifts);
}

Index Patch::size() const {
  return map_->sites().size();
}
const std::vector<QuasiInterpolant<double>>& Patch::axes() const {
  return map_->axes();
}

Patch Patch::moved(const detail::CloudMap& map) const {
  using namespace detail;
  Cloud sites = map_->sites();
  map(sites);
  const Index n = size();
  const double rounding = coincidence * largest_magnitude(span_of(sites.coordinates));
  std::vector<Arguments> shifts = map_->shifts();
  for (int a = 0; a < dimension(); ++a) {
    if (shifts[a] == Arguments{}) continue;
    Cloud later = map_->sites();
    for (Index i = 0; i < length(later.coordinates); ++i) later.coordinates[i] += shifts[a][i / n];
    map(later);
    for (Index i = 0; i < length(later.coordinates); ++i) {
      const double step = later.coordinates[i] - sites.coordinates[i];
      if (i % n == 0) shifts[a][i / n] = std::abs(step) <= rounding ? 0 : step;
      if (std::abs(step - shifts[a][i / n]) > 2 * rounding)
        fail("along its periodic axis ", a,
             " the map neither repeats nor advances by a constant step, near ",
             describe_point(sites[i % n], dimension()));
    }
  }
  Maps all = maps_;
  if (all) all->push_back(map);
  return {axes(), std::move(sites.coordinates), shifts, all};
}

}  // namespace dqi
