#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>

#include "thresholds.hpp"

namespace dqi {
namespace detail {
namespace {

using NodePointer = Node<double>::Ptr;

NodePointer diagonal_of(const std::vector<double>& entries) {
  return Node<double>::store(Runs<double>::diagonal(span_of(entries)));
}

/// The matrix that takes the samples of `from` through block(patch) on each patch, to the mean over
/// the patches at each site of `to`.
NodePointer by_patches(const GluedPatches& from, const GluedPatches& to,
                       const std::function<NodePointer(Index)>& block) {
  const Gluing<double>& source = *from.gluing();
  const Gluing<double>& target = *to.gluing();
  std::vector<Node<double>::Summand> blocks(source.starts.size());
  for (Index p = 0; p < length(blocks); ++p)
    blocks[p] = {block(p), 1, target.starts[p], source.starts[p]};
  const std::vector<double> ones(target.gather->rows(), 1);
  std::vector<double> shares(target.gather->cols());
  target.scatter->apply({ones.data(), shares.data()});
  for (double& share : shares) share = 1 / share;
  return Node<double>::product(
      Node<double>::product(diagonal_of(shares), target.scatter),
      Node<double>::product(Node<double>::sum(length(ones), source.gather->rows(), blocks),
                            source.gather));
}

/// The sites, with those at the ends moved a little inwards if the map is singular at any.
PatchMap::Lattice regular_sites(const PatchMap& map) {
  PatchMap::Lattice inset = map.site_lattice();
  Index count = 1;
  for (int a = 0; a < map.dimension(); count *= length(inset[a++])) {
    std::vector<double>& x = inset[a];
    if (map.axes()[a].grid().is_periodic()) continue;
    const double last = x.back() + singular_inset * (x.end()[-2] - x.back());
    x.front() += singular_inset * (x[1] - x.front());
    x.back() = last;
  }
  const Varying volume = map.metric(inset, map.evaluation(inset)).volume;
  if (!volume.values) return map.site_lattice();
  const auto [least, most] = std::minmax_element(volume.values.get(), volume.values.get() + count);
  return *least < singular_volume * *most ? inset : map.site_lattice();
}

}  // namespace
}  // namespace detail

Domain::Domain(std::vector<Patch> patches)
    : glued_(std::make_shared<detail::GluedPatches>(std::move(patches))),
      rules_(std::make_shared<detail::Memo<bool, DomainRule>>()) {}

const std::vector<Patch>& Domain::patches() const {
  return glued_->patches();
}
const detail::Cloud& Domain::site_points() const {
  return glued_->sites();
}

DomainRule Domain::rule(bool is_weighted) const {
  return rules_->get(is_weighted, [&] {
    return DomainRule(std::make_shared<detail::PatchRule>(glued_, is_weighted));
  });
}

Domain Domain::moved(const detail::CloudMap& map) const {
  std::vector<Patch> all = patches();
  for (Patch& patch : all) patch = patch.moved(map);
  return Domain(all);
}

Operator<double> Domain::quadrature() const {
  using namespace detail;
  std::vector<double> weights(size());
  rule(false).on_patches().load<double>({}, weights.data());
  std::vector<Piece<double>> pieces(size());
  for (Index i = 0; i < size(); ++i) pieces[i] = {i, weights[i]};
  RunsBuilder<double> row(size());
  row.add_row(pieces);
  return {Node<double>::store(row.finish()), {{1}, glued_->space(), "quadrature", 0}};
}

Operator<double> Domain::partial(int k) const {
  using namespace detail;
  if (k < 0 || k >= dimension())
    fail("there is no axis ", k, "; they run from 0 to ", dimension() - 1);
  const auto on_patch = [&](Index p) {
    const PatchMap& map = glued_->map(p);
    const PatchMap::Lattice sites = regular_sites(map);
    const auto along = [&](int axis) {
      return map.across([&](int a) {
        return (a == axis ? map.axes()[a].differentiation() : identity(map.axes()[a].size()))
            .node();
      });
    };
    const PatchMap::Evaluation evaluation =
        sites == map.site_lattice() ? along : map.evaluation(sites);
    const Metric metric = map.metric(sites, evaluation);
    std::vector<Node<double>::Summand> terms;
    for (int a = 0; a < dimension(); ++a) {
      const auto& [constant, values] = metric.inverse[a][k];
      if (values)
        terms.push_back({Node<double>::product(
            diagonal_of({values.get(), values.get() + map.sites().size()}), evaluation(a))});
      if (constant != 0) terms.push_back({evaluation(a), constant});
    }
    return Node<double>::sum(map.sites().size(), map.sites().size(), terms);
  };
  return {by_patches(*glued_, *glued_, on_patch),
          {glued_->space(), glued_->space(), "partial derivative"}};
}

Operator<double> Domain::gradient() const {
  std::vector<Operator<double>> partials(dimension(), partial(0));
  for (int k = 1; k < dimension(); ++k) partials[k] = partial(k);
  return vstack(partials);
}

Operator<double> Domain::values_at(const detail::Cloud& points) const {
  using namespace detail;
  check_finite(span_of(points.coordinates), "the points");
  std::vector<Node<double>::Summand> fits;
  Index splines = 0;
  for (Index p = 0; p < length(patches()); splines += fits[p++].matrix->rows()) {
    const PatchMap& map = glued_->map(p);
    fits.push_back({map.across([&](int a) { return map.axes()[a].coefficients().node(); }), 1,
                    splines, glued_->gluing()->starts[p]});
  }
  const auto fill = [&](Index i, RowSum<double>& row) {
    std::tuple<double, Index, Arguments> best{HUGE_VAL, 0, {}};
    // The distance counts in units of what the shape's error explains.
    for (int thorough = 0; thorough < 2 && std::get<0>(best) > 1; ++thorough) {
      for (Index p = 0; p < length(patches()); ++p) {
        const PatchMap& map = glued_->map(p);
        const auto [point, apart] = map.preimage(points[i], thorough == 1);
        const double rounding = map_rounding * (map.extent() + distance(points[i], {}));
        best = std::min(
            best, {apart / (map.shape_error() + coincidence * map.extent() + rounding), p, point});
        if (apart <= rounding) break;
      }
    }
    const Index patch = std::get<1>(best);
    if (std::get<0>(best) > 1)
      fail("the point ", describe_point(points[i], dimension()), " lies outside the domain");
    glued_->map(patch).for_each_spline(
        std::get<2>(best), [&](Index j, double value) { row.add(fits[patch].row + j, value); });
  };
  const NodePointer& gather = glued_->gluing()->gather;
  return {Node<double>::product(
              Node<double>::store(local_rows<double>(points.size(), splines, false, 0, fill)),
              Node<double>::product(Node<double>::sum(splines, gather->rows(), fits), gather)),
          {detail::values_at(points.size()), glued_->space(), "resampling", 0}};
}

Operator<double> Domain::resampling(const Domain& other) const {
  using namespace detail;
  if (other.patches().size() != patches().size() || other.dimension() != dimension())
    fail("the two domains must have the same patches; for any other, resample at its sites()");
  const auto on_patch = [&](Index p) {
    const PatchMap& map = glued_->map(p);
    const PatchMap& target = other.glued_->map(p);
    const PatchMap::Lattice sites = target.site_lattice();
    const Cloud images = map.images(sites, map.evaluation(sites));
    for (Index i = 0; i < images.size(); ++i) {
      if (distance(images[i], target.sites()[i]) > map.shape_error() + near_miss * map.extent())
        fail("patch ", p, " of the two domains differs near ",
             describe_point(images[i], dimension()),
             "; for another shape, resample at its sites()");
    }
    return map.evaluation(sites)(-1);
  };
  return {by_patches(*glued_, *other.glued_, on_patch),
          {other.glued_->space(), glued_->space(), "resampling", 0}};
}

std::vector<Index> Domain::corners() const {
  constexpr std::array<std::array<Index, 3>, 8> steps{
      {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};
  std::vector<Index> all;
  for (Index p = 0; p < detail::length(patches()); ++p) {
    const detail::PatchMap& map = glued_->map(p);
    std::array<Index, 3> sizes{1, 1, 1};
    std::array<Index, 3> cells{1, 1, 1};
    for (int a = 0; a < dimension(); ++a) {
      sizes[a] = map.axes()[a].size();
      cells[a] =
          sizes[a] -
          (map.axes()[a].grid().is_periodic() && map.shifts()[a] == detail::Arguments{} ? 0 : 1);
    }
    for (Index cell = 0; cell < cells[0] * cells[1] * cells[2]; ++cell) {
      for (int corner = 0; corner < 1 << dimension(); ++corner) {
        const auto [di, dj, dk] = steps[map.keeps_orientation() ? corner : corner ^ 1];
        const Index i = (cell % cells[0] + di) % sizes[0];
        const Index j = (cell / cells[0] % cells[1] + dj) % sizes[1];
        const Index k = (cell / cells[0] / cells[1] + dk) % sizes[2];
        all.push_back(glued_->number(p, i + sizes[0] * (j + sizes[1] * k)));
      }
    }
  }
  return all;
}

}  // namespace dqi
