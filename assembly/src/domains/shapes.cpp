#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>

#include "thresholds.hpp"

#include <boost/math/constants/constants.hpp>

namespace dqi {

// Coons, Surfaces for computer-aided design of space forms, MIT report MAC-TR-41, 1967.
Patch patch_between(const TensorGrid<double, 2>& box, const PlaneCurve& bottom,
                    const PlaneCurve& top, const PlaneCurve& left, const PlaneCurve& right) {
  using namespace detail;
  using Point = Eigen::Array2d;
  const auto at = [](const PlaneCurve& curve, double s) { return Point(curve(s).data()); };
  const std::array<Point, 4> corners{at(bottom, 0), at(bottom, 1), at(top, 0), at(top, 1)};
  const std::array<Point, 4> others{at(left, 0), at(right, 0), at(left, 1), at(right, 1)};
  const double extent =
      (corners[3] - corners[0]).abs().sum() + (at(top, 0.5) - at(bottom, 0.5)).abs().sum();
  for (std::size_t k = 0; k < corners.size(); ++k) {
    if ((corners[k] - others[k]).abs().sum() <=
        coincidence * extent + map_rounding * corners[k].abs().sum())
      continue;
    fail("the ", k < 2 ? "bottom" : "top", " curve has the corner ",
         describe_point({corners[k][0], corners[k][1]}, 2), ", but the ",
         k % 2 == 0 ? "left" : "right", " one has ",
         describe_point({others[k][0], others[k][1]}, 2),
         "; curves run from left to right, and from bottom to top");
  }
  const Grid<double> across = box.axis(0).grid();
  const Grid<double> up = box.axis(1).grid();
  const CloudMap blend = [=](Cloud& points) {
    // Sites share their coordinates, and a curve may be costly, so it is asked once at each.
    std::map<double, std::array<Point, 2>> rises;
    std::map<double, std::array<Point, 2>> ends;
    for (Index i = 0; i < points.size(); ++i) {
      const double s = (points[i][0] - across.a()) / (across.b() - across.a());
      const double t = (points[i][1] - up.a()) / (up.b() - up.a());
      if (rises.count(s) == 0)
        rises[s] = {at(bottom, s) - (1 - s) * corners[0] - s * corners[1],
                    at(top, s) - (1 - s) * corners[2] - s * corners[3]};
      if (ends.count(t) == 0) ends[t] = {at(left, t), at(right, t)};
      for (int k = 0; k < 2; ++k)
        points.coordinates[k * points.size() + i] = (1 - s) * ends[t][0][k] + s * ends[t][1][k] +
                                                    (1 - t) * rises[s][0][k] + t * rises[s][1][k];
    }
  };
  Cloud sites = cloud_of(sites_of(axes_of(box)));
  blend(sites);
  return {axes_of(box), sites.coordinates, {}, std::vector{blend}};
}

Domain disk(double radius, Index cells, int degree) {
  if (!(radius > 0)) detail::fail("a radius must be positive, not ", radius);
  // With this half width, and half as many cells outwards, all cells are of about one size.
  constexpr double core = 0.45;
  const QuasiInterpolant side(Grid<double>::uniform(-1, 1, cells), degree);
  const QuasiInterpolant outwards(
      Grid<double>::uniform(0, 1, std::max<Index>((cells + 1) / 2, degree)), degree);
  detail::check_site_count(detail::site_count({side, side}) +
                           4 * detail::site_count({side, outwards}));
  std::vector<Patch> patches{Patch(TensorGrid(side, side), [=](double s, double t) {
    return std::array{core * radius * s, core * radius * t};
  })};
  for (const std::complex<double> turn : {std::complex<double>(1), {0, 1}, {-1}, {0, -1}}) {
    patches.emplace_back(TensorGrid(outwards, side), [=](double s, double t) {
      const std::complex<double> rim = std::polar(1.0, boost::math::double_constants::pi / 4 * t);
      const std::complex<double> z =
          radius * turn * ((1 - s) * core * std::complex<double>(1, t) + s * rim);
      return std::array{z.real(), z.imag()};
    });
  }
  return Domain(patches);
}

Domain annulus(double inner_radius, double outer_radius, Index cells_across, Index cells_round,
               int degree) {
  if (!(inner_radius >= 0 && inner_radius < outer_radius))
    detail::fail("a ring needs radii from 0 up, the inner one first, not ", inner_radius, " and ",
                 outer_radius);
  const TensorGrid box(
      QuasiInterpolant(Grid<double>::uniform(inner_radius, outer_radius, cells_across), degree),
      QuasiInterpolant(
          Grid<double>::periodic(0, boost::math::double_constants::two_pi, cells_round), degree));
  return {Patch(box, [](double r, double angle) {
    return std::array{r * std::cos(angle), r * std::sin(angle)};
  })};
}

Domain extruded(const Domain& domain, const QuasiInterpolant<double>& line) {
  using namespace detail;
  if (domain.dimension() == 3) fail("a domain of three dimensions cannot be extruded");
  check_site_count(static_cast<double>(domain.size()) * static_cast<double>(line.size()));
  std::vector<Patch> patches;
  for (const Patch& patch : domain.patches()) {
    Axes axes = patch.axes();
    axes.push_back(line);
    std::vector<double> coordinates;
    for (int k = 0; k < patch.dimension(); ++k) {
      const auto first = patch.map().sites().coordinates.begin() + k * patch.size();
      for (Index i = 0; i < line.size(); ++i)
        coordinates.insert(coordinates.end(), first, first + patch.size());
    }
    for (Index i = 0; i < line.size(); ++i)
      coordinates.insert(coordinates.end(), patch.size(), line.sampling().site(i));
    std::vector<Arguments> shifts = patch.map().shifts();
    shifts.emplace_back()[patch.dimension()] =
        line.grid().is_periodic() ? line.grid().b() - line.grid().a() : 0;
    const CloudMap prism = [section = patch.maps()](Cloud& points) {
      Cloud base{points.dimension - 1,
                 {points.coordinates.begin(), points.coordinates.end() - points.size()}};
      for (const CloudMap& map : *section) map(base);
      base.coordinates.insert(base.coordinates.end(), points.coordinates.end() - points.size(),
                              points.coordinates.end());
      points = {base.dimension + 1, std::move(base.coordinates)};
    };
    patches.emplace_back(axes, coordinates, shifts,
                         patch.maps() ? Maps(std::vector{prism}) : std::nullopt);
  }
  // Each node of a mesh becomes two, at the ends of the line.
  Joints joints = domain.glued()->joints();
  const std::vector<Index> nodes = std::exchange(joints.corners, {});
  const Index each = length(nodes) / length(patches);
  for (Index k = 0; k < 2 * length(nodes); ++k)
    joints.corners.push_back(2 * nodes[k / (2 * each) * each + k % each] + k / each % 2);
  return Domain(std::make_shared<GluedPatches>(patches, joints, domain.glued()->names()));
}

}  // namespace dqi
