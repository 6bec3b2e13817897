// A patch's map at single points, and its inverse.

#include <dqi/assembly/detail/PatchMap.hpp>

#include "thresholds.hpp"

#include <Eigen/Cholesky>

namespace dqi::detail {

Arguments PatchMap::image(const Arguments& point) const {
  Arguments x{};
  for (int k = 0; k < dimension(); ++k) x[k] = affine_part(k, point);
  if (rest_varies_ == decltype(rest_varies_){}) return x;
  for_each_spline(axes_, point, [&](Index j, double value) {
    for (int k = 0; k < dimension(); ++k)
      x[k] += rest_coefficients_[k].empty() ? 0 : value * rest_coefficients_[k][j];
  });
  return x;
}

// A site on a face is moved inwards, since the Jacobian is singular on one that has collapsed.
Arguments PatchMap::nearest_start(const Arguments& x, bool thorough) const {
  std::array<Index, 3> sizes{1, 1, 1};
  std::array<Index, 3> steps{1, 1, 1};
  for (int a = 0; a < dimension(); ++a) {
    sizes[a] = axes_[a].size();
    steps[a] = thorough ? 1 : 1 + sizes[a] / starts_along_axis;
  }
  Index best = 0;
  double least = HUGE_VAL;
  const auto inner = [&](int a, Index i) {
    return sizes[a] > 2 ? std::clamp<Index>(i, 1, sizes[a] - 2) : i;
  };
  for (Index k = steps[2] / 2; k < sizes[2]; k += steps[2]) {
    for (Index j = steps[1] / 2; j < sizes[1]; j += steps[1]) {
      for (Index i = steps[0] / 2; i < sizes[0]; i += steps[0]) {
        const Index site = inner(0, i) + sizes[0] * (inner(1, j) + sizes[1] * inner(2, k));
        const double apart = distance(x, sites_[site]);
        if (apart < least) std::tie(least, best) = std::pair(apart, site);
      }
    }
  }
  Arguments start{};
  for (int a = 0; a < dimension(); best /= sizes[a++])
    start[a] = axes_[a].sampling().site(best % sizes[a]);
  return start;
}

// Gauss and Newton's method within the box. An axis at whose end the point is held is left out.
std::pair<Arguments, double> PatchMap::preimage(const Arguments& x, bool thorough) const {
  const bool is_endless = shifts_ != std::vector<Arguments>(shifts_.size());
  for (int k = 0; k < dimension() && !is_endless; ++k) {
    const double margin = bulge * (highest_[k] - lowest_[k]) + shape_error_;
    if (!(x[k] >= lowest_[k] - margin && x[k] <= highest_[k] + margin)) return {{}, HUGE_VAL};
  }
  const auto misfit_at = [&](const Arguments& point) -> Eigen::Vector3d {
    return (Eigen::Vector3d(x.data()) - Eigen::Vector3d(image(point).data())) / extent_;
  };
  const auto moved = [&](Arguments point, const Eigen::Vector3d& shares) {
    for (int a = 0; a < dimension(); ++a) {
      const Mesh<double>& mesh = axes_[a].sampling().mesh();
      point[a] += shares[a] * (mesh.b() - mesh.a());
      if (!mesh.periodic()) point[a] = std::clamp(point[a], mesh.a(), mesh.b());
    }
    return point;
  };
  Arguments point = nearest_start(x, thorough);
  Eigen::Vector3d misfit = misfit_at(point);
  for (int iteration = 0; iteration < most_inversion_steps && misfit.norm() > map_rounding / 8;
       ++iteration) {
    Eigen::Matrix3d slopes = Eigen::Matrix3d::Zero();
    for (int a = 0; a < dimension(); ++a) {
      const Mesh<double>& mesh = axes_[a].sampling().mesh();
      const double inwards = 2 * point[a] < mesh.a() + mesh.b() ? inversion_step : -inversion_step;
      slopes.col(a) =
          (misfit - misfit_at(moved(point, inwards * Eigen::Vector3d::Unit(a)))) / inwards;
      const bool is_at_end = !mesh.periodic() && (point[a] == mesh.a() || point[a] == mesh.b());
      if (is_at_end && inwards * slopes.col(a).dot(misfit) < 0) slopes.col(a).setZero();
    }
    Eigen::Vector3d shares =
        (slopes.transpose() * slopes).ldlt().solve(slopes.transpose() * misfit);
    int halvings = 0;
    for (; halvings < most_halvings && !(misfit_at(moved(point, shares)).norm() < misfit.norm());
         ++halvings)
      shares /= 2;
    if (halvings == most_halvings) break;
    point = moved(point, shares);
    const double before = std::exchange(misfit, misfit_at(point)).norm();
    if (misfit.norm() > settled_share * before) break;
  }
  return {point, misfit.norm() * extent_};
}

}  // namespace dqi::detail
