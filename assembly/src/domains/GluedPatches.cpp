// Q reproduces the samples at the ends of an axis, so a spline's trace on a face depends on that
// face's samples alone. Faces with the same sites, knots and degree are therefore glued by
// numbering their sites alike.

#include <dqi/assembly/detail/GluedPatches.hpp>

#include "FaceSites.hpp"
#include "PatchTiles.hpp"

#include <Eigen/LU>
#include <boost/container_hash/hash.hpp>
#include <boost/pending/disjoint_sets.hpp>

#include <cstring>
#include <unordered_map>

namespace dqi::detail {
namespace {

/// Finds the faces that belong together, and so the sites that are one.
class Gluing {
 public:
  /// The sites of each patch start at these numbers, among those of all.
  Gluing(const GluedPatches& domain, const std::vector<Index>& starts)
      : same(starts.back()), domain_(domain), starts_(starts) {
    for (Index p = 0; p < length(domain.patches()); ++p) {
      for (int side = 0; side < 2 * domain.map(p).axis_count(); ++side) {
        if (domain.map(p).axes()[side / 2].grid().is_periodic()) continue;
        const FaceSites own(domain, face_number(p, side / 2, side % 2 == 1));
        const std::vector<Index> firsts = own.collapsed();
        unite(own.face, own.face, firsts);
        if (firsts.empty()) open.push_back(face_number(p, side / 2, side % 2 == 1));
      }
    }
  }

  /// Glues the faces that coincide once a period has moved the first. Says whether there were any.
  bool by_position(const Motion* period) {
    std::vector<std::pair<double, Index>> places;
    places.reserve(open.size());
    for (const Index f : open) places.emplace_back(FaceSites(domain_, f).place(), f);
    std::sort(places.begin(), places.end());
    // The nearest come first, since the faces on both sides of a thin layer coincide too.
    std::vector<std::tuple<double, Index, Index>> pairs;
    for (const Index f : open) {
      const FaceSites own(domain_, f, period);
      for (auto g = std::lower_bound(places.begin(), places.end(),
                                     std::pair(own.place() - own.tolerance, Index{0}));
           g != places.end() && g->first <= own.place() + own.tolerance; ++g) {
        if (g->second != f) pairs.emplace_back(std::abs(g->first - own.place()), f, g->second);
      }
    }
    std::sort(pairs.begin(), pairs.end());
    for (const auto& [apart, f, g] : pairs) {
      if (!is_glued_[f] && !is_glued_[g]) join(f, g, period);
    }
    return close_glued();
  }

  /// Glues the faces of a mesh that have the same nodes at their corners.
  void by_nodes(const std::vector<Index>& corners) {
    const int count = 1 << domain_.map(0).axis_count();
    std::unordered_map<std::vector<Index>, Index, boost::hash<std::vector<Index>>> firsts;
    for (const Index f : open) {
      const PatchFace face = domain_.face(f);
      std::vector<Index> nodes;
      for (int c = 0; c < count; ++c) {
        if ((c >> face.axis & 1) == int(face.is_high))
          nodes.push_back(corners[face.patch * count + c]);
      }
      sort_once(nodes);
      const auto [first, is_new] = firsts.try_emplace(nodes, f);
      if (!is_new && !join(first->second, f, nullptr))
        refuse(first->second, f, " have the same corners but differ between them, near ");
    }
    close_glued();
  }

  /// Takes note of the faces that are glued to another share's.
  void across(const std::vector<Cut>& cuts) {
    for (const Cut& cut : cuts) is_glued_[cut.face] = true;
    close_glued();
  }

  boost::disjoint_sets_with_storage<> same;
  /// The faces that are neither glued nor collapsed, and the glued pairs.
  std::vector<Index> open;
  std::vector<std::array<Index, 2>> glued;

 private:
  void unite(const PatchFace& f, const PatchFace& g, const std::vector<Index>& matches) {
    for (Index i = 0; i < length(matches); ++i)
      same.union_set(starts_[f.patch] + f.sites[i], starts_[g.patch] + g.sites[matches[i]]);
  }

  bool join(Index f, Index g, const Motion* period) {
    const FaceSites own(domain_, f, period);
    const FaceSites other(domain_, g);
    const std::vector<Index> matches = own.matches(other);
    if (matches.empty()) return false;
    // A surface may bend by any angle along a seam, but not back onto itself.
    const PatchMap& map = domain_.map(own.face.patch);
    const double cosine = domain_.outward(own.face).dot(domain_.outward(other.face));
    if (!period && cosine > (map.axis_count() < map.dimension() ? 1 - near_miss : 0))
      refuse(f, g, " overlap: they lie on the same side of their face at ");
    unite(own.face, other.face, matches);
    glued.push_back({std::min(f, g), std::max(f, g)});
    is_glued_[f] = is_glued_[g] = true;
    return true;
  }

  [[noreturn]] void refuse(Index f, Index g, const char* fault) const {
    const PatchFace face = domain_.face(f);
    const PatchMap& map = domain_.map(face.patch);
    const auto [first, second] = std::minmax({face.patch, g / pieces_of_a_patch});
    throw PairError(
        first, second,
        fault + describe_point(map.image(map.point_at(face.middle())), map.dimension()));
  }

  bool close_glued() {
    const auto end =
        std::remove_if(open.begin(), open.end(), [&](Index f) { return is_glued_[f]; });
    const bool has_closed = end != open.end();
    open.erase(end, open.end());
    return has_closed;
  }

  const GluedPatches& domain_;
  const std::vector<Index>& starts_;
  std::vector<bool> is_glued_ = std::vector<bool>(domain_.patches().size() * pieces_of_a_patch);
};

void check_regions(const GluedPatches& domain) {
  const Index count = length(domain.patches());
  for (const auto& [name, patches] : domain.names().regions) {
    if (patches.empty() && domain.joints().ranks) continue;
    const auto [low, high] = std::minmax_element(patches.begin(), patches.end());
    if (patches.empty() || *low < 0 || *high >= count)
      fail("the region '", name, "' needs some of the patches 0 to ", count - 1);
  }
}

Space samples_on(const Axes& axes) {
  Space space = axes[0].sampling().space();
  for (std::size_t a = 1; a < axes.size(); ++a)
    space = tensor_product(axes[a].sampling().space(), space);
  return space;
}

}  // namespace

Arguments moved_by(const Motion& motion, const Arguments& x) {
  Arguments y{};
  for (int k = 0; k < 3; ++k)
    y[k] = motion[k] * x[0] + motion[3 + k] * x[1] + motion[6 + k] * x[2] + motion[9 + k];
  return y;
}

Names Names::renumbered(const std::function<std::vector<Index>(Index, Index)>& change) const {
  Names all = *this;
  for (const auto& [groups, each] :
       {std::pair(&all.regions, Index{1}), std::pair(&all.boundaries, pieces_of_a_patch)}) {
    for (auto& [name, numbers] : *groups) {
      for (const Index old : std::exchange(numbers, {})) {
        for (const Index number : change(old, each)) numbers.push_back(number);
      }
    }
  }
  return all;
}

GluedPatches::GluedPatches(const GluedPatches& same, Names names)
    : patches_(same.patches_),
      joints_(same.joints_),
      names_(std::move(names)),
      sites_(same.sites_),
      topology_(same.topology_),
      space_(same.space_),
      outer_faces_(same.outer_faces_),
      glued_faces_(same.glued_faces_) {
  check_regions(*this);
}

GluedPatches::GluedPatches(std::vector<Patch> patches, Joints joints, Names names)
    : patches_(std::move(patches)), joints_(std::move(joints)), names_(std::move(names)) {
  if (patches_.empty()) fail("a domain needs at least one patch");
  check_regions(*this);
  const int dimension = map(0).dimension();
  Topology gluing;
  Index total = 0;
  for (Index p = 0; p < length(patches_); total += patches_[p++].size()) {
    if (map(p).axis_count() != map(0).axis_count() || map(p).dimension() != dimension)
      fail("patch ", p, " has ", map(p).axis_count(), " axes and ", map(p).dimension(),
           " coordinates, but the first has ", map(0).axis_count(), " and ", dimension);
    gluing.starts.push_back(total);
  }
  check_shape(total, total);
  check_site_count(static_cast<double>(total));
  gluing.starts.push_back(total);

  Gluing faces(*this, gluing.starts);
  if (!joints_.corners.empty()) {
    check_length(length(joints_.corners), length(patches_) << map(0).axis_count(), "corners");
    faces.by_nodes(joints_.corners);
  }
  faces.across(joints_.cuts);
  if (joints_.corners.empty()) faces.by_position(nullptr);
  for (const Motion& period : joints_.periods) {
    if (!faces.by_position(&period) && !joints_.ranks)
      fail(
          "this period takes no outer face to another with the same sites, knots and degree; a "
          "mesh needs Gmsh's Periodic, and mapped() comes before periodic()");
  }
  outer_faces_ = std::move(faces.open);
  glued_faces_ = std::move(faces.glued);

  std::vector<Index> number_of_set(total, -1);
  std::vector<Arguments> points;
  std::uint64_t key = joints_.ranks ? 1 : 0;
  for (Index p = 0; p < length(patches_); ++p) {
    space_ = samples_on(patches_[p].axes());
    key = mix(key, space_.key);
    gluing.patches.push_back(space_.axes());
    for (Index i = 0; i < patches_[p].size(); ++i) {
      Index& number = number_of_set[faces.same.find_set(gluing.starts[p] + i)];
      if (number < 0) {
        number = length(points);
        points.push_back(map(p).sites()[i]);
      }
      gluing.numbers.push_back(number);
    }
  }
  sites_ = std::make_shared<Cloud>(cloud_of(points, dimension));
  gluing.coordinates = {sites_, &sites_->coordinates};
  for (const double coordinate : sites_->coordinates) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &coordinate, sizeof bits);
    key = mix(key, bits);
  }
  gluing.gather = Node<double>::picking(gluing.numbers, length(points));
  gluing.scatter = gluing.gather->transposed();
  const auto seams = joints_.ranks ? std::make_shared<Seams>(Seams{joints_.ranks, {}}) : nullptr;
  gluing.seams = seams;

  topology_ = std::make_shared<Topology>(std::move(gluing));
  for (const Cut& cut : joints_.cuts) {
    for (const Index site : turned_sites(cut.face, cut.turn))
      seams->sites[cut.other_rank].push_back(site);
  }
  if (joints_.contact != Nearness::any) refuse_contact(*this, nullptr);
  for (const Motion& period : joints_.periods) refuse_contact(*this, &period);
  if (patches_.size() == 1 && map(0).is_identity() && length(points) == total && !seams) return;
  space_ = {length(points),
            Space::Kind::values,
            key,
            text("samples on a ", seams ? "share" : "domain", " of ", patches_.size(),
                 patches_.size() == 1 ? " patch" : " patches"),
            Space::Role::samples,
            topology_};
}

std::vector<Index> GluedPatches::corner_sites(Index patch) const {
  std::vector<Index> all;
  for (int c = 0; c < 1 << map(patch).axis_count(); ++c) {
    const auto end = [&](int a) { return (c >> a & 1) * map(patch).intervals(a); };
    all.push_back(number(patch, map(patch).site({end(0), end(1), end(2)}).first));
  }
  sort_once(all);
  return all;
}

void GluedPatches::require_whole(const char* what) const {
  if (joints_.ranks) fail(what, " takes a whole domain, and not one rank's share of it");
}

bool GluedPatches::turns() const {
  return std::any_of(joints_.periods.begin(), joints_.periods.end(),
                     [](const Motion& m) { return !Eigen::Matrix3d(m.data()).isIdentity(0); });
}

PatchFace GluedPatches::face(Index number) const {
  PatchFace piece{number / pieces_of_a_patch, -1, false, {0}};
  if (number < 0 || piece.patch >= length(patches_)) fail("there is no patch ", piece.patch);
  Index stride = 1;
  for (int a = 0; a < map(piece.patch).axis_count(); ++a) {
    const Index n = map(piece.patch).axes()[a].size();
    const Index sides = number >> (2 * a) & 3;
    if (sides > 0 && piece.axis < 0) std::tie(piece.axis, piece.is_high) = std::pair(a, sides > 1);
    const std::vector<Index> earlier = std::exchange(piece.sites, {});
    for (Index i = sides > 1 ? n - 1 : 0; i < (sides == 1 ? 1 : n); ++i) {
      for (const Index site : earlier) piece.sites.push_back(site + i * stride);
    }
    stride *= n;
  }
  if (piece.axis < 0) fail("patch ", piece.patch, " has no such face");
  return piece;
}

Eigen::Vector3d GluedPatches::outward(const PatchFace& face) const {
  const PatchMap& own = map(face.patch);
  const Eigen::Matrix3d gradients = own.slopes(own.point_at(face.middle())).inverse();
  return (face.is_high ? 1 : -1) * gradients.row(face.axis).transpose().stableNormalized();
}

const PatchTiles& GluedPatches::tiles() const {
  return *tiles_.get(true, [&] { return std::make_shared<const PatchTiles>(patches_); });
}

}  // namespace dqi::detail
