// Faces that touch a patch without being glued to it would be insulated in silence. Each outer face
// is searched for that by bisection: a piece is done with once no patch can reach it.

#include <dqi/assembly/detail/GluedPatches.hpp>

#include "PatchTiles.hpp"
#include "thresholds.hpp"

#include <Eigen/LU>

#include <set>

namespace dqi::detail {
namespace {

class ContactSearch {
 public:
  ContactSearch(const GluedPatches& domain, Index face, const Motion* period)
      : domain_(domain),
        face_(domain.face(face)),
        map_(domain.map(face_.patch)),
        period_(period),
        corners_(domain.corner_sites(face_.patch)) {}

  void operator()(const PatchTiles::Tile& tile) const {
    const Index end = face_.is_high ? map_.intervals(face_.axis) : 0;
    if (tile.first[face_.axis] != end && tile.last[face_.axis] != end) return;
    Arguments low = site_point(map_, tile.first);
    Arguments high = site_point(map_, tile.last);
    low[face_.axis] = high[face_.axis] = map_.point_at(face_.middle())[face_.axis];
    search(low, high);
  }

 private:
  Arguments image(const Arguments& point) const {
    return period_ ? moved_by(*period_, map_.image(point)) : map_.image(point);
  }

  /// The step between two points of the box, as parts of its axes. On a ring it is the shorter way.
  Eigen::Vector3d step(const Arguments& from, const Arguments& to) const {
    Eigen::Vector3d shares = Eigen::Vector3d::Zero();
    for (int a = 0; a < map_.axis_count(); ++a) {
      const Grid<double> grid = map_.axes()[a].grid();
      shares[a] = (to[a] - from[a]) / (grid.b() - grid.a());
      if (grid.is_periodic() && map_.shifts()[a] == Arguments{}) shares[a] -= std::round(shares[a]);
    }
    return shares;
  }

  /// How near a patch with such an error of shape may come to a point of the face.
  double reach(const Arguments& point, const Eigen::Matrix3d& slopes, double shape_error) const {
    const Eigen::Vector3d shares = step(map_.point_at({}), point);
    double to_rim = 0.5;
    for (int a = 0; a < map_.axis_count(); ++a) {
      if (a != face_.axis && !map_.axes()[a].grid().is_periodic())
        to_rim = std::min({to_rim, shares[a], 1 - shares[a]});
    }
    const Eigen::Vector3d depths = slopes.inverse().rowwise().stableNorm().cwiseInverse();
    const double thickness = depths.head(map_.axis_count()).minCoeff();
    double most =
        coincidence * thickness + map_rounding * (distance(image(point), {}) + map_.extent());
    if (domain_.joints().contact == Nearness::apart || period_) {
      if (to_rim > touch_rim) most += map_.shape_error() + shape_error + near_miss * thickness;
      if (to_rim > gap_rim && domain_.joints().contact != Nearness::slits)
        most += gap_share * depths[face_.axis];
    }
    return std::min(most, contact_share * to_rim * thickness);
  }

  void search(const Arguments& low, const Arguments& high) const {
    Arguments point{};
    for (int a = 0; a < 3; ++a) point[a] = (low[a] + high[a]) / 2;
    const Arguments x = image(point);
    const Eigen::Matrix3d slopes = map_.slopes(point);
    const Eigen::Vector3d shares = 2 * step(low, point).cwiseAbs();
    const Eigen::Vector3d widths = slopes.colwise().stableNorm().transpose().cwiseProduct(shares);
    const double radius = widths.sum() / 2;
    // The patch itself is no contact, unless it comes far nearer than its slopes foretell.
    const auto is_own_sheet = [&](Index patch, const Arguments& other, double apart) {
      return !period_ && patch == face_.patch && (slopes * step(point, other)).norm() <= 2 * apart;
    };
    Eigen::Vector3d too_wide = Eigen::Vector3d::Zero();
    std::set<Index> tried;
    for (const auto& [to_box, tile] : domain_.tiles().near(x, radius + reach(point, slopes, 0))) {
      const PatchMap& other = domain_.map(tile->patch);
      if (tried.count(tile->patch) > 0 || is_own_sheet(tile->patch, site_point(other, tile->first),
                                                       distance(x, other.site(tile->first).second) +
                                                           distance(tile->low, tile->high)))
        continue;
      tried.insert(tile->patch);
      const double most = reach(point, slopes, other.shape_error());
      double apart = to_box - tile->margin;
      if (apart <= most) {
        Arguments nearest{};
        std::tie(nearest, apart) = preimage(other, *tile, x);
        if (is_own_sheet(tile->patch, nearest, std::max(apart, most))) continue;
        if (apart <= most) refuse(tile->patch, x, apart);
      }
      if (apart > radius + most) continue;
      const std::vector<Index> theirs = domain_.corner_sites(tile->patch);
      const bool is_neighbour = std::find_first_of(corners_.begin(), corners_.end(), theirs.begin(),
                                                   theirs.end()) != corners_.end();
      for (int a = 0; a < 3; ++a) {
        if (shares[a] > (is_neighbour ? neighbour_piece : stranger_piece) ||
            (!is_neighbour && shares[a] > finest_piece && 4 * widths[a] > other.thickness()))
          too_wide[a] = widths[a];
      }
    }
    Index axis = 0;
    if (!(too_wide.maxCoeff(&axis) > 0)) return;
    Arguments half_low = low;
    Arguments half_high = high;
    half_low[axis] = half_high[axis] = point[axis];
    search(low, half_high);
    search(half_low, high);
  }

  [[noreturn]] void refuse(Index patch, const Arguments& x, double apart) const {
    const auto [first, second] = std::minmax({face_.patch, patch});
    const std::string who =
        period_ ? text("moved by the period, a face of patch ", face_.patch, " and patch ", patch)
        : first == second ? text("two parts of patch ", first)
                          : text("patches ", first, " and ", second);
    const std::string place = describe_point(x, map_.dimension());
    if (apart > map_.shape_error() + domain_.map(patch).shape_error() + coincidence * map_.extent())
      fail(who, " leave a gap of ", static_cast<float>(apart), " near ", place,
           "; close it or, if a slit is meant, set the domain's option allows_slits");
    fail(who, " touch or overlap near ", place,
         ", but have no whole face in common there; to be glued, two faces need the same sites, "
         "knots and degree");
  }

  const GluedPatches& domain_;
  PatchFace face_;
  const PatchMap& map_;
  const Motion* period_;
  std::vector<Index> corners_;
};

}  // namespace

void refuse_contact(const GluedPatches& domain, const Motion* period) {
  if (domain.patches().size() == 1 && domain.map(0).is_affine() && !period) return;
  const std::vector<PatchTiles::Tile>& tiles = domain.tiles().all();
  auto first = tiles.begin();
  for (const Index face : domain.outer_faces()) {
    const ContactSearch search(domain, face, period);
    while (first->patch < face / pieces_of_a_patch) ++first;
    for (auto tile = first; tile != tiles.end() && tile->patch == first->patch; ++tile)
      search(*tile);
  }
}

}  // namespace dqi::detail
