#include <dqi/assembly/detail/PatchMap.hpp>

#include "thresholds.hpp"

namespace dqi {

Patch::Patch(const detail::Axes& axes) {
  detail::check_site_count(detail::site_count(axes));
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
  map_ = std::make_shared<detail::PatchMap>(axes, detail::Cloud{1, std::move(coordinates)}, shifts);
}

int Patch::dimension() const {
  return map_->dimension();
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
  for (int a = 0; a < map_->axis_count(); ++a) {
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
             describe_point(sites[i % n], sites.dimension));
    }
  }
  Maps all = maps_;
  if (all) all->push_back(map);
  return {axes(), std::move(sites.coordinates), shifts, all};
}

// Where the samples jump back at the end of a period, the shift is that multiple of the box's own
// coordinate which leaves the least of a high derivative.
Patch Patch::sampled(std::vector<double> coordinates) const {
  using namespace detail;
  const Cloud given{static_cast<int>(std::clamp<Index>(length(coordinates) / size(), 1, 3)),
                    std::move(coordinates)};
  const std::vector<Lines> lines = lines_along(axes());
  std::vector<Arguments> shifts(lines.size());
  for (std::size_t a = 0; a < lines.size() && given.size() == size(); ++a) {
    const Grid<double> grid = axes()[a].grid();
    const Index n = axes()[a].size();
    if (!grid.is_periodic()) continue;
    const Vector<double> t = axes()[a].sites();
    const double period = grid.b() - grid.a();
    const auto speed = [&](Index i) {
      return distance(given[lines[a].site(0, i)], given[lines[a].site(0, (i + 1) % n)]) /
             (i + 1 < n ? t[i + 1] - t[i] : t[0] + period - t[i]);
    };
    if (!(speed(n - 1) > least_seam_jump * std::max(speed(0), speed(n - 2)))) continue;
    const int degree = static_cast<int>(std::min<Index>(max_degree, n - 1));
    const Operator<double> rough =
        QuasiInterpolant<double>::from_periodic_sites(t, period, degree).differentiation(degree);
    const Vector<double> sawtooth = rough * t / period;
    const Vector<double> weights = rough.transpose() * sawtooth / sawtooth.squaredNorm();
    for (Index i = 0; i < n; ++i) {
      for (int k = 0; k < given.dimension; ++k)
        shifts[a][k] += weights[i] * (given[lines[a].site(0, i)][k] - given[0][k]);
    }
  }
  return {axes(), given.coordinates, shifts};
}

}  // namespace dqi
