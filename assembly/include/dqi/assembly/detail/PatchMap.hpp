#pragma once

#include <dqi/assembly/Patch.hpp>

namespace dqi::detail {

/// The geometry of a patch: an affine part, which is exact, and a spline for the rest.
class PatchMap {
 public:
  using Ptr = Node<double>::Ptr;
  /// The coordinates along each axis of a tensor product of points in the box.
  using Lattice = std::vector<std::vector<double>>;
  /// From samples to their derivative along an axis at such points or, for -1, to their values.
  using Evaluation = std::function<Ptr(int axis)>;

  PatchMap(Axes axes, Cloud sites, std::vector<Arguments> shifts);

  const Axes& axes() const { return axes_; }
  int dimension() const { return sites_.dimension; }
  const Cloud& sites() const { return sites_; }
  /// How far it advances in the period of each axis.
  const std::vector<Arguments>& shifts() const { return shifts_; }
  bool is_identity() const { return is_identity_; }
  bool keeps_orientation() const { return sign_ > 0; }
  /// The diagonal of the box around its sites.
  double extent() const { return extent_; }
  /// About how far the spline may lie from the map that was sampled.
  double shape_error() const { return shape_error_; }

  /// The sites, with those at the ends moved a little inwards if the map is singular at any.
  Lattice regular_sites() const;
  Evaluation evaluation(const Lattice& points) const;
  Cloud images(const Lattice& points, const Evaluation& evaluation) const;
  /// Throws if it folds there.
  Metric<double> metric(const Lattice& points, const Evaluation& evaluation) const;
  /// The Kronecker product of factor(axis).
  template <class Factor>
  Ptr across(const Factor& factor) const {
    return Node<double>::across(dimension(), factor);
  }

  Arguments image(const Arguments& point) const;
  /// The point of the box whose image is nearest to x, and that distance: infinite if x is far from
  /// the patch. Unless `thorough`, it may miss x in a patch that is much distorted.
  std::pair<Arguments, double> preimage(const Arguments& x, bool thorough) const;

 private:
  void split_off_affine_part();
  void measure_shape();
  double affine_part(int k, const Arguments& point) const;
  Arguments nearest_start(const Arguments& x, bool thorough) const;

  Axes axes_;
  Cloud sites_;
  std::vector<Arguments> shifts_;
  /// Coordinate k is origin_[k] plus slopes_[k] times the way from the first site, plus the rest.
  Arguments origin_{};
  Arguments first_site_{};
  std::array<Arguments, 3> slopes_{};
  /// The rest's samples and coefficients; empty where it is only rounding.
  std::array<std::vector<double>, 3> rest_;
  std::array<std::vector<double>, 3> rest_coefficients_;
  std::array<std::array<bool, 3>, 3> rest_varies_{};
  Arguments lowest_{};
  Arguments highest_{};
  double extent_ = 0;
  double shape_error_ = 0;
  /// The sign of the determinant; 0 until it is known.
  mutable double sign_ = 0;
  bool is_identity_ = true;
};

PatchMap::Lattice sites_of(const Axes& axes);
/// All points of a lattice, with the first axis fastest.
Cloud cloud_of(const PatchMap::Lattice& points);
double largest_magnitude(Span<double> values);
double distance(const Arguments& a, const Arguments& b);

}  // namespace dqi::detail
