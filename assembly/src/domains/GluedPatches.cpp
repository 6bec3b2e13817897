// Q reproduces the samples at the ends of an axis, so a spline's trace on a face depends on that
// face's samples alone. Faces with the same sites, knots and degree are therefore glued by
// numbering their sites alike.

#include <dqi/assembly/detail/GluedPatches.hpp>

#include "thresholds.hpp"

#include <boost/pending/disjoint_sets.hpp>

#include <cstring>
#include <numeric>

namespace dqi::detail {
namespace {

/// The sites of a face, in an order in which one can be found by its position.
class FaceSites {
 public:
  FaceSites(const PatchMap& map, const PatchFace& face)
      : map_(map), face_(face), order_(face.sites.size()) {
    double size = 0;
    for (Index i = 0; i < length(order_); ++i) {
      order_[i] = {key(at(i)), i};
      size = std::max(size, distance(at(i), {}));
    }
    std::sort(order_.begin(), order_.end());
    tolerance_ = coincidence * map.extent() + map_rounding * size;
  }

  Arguments at(Index i) const { return map_.sites()[face_.sites[i]]; }

  /// The positions, along the direction of the search, between which any face that matches starts.
  std::pair<double, double> start() const {
    return {order_[0].first - 2 * tolerance_, order_[0].first + 2 * tolerance_};
  }

  /// The nearest one that coincides with x. Of those that only rounding tells apart, the first.
  std::optional<Index> find(const Arguments& x) const {
    std::optional<Index> best;
    const double rounding = map_rounding * (distance(x, {}) + map_.extent());
    for (auto entry = std::lower_bound(order_.begin(), order_.end(),
                                       std::pair(key(x) - tolerance_, Index{0}));
         entry != order_.end() && entry->first <= key(x) + tolerance_; ++entry) {
      const double apart = distance(x, at(entry->second));
      const double gain = best ? distance(x, at(*best)) - apart : HUGE_VAL;
      if (apart <= tolerance_ && (gain > rounding || (gain >= -rounding && entry->second < best)))
        best = entry->second;
    }
    return best;
  }

  /// For each site, the first on its line along an axis on which the face has no length. Empty if
  /// there is no such axis.
  std::vector<Index> collapsed() const {
    std::vector<Index> firsts(order_.size());
    std::iota(firsts.begin(), firsts.end(), 0);
    bool has_collapsed = false;
    Index stride = 1;
    for (int a = 0; a < map_.dimension(); ++a) {
      if (a == face_.axis) continue;
      const Index n = map_.axes()[a].size();
      const auto first = [&](Index i) { return i - i / stride % n * stride; };
      if (std::all_of(firsts.begin(), firsts.end(),
                      [&](Index i) { return distance(at(i), at(first(i))) <= tolerance_; })) {
        has_collapsed = true;
        std::transform(firsts.begin(), firsts.end(), firsts.begin(), first);
      }
      stride *= n;
    }
    return has_collapsed ? firsts : std::vector<Index>();
  }

  /// For each site, this face's partner for it on another. Empty unless the two can be glued.
  std::vector<Index> matches(const FaceSites& other) const {
    if (order_.size() != other.order_.size() || degrees() != other.degrees()) return {};
    std::vector<Index> partners;
    for (Index i = 0; i < length(order_); ++i) {
      const std::optional<Index> partner = other.find(at(i));
      if (!partner) return {};
      partners.push_back(*partner);
    }
    if (lattices() == other.lattices() && !lattices().empty()) return partners;
    // The quadrature weights depend on the knots, and not on the way in which a face is turned.
    std::vector<double> excess(order_.size());
    const std::vector<double> own = weights();
    const std::vector<double> theirs = other.weights();
    for (Index i = 0; i < length(order_); ++i) {
      excess[partners[i]] += own[i];
      excess[other.find(other.at(i)).value_or(i)] -= theirs[i];
    }
    const auto is_rounding = [&](double weight) {
      return std::abs(weight) * static_cast<double>(own.size()) <= same_weights;
    };
    return std::all_of(excess.begin(), excess.end(), is_rounding) ? partners : std::vector<Index>();
  }

 private:
  /// The position along a direction that no face is likely to be normal to.
  static double key(const Arguments& x) {
    return 0.6180339887 * x[0] + 0.4142135624 * x[1] + 0.3183098862 * x[2];
  }

  std::vector<int> degrees() const {
    std::vector<int> all;
    for (int a = 0; a < map_.dimension(); ++a) {
      if (a != face_.axis) all.push_back(map_.axes()[a].degree());
    }
    std::sort(all.begin(), all.end());
    return all;
  }

  /// The keys of its axes. Empty unless they are all the same lattice, which may be turned any way.
  std::vector<std::uint64_t> lattices() const {
    std::vector<std::uint64_t> keys;
    for (int a = 0; a < map_.dimension(); ++a) {
      if (a == face_.axis) continue;
      const Sampling<double>& axis = map_.axes()[a].sampling();
      keys.push_back(mix(axis.space().key, axis.basis().space().key));
      if (!axis.mesh().is_lattice() || keys.back() != keys[0]) return {};
    }
    return keys;
  }

  /// They add up to 1.
  std::vector<double> weights() const {
    const PatchMap::Ptr row = map_.across([&](int a) {
      const QuasiInterpolant<double>& qi = map_.axes()[a];
      return (a == face_.axis ? identity(1) : qi.quadrature() / (qi.grid().b() - qi.grid().a()))
          .node();
    });
    std::vector<double> all(order_.size());
    const double one = 1;
    row->transposed()->apply({&one, all.data()});
    return all;
  }

  const PatchMap& map_;
  const PatchFace& face_;
  std::vector<std::pair<double, Index>> order_;
  double tolerance_;
};

Space samples_on(const Axes& axes) {
  Space space = axes[0].sampling().space();
  for (std::size_t a = 1; a < axes.size(); ++a)
    space = tensor_product(axes[a].sampling().space(), space);
  return space;
}

}  // namespace

GluedPatches::GluedPatches(std::vector<Patch> patches) : patches_(std::move(patches)) {
  if (patches_.empty()) fail("a domain needs at least one patch");
  const int dimension = patches_[0].dimension();
  Topology gluing;
  std::vector<PatchFace> faces;
  Index total = 0;
  for (Index p = 0; p < length(patches_); total += patches_[p++].size()) {
    if (patches_[p].dimension() != dimension)
      fail("patch ", p, " has ", patches_[p].dimension(), " axes, but the first has ", dimension);
    gluing.starts.push_back(total);
    const std::vector<Lines> lines = lines_along(patches_[p].axes());
    for (int a = 0; a < dimension; ++a) {
      if (patches_[p].axes()[a].grid().is_periodic()) continue;
      for (const bool is_high : {false, true})
        faces.push_back({p, a, is_high, lines[a].face(patches_[p].size(), is_high)});
    }
  }
  check_shape(total, total);
  gluing.starts.push_back(total);

  boost::disjoint_sets_with_storage<> same(total);
  std::vector<int> partners(faces.size());
  const auto join = [&](std::size_t f, std::size_t g, const std::vector<Index>& matches) {
    for (Index i = 0; i < length(matches); ++i)
      same.union_set(gluing.starts[faces[f].patch] + faces[f].sites[i],
                     gluing.starts[faces[g].patch] + faces[g].sites[matches[i]]);
    for (const std::size_t face : {f, g}) partners[face] += matches.empty() ? 0 : 1;
  };
  std::vector<FaceSites> located;
  located.reserve(faces.size());
  for (std::size_t f = 0; f < faces.size(); ++f)
    join(f, f, located.emplace_back(map(faces[f].patch), faces[f]).collapsed());
  std::vector<std::size_t> order(faces.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t f, std::size_t g) {
    return located[f].start() < located[g].start();
  });
  for (auto f = order.begin(); f != order.end(); ++f) {
    for (auto g = f + 1; g != order.end() && partners[*f] == 0 &&
                         located[*g].start().first <= located[*f].start().second;
         ++g) {
      if (partners[*g] == 0) join(*f, *g, located[*f].matches(located[*g]));
    }
  }
  for (std::size_t f = 0; f < faces.size(); ++f) {
    if (partners[f] == 0) outer_faces_.push_back(faces[f]);
  }
  for (const PatchFace& face : outer_faces_) refuse_contact(face);
  for (Index p = 0; p < length(patches_); ++p) refuse_contact({p, -1, false, {}});

  std::vector<Index> number_of_set(total, -1);
  std::vector<Arguments> points;
  std::uint64_t key = 0;
  for (Index p = 0; p < length(patches_); ++p) {
    space_ = samples_on(patches_[p].axes());
    key = mix(key, space_.key);
    gluing.patches.push_back(space_.axes());
    for (Index i = 0; i < patches_[p].size(); ++i) {
      Index& number = number_of_set[same.find_set(gluing.starts[p] + i)];
      if (number < 0) {
        number = length(points);
        points.push_back(map(p).sites()[i]);
      }
      gluing.numbers.push_back(number);
    }
  }
  sites_.dimension = dimension;
  for (int k = 0; k < dimension; ++k) {
    for (const Arguments& x : points) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &sites_.coordinates.emplace_back(x[k]), sizeof bits);
      key = mix(key, bits);
    }
  }
  gluing.gather = Node<double>::picking(gluing.numbers, length(points));
  gluing.scatter = gluing.gather->transposed();

  topology_ = std::make_shared<Topology>(std::move(gluing));
  if (patches_.size() == 1 && map(0).is_identity()) return;
  space_ = {length(points),
            Space::Kind::values,
            key,
            text("samples on a domain of ", patches_.size(),
                 patches_.size() == 1 ? " patch" : " patches"),
            Space::Role::samples,
            topology_};
}

// An axis of -1 stands for the middle of the patch, which lies in no other.
void GluedPatches::refuse_contact(const PatchFace& face) const {
  const PatchMap& own = map(face.patch);
  const int dimension = own.dimension();
  PatchMap::Lattice places;
  for (int a = 0; a < dimension; ++a) {
    const Grid<double> grid = own.axes()[a].grid();
    places.emplace_back();
    for (const double share : contact_places)
      places[a].push_back(grid.a() + share * (grid.b() - grid.a()));
    if (face.axis < 0) places[a].resize(1);
    if (a == face.axis) places[a] = {face.is_high ? grid.b() : grid.a()};
  }
  const Cloud points = cloud_of(places);
  for (Index i = 0; i < points.size() && patches_.size() > 1; ++i) {
    const Arguments x = own.image(points[i]);
    double room = HUGE_VAL;
    for (int a = 0; a < dimension; ++a) {
      for (const double end : {own.axes()[a].grid().a(), own.axes()[a].grid().b()}) {
        Arguments beside = points[i];
        if (std::exchange(beside[a], end) != end)
          room = std::min(room, distance(x, own.image(beside)));
      }
    }
    for (Index p = 0; p < length(patches_); ++p) {
      const double reach =
          std::min(own.shape_error() + map(p).shape_error() + near_miss * own.extent(),
                   contact_share * room);
      if (p == face.patch || map(p).preimage(x, false).second > reach) continue;
      fail("patches ", std::min(p, face.patch), " and ", std::max(p, face.patch),
           face.axis < 0 ? " overlap" : " touch or overlap", " near ", describe_point(x, dimension),
           ", but have no whole face in common there; to be glued, two faces need the same sites, "
           "knots and degree");
    }
  }
}

}  // namespace dqi::detail
