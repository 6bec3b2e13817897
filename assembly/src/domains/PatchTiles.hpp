#pragma once

#include <dqi/assembly/detail/PatchMap.hpp>

namespace dqi::detail {

/// The patches, cut into tiles that are nearly affine, in an index of where those lie.
class PatchTiles {
 public:
  struct Tile {
    Index patch;
    /// Its first and its last site.
    PatchMap::SiteIndex first;
    PatchMap::SiteIndex last;
    /// The box around its sites, and how far it may reach beyond that.
    Arguments low;
    Arguments high;
    double margin;
  };

  explicit PatchTiles(const std::vector<Patch>& patches);

  /// In the order of their patches.
  const std::vector<Tile>& all() const { return tiles_; }
  /// Those that may come so near to x, the nearest first. With each comes how far x lies from the
  /// box around its sites.
  std::vector<std::pair<double, const Tile*>> near(const Arguments& x, double radius) const;

 private:
  class Tree;

  std::vector<Tile> tiles_;
  std::shared_ptr<const Tree> tree_;
};

/// The parameters of the patch whose image is locally nearest to x, and that distance. The search
/// starts in the tile, and may leave it.
std::pair<Arguments, double> preimage(const PatchMap& map, const PatchTiles::Tile& tile,
                                      const Arguments& x);

/// The point of the box at which a site lies.
Arguments site_point(const PatchMap& map, const PatchMap::SiteIndex& index);

}  // namespace dqi::detail
