#pragma once

#include <dqi/assembly/detail/PatchMap.hpp>
#include <dqi/assembly/detail/Seams.hpp>

namespace dqi {
class Domain;
}  // namespace dqi

namespace dqi::detail {

/// A patch has so many numbers for its pieces: a bit for each of its faces.
inline constexpr Index pieces_of_a_patch = 64;

/// An edge or a corner has the bitwise or of the numbers of the faces that meet in it.
inline Index face_number(Index patch, int axis, bool is_high) {
  return patch * pieces_of_a_patch + (Index{1} << (2 * axis + (is_high ? 1 : 0)));
}

/// A side of a patch. An edge or a corner has its own sites, and the axis of its first face.
struct PatchFace {
  Index patch;
  int axis;
  bool is_high;
  /// Its sites' numbers in the patch, with the first axis fastest.
  std::vector<Index> sites;

  /// Its middle, as parts of the axes' lengths.
  Arguments middle() const {
    Arguments shares{0.5, 0.5, 0.5};
    shares[axis] = is_high ? 1 : 0;
    return shares;
  }
};

/// A rigid motion: the columns of its matrix, and then its shift.
using Motion = std::array<double, 12>;
Arguments moved_by(const Motion& motion, const Arguments& x);

/// How near patches may come where they are not glued.
enum class Nearness { apart, slits, any };

/// What decides the gluing, beside the faces' positions.
struct Joints {
  /// In a mesh, the nodes at the corners of each patch, with the first axis fastest. Only faces
  /// with the same nodes are then glued.
  std::vector<Index> corners{};
  /// Faces are also glued where one of these takes one to another.
  std::vector<Motion> periods{};
  Nearness contact = Nearness::apart;
  /// Null unless it is a share.
  std::shared_ptr<const Ranks> ranks{};
  std::vector<Cut> cuts{};
};

/// The pieces of each named part of the boundary, and the patches of each named region.
struct Names {
  /// The names for other patches. change(number, each) lists the numbers that take one's place.
  /// `each` is how many belong to a patch: 1 in a region, and pieces_of_a_patch in a boundary.
  Names renumbered(const std::function<std::vector<Index>(Index, Index)>& change) const;

  Groups boundaries{};
  Groups regions{};
};

class PatchTiles;

/// Patches, with the sites that they share counted once.
class GluedPatches {
 public:
  /// Throws if faces touch and cannot be glued.
  explicit GluedPatches(std::vector<Patch> patches, Joints joints = {}, Names names = {});
  GluedPatches(const GluedPatches& same, Names names);

  const std::vector<Patch>& patches() const { return patches_; }
  const Joints& joints() const { return joints_; }
  const Names& names() const { return names_; }
  const PatchMap& map(Index patch) const { return patches_[patch].map(); }
  const Cloud& sites() const { return *sites_; }
  /// The domain's number for a patch's site.
  Index number(Index patch, Index site) const {
    return topology_->numbers[topology_->starts[patch] + site];
  }
  /// That of the domain's site, unless a period lies between the two.
  Arguments position(Index patch, Index site) const {
    return joints_.periods.empty() ? sites()[number(patch, site)] : map(patch).sites()[site];
  }
  /// The domain's numbers of the sites at a patch's corners, in order.
  std::vector<Index> corner_sites(Index patch) const;
  /// Those of a face's sites. The turn's first two bits reverse an axis of the face each, and the
  /// third exchanges the two. Empty if the face has no such turn.
  std::vector<Index> turned_sites(Index number, int turn) const;
  /// What the work gives or, on a share, its sum over the ranks. Each of those must then call this.
  double total(const std::function<double()>& work) const {
    return joints_.ranks ? joints_.ranks->total(work) : work();
  }
  /// Does the work. On a share it throws on every rank if it fails on any, so each must call this.
  void together(const std::function<void()>& work) const {
    joints_.ranks ? joints_.ranks->together(work) : work();
  }
  /// Whether this rank gives the least number, and is the lowest that does. True unless it is a
  /// share, where each rank must call this.
  bool has_least(double own) const {
    return !joints_.ranks || joints_.ranks->rank_of_least(own) == joints_.ranks->rank();
  }
  /// A matrix of a few rows, such as integrals. On a share every rank must apply it, and gets each
  /// row's sum over the ranks.
  Node<double>::Ptr summed(const Node<double>::Ptr& rows) const;
  /// Throws on a share, and names what was asked of it.
  void require_whole(const char* what) const;
  /// Whether one of its periods is a rotation.
  bool turns() const;
  const std::shared_ptr<const Topology>& topology() const { return topology_; }
  /// The samples. For a box that is not mapped they are the box's own.
  const Space& space() const { return space_; }
  /// Throws unless a face, an edge or a corner has this number.
  PatchFace face(Index number) const;
  /// The unit normal that leaves the patch in the middle of a face.
  Eigen::Vector3d outward(const PatchFace& face) const;
  /// The numbers of the faces that are neither glued, cut nor collapsed, in order.
  const std::vector<Index>& outer_faces() const { return outer_faces_; }
  /// The earlier and the later of each two faces that are glued.
  const std::vector<std::array<Index, 2>>& glued_faces() const { return glued_faces_; }
  /// It is made once.
  const PatchTiles& tiles() const;
  /// Gauss's rule or the weighted one on all patches. Each is made once.
  const std::shared_ptr<const RulePoints<double>>& rule(bool is_weighted) const;
  /// Such a rule, as far as the rows of these sites need it. There must be some.
  std::shared_ptr<const RulePoints<double>> rule_around(const RangeSet& rows,
                                                        bool is_weighted) const;
  /// The row of quadrature weights. It is made once.
  const Node<double>::Ptr& quadrature() const;

 private:
  std::vector<Patch> patches_;
  Joints joints_;
  Names names_;
  std::shared_ptr<const Cloud> sites_;
  std::shared_ptr<const Topology> topology_;
  Space space_;
  std::vector<Index> outer_faces_;
  std::vector<std::array<Index, 2>> glued_faces_;
  Memo<bool, std::shared_ptr<const PatchTiles>> tiles_;
  Memo<bool, std::shared_ptr<const RulePoints<double>>> rules_;
  Memo<bool, Node<double>::Ptr> quadrature_;
};

/// A fault of two patches, which a mesh can tell of its elements.
struct PairError : Error {
  PairError(Index first, Index second, const std::string& own)
      : Error(text("patches ", first, " and ", second, own)), patches{first, second}, fault(own) {}

  std::array<Index, 2> patches;
  std::string fault;
};

/// Throws if an outer face, moved by a period if one is given, touches a patch or enters it.
void refuse_contact(const GluedPatches& domain, const Motion* period);

/// Whether every patch has its map as a function. On a share every rank makes the call.
bool has_true_maps(const GluedPatches& domain);
/// A patch on other axes, which lie within its own. The shape is its function's or its spline's.
Patch on_axes(const Patch& patch, const Axes& axes, bool by_true_map);

/// This rank's share of a domain. Every rank makes the call.
Domain share_of(const GluedPatches& domain, const std::shared_ptr<const Ranks>& ranks);
/// That share, if each patch's rank is given. The domain may lack patches that do not touch it.
Domain share_among(const GluedPatches& domain, const std::vector<int>& owners,
                   const std::shared_ptr<const Ranks>& ranks);

/// The matrix that takes a field through block(patch) on each patch, to the mean over the patches
/// at each site of another topology.
Node<double>::Ptr by_patches(const Topology& from, const Topology& to,
                             const std::function<Node<double>::Ptr(Index)>& block);
/// by_patches(), where a block is the Kronecker product of factor(an axis, its counterpart).
Node<double>::Ptr along_axes(
    const Topology& from, const Topology& to,
    const std::function<Node<double>::Ptr(const SiteAxis&, const SiteAxis&)>& factor);

/// A rule on a box, cut down to the points that these sites' test functions reach. Its forms
/// have the true rows for those sites, and cost memory in proportion to them.
std::shared_ptr<RulePoints<double>> rule_around(const RulePoints<double>& whole,
                                                const RangeSet& sites);

}  // namespace dqi::detail
