#pragma once

#include <dqi/assembly/DomainRule.hpp>
#include <dqi/assembly/Patch.hpp>

#include <map>

namespace dqi {
namespace detail {

/// The cells between a domain's sites. A site at the end of a period is drawn again at the other.
struct Drawing {
  /// The domain's sites, and then those copies.
  Cloud points;
  /// The site that each point shows.
  std::vector<Index> sites;
  /// The points at the corners of each cell, in VTK's order.
  std::vector<Index> corners;
};

/// From a row for each point.
inline Cloud cloud_of_rows(const Eigen::Ref<const Eigen::MatrixXd>& points) {
  if (points.cols() < 1 || points.cols() > 3)
    fail("the points need a row each, of up to 3 coordinates, and not of ", points.cols());
  const Vector<double> all = points.reshaped();
  return {static_cast<int>(points.cols()), {all.begin(), all.end()}};
}

std::vector<Patch> nurbs_patches(const Axes& axes, const Cloud& points, Span<double> weights,
                                 const std::vector<std::vector<double>>& knots);

}  // namespace detail

/// How a Domain takes its patches.
struct DomainOptions {
  /// Whether faces may come nearer than a thousandth of a patch's depth without being glued.
  bool allows_slits = false;
};

/// A turn about an axis, for Domain::periodic().
struct Rotation {
  double angle = 0;                     ///< In radians, anticlockwise.
  std::array<double, 3> centre{};       ///< A point on the axis.
  std::array<double, 3> axis{0, 0, 1};  ///< Its direction.
};

/// Patches, glued wherever two faces coincide, in any orientation.
///
/// - The unknowns are the samples at the patches' sites, and a shared site counts once. So
///   functions are continuous, and may kink between patches, as they must at a material interface.
/// - Glued faces must coincide whole, with the same knots and degree. Patches that touch in any
///   other way, overlap or leave a narrow gap throw an Error that says where.
/// - Weak forms have order d + 1, and take at most one derivative of each side. Their coefficients
///   are those of DomainCoefficient.
///
/// Immutable, cheap to copy and safe to share between threads.
class Domain : public WeakForms<Domain, double, 0> {
 public:
  /// From patches that all have the same numbers of axes and coordinates.
  explicit Domain(std::vector<Patch> patches);
  /// From patches that may, for example, leave slits.
  Domain(std::vector<Patch> patches, const DomainOptions& options);
  /// From patches in braces.
  Domain(std::initializer_list<Patch> patches) : Domain(std::vector<Patch>(patches)) {}
  /// A line or a box. Its operators mix with those of the box.
  template <class Box, class = decltype(detail::axes_of(std::declval<const Box&>()))>
  explicit Domain(const Box& box) : Domain({Patch(box)}) {}

  /// The number of coordinates: 1, 2 or 3. A surface in space has 3.
  int dimension() const { return site_points().dimension; }
  /// The number of sites.
  Index size() const { return site_points().size(); }
  /// Its patches, in the order given.
  const std::vector<Patch>& patches() const;
  /// A row of coordinates for each site.
  Eigen::MatrixXd sites() const {
    return detail::to_eigen(detail::span_of(site_points().coordinates))
        .reshaped(size(), dimension());
  }
  /// f at the sites. Complex if f is.
  template <class Function>
  auto sample(const Function& f) const {
    return detail::sampled_on<std::decay_t<Function>>(site_points(), f);
  }
  /// The image of this one under a function of the coordinates, as for a Patch.
  template <class Map>
  Domain mapped(const Map& map) const {
    return moved(detail::cloud_map(map));
  }
  /// This shape with twice as many cells along each axis. See Patch for the shape that it samples.
  Domain refined() const;
  /// This shape with half as many cells along each axis and, where those are too few for the
  /// degree, one degree less. Throws if an axis has only one cell of degree 1.
  Domain coarsened() const;
  /// This shape with Grid::end_graded() for each uniform axis that has ends. It stays so when it is
  /// refined or coarsened.
  Domain end_graded() const;
  /// This shape with each patch cut into so many along each axis. They follow each other, with the
  /// first axis fastest, and keep its cells and names. Functions may kink between them. A periodic
  /// axis becomes a period as from periodic(), so call mapped() first. Throws for a mesh, and
  /// unless each axis's cells divide evenly and leave enough for the degree.
  Domain split(Index parts) const;
  /// This domain, also glued wherever a shift takes one outer face to another. Call it once for
  /// each direction. Throws if there is no such face, or if the shift makes faces touch otherwise.
  Domain periodic(const std::vector<double>& shift) const;
  /// periodic() for a shift in braces.
  Domain periodic(std::initializer_list<double> shift) const {
    return periodic(std::vector<double>(shift));
  }
  /// periodic() for a sector. It glues scalars, so partial() and vector fields then throw.
  Domain periodic(const Rotation& rotation) const;

  /// The quadrature weights, which are load(1).
  Vector<double> weights() const { return load(1); }
  /// One row, to the integral.
  Operator<double> quadrature() const;
  /// The physical derivative along axis k at the sites. At a shared site it is the patches' mean.
  Operator<double> partial(int k) const;
  /// The gradient, from a scalar field to a vector field.
  Operator<double> gradient() const;
  /// To the values at physical points, one in each row. Throws for a point that is further outside
  /// than the error of the shape explains.
  Operator<double> resampling(const Eigen::Ref<const Eigen::MatrixXd>& points) const {
    return values_at(cloud_of(points));
  }
  /// To the samples of a domain with the same patches, whose cells or degree may differ.
  Operator<double> resampling(const Domain& other) const;

  /// The part of the boundary on which a function of the coordinates is true. It is asked at the
  /// sites, and between two that disagree. Throws if it selects none.
  template <class Predicate,
            class = std::enable_if_t<!std::is_convertible_v<Predicate, std::string>>>
  Boundary boundary(Predicate selects) const {
    return Boundary(std::make_shared<detail::BoundaryPart>(glued(), asked(selects)));
  }
  /// The faces between patches at all of whose sites a function of the coordinates is true. They
  /// take loads and conditions as a boundary does. The normal leaves the earlier patch.
  template <class Predicate>
  Boundary interface(Predicate selects) const {
    return inner_part(asked(selects));
  }
  /// The whole boundary.
  Boundary boundary() const {
    return boundary([](auto...) { return true; });
  }
  /// The part of the boundary that a mesh or named() gave this name. Throws with the names that
  /// there are.
  Boundary boundary(const std::string& name) const;
  /// This domain, with a name for a part of its boundary that is made of whole faces of patches.
  /// The name stays with those faces in mapped(), refined() and coarsened().
  Domain named(const std::string& name, const Boundary& part) const;
  /// The names of parts of its boundary, in alphabetical order.
  std::vector<std::string> names() const;
  /// This domain, with a name for a region: the patches with these numbers. The name stays with
  /// them as that of a boundary does, and takes the place of a boundary's that is the same.
  Domain named(const std::string& name, const std::vector<Index>& patches) const;
  /// The patches of each named region.
  const std::map<std::string, std::vector<Index>>& regions() const;

  /// For dqi's own use. It is made once.
  std::shared_ptr<const detail::RulePoints<double>> rule_points(bool is_weighted = false) const;
  /// For dqi's own use.
  explicit Domain(std::shared_ptr<const detail::GluedPatches> glued) : glued_(std::move(glued)) {}
  /// For dqi's own use.
  Domain moved(const detail::CloudMap& map) const;
  /// For dqi's own use.
  detail::Cloud cloud_of(const Eigen::Ref<const Eigen::MatrixXd>& points) const {
    detail::check_length(points.cols(), dimension(), "coordinates in each row of the points");
    return detail::cloud_of_rows(points);
  }
  /// For dqi's own use.
  Operator<double> values_at(const detail::Cloud& points) const;
  /// For dqi's own use.
  const detail::Cloud& site_points() const;
  /// For dqi's own use.
  detail::Drawing drawing() const;
  /// For dqi's own use: the corners of those cells of the drawing that have no copy of a site.
  std::vector<Index> corners() const;
  /// For dqi's own use.
  const std::shared_ptr<const detail::GluedPatches>& glued() const { return glued_; }

 private:
  using Selection = std::function<bool(const detail::Arguments&)>;

  template <class Predicate>
  Selection asked(Predicate& selects) const {
    return [&selects, count = dimension()](const detail::Arguments& x) {
      bool holds = false;
      detail::call_at(selects, x, count,
                      [&](const auto& answer) { holds = static_cast<bool>(answer); });
      return holds;
    };
  }
  Boundary inner_part(const Selection& selects) const;
  Domain with_patches(const std::function<Patch(const Patch&)>& change) const;
  Domain with_axes(QuasiInterpolant<double> (*change)(const QuasiInterpolant<double>&)) const;
  Domain with_period(const Eigen::Matrix<double, 3, 4>& motion) const;

  std::shared_ptr<const detail::GluedPatches> glued_;
};

/// The rule of a domain's own forms.
inline DomainRule gauss_rule(const Domain& domain) {
  return DomainRule(domain.rule_points(false));
}
/// Weighted quadrature on each patch, with far fewer points.
inline DomainRule weighted_rule(const Domain& domain) {
  return DomainRule(domain.rule_points(true));
}

/// A curve in the plane, for a parameter from 0 to 1.
using PlaneCurve = std::function<std::array<double, 2>(double)>;

/// Coons's patch between four curves. The first two run along the box's first axis, and the others
/// along its second, from bottom to top. Throws unless they meet at the corners.
Patch patch_between(const TensorGrid<double, 2>& box, const PlaneCurve& bottom,
                    const PlaneCurve& top, const PlaneCurve& left, const PlaneCurve& right);
/// A NURBS curve, surface or solid, as a patch on this line or box for each span of its knots. A
/// NURBS is not smooth across its knots, so one patch over them would lose the order.
///
/// `points` has a row for each control point, with the first axis fastest, and each has a positive
/// weight. Each axis has its knots, whose ends are repeated one more time than its degree.
template <class Box, class = decltype(detail::axes_of(std::declval<const Box&>()))>
std::vector<Patch> nurbs_patches(const Box& box, const Eigen::MatrixXd& points,
                                 const Eigen::VectorXd& weights,
                                 const std::vector<std::vector<double>>& knots) {
  return detail::nurbs_patches(detail::axes_of(box), detail::cloud_of_rows(points),
                               detail::span_of(weights), knots);
}
/// A disk about the origin: a square of `cells` cells a side, and four patches round it.
Domain disk(double radius, Index cells, int degree);
/// A ring about the origin, with so many cells across it and round it.
Domain annulus(double inner_radius, double outer_radius, Index cells_across, Index cells_round,
               int degree);
/// A domain with one more coordinate, which runs along this line. It keeps its names and periods.
Domain extruded(const Domain& domain, const QuasiInterpolant<double>& line);

}  // namespace dqi
