#pragma once

#include <dqi/assembly/detail/PatchMap.hpp>
#include <dqi/operators/detail/GluedNode.hpp>

namespace dqi::detail {

/// A side of a patch.
struct PatchFace {
  Index patch;
  int axis;
  bool is_high;
  /// Its sites' numbers in the patch, with the first axis fastest.
  std::vector<Index> sites;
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
  Index number(Index patch, Index site) const { return numbers_[gluing_->starts[patch] + site]; }
  const std::shared_ptr<const Gluing<double>>& gluing() const { return gluing_; }
  /// The samples. For a box that is not mapped they are the box's own.
  const Space& space() const { return space_; }
  /// Those that are neither glued nor collapsed.
  const std::vector<PatchFace>& outer_faces() const { return outer_faces_; }

 private:
  void refuse_contact(const PatchFace& face) const;

  std::vector<Patch> patches_;
  std::vector<Index> numbers_;
  Cloud sites_;
  std::shared_ptr<const Gluing<double>> gluing_;
  Space space_;
  std::vector<PatchFace> outer_faces_;
};

}  // namespace dqi::detail
