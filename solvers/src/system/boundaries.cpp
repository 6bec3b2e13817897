#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/solvers/boundaries.hpp>
#include <dqi/solvers/faces.hpp>
#include <dqi/solvers/inverse.hpp>

#include "../types.hpp"

#include <dqi/assembly/detail/LineRule.hpp>

namespace dqi::detail {
namespace {

/// The Gauss points of a line and then its ends, and the matrix from values there to the samples of
/// the nearest spline that keeps the end values. So its tensor products agree on shared edges.
std::pair<std::vector<double>, NodePtr<double>> line_projection(
    const QuasiInterpolant<double>& qi) {
  using Matrix = Node<double>;
  const Index n = qi.size();
  std::vector<double> points = RulePoints<double>::gauss_axis(qi.sampling())->points();
  const Index inner = length(points);
  const bool has_ends = !qi.grid().is_periodic();
  if (has_ends) points.insert(points.end(), {qi.grid().a(), qi.grid().b()});
  const NodePtr<double> ends = Matrix::product(
      Matrix::picking(has_ends ? std::vector<Index>{0, n - 1} : std::vector<Index>(), n)
          ->transposed(),
      Matrix::store(Runs<double>::selection(length(points) - inner, length(points), inner)));
  if (n == 2 && has_ends) return {points, ends};
  const NodePtr<double> misfit =
      Matrix::sum(n, length(points),
                  {{gauss_rule(qi).test().node()}, {Matrix::product(qi.mass().node(), ends), -1}});
  const NodePtr<double> solve = inverse(qi.mass(), dirichlet(qi, 0.0)).node();
  return {points, combination(ends, 1, Matrix::product(solve, misfit))};
}

}  // namespace

std::pair<Cloud, Operator<double>> boundary_projection(const BoundaryPart& boundary) {
  using Matrix = Node<double>;
  if (!boundary.is_whole || boundary.pieces != boundary.touched_faces)
    fail("a projection needs a part that is made of whole faces; cut a patch where it ends");
  const GluedPatches& domain = *boundary.domain;
  std::map<std::pair<std::uint64_t, int>, std::pair<std::vector<double>, NodePtr<double>>> lines;
  std::vector<Cloud> clouds;
  std::vector<Matrix::Summand> faces;
  Index rows = 0;
  Index points = 0;
  // For each site, its row among those of the last face that holds it.
  std::map<Index, Index> sources;
  for (const Index number : boundary.pieces) {
    const PatchFace face = domain.face(number);
    const PatchMap& map = domain.map(face.patch);
    PatchMap::Lattice lattice(map.axes().size());
    const NodePtr<double> projection = map.across([&](int a) {
      const QuasiInterpolant<double>& qi = map.axes()[a];
      if (a == face.axis) {
        lattice[a] = {face.is_high ? qi.grid().b() : qi.grid().a()};
        return Matrix::identity(1);
      }
      auto& line = lines[{qi.sampling().space().key, qi.degree()}];
      if (!line.second) line = line_projection(qi);
      lattice[a] = line.first;
      return line.second;
    });
    faces.push_back({projection, 1, rows, points});
    points += clouds.emplace_back(map.images(lattice, map.evaluation(lattice))).size();
    for (const Index site : face.sites) sources[domain.number(face.patch, site)] = rows++;
  }
  Cloud all{domain.sites().dimension, {}};
  for (int k = 0; k < all.dimension; ++k) {
    for (const Cloud& cloud : clouds) {
      for (Index i = 0; i < cloud.size(); ++i) all.coordinates.push_back(cloud[i][k]);
    }
  }
  std::vector<Index> picked;
  picked.reserve(sources.size());
  for (const auto& source : sources) picked.push_back(source.second);
  return {all,
          {Matrix::product(Matrix::picking(picked, rows), Matrix::sum(rows, points, faces)),
           {{length(picked)}, {points}, "projection"}}};
}

Operator<double> boundary_rows(const BoundaryPart& boundary) {
  return {Node<double>::picking(boundary.sites, boundary.domain->space().size),
          {{length(boundary.sites)}, boundary.domain->space(), "values on a boundary", 0}};
}

void check_boundary(const Domain& domain, const BoundaryPart& boundary) {
  check_boundary(domain.glued()->space(), boundary);
}

}  // namespace dqi::detail
