#include <dqi/assembly/detail/PatchMap.hpp>

#include "thresholds.hpp"

#include <Eigen/LU>

namespace dqi::detail {
namespace {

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

Cloud cloud_of(const std::vector<Arguments>& points, int dimension) {
  Cloud cloud{dimension, {}};
  for (int k = 0; k < dimension; ++k) {
    for (const Arguments& x : points) cloud.coordinates.push_back(x[k]);
  }
  return cloud;
}

double site_count(const Axes& axes) {
  double count = 1;
  for (const QuasiInterpolant<double>& qi : axes) count *= static_cast<double>(qi.size());
  return count;
}

void check_site_count(double sites) {
  if (sites > unchecked_sites)
    check_memory(bytes_per_site * sites, text("a domain of ", std::llround(sites), " sites"));
}

double distance(const Arguments& a, const Arguments& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

std::string describe_point(const Arguments& x, int dimension) {
  std::string all;
  for (int k = 0; k < dimension; ++k) all += text(k > 0 ? ", " : "", static_cast<float>(x[k]));
  return "(" + all + ")";
}

PatchMap::Box::Box(const Axes& own)
    : axes(own),
      middles(between_sites(own)),
      coefficients(
          Node<double>::across(own.size(), [&](auto a) { return own[a].coefficients().node(); })) {}

PatchMap::PatchMap(const Axes& axes, Cloud sites, std::vector<Arguments> shifts)
    : sites_(std::move(sites)), shifts_(std::move(shifts)) {
  thread_local std::weak_ptr<const Box> latest;
  const auto is_same = [](const auto& a, const auto& b) { return &a.sampling() == &b.sampling(); };
  box_ = latest.lock();
  if (!box_ || !std::equal(axes.begin(), axes.end(), box_->axes.begin(), box_->axes.end(), is_same))
    latest = box_ = std::make_shared<Box>(axes);
  const Cloud own = cloud_of(sites_of(axes));
  sites_.dimension =
      static_cast<int>(std::clamp<Index>(length(sites_.coordinates) / own.size(), axis_count(), 3));
  check_length(length(sites_.coordinates), own.size() * dimension(),
               "numbers from the map, one for each site and axis");
  for (Index i = 0; i < length(sites_.coordinates); ++i) {
    if (!is_finite(sites_.coordinates[i]))
      fail<NotFiniteError>("the map is not finite at ",
                           describe_point(own[i % own.size()], axis_count()), " of its box");
  }
  shifts_.resize(axes.size());
  is_identity_ = sites_.coordinates == own.coordinates;
  split_off_affine_part(own);
  measure_shape();
}

double PatchMap::affine_part(int k, const Arguments& point) const {
  double x = origin_[k];
  for (int a = 0; a < axis_count(); ++a) x += slopes_[k][a] * (point[a] - first_site_[a]);
  return x;
}

void PatchMap::split_off_affine_part(const Cloud& own) {
  const Index n = own.size();
  const std::vector<Lines> lines = lines_along(axes());
  origin_ = sites_[0];
  first_site_ = own[0];
  for (int k = 0; k < dimension(); ++k) {
    const double* x = &sites_.coordinates[k * n];
    const double rounding = map_rounding * largest_magnitude({x, n});
    for (int a = 0; a < axis_count(); ++a) {
      const Mesh<double>& mesh = axes()[a].sampling().mesh();
      const double rise =
          mesh.periodic() ? shifts_[a][k] : x[lines[a].site(0, lines[a].size - 1)] - x[0];
      slopes_[k][a] = std::abs(rise) <= rounding ? 0 : rise / (mesh.b() - mesh.a());
    }
    std::vector<double> rest(n);
    for (Index i = 0; i < n; ++i) rest[i] = x[i] - affine_part(k, own[i]);
    if (largest_magnitude(span_of(rest)) <= rounding) continue;
    for (int a = 0; a < axis_count(); ++a) {
      for (Index i = 0; i < n && !rest_varies_[k][a]; ++i)
        rest_varies_[k][a] = std::abs(rest[i] - rest[lines[a].moved(i, 0)]) > rounding;
    }
    rest_coefficients_[k] = applied(box_->coefficients, rest.data());
    rest_[k] = std::move(rest);
  }
}

void PatchMap::measure_shape() {
  Arguments widths{};
  for (int k = 0; k < dimension(); ++k) {
    const auto first = sites_.coordinates.begin() + k * sites_.size();
    const auto [low, high] = std::minmax_element(first, first + sites_.size());
    widths[k] = *high - *low;
  }
  extent_ = distance(widths, {});
  const Lattice& middles = box_->middles;
  const auto at_middles = [&](int axis) {
    return box_->at_middles.get(axis, [&] { return evaluation(middles)(axis); });
  };
  metric(middles, at_middles);
  const Eigen::Matrix3d gradients = slopes(point_at({0.5, 0.5, 0.5})).inverse();
  thickness_ = 1 / gradients.topRows(axis_count()).rowwise().stableNorm().maxCoeff();
  if (std::all_of(rest_.begin(), rest_.end(), [](const auto& rest) { return rest.empty(); }))
    return;
  // The difference from a spline of another degree stands for that from the map.
  const Ptr& difference = box_->misfit.get(true, [&] {
    const Lattice sites = sites_of(axes());
    const Ptr other = across([&](int a) {
      const QuasiInterpolant<double>& qi = axes()[a];
      const Mesh<double>& mesh = qi.sampling().mesh();
      const int degree = qi.degree() + 2 <= std::min<Index>(max_degree, qi.size() - 1)
                             ? qi.degree() + 2
                             : std::max(qi.degree() - 1, 1);
      const auto period = mesh.periodic() ? std::optional(mesh.b() - mesh.a()) : std::nullopt;
      return SampleOperators<double>{
          Sampling<double>(Sites<double>::given(span_of(sites[a]), degree, period))}
          .differentiation(0, span_of(middles[a]));
    });
    return Node<double>::sum(other->rows(), other->cols(), {{other}, {at_middles(-1), -1}});
  });
  for (const std::vector<double>& rest : rest_) {
    if (!rest.empty())
      shape_error_ += shape_margin * largest_magnitude(span_of(applied(difference, rest.data())));
  }
}

PatchMap::Evaluation PatchMap::evaluation(const Lattice& points) const {
  return [this, points](int axis) {
    return across([&](int a) {
      return SampleOperators<double>{axes()[a].sampling()}.differentiation(a == axis ? 1 : 0,
                                                                           span_of(points[a]));
    });
  };
}

PatchMap::Lattice PatchMap::regular_sites() const {
  Lattice inset = sites_of(axes());
  Index count = 1;
  for (int a = 0; a < axis_count(); count *= length(inset[a++])) {
    std::vector<double>& x = inset[a];
    if (axes()[a].grid().is_periodic()) continue;
    const double last = x.back() + singular_inset * (x.end()[-2] - x.back());
    x.front() += singular_inset * (x[1] - x.front());
    x.back() = last;
  }
  const Varying<double> volume = metric(inset, evaluation(inset), true).volume;
  if (!volume.values) return sites_of(axes());
  const auto [least, most] = std::minmax_element(volume.values.get(), volume.values.get() + count);
  return *least < singular_volume * *most ? inset : sites_of(axes());
}

Cloud PatchMap::images(const Lattice& points, const Evaluation& evaluation) const {
  Index n = 1;
  for (const std::vector<double>& line : points) n *= length(line);
  Cloud moved =
      is_identity_ ? cloud_of(points) : Cloud{dimension(), std::vector<double>(n * dimension())};
  for (int k = 0; k < dimension() && !is_identity_; ++k) {
    double* const x = &moved.coordinates[k * n];
    // Each axis repeats what the earlier ones have filled, with its own part added.
    x[0] = origin_[k];
    Index filled = 1;
    for (int a = 0; a < axis_count(); filled *= length(points[a++])) {
      for (Index j = length(points[a]) - 1; j >= 0; --j) {
        const double rise = slopes_[k][a] * (points[a][j] - first_site_[a]);
        for (Index i = 0; i < filled; ++i) x[j * filled + i] = x[i] + rise;
      }
    }
    if (!rest_[k].empty()) evaluation(-1)->apply({rest_[k].data(), x, 1, 1});
  }
  return moved;
}

Metric<double> PatchMap::metric(const Lattice& points, const Evaluation& evaluation,
                                bool has_corners) const {
  Index count = 1;
  for (const std::vector<double>& line : points) count *= length(line);
  const auto point = [&](Index i) {
    Arguments x{};
    for (int a = 0; a < axis_count(); i /= length(points[a++]))
      x[a] = points[a][i % length(points[a])];
    return x;
  };
  return metric(count, point, evaluation, has_corners);
}

// On a surface, unit normals make the Jacobian square. Its determinant is then the area, and its
// inverse gives the gradient within the surface.
Metric<double> PatchMap::metric(Index count, const std::function<Arguments(Index)>& point,
                                const Evaluation& evaluation, bool has_corners) const {
  const int dim = dimension();
  const int axes = axis_count();
  // The Jacobian's entries, which then make way for those of its inverse.
  std::array<std::array<std::shared_ptr<double>, 3>, 3> entries;
  if (is_affine()) count = 1;
  check_entry_count(count, sizeof(double) * static_cast<std::size_t>(dim * axes));
  for (int a = 0; a < axes; ++a) {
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
  // With the sizes known when it is compiled, this loop takes a fifth of the time.
  const auto invert = [&](const auto& identity, auto rows, auto columns) {
    using Square = std::decay_t<decltype(identity)>;
    for (Index i = 0; i < count; ++i) {
      Square jacobian = identity;
      for (int k = 0; k < rows; ++k) {
        for (int a = 0; a < columns; ++a) jacobian(k, a) = entries[k][a].get()[i];
      }
      if constexpr (Square::RowsAtCompileTime == 3) {
        if (columns < rows) jacobian = completed(jacobian, columns);
      }
      const double determinant = jacobian.determinant();
      if (sign_ == 0) sign_ = determinant;
      if (!(std::copysign(1, sign_) * determinant > 0)) {
        if (!has_corners || limit(point(i)).empty())
          fail("the map folds or flattens near ", describe_point(point(i), axes),
               " of its box, which it takes to ", describe_point(image(point(i)), dim),
               "; if the map itself does not, its box needs more cells");
        jacobian.setIdentity();
      }
      const Square inverse = jacobian.inverse();
      volume.get()[i] = std::abs(determinant);
      for (int a = 0; a < columns; ++a) {
        for (int k = 0; k < rows; ++k) entries[k][a].get()[i] = inverse(a, k);
      }
    }
  };
  constexpr std::integral_constant<int, 2> two;
  constexpr std::integral_constant<int, 3> three;
  axes == 3               ? invert(Eigen::Matrix3d::Identity().eval(), three, three)
  : axes == 2 && dim == 2 ? invert(Eigen::Matrix2d::Identity().eval(), two, two)
                          : invert(Eigen::Matrix3d::Identity().eval(), dim, axes);
  Metric<double> found{{}, settled(volume, count)};
  for (int a = 0; a < axes; ++a) {
    for (int k = 0; k < dim; ++k) found.inverse[a][k] = settled(entries[k][a], count);
  }
  return found;
}

PatchMap::Ptr PatchMap::partial(int k) const {
  using Matrix = Node<double>;
  const Index n = sites_.size();
  const auto chained = [&](const Metric<double>& metric, const Evaluation& evaluation, Index rows) {
    std::vector<Matrix::Summand> terms;
    for (int a = 0; a < axis_count(); ++a) {
      const auto& [constant, values] = metric.inverse[a][k];
      if (values)
        terms.push_back({Matrix::product(Matrix::diagonal({values.get(), rows}), evaluation(a))});
      if (constant != 0) terms.push_back({evaluation(a), constant});
    }
    return Matrix::sum(rows, n, terms);
  };
  const Evaluation along = [&](int axis) {
    return across([&](int a) {
      return (a == axis ? axes()[a].differentiation() : identity(axes()[a].size())).node();
    });
  };
  const Lattice sites = regular_sites();
  const Evaluation at_sites = sites == sites_of(axes()) ? along : evaluation(sites);
  const Metric<double> own = metric(sites, at_sites, true);
  Ptr direct = chained(own, at_sites, n);
  if (!own.volume.values) return direct;

  const Cloud places = cloud_of(sites);
  const double small = largest_magnitude({own.volume.values.get(), n}) / 2;
  std::vector<Arguments> inner;
  std::vector<Index> corners;
  std::vector<double> weights;
  std::vector<double> is_regular(n, 1);
  for (Index i = 0; i < n; ++i) {
    if (own.volume[i] > small) continue;
    for (const auto& [point, weight] : limit(places[i])) {
      inner.push_back(point);
      corners.push_back(i);
      weights.push_back(weight);
      is_regular[i] = 0;
    }
  }
  if (inner.empty()) return direct;
  const Ptr limits = chained(
      metric_at(inner), [&](int a) { return derivative_at(inner, first_along(a, axis_count())); },
      length(inner));
  const Ptr sums = Matrix::product(Matrix::picking(corners, n)->transposed(),
                                   Matrix::diagonal(span_of(weights)));
  return Matrix::sum(n, n,
                     {{Matrix::product(Matrix::diagonal(span_of(is_regular)), direct)},
                      {Matrix::product(sums, limits)}});
}

}  // namespace dqi::detail
