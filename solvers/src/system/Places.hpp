#pragma once

#include "placement.hpp"

namespace dqi::detail {

/// The equations of a system, and those of them that rows of the conditions have taken so far.
template <class S>
struct Places {
  using Use = Placement::Use;

  /// Where a row's weight lies, in one component.
  struct Weight {
    double total = 0;
    double moment = 0;
    Index entries = 0;

    /// From 0 to 1.
    double centre() const { return moment / total; }
    bool operator<(const Weight& other) const { return total < other.total; }
  };

  /// A row's weight along these lines, in each component.
  std::vector<Weight> weights(Index row, Lines along) const {
    std::vector<Weight> all(space.components());
    stacked.for_each_entry(row, [&](Index column, const S& value) {
      Weight& weight = all[column / sites];
      const auto position = static_cast<double>(along.position_of(column));
      weight.total += std::abs(value);
      weight.moment += std::abs(value) * (position + 0.5) / static_cast<double>(along.size);
      ++weight.entries;
    });
    if (std::max_element(all.begin(), all.end())->total == 0) {
      fail("condition ", row + 1, " does not involve the unknown");
    }
    return all;
  }

  /// Does nothing if an earlier row has the equation.
  void put(Index row, Index equation, Use use) {
    if (equation < 0 || equation >= space.size) {
      fail("a condition cannot replace equation ", equation, ": they run from 0 to ",
           space.size - 1);
    }
    if (taken[equation]) return;
    taken[equation] = true;
    placements[row] = {use, equation};
  }

  Use usual() const { return weak || space.dimension() > 1 ? Use::eliminated : Use::replacing; }

  const Signature& signature;
  const Runs<S>& stacked;
  const Space& space = signature.domain;
  bool weak = signature.range.has_loads();
  std::vector<SiteAxis> axes = space.axes();
  std::vector<Lines> lines = space.lines();
  Index sites = space.sites();
  std::vector<bool> taken = std::vector<bool>(space.size);
  std::vector<Placement> placements = std::vector<Placement>(stacked.rows());
};

}  // namespace dqi::detail
