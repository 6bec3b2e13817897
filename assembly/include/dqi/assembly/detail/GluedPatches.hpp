#pragma once

#include <dqi/assembly/detail/PatchMap.hpp>

namespace dqi::detail {

/// A side of a patch.
struct PatchFace {
  Index patch;
  int axis;
  bool is_high;
  /// Its sites' numbers in the patch, with the first axis fastest.
  std::vector<Index> sites;

  bool operator<(const PatchFace& other) const {
    return std::tie(patch, axis, is_high) < std::tie(other.patch, other.axis, other.is_high);
  }
};

/// Patches, with the sites that they share counted once.
class GluedPatches {
 public:
  /// Throws if faces touch and cannot be glued.
  explicit GluedPatches(std::vector<Patch> patches);

  const std::vector<Patch>& patches() const { return patches_; }
  const PatchMap& map(Index patch) const { return patches_[patch].map(); }
  const Cloud& sites() const { return sites_; }
  /// The domain's number for a patch's site.
  Index number(Index patch, Index site) const {
    return topology_->numbers[topology_->starts[patch] + site];
  }
  const std::shared_ptr<const Topology>& topology() const { return topology_; }
  /// The samples. For a box that is not mapped they are the box's own.
  const Space& space() const { return space_; }
  /// The faces that are neither glued nor collapsed.
  const std::vector<PatchFace>& outer_faces() const { return outer_faces_; }
  /// Gauss's rule or the weighted one on all patches. Each is made once.
  const std::shared_ptr<const RulePoints<double>>& rule(bool is_weighted) const;
  /// Gauss's rule, as far as the rows of these sites need it. There must be some.
  std::shared_ptr<const RulePoints<double>> rule_around(const RangeSet& rows) const;

 private:
  void refuse_contact(const PatchFace& face) const;

  std::vector<Patch> patches_;
  Cloud sites_;
  std::shared_ptr<const Topology> topology_;
  Space space_;
  std::vector<PatchFace> outer_faces_;
  Memo<bool, std::shared_ptr<const RulePoints<double>>> rules_;
};

/// The matrix that takes a field through block(patch) on each patch, to the mean over the patches
/// at each site of another topology.
Node<double>::Ptr by_patches(const Topology& from, const Topology& to,
                             const std::function<Node<double>::Ptr(Index)>& block);
/// by_patches(), where a block is the Kronecker product of factor(an axis, its counterpart).
Node<double>::Ptr along_axes(
    const Topology& from, const Topology& to,
    const std::function<Node<double>::Ptr(const SiteAxis&, const SiteAxis&)>& factor);

/// Gauss's rule on a box, cut down to the points that these sites' test functions reach. Its forms
/// have the true rows for those sites, and cost memory in proportion to them.
std::shared_ptr<RulePoints<double>> gauss_rule_around(const Axes& axes, const RangeSet& sites);

}  // namespace dqi::detail
