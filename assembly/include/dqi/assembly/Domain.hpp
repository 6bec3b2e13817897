#pragma once

#include <dqi/assembly/DomainRule.hpp>
#include <dqi/assembly/Patch.hpp>

#include <map>

namespace dqi {

/// Patches, glued wherever two faces coincide, in any orientation.
///
/// - The unknowns are the samples at the patches' sites, and a shared site counts once. So
///   functions are continuous, and may kink between patches, as they must at a material interface.
/// - Glued faces must coincide whole, with the same knots and degree. Patches that touch in any
///   other way throw an Error that says where.
/// - Weak forms have order d + 1, and take at most one derivative of each side. Their coefficients
///   are those of DomainCoefficient.
///
/// Immutable, cheap to copy and safe to share between threads.
class Domain : public WeakForms<Domain, double, 0> {
 public:
  /// From patches of one dimension.
  explicit Domain(std::vector<Patch> patches);
  /// From patches in braces.
  Domain(std::initializer_list<Patch> patches) : Domain(std::vector<Patch>(patches)) {}
  /// A line or a box. Its operators mix with those of the box.
  template <class Box, class = decltype(detail::axes_of(std::declval<const Box&>()))>
  explicit Domain(const Box& box) : Domain({Patch(box)}) {}

  /// 1, 2 or 3.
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
    return Boundary(
        std::make_shared<detail::BoundaryPart>(glued(), [&](Index, const detail::Arguments& x) {
          bool holds = false;
          detail::call_at(selects, x, dimension(),
                          [&](const auto& answer) { holds = static_cast<bool>(answer); });
          return holds;
        }));
  }
  /// The whole boundary.
  Boundary boundary() const {
    return boundary([](auto...) { return true; });
  }
  /// The part of the boundary that named() gave this name. Throws with the names that there are.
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
  const std::map<std::string, std::vector<Index>>& regions() const { return regions_; }

  /// For dqi's own use. It is made once.
  std::shared_ptr<const detail::RulePoints<double>> rule_points(bool is_weighted = false) const;
  /// For dqi's own use.
  explicit Domain(std::shared_ptr<const detail::GluedPatches> glued) : glued_(std::move(glued)) {}
  /// For dqi's own use.
  Domain moved(const detail::CloudMap& map) const;
  /// For dqi's own use.
  detail::Cloud cloud_of(const Eigen::Ref<const Eigen::MatrixXd>& points) const {
    detail::check_length(points.cols(), dimension(), "coordinates in each row of the points");
    const Vector<double> all = points.reshaped();
    return {dimension(), {all.begin(), all.end()}};
  }
  /// For dqi's own use.
  Operator<double> values_at(const detail::Cloud& points) const;
  /// For dqi's own use.
  const detail::Cloud& site_points() const;
  /// For dqi's own use: the sites at the corners of each cell between sites, in VTK's order.
  std::vector<Index> corners() const;
  /// For dqi's own use.
  const std::shared_ptr<const detail::GluedPatches>& glued() const { return glued_; }

 private:
  Domain with_patches(const std::function<Patch(const Patch&)>& change) const;
  Domain with_axes(QuasiInterpolant<double> (*change)(const QuasiInterpolant<double>&)) const;

  std::shared_ptr<const detail::GluedPatches> glued_;
  /// The outer faces of each named part of the boundary.
  std::map<std::string, std::vector<Index>> names_;
  std::map<std::string, std::vector<Index>> regions_;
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
/// A disk about the origin: a square of `cells` cells a side, and four patches round it.
Domain disk(double radius, Index cells, int degree);
/// A ring about the origin, with so many cells across it and round it.
Domain annulus(double inner_radius, double outer_radius, Index cells_across, Index cells_round,
               int degree);
/// A domain with one more coordinate, which runs along this line.
Domain extruded(const Domain& domain, const QuasiInterpolant<double>& line);

}  // namespace dqi
