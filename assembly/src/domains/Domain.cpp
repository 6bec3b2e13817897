#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/twin.hpp>

#include "ScatteredPoints.hpp"
#include "thresholds.hpp"

namespace dqi {
namespace detail {
namespace {

/// What tells a patch's axes in two topologies from any others.
std::vector<std::uint64_t> keys_of(const Topology& from, const Topology& to, Index patch) {
  std::vector<std::uint64_t> keys;
  for (const Topology* side : {&from, &to}) {
    for (const SiteAxis& axis : side->patches[patch]) keys.push_back(axis.sites->key);
  }
  return keys;
}

/// The line with so many cells, whose knots are spread as the given line's are.
QuasiInterpolant<double> with_cells(const QuasiInterpolant<double>& qi, Index cells, int degree) {
  const Mesh<double>& mesh = qi.sampling().mesh();
  if (mesh.spacing() == Spacing::uniform)
    return {
        Grid<double>(std::make_shared<Mesh<double>>(mesh.a(), mesh.b(), cells, mesh.periodic())),
        degree};
  if (mesh.grading() > 1)
    return {Grid<double>::end_graded(mesh.a(), mesh.b(), cells, degree), degree};
  const auto knots = std::make_shared<std::vector<double>>();
  for (Index i = 0; i <= cells; ++i) {
    const Index cell = i * mesh.cells() / cells;
    const double share = static_cast<double>(i * mesh.cells() % cells) / static_cast<double>(cells);
    knots->push_back(mesh.knot(cell) +
                     (share > 0 ? share * (mesh.knot(cell + 1) - mesh.knot(cell)) : 0));
  }
  return {Grid<double>(std::make_shared<Mesh<double>>(knots, mesh.periodic())), degree};
}

QuasiInterpolant<double> finer(const QuasiInterpolant<double>& qi) {
  return with_cells(qi, 2 * qi.grid().cells(), qi.degree());
}

QuasiInterpolant<double> with_graded_ends(const QuasiInterpolant<double>& qi) {
  const Grid<double> grid = qi.grid();
  if (!grid.is_uniform() || grid.is_periodic()) return qi;
  return {Grid<double>::end_graded(grid.a(), grid.b(), grid.cells(), qi.degree()), qi.degree()};
}

QuasiInterpolant<double> coarser(const QuasiInterpolant<double>& qi) {
  const auto least_cells = [&](int degree) -> Index {
    return qi.grid().is_periodic() ? degree + 1 : degree - (degree % 2 == 0 ? 1 : 0);
  };
  const Index half = qi.grid().cells() / 2;
  const int degree = qi.degree() - (half < least_cells(qi.degree()) && qi.degree() > 1 ? 1 : 0);
  const QuasiInterpolant<double> fewer =
      with_cells(qi, std::max(half, least_cells(degree)), degree);
  if (fewer.size() >= qi.size())
    fail("an axis of degree 1 with ", qi.size(), " sites cannot be coarsened");
  return fewer;
}

}  // namespace

Node<double>::Ptr by_patches(const Topology& from, const Topology& to,
                             const std::function<Node<double>::Ptr(Index)>& block) {
  using Matrix = Node<double>;
  std::vector<Matrix::Ptr> own(from.patches.size());
  for (Index p = 0; p < length(own); ++p) own[p] = block(p);
  // Patches in a row with the very same block are one more axis of it.
  std::vector<Matrix::Summand> blocks;
  Index rows = 0;
  Index cols = 0;
  for (auto first = own.begin(), last = first; first != own.end(); first = last) {
    last = std::find_if(first, own.end(), [&](const auto& next) { return next != *first; });
    const Matrix::Ptr all = Matrix::kronecker(Matrix::identity(last - first), *first);
    blocks.push_back(
        {all, 1, std::exchange(rows, rows + all->rows()), std::exchange(cols, cols + all->cols())});
  }
  Matrix::Ptr whole = Matrix::sum(rows, cols, blocks);
  if (from.gather) whole = Matrix::product(whole, from.gather);
  if (!to.gather) return whole;
  std::vector<double> shares(to.gather->cols());
  to.scatter->apply({std::vector(rows, 1.0).data(), shares.data()});
  for (double& share : shares) share = 1 / share;
  return Matrix::product(Matrix::product(Matrix::diagonal(span_of(shares)), to.scatter), whole);
}

Node<double>::Ptr along_axes(
    const Topology& from, const Topology& to,
    const std::function<Node<double>::Ptr(const SiteAxis&, const SiteAxis&)>& factor) {
  std::map<std::vector<std::uint64_t>, Node<double>::Ptr> blocks;
  return by_patches(from, to, [&](Index p) {
    Node<double>::Ptr& block = blocks[keys_of(from, to, p)];
    if (!block)
      block = Node<double>::across(from.patches[p].size(), [&](std::size_t a) {
        return factor(from.patches[p][a], to.patches[p][a]);
      });
    return block;
  });
}

}  // namespace detail

Domain::Domain(std::vector<Patch> patches)
    : glued_(std::make_shared<detail::GluedPatches>(std::move(patches))) {}

const std::vector<Patch>& Domain::patches() const {
  return glued_->patches();
}
const detail::Cloud& Domain::site_points() const {
  return glued_->sites();
}

std::shared_ptr<const detail::RulePoints<double>> Domain::rule_points(bool is_weighted) const {
  return glued_->rule(is_weighted);
}

Domain Domain::with_patches(const std::function<Patch(const Patch&)>& change) const {
  std::vector<Patch> all = patches();
  for (Patch& patch : all) patch = change(patch);
  Domain changed(all);
  changed.regions_ = regions_;
  // A map may glue faces that were apart, so the outer faces can have other numbers.
  const std::vector<detail::PatchFace>& faces = changed.glued_->outer_faces();
  for (const auto& [name, numbers] : names_) {
    for (const Index number : numbers) {
      const auto face = std::lower_bound(faces.begin(), faces.end(), glued_->outer_faces()[number]);
      if (face != faces.end() && !(glued_->outer_faces()[number] < *face))
        changed.names_[name].push_back(face - faces.begin());
    }
  }
  return changed;
}

Domain Domain::moved(const detail::CloudMap& map) const {
  return with_patches([&](const Patch& patch) { return patch.moved(map); });
}

Domain Domain::with_axes(
    QuasiInterpolant<double> (*change)(const QuasiInterpolant<double>&)) const {
  using namespace detail;
  // A true map and a neighbour's spline would part between their old sites.
  const bool has_functions =
      std::all_of(patches().begin(), patches().end(),
                  [](const Patch& patch) { return patch.maps().has_value(); });
  return with_patches([&](const Patch& patch) {
    Axes axes;
    for (const QuasiInterpolant<double>& qi : patch.axes()) axes.push_back(change(qi));
    const PatchMap::Lattice lattice = sites_of(axes);
    Cloud sites = has_functions ? detail::cloud_of(lattice)
                                : patch.map().images(lattice, patch.map().evaluation(lattice));
    const Maps maps = has_functions ? patch.maps() : std::nullopt;
    for (const CloudMap& map : maps.value_or(std::vector<CloudMap>())) map(sites);
    return Patch(axes, sites.coordinates, patch.map().shifts(), maps);
  });
}

Domain Domain::refined() const {
  return with_axes(detail::finer);
}

Domain Domain::coarsened() const {
  return with_axes(detail::coarser);
}

Domain Domain::end_graded() const {
  return with_axes(detail::with_graded_ends);
}

Domain Domain::named(const std::string& name, const Boundary& part) const {
  detail::check_boundary(glued_->space(), part.part());
  if (part.part().whole_faces.empty())
    detail::fail("the part named '", name,
                 "' must be made of whole faces; cut a patch where it ends");
  Domain same = *this;
  same.regions_.erase(name);
  same.names_[name] = part.part().whole_faces;
  return same;
}

Domain Domain::named(const std::string& name, const std::vector<Index>& patches) const {
  const auto [low, high] = std::minmax_element(patches.begin(), patches.end());
  if (patches.empty() || *low < 0 || *high >= detail::length(this->patches()))
    detail::fail("the region '", name, "' needs some of the patches 0 to ",
                 this->patches().size() - 1);
  Domain same = *this;
  same.names_.erase(name);
  same.regions_[name] = patches;
  return same;
}

std::vector<std::string> Domain::names() const {
  std::vector<std::string> all;
  all.reserve(names_.size());
  for (const auto& entry : names_) all.push_back(entry.first);
  return all;
}

Boundary Domain::boundary(const std::string& name) const {
  const auto found = names_.find(name);
  if (found == names_.end()) {
    std::string known;
    for (const std::string& other : names()) known += (known.empty() ? "'" : ", '") + other + "'";
    std::string others;
    for (const auto& region : regions_)
      others += (others.empty() ? ", and the regions are '" : ", '") + region.first + "'";
    detail::fail("no part of the boundary is named '", name, "'; ",
                 known.empty() ? "none has a name" : "the names are " + known, others);
  }
  return Boundary(
      std::make_shared<detail::BoundaryPart>(glued_, [&](Index face, const detail::Arguments&) {
        return std::binary_search(found->second.begin(), found->second.end(), face);
      }));
}

Operator<double> Domain::quadrature() const {
  using namespace detail;
  std::vector<double> weights(size());
  Forms<double>(*rule_points()).load({}, {}, weights.data());
  RowSum<double> row;
  for (Index i = 0; i < size(); ++i) row.add(i, weights[i]);
  return {Node<double>::store(single_row(size(), row)), {{1}, glued_->space(), "quadrature", 0}};
}

Operator<double> Domain::partial(int k) const {
  using namespace detail;
  checked_axis(k, dimension());
  const auto on_patch = [&](Index p) {
    const PatchMap& map = glued_->map(p);
    const PatchMap::Lattice sites = map.regular_sites();
    const auto along = [&](int axis) {
      return map.across([&](int a) {
        return (a == axis ? map.axes()[a].differentiation() : identity(map.axes()[a].size()))
            .node();
      });
    };
    const PatchMap::Evaluation evaluation =
        sites == sites_of(map.axes()) ? along : map.evaluation(sites);
    const Metric<double> metric = map.metric(sites, evaluation);
    std::vector<Node<double>::Summand> terms;
    for (int a = 0; a < dimension(); ++a) {
      const auto& [constant, values] = metric.inverse[a][k];
      if (values)
        terms.push_back({Node<double>::product(
            Node<double>::diagonal({values.get(), map.sites().size()}), evaluation(a))});
      if (constant != 0) terms.push_back({evaluation(a), constant});
    }
    return Node<double>::sum(map.sites().size(), map.sites().size(), terms);
  };
  return {by_patches(*glued_->topology(), *glued_->topology(), on_patch),
          {glued_->space(), glued_->space(), "partial derivative"}};
}

Operator<double> Domain::gradient() const {
  std::vector<Operator<double>> partials(dimension(), partial(0));
  for (int k = 1; k < dimension(); ++k) partials[k] = partial(k);
  return vstack(partials);
}

Operator<double> Domain::values_at(const detail::Cloud& points) const {
  const detail::ScatteredPoints scattered(glued_, points);
  return {detail::Node<double>::product(scattered.unsorting(), scattered.trial({})),
          {detail::values_at(points.size()), glued_->space(), "resampling", 0}};
}

Operator<double> Domain::resampling(const Domain& other) const {
  using namespace detail;
  if (other.patches().size() != patches().size() || other.dimension() != dimension())
    fail("the two domains must have the same patches; for any other, resample at its sites()");
  std::map<std::vector<std::uint64_t>, Node<double>::Ptr> blocks;
  const auto& from = glued_->topology();
  const auto& to = other.glued_->topology();
  const auto on_patch = [&](Index p) {
    const PatchMap& map = glued_->map(p);
    const PatchMap& target = other.glued_->map(p);
    const PatchMap::Lattice sites = sites_of(target.axes());
    Node<double>::Ptr& block = blocks[keys_of(*from, *to, p)];
    if (!block) block = map.evaluation(sites)(-1);
    const Cloud images = map.images(sites, [&](int) { return block; });
    for (Index i = 0; i < images.size(); ++i) {
      if (distance(images[i], target.sites()[i]) > map.shape_error() + near_miss * map.extent())
        fail("patch ", p, " of the two domains differs near ",
             describe_point(images[i], dimension()),
             "; for another shape, resample at its sites()");
    }
    return block;
  };
  const auto twin = [from, to, kept = std::make_shared<Memo<bool, Node<double>::Ptr>>()] {
    return kept->get(true, [&] { return twin_resampling(*from, *to); });
  };
  return {Node<double>::with_origin(by_patches(*from, *to, on_patch), twin),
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
