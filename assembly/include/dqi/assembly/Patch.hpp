#pragma once

#include <dqi/assembly/TensorGrid.hpp>
#include <dqi/assembly/detail/point_functions.hpp>

namespace dqi {
namespace detail {

class PatchMap;
using Axes = std::vector<QuasiInterpolant<double>>;
/// The functions that take a box into space, in turn. Nothing if only their samples are known.
using Maps = std::optional<std::vector<CloudMap>>;

inline Axes axes_of(const QuasiInterpolant<double>& qi) {
  return {qi};
}
template <int Dim>
Axes axes_of(const TensorGrid<double, Dim>& box) {
  Axes axes(Dim, box.axis(0));
  for (int k = 1; k < Dim; ++k) axes[k] = box.axis(k);
  return axes;
}

/// The lines of sites along each axis.
inline std::vector<Lines> lines_along(const Axes& axes) {
  std::vector<Index> sizes(axes.size());
  for (std::size_t a = 0; a < axes.size(); ++a) sizes[a] = axes[a].size();
  return lines_of(sizes);
}

}  // namespace detail

/// A line or a box, and a map from it into space. With more coordinates than the box has axes, it
/// is a surface or a curve, and derivatives are those within it.
///
/// The map is sampled at the sites, and its quasi-interpolant is the geometry, so no derivative is
/// needed and the shape is right to order d + 1. It may have either orientation, and a face may
/// collapse to a point or an edge. One that folds or is not finite throws an Error that says where.
///
/// It keeps a copy of the function, which Domain::refined() and Domain::coarsened() sample again,
/// so what that refers to must then still live. If any patch of a domain was given by samples, they
/// keep the shapes of the patches' splines instead.
///
/// Immutable, cheap to copy and safe to share between threads.
class Patch {
 public:
  /// The box itself.
  template <class Box, class = decltype(detail::axes_of(std::declval<const Box&>()))>
  explicit Patch(const Box& box) : Patch(detail::axes_of(box)) {}

  /// The map is a function of the box's coordinates that gives an array, or on a line a number. Or
  /// it is its samples: a matrix with a row for each site. Along a periodic axis it must repeat,
  /// or advance by a constant step, which from samples is estimated.
  template <class Box, class Map, class = decltype(detail::axes_of(std::declval<const Box&>()))>
  Patch(const Box& box, const Map& map) : Patch(detail::axes_of(box)) {
    if constexpr (detail::is_dense<Map>) {
      if (map.cols() > 1)
        detail::check_length(map.rows(), size(), "rows in a map's samples, one for each site");
      const Vector<double> all = map.derived().matrix().reshaped();
      *this = sampled({all.begin(), all.end()});
    } else {
      *this = moved(detail::cloud_map(map));
    }
  }

  /// For dqi's own use.
  explicit Patch(const detail::Axes& axes);
  /// For dqi's own use. `shifts` says how far the map advances in each axis's period.
  Patch(const detail::Axes& axes, std::vector<double> coordinates,
        const std::vector<detail::Arguments>& shifts = {}, detail::Maps maps = {});

  /// The number of coordinates: 1, 2 or 3.
  int dimension() const;
  /// The number of sites.
  Index size() const;
  /// The axes of its box.
  const std::vector<QuasiInterpolant<double>>& axes() const;

  /// For dqi's own use.
  Patch moved(const detail::CloudMap& map) const;
  /// For dqi's own use: its box, with the map that has these samples.
  Patch sampled(std::vector<double> coordinates) const;
  /// For dqi's own use.
  const detail::PatchMap& map() const { return *map_; }
  /// For dqi's own use.
  const detail::Maps& maps() const { return maps_; }

 private:
  std::shared_ptr<const detail::PatchMap> map_;
  detail::Maps maps_;
};

}  // namespace dqi
