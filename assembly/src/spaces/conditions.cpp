// The rows with which a function space states conditions, point loads and forces.

#include "../domains/ScatteredPoints.hpp"
#include "../domains/thresholds.hpp"
#include "Whole.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi {
namespace {

Operator<double> rows_on(const detail::Space& space, const detail::Node<double>::Ptr& rows,
                         const char* name) {
  return {rows, {{rows->rows()}, space, name, 0}};
}

}  // namespace

Boundary FunctionSpace::boundary_on(const Domain& grid, const Place& on) const {
  using namespace detail;
  if (on.rule_ && !on.name_) fail("a condition holds on a part of the boundary, and not on a rule");
  const std::optional<Boundary> given = on.name_ ? domain().boundary(*on.name_) : on.boundary_;
  if (given && have_same_splines(*given->part().domain, *grid.glued())) return *given;
  if (given) whole_->grid.resampling(given->part().domain);  // checks the patches
  if (given && !given->part().is_whole)
    fail("this part of the boundary ends inside a face, so select it on the field's own domain");
  if (given) return Boundary(std::make_shared<BoundaryPart>(grid.glued(), given->part()));
  if (on.face_) grid.glued()->require_whole("a Face");
  if (on.face_ && (grid.patches().size() > 1 ||
                   grid.patches()[0]
                       .axes()[checked_axis(on.face_->axis, grid.glued()->map(0).axis_count())]
                       .grid()
                       .is_periodic()))
    fail("only an axis of a single patch that is not periodic has a face on each side");
  std::vector<Index> faces = grid.glued()->outer_faces();
  if (on.face_) {
    const Index face = face_number(0, on.face_->axis, on.face_->side == Side::high);
    faces.assign(std::count(faces.begin(), faces.end(), face), face);
  }
  return Boundary(std::make_shared<BoundaryPart>(grid.glued(), faces));
}

detail::HeldRows FunctionSpace::held(const Place* on) const {
  std::vector<Index> entries;
  std::vector<detail::Arguments> points;
  std::vector<int> numbers;
  int count = 0;
  for (const auto& [grid, components, name, start] : members_) {
    std::vector<Index> sites =
        on ? boundary_on(grid, *on).sites() : std::vector<Index>(grid.size());
    if (!on) std::iota(sites.begin(), sites.end(), 0);
    for (int k = 0; k < components.value_or(1); ++k, ++count) {
      for (const Index site : sites) {
        entries.push_back(start + k * grid.size() + site);
        points.push_back(grid.site_points()[site]);
        numbers.push_back(count);
      }
    }
  }
  const auto rows = detail::Node<double>::picking(entries, whole_->space.size);
  return {rows_on(whole_->space, rows, "values on a boundary"), entries,
          detail::cloud_of(points, domain().dimension()), numbers, count};
}

// A site has a row for each face that holds it. The solvers leave out those that nearly repeat.
detail::HeldRows FunctionSpace::held_normals(const Place& on) const {
  using namespace detail;
  const auto& [grid, count, name, start] = members_[0];
  if (members_.size() > 1 || count != grid.dimension())
    fail("a normal component needs one vector field of ", grid.dimension(), " components");
  const Boundary part = boundary_on(grid, on);
  RunsBuilder<double> rows(whole_->space.size);
  std::vector<Arguments> points;
  for (const Index number : part.part().touched_faces) {
    const PatchFace face = grid.glued()->face(number);
    const PatchMap& map = grid.glued()->map(face.patch);
    PatchMap::Lattice sites = map.regular_sites();
    sites[face.axis] = {face.is_high ? sites[face.axis].back() : sites[face.axis].front()};
    const auto slopes = map.metric(sites, map.evaluation(sites)).inverse[face.axis];
    for (Index i = 0; i < length(face.sites); ++i) {
      const Index site = grid.glued()->number(face.patch, face.sites[i]);
      if (!std::binary_search(part.sites().begin(), part.sites().end(), site)) continue;
      const double size =
          (face.is_high ? 1 : -1) * std::hypot(slopes[0][i], slopes[1][i], slopes[2][i]);
      std::vector<Piece<double>> row;
      for (int k = 0; k < grid.dimension(); ++k) {
        if (std::abs(slopes[k][i] / size) > coincidence)
          row.push_back({start + k * grid.size() + site, slopes[k][i] / size});
      }
      rows.add_row(row);
      points.push_back(grid.site_points()[site]);
    }
  }
  if (!part.part().has_area)
    fail("this part of the boundary is only some sites, which have no normal");
  return {rows_on(whole_->space, Node<double>::store(rows.finish()), "normal components"),
          std::vector(points.size(), any_equation),
          cloud_of(points, grid.dimension()),
          {},
          1};
}

Operator<double> FunctionSpace::means() const {
  std::vector<detail::Node<double>::Summand> rows;
  for (const auto& [grid, count, name, start] : components()) {
    const auto weights = grid.quadrature().node();
    double own = 0;
    weights->apply({std::vector(grid.size(), 1.0).data(), &own});
    const double volume = grid.glued()->total([&] { return own; });
    rows.push_back({weights, 1 / volume, detail::length(rows), start});
  }
  return rows_on(whole_->space,
                 detail::Node<double>::sum(detail::length(rows), whole_->space.size, rows), "mean");
}

// The residual at fixed sites is the support's reaction. Minus its sum is the force on the support.
Operator<double> FunctionSpace::forces(const Place& on) const {
  using Matrix = detail::Node<double>;
  const std::vector<Index> entries = with_copies(whole_->space, held(&on).equations);
  const std::vector<Member> all = components();
  std::vector<Index> numbers;
  for (Index k = 0; k < detail::length(all); ++k) {
    const Index end = all[k].start + all[k].domain.size();
    numbers.resize(std::lower_bound(entries.begin(), entries.end(), end) - entries.begin(), k);
  }
  const auto sums = Matrix::product(Matrix::picking(numbers, detail::length(all))->transposed(),
                                    Matrix::picking(entries, whole_->space.size));
  return -rows_on(whole_->space.as(detail::Space::Role::loads), domain().glued()->summed(sums),
                  "forces");
}

std::vector<double> FunctionSpace::loads_at(const std::vector<double>& point,
                                            const std::vector<double>& amounts) const {
  const std::vector<Member> all = components();
  detail::check_length(detail::length(point), domain().dimension(), "coordinates of the point");
  detail::check_length(detail::length(amounts), detail::length(all),
                       "amounts, one for each component");
  detail::check_finite(detail::span_of(amounts), "the amounts");
  std::vector<double> loads(whole_->space.size);
  for (std::size_t k = 0; k < all.size(); ++k) {
    // Of the shares that hold the point within the shape's error, the nearest takes the load.
    const auto& grid = all[k].domain.glued();
    std::optional<detail::ScatteredPoints> found;
    std::exception_ptr miss;
    try {
      found.emplace(grid, detail::Cloud{domain().dimension(), point});
    } catch (const Error&) {
      miss = std::current_exception();
    }
    if (grid->total([&] { return found.has_value(); }) == 0) std::rethrow_exception(miss);
    if (grid->has_least(found ? found->misfit() : HUGE_VAL) && found)
      found->trial({})->transposed()->apply({&amounts[k], &loads[all[k].start]});
  }
  return loads;
}

}  // namespace dqi
