#pragma once

#include <dqi/assembly/detail/GluedPatches.hpp>

#include <map>

namespace dqi::detail {

/// Physical points anywhere in a domain, sorted by the patches that hold them.
class ScatteredPoints {
 public:
  /// Throws for a point that is further outside than the error of the shape explains. If
  /// `has_limits`, a point at a flat corner is replaced by those of PatchMap::limit().
  ScatteredPoints(std::shared_ptr<const GluedPatches> domain, const Cloud& points,
                  bool has_limits = false);

  /// How far the points lie outside, at most, as a part of what the shape's error explains.
  double misfit() const { return misfit_; }
  /// From the sorted points to those that were given.
  const PatchMap::Ptr& unsorting() const { return unsorting_; }
  /// From samples to a derivative on the patches' boxes, at the sorted points.
  PatchMap::Ptr trial(const Orders& orders) const;
  /// The sorted points as a rule that evaluates, but has no weights. It refers to this object.
  std::shared_ptr<const RulePoints<double>> rule() const;

 private:
  std::shared_ptr<const GluedPatches> domain_;
  /// By patch, the points of its box.
  std::map<Index, std::vector<Arguments>> preimages_;
  Cloud sorted_;
  double misfit_ = 0;
  PatchMap::Ptr unsorting_;
};

}  // namespace dqi::detail
