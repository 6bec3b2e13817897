#pragma once

#include <dqi/assembly/Rule.hpp>

#include <map>

namespace dqi {
namespace detail {

class GluedPatches;

/// Some faces of a domain's patches, or parts of those, and Gauss's rule on them. On a share it
/// may be empty, and every rank makes it at once.
struct BoundaryPart {
  /// The part of the outer faces on which something holds. Throws if no site is selected.
  BoundaryPart(std::shared_ptr<const GluedPatches> whole,
               const std::function<bool(const Arguments&)>& selects);
  /// Whole faces, edges and corners, by their numbers; see face_number().
  BoundaryPart(std::shared_ptr<const GluedPatches> whole, std::vector<Index> numbers);
  /// The pieces of another, on a domain with the same patches. A rank may make this one alone.
  BoundaryPart(std::shared_ptr<const GluedPatches> whole, const BoundaryPart& other);

  Cloud site_points() const;

  /// Gauss's rule, and the outward unit normals at its points. Fixed values need neither, so they
  /// are made on first use. Throws if it has no area.
  const std::pair<std::shared_ptr<const RulePoints<double>>, Cloud>& measured() const;

  std::shared_ptr<const GluedPatches> domain;
  std::vector<Index> sites;
  /// The numbers of its faces, edges and corners, in order; empty unless they are all whole.
  std::vector<Index> pieces;
  /// The numbers of the faces of which it holds some area.
  std::vector<Index> touched_faces;
  /// On a share, these two tell of the part on all the ranks.
  bool is_whole = true;
  bool has_area = true;

 private:
  void find_sites();
  void find_area();

  /// On a share, a point of the part's rule on any rank.
  Arguments stand_in_{};
  /// For a face of which it holds only a part, which of the rule's points belong.
  std::map<Index, std::vector<bool>> selected_;
  Memo<bool, std::pair<std::shared_ptr<const RulePoints<double>>, Cloud>> measured_;
};

/// Throws unless the boundary is that of these samples' domain.
void check_boundary(const Space& samples, const BoundaryPart& boundary);

}  // namespace detail

/// A quadrature rule on a Domain, with the members of a Rule. Derivatives, points and weights are
/// physical. The points are those of one patch after another.
///
/// Immutable, cheap to copy and safe to share between threads.
class DomainRule : public WeakForms<DomainRule, double, 0> {
 public:
  /// For dqi's own use; see gauss_rule() and weighted_rule().
  explicit DomainRule(std::shared_ptr<const detail::RulePoints<double>> points)
      : points_(std::move(points)) {}

  /// The number of coordinates of a point: 1, 2 or 3.
  int dimension() const { return rule_points()->dimension(); }
  /// The number of points.
  Index size() const { return rule_points()->size(); }
  /// One coordinate of each point.
  Vector<double> points(int axis = 0) const {
    detail::checked_axis(axis, dimension());
    return tabulated<double>([axis](const detail::Arguments& x, int) { return x[axis]; });
  }
  /// One weight for each point, for the integral of values there.
  Vector<double> weights() const {
    return detail::to_eigen(detail::span_of(rule_points()->weights()));
  }
  /// f at the points. Complex if f is.
  template <class Function>
  auto sample(const Function& f) const {
    using S = detail::FieldScalar<std::decay_t<Function>>;
    return tabulated<S>(Coefficient<S, 0>(f).function);
  }

  /// From samples to a derivative of their spline at the points.
  Operator<double> trial(const DomainOrders& orders = {}) const {
    return detail::Forms<double>(*rule_points()).half(orders.along_axes, false);
  }
  /// From values at the points to their integrals against a derivative of each test function.
  Operator<double> test(const DomainOrders& orders = {}) const {
    return detail::Forms<double>(*rule_points()).half(orders.along_axes, true);
  }

  /// For dqi's own use.
  const std::shared_ptr<const detail::RulePoints<double>>& rule_points() const {
    return part_ ? part_->measured().first : points_;
  }

 private:
  friend class Boundary;

  template <class S, class Function>
  Vector<S> tabulated(const Function& f) const {
    return detail::filled<S>(size(), [&, axes = dimension()](S* out) {
      rule_points()->for_each_point(0, size(),
                                    [&](const detail::Arguments& x) { *out++ = f(x, axes); });
    });
  }

  std::shared_ptr<const detail::RulePoints<double>> points_;
  std::shared_ptr<const detail::BoundaryPart> part_;  // on a boundary, in the place of the points
};

/// A part of the boundary of a domain or a box, for dirichlet(), face_mass() and face_load(). It is
/// also Gauss's rule on that part, so its weights() integrate over it. Where it ends inside a face,
/// the face's other points have the weight 0. A part without area, such as a corner or an edge of a
/// cube, takes fixed values, and throws for anything that needs the rule.
class Boundary : public DomainRule {
 public:
  /// For dqi's own use; see Domain::boundary().
  explicit Boundary(std::shared_ptr<const detail::BoundaryPart> part) : DomainRule(nullptr) {
    part_ = std::move(part);
  }

  /// The numbers of the domain's sites that lie on it, in order.
  const std::vector<Index>& sites() const { return part_->sites; }
  /// A component of the outward unit normal, at the points.
  Vector<double> normal(int axis) const {
    return detail::to_eigen<double>(
        {&part_->measured().second.coordinates[detail::checked_axis(axis, dimension()) * size()],
         size()});
  }
  /// One row, from samples on the domain to their integral over this.
  Operator<double> quadrature() const {
    return Operator<double>(weights().transpose().sparseView()) * trial();
  }

  /// For dqi's own use.
  const detail::BoundaryPart& part() const { return *part_; }
};

}  // namespace dqi
