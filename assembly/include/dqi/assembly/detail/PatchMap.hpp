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
  /// The numbers of a site along each axis. On a periodic axis they may run into the next period.
  using SiteIndex = std::array<Index, 3>;

  PatchMap(const Axes& axes, Cloud sites, std::vector<Arguments> shifts);

  const Axes& axes() const { return box_->axes; }
  int axis_count() const { return static_cast<int>(axes().size()); }
  /// The number of coordinates. On a surface or a curve it is more than that of the axes.
  int dimension() const { return sites_.dimension; }
  const Cloud& sites() const { return sites_; }
  /// A site's number in the patch, and its position.
  std::pair<Index, Arguments> site(const SiteIndex& index) const;
  /// The intervals between the sites along an axis; 0 for one that the box does not have.
  Index intervals(int axis) const;
  /// How far it advances in the period of each axis.
  const std::vector<Arguments>& shifts() const { return shifts_; }
  bool is_identity() const { return is_identity_; }
  bool is_affine() const { return rest_varies_ == decltype(rest_varies_){}; }
  bool keeps_orientation() const { return sign_ > 0; }
  /// The diagonal of the box around its sites.
  double extent() const { return extent_; }
  /// About the least distance between two opposite faces, in its middle.
  double thickness() const { return thickness_; }
  /// About how far the spline may lie from the map that was sampled.
  double shape_error() const { return shape_error_; }

  /// The sites, with those at the ends moved a little inwards if the map is singular at any.
  Lattice regular_sites() const;
  Evaluation evaluation(const Lattice& points) const;
  Cloud images(const Lattice& points, const Evaluation& evaluation) const;
  /// Throws if it folds there. At a flat corner the determinant's sign is chance, which
  /// `has_corners` allows for.
  Metric<double> metric(const Lattice& points, const Evaluation& evaluation,
                        bool has_corners = false) const;
  /// The Kronecker product of factor(axis).
  template <class Factor>
  Ptr across(const Factor& factor) const {
    return Node<double>::across(axis_count(), factor);
  }
  /// The physical derivative along coordinate k, at the sites.
  Ptr partial(int k) const;

  // The rest is about single points of the box.

  /// The point that lies at these parts of the axes' lengths.
  Arguments point_at(const Arguments& shares) const;
  Arguments image(const Arguments& point) const;
  /// Column a is the map's derivative along axis a, whose length counts as 1. The other columns are
  /// unit vectors that are normal to those.
  Eigen::Matrix3d slopes(const Arguments& point) const;
  /// From samples to their derivative on the box, at some points.
  Ptr derivative_at(const std::vector<Arguments>& points, Orders orders) const;
  Metric<double> metric_at(const std::vector<Arguments>& points) const;
  /// Beside a *flat* corner, where two faces meet without an angle, a derivative is rounding over
  /// rounding. There it gives points further in, and weights that extrapolate from them; elsewhere
  /// nothing.
  std::vector<std::pair<Arguments, double>> limit(const Arguments& point) const;
  /// Descends from a point to that whose image is nearest to x, and gives it and the distance.
  std::pair<Arguments, double> preimage(const Arguments& x, Arguments point) const;

 private:
  /// What depends on the axes alone. The many patches of a mesh share it.
  struct Box {
    explicit Box(const Axes& own);

    Axes axes;
    Lattice middles;
    /// The Evaluation at the middles between the sites.
    Memo<int, Ptr> at_middles{};
    /// From samples to the difference there between splines of two degrees.
    Memo<bool, Ptr> misfit{};
    Ptr coefficients;
  };

  void split_off_affine_part(const Cloud& own);
  void measure_shape();
  double affine_part(int k, const Arguments& point) const;
  Metric<double> metric(Index count, const std::function<Arguments(Index)>& point,
                        const Evaluation& evaluation, bool has_corners) const;

  std::shared_ptr<const Box> box_;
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
  double extent_ = 0;
  double thickness_ = 0;
  double shape_error_ = 0;
  /// The sign of the determinant; 0 until it is known.
  mutable double sign_ = 0;
  bool is_identity_ = true;
};

PatchMap::Lattice sites_of(const Axes& axes);
/// All points of a lattice, with the first axis fastest.
Cloud cloud_of(const PatchMap::Lattice& points);
Cloud cloud_of(const std::vector<Arguments>& points, int dimension);
double largest_magnitude(Span<double> values);
double distance(const Arguments& a, const Arguments& b);
/// A Jacobian of so many axes, with unit vectors that are normal to those in its other columns.
Eigen::Matrix3d completed(Eigen::Matrix3d jacobian, int axes);
/// Throws unless there is memory for a domain of so many sites.
void check_site_count(double sites);
/// The sites of a box with these axes.
double site_count(const Axes& axes);

}  // namespace dqi::detail
