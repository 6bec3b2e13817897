#include "Partition.hpp"

#include <map>

namespace dqi::detail {

std::vector<double> Partition::knots() const {
  std::vector<double> all{pieces.front().front()};
  for (const std::vector<double>& piece : pieces)
    all.insert(all.end(), piece.begin() + 1, piece.end());
  return all;
}

Partition Partition::halved() const {
  Partition finer;
  for (const std::vector<double>& piece : pieces) {
    std::vector<double>& knots = finer.pieces.emplace_back(1, piece.front());
    for (std::size_t j = 1; j < piece.size(); ++j)
      knots.insert(knots.end(), {piece[j - 1] + (piece[j] - piece[j - 1]) / 2, piece[j]});
  }
  return finer;
}

Partition Partition::zeroed() const {
  Partition same = *this;
  for (std::vector<double>& piece : same.pieces) std::fill(piece.begin(), piece.end(), 0.0);
  return same;
}

// The error of the best spline is about 2 (h / 2 pi)^(d+1) times the derivative of order d + 1, and
// that derivative is the jump of the one of order d, over h.
void include_local_errors(const PiecewiseSpline& u, double size, double noise, Partition& errors) {
  for (std::size_t p = 0; p < u.pieces.size() && size > 0; ++p) {
    const Basis<double>& basis = u.pieces[p].space().basis();
    const int d = basis.degree();
    const Spline<double> top = u.pieces[p].derivative(d);
    std::vector<double>& at_knots = errors.pieces[p];
    const Index cells = length(at_knots) - 1;
    for (Index j = 0; j <= cells; ++j) {
      const Index k = std::clamp<Index>(j, 1, cells - 1);
      const double h = (basis.mesh().knot(k + 1) - basis.mesh().knot(k - 1)) / 2;
      const double error =
          std::abs(top.data()[k] - top.data()[k - 1]) * std::pow(h / (2 * pi), d) / (pi * size);
      if (error > noise) at_knots[j] = std::max(at_knots[j], error);
    }
  }
}

double largest_of(const Partition& errors) {
  double most = 0;
  for (const std::vector<double>& piece : errors.pieces)
    most = std::max(most, *std::max_element(piece.begin(), piece.end()));
  return most;
}

Mesher::Mesher(double a, double b, Features features, const AdaptOptions& options,
               Index least_cells)
    : features_(std::move(features)),
      options_(options),
      widest_((b - a) / static_cast<double>(least_cells)) {
  std::vector<double>& joints = features_.jumps;
  joints.insert(joints.end(), {a, b});
  sort_once(joints);
  if (!(options.tolerance > 0 && options.tolerance < 1))
    fail("the tolerance must lie between 0 and 1, not ", options.tolerance);
  if (!options.knots.empty()) Mesh<double>::check_increasing(span_of(options.knots), "knots");
}

Partition Mesher::first() const {
  Partition mesh;
  const std::vector<double>& given = options_.knots;
  for (std::size_t p = 1; p < features_.jumps.size(); ++p) {
    std::vector<double> nodes{features_.jumps[p - 1], features_.jumps[p]};
    std::vector<double> widths(2, widest_);
    for (std::size_t j = 1; j < given.size(); ++j) {
      const double middle = (given[j - 1] + given[j]) / 2;
      if (middle <= nodes[0] || middle >= nodes[1]) continue;
      nodes.push_back(middle);
      widths.push_back(given[j] - given[j - 1]);
    }
    mesh.pieces.push_back(spread(nodes, widths));
  }
  return mesh;
}

Partition Mesher::next(const Partition& mesh, const Partition& errors, bool on_halves,
                       const Aim& aim) const {
  const Partition measured = on_halves ? mesh.halved() : mesh;
  const double order = options_.degree + 1;
  const double scale = on_halves ? 2 : 1;
  Partition result;
  for (std::size_t p = 0; p < mesh.pieces.size(); ++p) {
    const std::vector<double>& x = measured.pieces[p];
    std::vector<double> widths(x.size());
    for (std::size_t j = 0; j < x.size(); ++j) {
      const std::size_t low = std::max<std::size_t>(j, 1) - 1;
      const std::size_t high = std::min(j + 1, x.size() - 1);
      const double slack = aim.error / (errors.pieces[p][j] * std::pow(scale, order));
      const double factor = aim.expects_singularity && slack < singular_miss
                                ? std::max(std::sqrt(slack), greatest_singular_shrinking)
                                : std::pow(slack, 1 / order);
      widths[j] = scale * (x[high] - x[low]) / static_cast<double>(high - low) *
                  std::min(factor, aim.coarsening);
    }
    result.pieces.push_back(spread(x, widths));
  }
  return result;
}

std::vector<double> Mesher::spread(const std::vector<double>& nodes,
                                   const std::vector<double>& widths) const {
  const double slope = std::log(steepest_grading);
  const double a = *std::min_element(nodes.begin(), nodes.end());
  const double b = *std::max_element(nodes.begin(), nodes.end());
  std::map<double, double> wanted;
  const auto want = [&](double x, double width) {
    width = std::max({width, narrowest_at_x * std::abs(x), narrowest_in_piece * (b - a)});
    double& kept = wanted.emplace(x, widest_).first->second;
    kept = std::min(kept, width);
  };
  for (std::size_t j = 0; j < nodes.size(); ++j) want(nodes[j], widths[j]);
  for (int k = 1; k < 8 && nodes.size() == 2; ++k) want(a + (b - a) * k / 8, widest_);
  for (const Features::Spike& spike : features_.spikes) {
    if (spike.x >= a && spike.x <= b) want(spike.x, spike.cell);
  }
  std::vector<double> x;
  std::vector<double> h;
  for (const auto& [node, width] : wanted) {
    h.push_back(x.empty() ? width : std::min(width, h.back() + slope * (node - x.back())));
    x.push_back(node);
  }
  for (std::size_t j = x.size() - 1; j > 0; --j)
    h[j - 1] = std::min(h[j - 1], h[j] + slope * (x[j] - x[j - 1]));

  // The width is linear between nodes, and the number of cells is the integral of its inverse.
  const auto growth = [&](std::size_t j) { return (h[j + 1] - h[j]) / (x[j + 1] - x[j]); };
  std::vector<double> counts{0};
  for (std::size_t j = 0; j + 1 < x.size(); ++j) {
    const double flat = (x[j + 1] - x[j]) / h[j];
    counts.push_back(counts.back() +
                     (growth(j) == 0 ? flat : std::log1p(growth(j) * flat) / growth(j)));
  }
  const Index cells = std::max<Index>(std::lround(std::ceil(counts.back() - 1e-6)), 2);
  std::vector<double> knots{a};
  std::size_t j = 0;
  for (Index k = 1; k < cells; ++k) {
    const double count = counts.back() * static_cast<double>(k) / static_cast<double>(cells);
    while (counts[j + 1] < count) ++j;
    const double rest = count - counts[j];
    knots.push_back(x[j] +
                    h[j] * (growth(j) == 0 ? rest : std::expm1(growth(j) * rest) / growth(j)));
  }
  knots.push_back(b);
  return knots;
}

}  // namespace dqi::detail

double dqi::PiecewiseSpline::operator()(double x, int order) const {
  if (pieces.empty()) detail::fail("a spline without pieces has no value");
  const auto piece = std::partition_point(
      pieces.begin(), pieces.end() - 1,
      [x](const Spline<double>& s) { return s.space().basis().mesh().b() <= x; });
  return order == 0 ? (*piece)(x) : piece->derivative(order)(x);
}
