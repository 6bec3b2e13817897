// Quadrature rules on the patches of a domain, and on their faces.

#include <dqi/assembly/DomainRule.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/detail/LineRule.hpp>

namespace dqi::detail {
namespace {

using BoxRule = std::shared_ptr<const RulePoints<double>>;

/// A rule on a patch's box or on one of its faces, with what the patch's map makes of it.
struct Stretch {
  Stretch(const GluedPatches& domain, Index number, BoxRule on_box)
      : patch(number), box(std::move(on_box)) {
    const PatchMap& map = domain.map(patch);
    PatchMap::Lattice lattice(map.axes().size());
    for (int a = 0; a < map.axis_count(); ++a) lattice[a] = box->line(a);
    const auto evaluation = [&](int a) {
      return box->on_boxes(a < 0 ? Orders(map.axes().size()) : first_along(a, map.axis_count()));
    };
    metric = map.metric(lattice, evaluation);
    points = map.images(lattice, evaluation);
  }

  /// On the first patch, but with no volume, and with all its points at one where the user's
  /// functions are sure to have values.
  Stretch(BoxRule on_box, const Arguments& x, int dimension)
      : patch(0),
        box(std::move(on_box)),
        points(cloud_of(std::vector(box->size(), x), dimension)),
        normals(cloud_of(std::vector(box->size(), Arguments{1}), dimension)) {
    for (int a = 0; a < 3; ++a) metric.inverse[a][a] = {1};
  }

  Index patch;
  BoxRule box;
  Metric<double> metric{};
  Cloud points;
  Cloud normals;  ///< On a face.
};

/// The rules on the patches' boxes. Equal boxes get the very same one, though they were made apart.
class BoxRules {
 public:
  explicit BoxRules(const GluedPatches& domain, bool is_weighted = false)
      : is_mesh_(!domain.joints().corners.empty()), is_weighted_(is_weighted) {}

  /// On the box or, if an axis is named, on a face that is normal to that.
  const BoxRule& on(const Axes& axes, int normal_axis = -1, bool is_high = false) {
    std::vector<std::uint64_t> key{static_cast<std::uint64_t>(normal_axis), is_high};
    for (const QuasiInterpolant<double>& qi : axes)
      key.insert(key.end(), {qi.sampling().space().key, qi.sampling().basis().space().key});
    BoxRule& rule = known_[key];
    if (rule) return rule;
    std::vector<RulePoints<double>::Axis> own;
    for (const QuasiInterpolant<double>& qi : axes) {
      own.push_back(length(own) == normal_axis
                        ? RulePoints<double>::point_axis(qi.sampling(),
                                                         is_high ? qi.grid().b() : qi.grid().a())
                    : is_mesh_ && qi.size() == qi.degree() + 1 && qi.grid().is_uniform() &&
                            !qi.grid().is_periodic()
                        ? polynomial_axis(qi.sampling())
                    : is_weighted_ ? weighted_axis(qi.sampling())
                                   : RulePoints<double>::gauss_axis(qi.sampling()));
    }
    return rule = RulePoints<double>::on_box(own);
  }

 private:
  bool is_mesh_;
  bool is_weighted_;
  std::map<std::vector<std::uint64_t>, BoxRule> known_;
};

Stretch on_face(const GluedPatches& domain, const PatchFace& face, BoxRules& boxes) {
  return {domain, face.patch, boxes.on(domain.map(face.patch).axes(), face.axis, face.is_high)};
}

/// One entry of the metrics of some stretches with so many points each, one after another.
template <class Entry>
Varying<double> joined(const std::vector<const Stretch*>& members, Index each, const Entry& entry) {
  const Varying<double>& first = entry(members[0]->metric);
  const auto is_like_first = [&](const Stretch* other) {
    return entry(other->metric).values == first.values &&
           entry(other->metric).constant == first.constant;
  };
  if (std::all_of(members.begin(), members.end(), is_like_first)) return first;
  const std::shared_ptr<double> values = allocate<double>(length(members) * each);
  for (Index k = 0; k < length(members); ++k) {
    for (Index i = 0; i < each; ++i) values.get()[k * each + i] = entry(members[k]->metric)[i];
  }
  return {0, values};
}

/// This cloud of each stretch, one after another.
Cloud concatenated(const std::vector<Stretch>& stretches, Cloud Stretch::*cloud) {
  Cloud all{stretches[0].points.dimension, {}};
  Index count = 0;
  for (const Stretch& stretch : stretches) count += length(stretch.points.coordinates);
  all.coordinates.reserve(static_cast<std::size_t>(count));
  for (int k = 0; k < all.dimension; ++k) {
    for (const Stretch& stretch : stretches) {
      const Cloud& own = stretch.*cloud;
      const auto first = own.coordinates.begin() + k * own.size();
      all.coordinates.insert(all.coordinates.end(), first, first + own.size());
    }
  }
  return all;
}

/// A rule of so many points on a domain, with its spaces and its regions, but no layout yet.
std::shared_ptr<RulePoints<double>> new_rule(const GluedPatches& domain, Index count,
                                             std::uint64_t key, const char* where) {
  auto rule = std::make_shared<RulePoints<double>>();
  const Space values{count, Space::Kind::values, mix(key, domain.space().key),
                     text("values at the quadrature points of ", where), Space::Role::samples};
  rule->spaces = Signature{values, domain.space(), ""};
  rule->regions = domain.names().regions;
  return rule;
}

/// A box that is not mapped keeps its Kronecker products and its exact entries.
BoxRule unglued_rule(const GluedPatches& domain, const RulePoints<double>& box, std::uint64_t key) {
  const auto rule = new_rule(domain, box.size(), key, "a domain");
  rule->layout = box.layout;
  return rule;
}

/// The rule whose points are those of one stretch after another. The key tells it from the domain's
/// other rules, and is 0 for one that is used once.
BoxRule glued_rule(const GluedPatches& domain, const std::vector<Stretch>& stretches,
                   std::uint64_t key, const char* where) {
  std::vector<std::pair<Index, RuleAxes<double>>> boxes;
  std::map<Index, const Stretch*> by_first_point;
  const bool is_kept = key != 0;
  Index count = 0;
  for (const Stretch& stretch : stretches) {
    // Splines of two degrees can have the same sites, and so the same key for their samples.
    for (const auto& axis : domain.topology()->patches[stretch.patch])
      key = mix(key, static_cast<std::uint64_t>(axis.degree));
    boxes.emplace_back(stretch.patch, stretch.box->layout->parts[0].axes);
    by_first_point[std::exchange(count, count + stretch.points.size())] = &stretch;
  }
  const auto rule = new_rule(domain, count, key, where);
  rule->layout = std::make_shared<RuleLayout<double>>(domain.topology(), boxes,
                                                      is_kept ? rule->spaces->range.key : 0);
  for (const auto& part : rule->layout->parts) {
    std::vector<const Stretch*> batch;
    batch.reserve(part.first_points.size());
    for (const Index first : part.first_points) batch.push_back(by_first_point[first]);
    const Index each = batch[0]->points.size();
    Metric<double>& metric = rule->metrics.emplace_back();
    metric.volume = joined(
        batch, each, [](const Metric<double>& m) -> auto& { return m.volume; });
    for (int i = 0; i < 9; ++i)
      metric.inverse[i / 3][i % 3] = joined(
          batch, each, [i](const Metric<double>& m) -> auto& { return m.inverse[i / 3][i % 3]; });
  }
  rule->coordinates = concatenated(stretches, &Stretch::points).coordinates;
  rule->coordinate_count = domain.sites().dimension;
  return rule;
}

/// For each point of a face, the first and the last site around it along one axis.
std::vector<Range> sites_around(const SampledAxis<double>& axis) {
  const Sampling<double>& sampling = axis.sampling();
  std::vector<Range> all;
  for (const double x : axis.points()) {
    const Index cell = sampling.mesh().locate(x).cell;
    const Index own = cell + (sampling.mesh().periodic() ? 0 : 1);
    all.push_back(sampling.degree() % 2 == 1 ? Range{cell, (cell + 1) % sampling.size()}
                                             : Range{own, own});
  }
  return all;
}

/// The sites around a point decide, if they agree: a curved face's points lie only nearly on it, so
/// a predicate that is sharp enough for its sites would miss them.
template <class Predicate>
std::vector<bool> selected_points(const Stretch& face, int normal_axis,
                                  const std::vector<bool>& at_sites, const Predicate& selects) {
  std::vector<std::vector<Range>> around;
  std::vector<Index> sizes;
  for (int a = 0; a < face.box->axis_count(); ++a) {
    if (a == normal_axis) continue;
    around.push_back(sites_around(face.box->axis(a)));
    sizes.push_back(face.box->axis(a).site_count());
  }
  around.resize(2, {{0, 0}});
  sizes.resize(2, 1);
  std::vector<bool> selected;
  for (const Range& v : around[1]) {
    for (const Range& u : around[0]) {
      int votes = 0;
      for (const Index j : {v.first, v.last}) {
        for (const Index i : {u.first, u.last}) votes += at_sites[i + sizes[0] * j] ? 1 : 0;
      }
      selected.push_back(votes == 4 || (votes > 0 && selects(face.points[length(selected)])));
    }
  }
  return selected;
}

/// Makes a face's volume its area, which is 0 at the points that are not selected, and sets its
/// normals.
void measure_face(Stretch& stretch, const PatchFace& face, const std::vector<bool>& selected) {
  const Index count = stretch.points.size();
  const auto& gradient = stretch.metric.inverse[face.axis];
  const std::shared_ptr<double> area = allocate<double>(count);
  stretch.normals = stretch.points;
  for (Index i = 0; i < count; ++i) {
    const double slope = std::hypot(gradient[0][i], gradient[1][i], gradient[2][i]);
    area.get()[i] = selected.empty() || selected[i] ? stretch.metric.volume[i] * slope : 0;
    for (int k = 0; k < stretch.points.dimension; ++k)
      stretch.normals.coordinates[k * count + i] = (face.is_high ? 1 : -1) * gradient[k][i] / slope;
  }
  stretch.metric.volume = {0, area};
}

}  // namespace

std::shared_ptr<const SampledAxis<double>> polynomial_axis(const Sampling<double>& sampling) {
  const auto cells = static_cast<double>(sampling.mesh().cells());
  const auto gauss = RulePoints<double>::gauss_axis(sampling);
  std::vector<double> points = gauss->points();
  std::vector<double> weights = gauss->weights();
  points.resize(points.size() / static_cast<std::size_t>(sampling.mesh().cells()));
  for (double& x : points) x = sampling.mesh().a() + cells * (x - sampling.mesh().a());
  for (double& weight : weights) weight *= cells;
  return std::make_shared<PointRule<double>>(sampling, points, weights);
}

const BoxRule& GluedPatches::rule(bool is_weighted) const {
  return rules_.get(is_weighted, [&]() -> BoxRule {
    BoxRules boxes(*this, is_weighted);
    if (!space_.is_glued()) return unglued_rule(*this, *boxes.on(map(0).axes()), is_weighted);
    std::vector<Stretch> stretches;
    stretches.reserve(patches_.size());
    for (Index p = 0; p < length(patches_); ++p)
      stretches.emplace_back(*this, p, boxes.on(map(p).axes()));
    return glued_rule(*this, stretches, is_weighted ? 2 : 1, "a domain");
  });
}

BoxRule GluedPatches::rule_around(const RangeSet& rows, bool is_weighted) const {
  BoxRules boxes(*this, is_weighted);
  if (!space_.is_glued())
    return unglued_rule(*this, *detail::rule_around(*boxes.on(map(0).axes()), rows), 0);
  const RangeSet unglued = topology_->scatter->expanded(rows).columns_in_use();
  std::vector<Stretch> stretches;
  for (Index p = 0; p < length(patches_); ++p) {
    const RangeSet sites = within(unglued, topology_->starts[p], patches_[p].size());
    if (sites.empty()) continue;
    // Small patches stay whole, so that they still go through the sweep together.
    const BoxRule& whole = boxes.on(map(p).axes());
    stretches.emplace_back(
        *this, p,
        patches_[p].size() <= largest_batched_patch ? whole : detail::rule_around(*whole, sites));
  }
  return glued_rule(*this, stretches, 0, "a domain");
}

// A large domain's whole rule takes kilobytes for each site, and its forms may never need it.
const Node<double>::Ptr& GluedPatches::quadrature() const {
  return quadrature_.get(true, [&] {
    constexpr Index least_batch = Index{1} << 15U;
    constexpr Index most_batches = 64;  // each passes over all the weights
    const Index n = space_.size;
    const Index batches =
        space_.is_glued() ? std::clamp<Index>(n / least_batch, 1, most_batches) : 1;
    std::vector<double> weights(n);
    RowSum<double> row;
    for (Index k = 0; k < batches; ++k) {
      const Range own{n * k / batches, n * (k + 1) / batches};
      const BoxRule points = batches == 1 ? rule(false) : rule_around({own}, false);
      Forms<double>(*points).load({}, {}, weights.data());
      for (Index i = own.first; i < own.last; ++i) row.add(i, weights[i]);
    }
    return Node<double>::store(single_row(n, row));
  });
}

BoundaryPart::BoundaryPart(std::shared_ptr<const GluedPatches> whole, std::vector<Index> numbers)
    : domain(std::move(whole)), pieces(std::move(numbers)) {
  if (domain->total([&] { return pieces.size(); }) == 0)
    fail("this selects no site on the boundary, since there is none or its faces are glued");
  sort_once(pieces);
  find_sites();
  find_area();
}

BoundaryPart::BoundaryPart(std::shared_ptr<const GluedPatches> whole, const BoundaryPart& other)
    : domain(std::move(whole)),
      pieces(other.pieces),
      has_area(other.has_area),
      stand_in_(other.stand_in_) {
  find_sites();
}

void BoundaryPart::find_area() {
  has_area = domain->total([&] { return touched_faces.size(); }) > 0;
  if (!has_area || !domain->space().is_share()) return;
  const bool tells = domain->has_least(touched_faces.empty() ? 1 : 0);
  domain->together([&] {
    if (!tells) return;
    BoxRules boxes(*domain);
    const auto some = selected_.find(touched_faces[0]);
    const std::vector<bool> selected = some == selected_.end() ? std::vector{true} : some->second;
    stand_in_ = on_face(*domain, domain->face(touched_faces[0]), boxes)
                    .points[std::find(selected.begin(), selected.end(), true) - selected.begin()];
  });
  for (double& x : stand_in_) x = domain->total([&] { return x; });
}

void BoundaryPart::find_sites() {
  for (const Index number : pieces) {
    const PatchFace piece = domain->face(number);
    for (const Index site : piece.sites) sites.push_back(domain->number(piece.patch, site));
    if (number == face_number(piece.patch, piece.axis, piece.is_high))
      touched_faces.push_back(number);
  }
  sort_once(sites);
}

BoundaryPart::BoundaryPart(std::shared_ptr<const GluedPatches> whole,
                           const std::function<bool(const Arguments&)>& selects)
    : domain(std::move(whole)) {
  BoxRules boxes(*domain);
  std::vector<Index> covered;
  const auto ask = [&](Index number) {
    const PatchFace face = domain->face(number);
    std::vector<Index> own;
    std::vector<bool> at_sites;
    for (const Index site : face.sites) {
      at_sites.push_back(selects(domain->position(face.patch, site)));
      if (at_sites.back()) own.push_back(domain->number(face.patch, site));
    }
    sites.insert(sites.end(), own.begin(), own.end());
    if (own.size() == face.sites.size()) {
      touched_faces.push_back(number);
      covered.insert(covered.end(), own.begin(), own.end());
    } else if (!own.empty()) {
      const std::vector<bool> selected =
          selected_points(on_face(*domain, face, boxes), face.axis, at_sites, selects);
      if (std::count(selected.begin(), selected.end(), true) == 0) return;
      touched_faces.push_back(number);
      selected_[number] = selected;
    }
  };
  const double count = domain->total([&] {
    for (const Index number : domain->outer_faces()) ask(number);
    return sites.size();
  });
  if (count == 0) {
    if (domain->space().is_share())
      fail("the predicate selects no site on the boundary; allow for rounding, as in y < 1e-12");
    if (domain->outer_faces().empty())
      fail("the predicate selects no site on the boundary, and there is none");
    const PatchFace first = domain->face(domain->outer_faces()[0]);
    fail("the predicate selects no site on the boundary, which passes through ",
         describe_point(domain->position(first.patch, first.sites[0]), domain->sites().dimension),
         "; allow for rounding, as in y < 1e-12");
  }
  sort_once(sites);
  sort_once(covered);
  // A site on a cut may lie on a face that only another rank has.
  const std::vector<Index> all = with_copies(domain->space(), covered);
  is_whole = domain->total([&] {
    return !selected_.empty() || !std::includes(all.begin(), all.end(), sites.begin(), sites.end());
  }) == 0;
  if (is_whole) std::tie(pieces, sites) = std::tie(touched_faces, covered);
  find_area();
}

const std::pair<BoxRule, Cloud>& BoundaryPart::measured() const {
  if (!has_area)
    fail(
        "this part of the boundary is only corners, edges or single sites, so it has no area to "
        "integrate over; for a force at a point, take FunctionSpace's point_load()");
  return measured_.get(true, [&] {
    BoxRules boxes(*domain);
    std::vector<Stretch> stretches;
    std::uint64_t key = 1;
    const std::vector<Index>& outer = domain->outer_faces();
    for (const Index number : touched_faces) {
      const PatchFace face = domain->face(number);
      const auto some = selected_.find(number);
      measure_face(stretches.emplace_back(on_face(*domain, face, boxes)), face,
                   some == selected_.end() ? std::vector<bool>() : some->second);
      // Stored operators hold this key, which counts the outer faces alone.
      const auto [place, after] = std::equal_range(outer.begin(), outer.end(), number);
      key = mix(key, static_cast<std::uint64_t>(place < after ? place - outer.begin() : -number));
    }
    // A rule needs some points, so a share that lies off the part takes a face of no area.
    if (stretches.empty())
      stretches.emplace_back(boxes.on(domain->map(0).axes(), 0), stand_in_,
                             domain->sites().dimension);
    return std::pair(glued_rule(*domain, stretches, key, "a boundary"),
                     concatenated(stretches, &Stretch::normals));
  });
}

Cloud BoundaryPart::site_points() const {
  const Cloud& all = domain->sites();
  Cloud own{all.dimension, {}};
  for (int k = 0; k < all.dimension; ++k) {
    for (const Index site : sites) own.coordinates.push_back(all[site][k]);
  }
  return own;
}

void check_boundary(const Space& samples, const BoundaryPart& boundary) {
  if (!compatible(samples, boundary.domain->space()))
    fail("this boundary belongs to ", describe(boundary.domain->space()), ", not to ",
         describe(samples));
}

}  // namespace dqi::detail
