// Piegl and Tiller, The NURBS Book, Springer, 1997. Eigen has their B-splines.

#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/PatchMap.hpp>

#include <unsupported/Eigen/Splines>

namespace dqi::detail {
namespace {

struct NurbsAxis {
  explicit NurbsAxis(const std::vector<double>& given) : knots(to_eigen(span_of(given))) {
    check_finite(span_of(given), "the knots");
    if (given.empty() || !std::is_sorted(given.begin(), given.end()) || given[0] == given.back())
      fail("the knots of a NURBS must rise from the first to the last");
    degree = std::count(given.begin(), given.end(), given[0]) - 1;
    if (degree < 1 || std::count(given.begin(), given.end(), given.back()) != degree + 1)
      fail("the first and the last knot of a NURBS must each stand one more time than its degree");
    for (Index i = degree; i < size(); ++i) {
      if (knots[i] < knots[i + 1]) spans.push_back(i);
    }
  }
  Index size() const { return knots.size() - degree - 1; }

  Eigen::Spline<double, 1>::KnotVectorType knots;
  Index degree;
  /// The knots at which those spans start that are not empty.
  std::vector<Index> spans;
};

}  // namespace

std::vector<Patch> nurbs_patches(const Axes& axes, const Cloud& net_points,
                                 Span<double> net_weights,
                                 const std::vector<std::vector<double>>& knots) {
  const auto points =
      Eigen::MatrixXd::Map(net_points.coordinates.data(), net_points.size(), net_points.dimension);
  const Vector<double> weights = to_eigen(net_weights);
  using Basis = Eigen::Spline<double, 1>;
  check_length(length(knots), length(axes), "lists of knots, one for each axis");
  const auto net = std::make_shared<std::pair<std::vector<NurbsAxis>, Eigen::MatrixXd>>();
  Index count = 1;
  Index spans = 1;
  for (const std::vector<double>& own : knots) {
    count *= net->first.emplace_back(own).size();
    spans *= length(net->first.back().spans);
  }
  check_length(points.rows(), count, "control points for these knots");
  check_length(weights.size(), count, "weights, one for each control point");
  check_length(points.cols(), std::clamp<Index>(points.cols(), length(axes), 3),
               "coordinates of a control point");
  if (!(weights.array() > 0).all()) fail("the weights of a NURBS must be positive");
  net->second.resize(count, points.cols() + 1);
  net->second << weights.asDiagonal() * points, weights;

  std::vector<Patch> patches;
  patches.reserve(static_cast<std::size_t>(spans));
  for (Index span = 0; span < spans; ++span) {
    patches.push_back(Patch(axes).moved([net, axes, span](Cloud& cloud) {
      const Index dimension = net->second.cols() - 1;
      Eigen::MatrixXd images(cloud.size(), dimension);
      for (Index i = 0; i < cloud.size(); ++i) {
        std::vector<std::pair<Index, double>> terms{{0, 1}};
        Index rest = span;
        Index stride = 1;
        for (std::size_t a = 0; a < axes.size(); ++a) {
          const NurbsAxis& own = net->first[a];
          const Grid<double> grid = axes[a].grid();
          const Index start = own.spans[rest % length(own.spans)];
          const double share = (cloud[i][a] - grid.a()) / (grid.b() - grid.a());
          const double u = (1 - share) * own.knots[start] + share * own.knots[start + 1];
          const Index first = Basis::Span(u, own.degree, own.knots) - own.degree;
          const auto values = Basis::BasisFunctions(u, own.degree, own.knots);
          for (const auto& [point, product] : std::exchange(terms, {})) {
            for (Index j = 0; j <= own.degree; ++j)
              terms.emplace_back(point + stride * (first + j), product * values[j]);
          }
          rest /= length(own.spans);
          stride *= own.size();
        }
        Eigen::RowVectorXd sum = Eigen::RowVectorXd::Zero(dimension + 1);
        for (const auto& [point, product] : terms) sum += product * net->second.row(point);
        images.row(i) = sum.head(dimension) / sum[dimension];
      }
      cloud = {static_cast<int>(dimension), {images.data(), images.data() + images.size()}};
    }));
  }
  return patches;
}

}  // namespace dqi::detail
