#include <dqi/assembly/detail/PatchMap.hpp>

#include "thresholds.hpp"

#include <Eigen/LU>

namespace dqi::detail {
namespace {

const Mesh<double>& mesh_of(const QuasiInterpolant<double>& qi) {
  return qi.sampling().mesh();
}

std::vector<double> applied(const PatchMap::Ptr& matrix, const double* x) {
  std::vector<double> y(matrix->rows());
  matrix->apply({x, y.data()});
  return y;
}

PatchMap::Lattice between_sites(const Axes& axes) {
  PatchMap::Lattice middles = sites_of(axes);
  for (std::vector<double>& x : middles) {
    std::transform(x.begin() + 1, x.end(), x.begin(), x.begin(),
                   [](double next, double own) { return (own + next) / 2; });
    x.pop_back();
  }
  return middles;
}

/// As a constant, if it is one.
Varying<double> settled(const std::shared_ptr<double>& values, Index count) {
  const double* first = values.get();
  return std::all_of(first, first + count, [&](double v) { return v == *first; })
             ? Varying<double>{*first}
             : Varying<double>{0, values};
}

}  // namespace

PatchMap::Lattice sites_of(const Axes& axes) {
  PatchMap::Lattice sites;
  for (const QuasiInterpolant<double>& qi : axes) {
    sites.emplace_back(qi.size());
    for (Index i = 0; i < qi.size(); ++i) sites.back()[i] = qi.sampling().site(i);
  }
  return sites;
}

double largest_magnitude(Span<double> values) {
  double most = 0;
  for (const double value : values) most = std::max(most, std::abs(value));
  return most;
}

Cloud cloud_of(const PatchMap::Lattice& points) {
  Index count = 1;
  for (const std::vector<double>& line : points) count *= length(line);
  Cloud cloud{static_cast<int>(points.size()), {}};
  cloud.coordinates.reserve(static_cast<std::size_t>(count) * points.size());
  Index stride = 1;
  for (const std::vector<double>& line : points) {
    for (Index sheet = 0; sheet < count; sheet += stride * length(line)) {
      for (const double x : line) cloud.coordinates.insert(cloud.coordinates.end(), stride, x);
    }
    stride *= length(line);
  }
  return cloud;
}

double distance(const Arguments& a, const Arguments& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

std::string describe_point(const Arguments& x, int dimension) {
  std::string all;
  for (int k = 0; k < dimension; ++k) all += text(k > 0 ? ", " : "", static_cast<float>(x[k]));
  return "(" + all + ")";
}

PatchMap::PatchMap(Axes axes, Cloud sites, std::vector<Arguments> shifts)
    : axes_(std::move(axes)), sites_(std::move(sites)), shifts_(std::move(shifts)) {
  const Cloud own = cloud_of(sites_of(axes_));
  check_length(length(sites_.coordinates), length(own.coordinates),
               "numbers from the map, one for each site and axis");
  for (Index i = 0; i < length(own.coordinates); ++i) {
    if (!is_finite(sites_.coordinates[i]))
      fail<NotFiniteError>("the map is not finite at ",
                           describe_point(own[i % own.size()], dimension()), " of its box");
  }
  shifts_.resize(axes_.size());
  is_identity_ = sites_.coordinates == own.coordinates;
  split_off_affine_part();
  measure_shape();
}

double PatchMap::affine_part(int k, const Arguments& point) const {
  double x = origin_[k];
  for (int a = 0; a < dimension(); ++a) x += slopes_[k][a] * (point[a] - first_site_[a]);
  return x;
}

void PatchMap::split_off_affine_part() {
  const Cloud own = cloud_of(sites_of(axes_));
  const Index n = own.size();
  const std::vector<Lines> lines = lines_along(axes_);
  origin_ = sites_[0];
  first_site_ = own[0];
  for (int k = 0; k < dimension(); ++k) {
    const double* x = &sites_.coordinates[k * n];
    const double rounding = map_rounding * largest_magnitude({x, n});
    for (int a = 0; a < dimension(); ++a) {
      const Mesh<double>& mesh = mesh_of(axes_[a]);
      const double rise =
          mesh.periodic() ? shifts_[a][k] : x[lines[a].site(0, lines[a].size - 1)] - x[0];
      slopes_[k][a] = std::abs(rise) <= rounding ? 0 : rise / (mesh.b() - mesh.a());
    }
    std::vector<double> rest(n);
    for (Index i = 0; i < n; ++i) rest[i] = x[i] - affine_part(k, own[i]);
    if (largest_magnitude(span_of(rest)) <= rounding) continue;
    for (int a = 0; a < dimension(); ++a) {
      for (Index i = 0; i < n && !rest_varies_[k][a]; ++i)
        rest_varies_[k][a] = std::abs(rest[i] - rest[lines[a].moved(i, 0)]) > rounding;
    }
    rest_coefficients_[k] =
        applied(across([&](int a) { return axes_[a].coefficients().node(); }), rest.data());
    rest_[k] = std::move(rest);
  }
}

void PatchMap::measure_shape() {
  for (int k = 0; k < dimension(); ++k) {
    const auto first = sites_.coordinates.begin() + k * sites_.size();
    const auto [low, high] = std::minmax_element(first, first + sites_.size());
    std::tie(lowest_[k], highest_[k]) = std::pair(*low, *high);
  }
  extent_ = distance(lowest_, highest_);
  const Lattice middles = between_sites(axes_);
  metric(middles, evaluation(middles));
  if (std::all_of(rest_.begin(), rest_.end(), [](const auto& rest) { return rest.empty(); }))
    return;
  // The difference from a spline of another degree stands for that from the map.
  const Lattice sites = sites_of(axes_);
  const Ptr other = across([&](int a) {
    const QuasiInterpolant<double>& qi = axes_[a];
    const Mesh<double>& mesh = mesh_of(qi);
    const int degree = qi.degree() + 2 <= std::min<Index>(max_degree, qi.size() - 1)
                           ? qi.degree() + 2
                           : std::max(qi.degree() - 1, 1);
    const auto period = mesh.periodic() ? std::optional(mesh.b() - mesh.a()) : std::nullopt;
    return SampleOperators<double>{
        Sampling<double>(Sites<double>::given(span_of(sites[a]), degree, period))}
        .differentiation(0, span_of(middles[a]));
  });
  const Ptr difference =
      Node<double>::sum(other->rows(), other->cols(), {{other}, {evaluation(middles)(-1), -1}});
  for (const std::vector<double>& rest : rest_) {
    if (!rest.empty())
      shape_error_ += shape_margin * largest_magnitude(span_of(applied(difference, rest.data())));
  }
}

PatchMap::Evaluation PatchMap::evaluation(const Lattice& points) const {
  return [this, points](int axis) {
    return across([&](int a) {
      return SampleOperators<double>{axes_[a].sampling()}.differentiation(a == axis ? 1 : 0,
                                                                          span_of(points[a]));
    });
  };
}

PatchMap::Lattice PatchMap::regular_sites() const {
  Lattice inset = sites_of(axes_);
  Index count = 1;
  for (int a = 0; a < dimension(); count *= length(inset[a++])) {
    std::vector<double>& x = inset[a];
    if (axes_[a].grid().is_periodic()) continue;
    const double last = x.back() + singular_inset * (x.end()[-2] - x.back());
    x.front() += singular_inset * (x[1] - x.front());
    x.back() = last;
  }
  const Varying<double> volume = metric(inset, evaluation(inset)).volume;
  if (!volume.values) return sites_of(axes_);
  const auto [least, most] = std::minmax_element(volume.values.get(), volume.values.get() + count);
  return *least < singular_volume * *most ? inset : sites_of(axes_);
}

Cloud PatchMap::images(const Lattice& points, const Evaluation& evaluation) const {
  const Cloud own = cloud_of(points);
  Cloud moved = own;
  const Index n = own.size();
  for (int k = 0; k < dimension() && !is_identity_; ++k) {
    double* x = &moved.coordinates[k * n];
    std::fill_n(x, n, origin_[k]);
    for (int a = 0; a < dimension(); ++a) {
      for (Index i = 0; i < n; ++i)
        x[i] += slopes_[k][a] * (own.coordinates[a * n + i] - first_site_[a]);
    }
    if (!rest_[k].empty()) evaluation(-1)->apply({rest_[k].data(), x, 1, 1});
  }
  return moved;
}

Metric<double> PatchMap::metric(const Lattice& points, const Evaluation& evaluation) const {
  const int dim = dimension();
  // The Jacobian's entries, which then make way for those of its inverse.
  std::array<std::array<std::shared_ptr<double>, 3>, 3> entries;
  Index count = 1;
  for (const std::vector<double>& line : points) count *= length(line);
  if (rest_varies_ == decltype(rest_varies_){}) count = 1;
  check_entry_count(count, sizeof(double) * axes_.size() * axes_.size());
  for (int a = 0; a < dim; ++a) {
    Ptr derivative;
    for (int k = 0; k < dim; ++k) {
      entries[k][a] = allocate<double>(count);
      std::fill_n(entries[k][a].get(), count, slopes_[k][a]);
      if (!rest_varies_[k][a]) continue;
      if (!derivative) derivative = evaluation(a);
      derivative->apply({rest_[k].data(), entries[k][a].get(), 1, 1});
    }
  }
  const std::shared_ptr<double> volume = allocate<double>(count);
  for (Index i = 0; i < count; ++i) {
    Eigen::Matrix3d jacobian = Eigen::Matrix3d::Identity();
    for (int k = 0; k < dim; ++k) {
      for (int a = 0; a < dim; ++a) jacobian(k, a) = entries[k][a].get()[i];
    }
    const double determinant = jacobian.determinant();
    if (sign_ == 0) sign_ = determinant;
    if (!(std::copysign(1, sign_) * determinant > 0)) {
      const Arguments where = cloud_of(points)[i];
      fail("the map folds or flattens near ", describe_point(where, dim),
           " of its box, which it takes to ", describe_point(image(where), dim),
           "; if the map itself does not, its box needs more cells");
    }
    const Eigen::Matrix3d inverse = jacobian.inverse();
    volume.get()[i] = std::abs(determinant);
    for (int a = 0; a < dim; ++a) {
      for (int k = 0; k < dim; ++k) entries[a][k].get()[i] = inverse(a, k);
    }
  }
  Metric<double> found{{}, settled(volume, count)};
  for (int a = 0; a < dim; ++a) {
    for (int k = 0; k < dim; ++k) found.inverse[a][k] = settled(entries[a][k], count);
  }
  return found;
}

}  // namespace dqi::detail
