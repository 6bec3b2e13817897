#include <dqi/assembly/detail/PatchMap.hpp>

#include "thresholds.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace dqi {
namespace detail {
namespace {

const Mesh<double>& mesh_of(const QuasiInterpolant<double>& qi) {
  return qi.sampling().mesh();
}

std::vector<double> applied(const PatchMap::Ptr& matrix, const double* x) {
  std::vector<double> y(matrix->rows());
  matrix->apply({x, y.data()});
  return y;
}

double largest_magnitude(Span<double> values) {
  double most = 0;
  for (const double value : values) most = std::max(most, std::abs(value));
  return most;
}

PatchMap::Lattice cell_middles(const Axes& axes) {
  PatchMap::Lattice middles;
  for (const QuasiInterpolant<double>& qi : axes) {
    const Mesh<double>& mesh = mesh_of(qi);
    middles.emplace_back(mesh.cells());
    for (Index j = 0; j < mesh.cells(); ++j)
      middles.back()[j] = (mesh.knot(j) + mesh.knot(j + 1)) / 2;
  }
  return middles;
}

PatchMap::Lattice sites_of(const Axes& axes) {
  PatchMap::Lattice sites;
  for (const QuasiInterpolant<double>& qi : axes) {
    sites.emplace_back(qi.size());
    for (Index i = 0; i < qi.size(); ++i) sites.back()[i] = qi.sampling().site(i);
  }
  return sites;
}

/// As a constant, if it is one.
Varying settled(const std::shared_ptr<double>& values, Index count) {
  const double* first = values.get();
  return std::all_of(first, first + count, [&](double v) { return v == *first; })
             ? Varying{*first}
             : Varying{0, values};
}

}  // namespace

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
  const Cloud own = cloud_of(site_lattice());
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

PatchMap::Lattice PatchMap::site_lattice() const {
  return sites_of(axes_);
}

double PatchMap::affine_part(int k, const Arguments& point) const {
  double x = origin_[k];
  for (int a = 0; a < dimension(); ++a) x += slopes_[k][a] * (point[a] - first_site_[a]);
  return x;
}

void PatchMap::split_off_affine_part() {
  const Cloud own = cloud_of(site_lattice());
  const Index n = own.size();
  origin_ = sites_[0];
  first_site_ = own[0];
  for (int k = 0; k < dimension(); ++k) {
    const double* x = &sites_.coordinates[k * n];
    const double rounding = map_rounding * largest_magnitude({x, n});
    std::array<Index, 4> strides{1};
    for (int a = 0; a < dimension(); ++a) {
      const Mesh<double>& mesh = mesh_of(axes_[a]);
      strides[a + 1] = strides[a] * axes_[a].size();
      const double rise = mesh.periodic() ? shifts_[a][k] : x[strides[a + 1] - strides[a]] - x[0];
      slopes_[k][a] = std::abs(rise) <= rounding ? 0 : rise / (mesh.b() - mesh.a());
    }
    std::vector<double> rest(n);
    for (Index i = 0; i < n; ++i) rest[i] = x[i] - affine_part(k, own[i]);
    if (largest_magnitude(span_of(rest)) <= rounding) continue;
    for (int a = 0; a < dimension(); ++a) {
      for (Index i = 0; i < n && !rest_varies_[k][a]; ++i)
        rest_varies_[k][a] =
            std::abs(rest[i] - rest[i - i % strides[a + 1] + i % strides[a]]) > rounding;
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
  const Lattice middles = cell_middles(axes_);
  metric(middles, evaluation(middles));
  if (std::all_of(rest_.begin(), rest_.end(), [](const auto& rest) { return rest.empty(); }))
    return;
  // The difference from a spline of another degree stands for that from the map.
  const Lattice sites = site_lattice();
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

PatchMap::Ptr PatchMap::across(const std::function<Ptr(int)>& factor) const {
  Ptr product = factor(0);
  for (int a = 1; a < dimension(); ++a) product = Node<double>::kronecker(factor(a), product);
  return product;
}

PatchMap::Evaluation PatchMap::evaluation(const Lattice& points) const {
  return [this, points](int axis) {
    return across([&](int a) {
      return SampleOperators<double>{axes_[a].sampling()}.differentiation(a == axis ? 1 : 0,
                                                                          span_of(points[a]));
    });
  };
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

Metric PatchMap::metric(const Lattice& points, const Evaluation& evaluation) const {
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
  Metric found{{}, settled(volume, count)};
  for (int a = 0; a < dim; ++a) {
    for (int k = 0; k < dim; ++k) found.inverse[a][k] = settled(entries[a][k], count);
  }
  return found;
}

void PatchMap::for_each_spline(const Arguments& point,
                               const std::function<void(Index, double)>& visit) const {
  std::array<Local<double>, 3> values{{{1}, {1}, {1}}};
  std::array<Local<Index>, 3> offsets{};
  std::array<int, 3> degrees{};
  Index stride = 1;
  for (int a = 0; a < dimension(); ++a) {
    const Basis<double>& basis = axes_[a].sampling().basis();
    const Position<double> at = basis.mesh().locate(point[a]);
    degrees[a] = basis.degree();
    values[a] = Basis<double>::values_on_cell(basis.mesh(), degrees[a], at);
    for (int j = 0; j <= degrees[a]; ++j) offsets[a][j] = stride * basis.column(at.cell + j);
    stride *= basis.size();
  }
  for (int k = 0; k <= degrees[2]; ++k) {
    for (int j = 0; j <= degrees[1]; ++j) {
      for (int i = 0; i <= degrees[0]; ++i)
        visit(offsets[0][i] + offsets[1][j] + offsets[2][k],
              values[0][i] * values[1][j] * values[2][k]);
    }
  }
}

Arguments PatchMap::image(const Arguments& point) const {
  Arguments x{};
  for (int k = 0; k < dimension(); ++k) x[k] = affine_part(k, point);
  if (rest_varies_ == decltype(rest_varies_){}) return x;
  for_each_spline(point, [&](Index j, double value) {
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
  std::array<Index, 3> best{};
  double least = HUGE_VAL;
  for (Index k = steps[2] / 2; k < sizes[2]; k += steps[2]) {
    for (Index j = steps[1] / 2; j < sizes[1]; j += steps[1]) {
      for (Index i = steps[0] / 2; i < sizes[0]; i += steps[0]) {
        const std::array<Index, 3> at{i, j, k};
        std::array<Index, 3> inner = at;
        for (int a = 0; a < dimension(); ++a)
          inner[a] = sizes[a] > 2 ? std::clamp<Index>(at[a], 1, sizes[a] - 2) : at[a];
        const double apart =
            distance(x, sites_[inner[0] + sizes[0] * (inner[1] + sizes[1] * inner[2])]);
        if (apart < least) std::tie(least, best) = std::pair(apart, inner);
      }
    }
  }
  Arguments start{};
  for (int a = 0; a < dimension(); ++a) start[a] = axes_[a].sampling().site(best[a]);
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
      const Mesh<double>& mesh = mesh_of(axes_[a]);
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
      const Mesh<double>& mesh = mesh_of(axes_[a]);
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

}  // namespace detail

Patch::Patch(const detail::Axes& axes) {
  std::vector<detail::Arguments> periods(axes.size());
  for (std::size_t a = 0; a < axes.size(); ++a) {
    const Grid<double> grid = axes[a].grid();
    periods[a][a] = grid.is_periodic() ? grid.b() - grid.a() : 0;
  }
  *this = Patch(axes, detail::cloud_of(detail::sites_of(axes)).coordinates, periods);
}

Patch::Patch(const detail::Axes& axes, std::vector<double> coordinates,
             const std::vector<detail::Arguments>& shifts) {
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
  return {axes(), std::move(sites.coordinates), shifts};
}

}  // namespace dqi
