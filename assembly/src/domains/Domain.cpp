#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/twin.hpp>

#include "ScatteredPoints.hpp"
#include "thresholds.hpp"

#include <Eigen/Geometry>

#include <numeric>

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

// A true map and a neighbour's spline would part between their old sites.
bool has_true_maps(const GluedPatches& domain) {
  const auto lacks_map = [](const Patch& patch) { return !patch.maps(); };
  return domain.total([&] {
    return std::any_of(domain.patches().begin(), domain.patches().end(), lacks_map);
  }) == 0;
}

Patch on_axes(const Patch& patch, const Axes& axes, bool by_true_map) {
  const PatchMap::Lattice lattice = sites_of(axes);
  Cloud sites = by_true_map ? cloud_of(lattice)
                            : patch.map().images(lattice, patch.map().evaluation(lattice));
  const Maps maps = by_true_map ? patch.maps() : std::nullopt;
  for (const CloudMap& map : maps.value_or(std::vector<CloudMap>())) map(sites);
  std::vector<Arguments> shifts = patch.map().shifts();
  for (std::size_t a = 0; a < axes.size(); ++a) {
    if (!axes[a].grid().is_periodic()) shifts[a] = {};
  }
  return {axes, sites.coordinates, shifts, maps};
}

std::string listed_names(const Groups& groups) {
  std::string all;
  for (const auto& group : groups) all += (all.empty() ? "'" : ", '") + group.first + "'";
  return all;
}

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

Domain::Domain(std::vector<Patch> patches) : Domain(std::move(patches), {}) {}

Domain::Domain(std::vector<Patch> patches, const DomainOptions& options)
    : glued_(std::make_shared<detail::GluedPatches>(
          std::move(patches),
          detail::Joints{
              {}, {}, options.allows_slits ? detail::Nearness::slits : detail::Nearness::apart})) {}

const detail::Groups& Domain::regions() const {
  return glued_->names().regions;
}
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
  std::shared_ptr<const detail::GluedPatches> changed;
  glued_->together([&] {
    std::vector<Patch> all = patches();
    for (Patch& patch : all) patch = change(patch);
    changed = std::make_shared<detail::GluedPatches>(all, glued_->joints(), glued_->names());
  });
  return Domain(changed);
}

Domain Domain::with_period(const Eigen::Matrix<double, 3, 4>& motion) const {
  glued_->require_whole("periodic()");
  detail::check_finite(detail::Span<double>{motion.data(), motion.size()}, "a period");
  detail::Joints joints = glued_->joints();
  std::copy_n(motion.data(), motion.size(), joints.periods.emplace_back().begin());
  return Domain(std::make_shared<detail::GluedPatches>(patches(), joints, glued_->names()));
}

Domain Domain::periodic(const std::vector<double>& shift) const {
  detail::check_length(detail::length(shift), dimension(), "coordinates of the shift");
  Eigen::Matrix<double, 3, 4> motion = Eigen::Matrix<double, 3, 4>::Identity();
  std::copy(shift.begin(), shift.end(), motion.col(3).data());
  return with_period(motion);
}

Domain Domain::periodic(const Rotation& rotation) const {
  const Eigen::Vector3d axis(rotation.axis.data());
  const Eigen::Translation3d centre(Eigen::Vector3d(rotation.centre.data()));
  return with_period(
      (centre * Eigen::AngleAxisd(rotation.angle, axis / axis.norm()) * centre.inverse()).affine());
}

Domain Domain::moved(const detail::CloudMap& map) const {
  // A map may join faces or part them, which no rank could tell from its own patches.
  glued_->require_whole("mapped()");
  return with_patches([&](const Patch& patch) { return patch.moved(map); });
}

Domain Domain::with_axes(
    QuasiInterpolant<double> (*change)(const QuasiInterpolant<double>&)) const {
  using namespace detail;
  // Patches that share an axis share the new one too.
  std::map<const Sampling<double>*, std::optional<QuasiInterpolant<double>>> changed;
  const auto axes_for = [&](const Patch& patch) {
    Axes axes;
    for (const QuasiInterpolant<double>& qi : patch.axes()) {
      auto& own = changed[&qi.sampling()];
      axes.push_back(own ? *own : own.emplace(change(qi)));
    }
    return axes;
  };
  glued_->together([&] {
    double count = 0;
    for (const Patch& patch : patches()) count += site_count(axes_for(patch));
    check_site_count(count);
  });
  const bool is_true = has_true_maps(*glued_);
  return with_patches([&](const Patch& patch) { return on_axes(patch, axes_for(patch), is_true); });
}

Domain Domain::refined() const {
  return with_axes(
      [](const auto& qi) { return detail::with_cells(qi, 2 * qi.grid().cells(), qi.degree()); });
}

Domain Domain::coarsened() const {
  return with_axes(detail::coarser);
}

Domain Domain::end_graded() const {
  return with_axes(detail::with_graded_ends);
}

Domain Domain::named(const std::string& name, const Boundary& part) const {
  detail::check_boundary(glued_->space(), part.part());
  if (!part.part().is_whole)
    detail::fail("the part named '", name,
                 "' must be made of whole faces; cut a patch where it ends");
  detail::Names all = glued_->names();
  all.regions.erase(name);
  all.boundaries[name] = part.part().pieces;
  return Domain(std::make_shared<detail::GluedPatches>(*glued_, all));
}

Domain Domain::named(const std::string& name, const std::vector<Index>& patches) const {
  detail::Names all = glued_->names();
  all.boundaries.erase(name);
  all.regions[name] = patches;
  return Domain(std::make_shared<detail::GluedPatches>(*glued_, all));
}

std::vector<std::string> Domain::names() const {
  std::vector<std::string> all;
  for (const auto& entry : glued_->names().boundaries) all.push_back(entry.first);
  return all;
}

Boundary Domain::boundary(const std::string& name) const {
  const auto& [known, others] = glued_->names();
  const auto found = known.find(name);
  if (found == known.end())
    detail::fail("no part of the boundary is named '", name, "'; ",
                 known.empty() ? "none has a name" : "the names are ", detail::listed_names(known),
                 others.empty() ? "" : ", and the regions are ", detail::listed_names(others));
  return Boundary(std::make_shared<detail::BoundaryPart>(glued_, found->second));
}

Boundary Domain::inner_part(const Selection& selects) const {
  std::vector<Index> faces;
  const auto ask = [&](Index number) {
    const detail::PatchFace face = glued_->face(number);
    if (std::all_of(face.sites.begin(), face.sites.end(),
                    [&](Index site) { return selects(glued_->position(face.patch, site)); }))
      faces.push_back(number);
  };
  const double count = glued_->total([&] {
    for (const auto& pair : glued_->glued_faces()) ask(pair[0]);
    for (const detail::Cut& cut : glued_->joints().cuts) {
      if (cut.is_first) ask(cut.face);
    }
    return faces.size();
  });
  if (count == 0) detail::fail("the predicate selects no whole face between two patches");
  return Boundary(std::make_shared<detail::BoundaryPart>(glued_, faces));
}

Operator<double> Domain::quadrature() const {
  return {glued_->quadrature(), {{1}, glued_->space(), "quadrature", 0}};
}

Operator<double> Domain::partial(int k) const {
  using namespace detail;
  checked_axis(k, dimension());
  if (glued_->turns())
    fail(
        "across a periodic rotation a derivative is turned, so the sites there have none; take "
        "FunctionSpace's evaluate()");
  const auto on_patch = [&](Index p) { return glued_->map(p).partial(k); };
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
  if (other.patches().size() != patches().size() || other.dimension() != dimension() ||
      other.patches()[0].axes().size() != patches()[0].axes().size())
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

detail::Drawing Domain::drawing() const {
  using namespace detail;
  Drawing all{{}, std::vector<Index>(size()), {}};
  std::iota(all.sites.begin(), all.sites.end(), 0);
  std::vector<Arguments> points(size());
  for (Index i = 0; i < size(); ++i) points[i] = site_points()[i];
  std::map<Index, std::vector<Index>> copies;
  const auto point_of = [&](Index patch, const PatchMap::SiteIndex& index) {
    const auto [own, x] = glued_->map(patch).site(index);
    const Index site = glued_->number(patch, own);
    const auto is_there = [&, &x = x](Index k) {
      return distance(x, points[k]) <= gap_share * glued_->map(patch).extent();
    };
    if (is_there(site)) return site;
    std::vector<Index>& known = copies[site];
    const auto found = std::find_if(known.begin(), known.end(), is_there);
    if (found != known.end()) return *found;
    points.push_back(x);
    all.sites.push_back(site);
    return known.emplace_back(length(points) - 1);
  };
  for (Index p = 0; p < length(patches()); ++p) {
    const PatchMap& map = glued_->map(p);
    const auto cells = [&](int a) { return std::max<Index>(map.intervals(a), 1); };
    for (Index cell = 0; cell < cells(0) * cells(1) * cells(2); ++cell) {
      for (int corner = 0; corner < 1 << map.axis_count(); ++corner) {
        // VTK goes round a face, so the first step is reversed where the second is taken.
        const int steps = corner ^ (corner >> 1 & 1) ^ (map.keeps_orientation() ? 0 : 1);
        all.corners.push_back(point_of(
            p, {cell % cells(0) + (steps & 1), cell / cells(0) % cells(1) + (steps >> 1 & 1),
                cell / cells(0) / cells(1) + (steps >> 2)}));
      }
    }
  }
  all.points = detail::cloud_of(points, dimension());
  return all;
}

std::vector<Index> Domain::corners() const {
  const std::vector<Index> all = drawing().corners;
  const Index each = Index{1} << glued_->map(0).axis_count();
  std::vector<Index> kept;
  for (auto cell = all.begin(); cell != all.end(); cell += each) {
    if (*std::max_element(cell, cell + each) < size()) kept.insert(kept.end(), cell, cell + each);
  }
  return kept;
}

}  // namespace dqi
