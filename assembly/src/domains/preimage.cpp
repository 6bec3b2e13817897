// A patch's map at single points, and its inverse.

#include <dqi/assembly/detail/PatchMap.hpp>
#include <dqi/assembly/detail/local_rows.hpp>

#include "thresholds.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>

namespace dqi::detail {

std::pair<Index, Arguments> PatchMap::site(const SiteIndex& index) const {
  Index number = 0;
  for (int a = axis_count() - 1; a >= 0; --a)
    number = number * axes()[a].size() + index[a] % axes()[a].size();
  Arguments x = sites_[number];
  for (int a = 0; a < axis_count(); ++a) {
    for (int k = 0; k < dimension() && index[a] >= axes()[a].size(); ++k) x[k] += shifts_[a][k];
  }
  return {number, x};
}

Index PatchMap::intervals(int axis) const {
  if (axis >= axis_count()) return 0;
  return axes()[axis].size() - (axes()[axis].sampling().mesh().periodic() ? 0 : 1);
}

Arguments PatchMap::point_at(const Arguments& shares) const {
  Arguments point{};
  for (int a = 0; a < axis_count(); ++a) {
    const Mesh<double>& mesh = axes()[a].sampling().mesh();
    point[a] = shares[a] == 1 ? mesh.b() : mesh.a() + shares[a] * (mesh.b() - mesh.a());
  }
  return point;
}

Arguments PatchMap::image(const Arguments& point) const {
  Arguments x{};
  for (int k = 0; k < dimension(); ++k) x[k] = affine_part(k, point);
  if (is_affine()) return x;
  for_each_spline(axes(), point, [&](Index j, double value) {
    for (int k = 0; k < dimension(); ++k)
      x[k] += rest_coefficients_[k].empty() ? 0 : value * rest_coefficients_[k][j];
  });
  return x;
}

Eigen::Matrix3d completed(Eigen::Matrix3d jacobian, int axes) {
  if (axes < 2) jacobian.col(1) = jacobian.col(0).stableNormalized().unitOrthogonal();
  if (axes < 3) jacobian.col(2) = jacobian.col(0).cross(jacobian.col(1)).stableNormalized();
  return jacobian;
}

Eigen::Matrix3d PatchMap::slopes(const Arguments& point) const {
  Eigen::Matrix3d all;
  const Arguments x = is_affine() ? Arguments{} : image(point);
  for (int a = 0; a < axis_count(); ++a) {
    const Mesh<double>& mesh = axes()[a].sampling().mesh();
    const double width = mesh.b() - mesh.a();
    const double step = 2 * point[a] < mesh.a() + mesh.b() ? slope_step : -slope_step;
    Arguments beside = point;
    beside[a] += step * width;
    if (!is_affine()) beside = image(beside);
    for (int k = 0; k < 3; ++k)
      all(k, a) = is_affine() ? slopes_[k][a] * width : (beside[k] - x[k]) / step;
  }
  return completed(all, axis_count());
}

PatchMap::Ptr PatchMap::derivative_at(const std::vector<Arguments>& points, Orders orders) const {
  orders.resize(axes().size());
  const Ptr fit = across([&](int a) {
    const Sampling<double>& sampling = axes()[a].sampling();
    Ptr own = sampling.coefficients();
    for (int k = 0; k < orders[a]; ++k)
      own =
          Node<double>::product(Node<double>::store(sampling.basis().lowered(k).derivative()), own);
    return own;
  });
  const auto fill = [&](Index i, RowSum<double>& row) {
    for_each_spline(
        axes(), points[i], [&](Index j, double value) { row.add(j, value); }, orders);
  };
  return Node<double>::product(
      Node<double>::store(local_rows<double>(length(points), fit->rows(), fill)), fit);
}

Metric<double> PatchMap::metric_at(const std::vector<Arguments>& points) const {
  return metric(
      length(points), [&](Index i) { return points[i]; },
      [&](int a) { return derivative_at(points, first_along(a, axis_count())); }, false);
}

std::vector<std::pair<Arguments, double>> PatchMap::limit(const Arguments& point) const {
  Arguments step{};
  int count = max_degree;
  for (int a = 0; a < axis_count(); ++a) {
    const Mesh<double>& mesh = axes()[a].sampling().mesh();
    const double longest = (mesh.b() - mesh.a()) / (2 * axes()[a].degree());
    const double first = std::min(mesh.knot(1) - mesh.a(), longest);
    const double last = std::min(mesh.b() - mesh.knot(mesh.cells() - 1), longest);
    if (!mesh.periodic())
      step[a] = point[a] < mesh.a() + first ? first : point[a] > mesh.b() - last ? -last : 0;
    if (step[a] != 0) count = std::min(count, axes()[a].degree());
  }
  if (is_affine() || std::count(step.begin(), step.end(), 0) > length(step) - 2) return {};
  const auto further = [&](int steps) {
    Arguments inner = point;
    for (int a = 0; a < axis_count(); ++a) inner[a] += steps * step[a];
    return inner;
  };
  const auto sine = [&](int steps) {
    return std::abs(slopes(further(steps)).colwise().normalized().determinant());
  };
  std::vector<std::pair<Arguments, double>> all;
  if (!(sine(0) < flat_corner * sine(1))) return all;
  // The weights of a polynomial through equally spaced points are binomial coefficients.
  for (int k = 1; k <= count; ++k)
    all.emplace_back(further(k), k == 1 ? count : all.back().second * (k - 1 - count) / k);
  return all;
}

// Gauss and Newton's method within the box. An axis at whose end the point is held is left out.
std::pair<Arguments, double> PatchMap::preimage(const Arguments& x, Arguments point) const {
  const auto misfit_at = [&](const Arguments& own) -> Eigen::Vector3d {
    return (Eigen::Vector3d(x.data()) - Eigen::Vector3d(image(own).data())) / extent_;
  };
  const auto moved = [&](Arguments own, const Eigen::Vector3d& shares) {
    for (int a = 0; a < axis_count(); ++a) {
      const Mesh<double>& mesh = axes()[a].sampling().mesh();
      own[a] += shares[a] * (mesh.b() - mesh.a());
      if (!mesh.periodic()) own[a] = std::clamp(own[a], mesh.a(), mesh.b());
    }
    return own;
  };
  Eigen::Vector3d misfit = misfit_at(point);
  for (int iteration = 0; iteration < most_inversion_steps && misfit.norm() > map_rounding / 8;
       ++iteration) {
    Eigen::Matrix3d free = slopes(point) / extent_;
    free.rightCols(3 - axis_count()).setZero();
    for (int a = 0; a < axis_count(); ++a) {
      const Mesh<double>& mesh = axes()[a].sampling().mesh();
      const double end = free.col(a).dot(misfit) < 0 ? mesh.a() : mesh.b();
      if (!mesh.periodic() && point[a] == end) free.col(a).setZero();
    }
    Eigen::Vector3d shares = (free.transpose() * free).ldlt().solve(free.transpose() * misfit);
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
