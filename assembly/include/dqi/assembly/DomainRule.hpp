#pragma once

#include <dqi/assembly/detail/PatchRule.hpp>
#include <dqi/operators/Dual.hpp>

namespace dqi {

/// A coefficient or a right side on a domain: a number, a function of the physical coordinates, a
/// vector of samples or of values at the quadrature points, or a list in braces or a std::vector
/// with one of those for each patch. Left out, it is 1. It may be complex.
template <class S>
class DomainCoefficient : public detail::PatchField<S> {
 public:
  DomainCoefficient() = default;
  /// One for each patch.
  DomainCoefficient(std::initializer_list<DomainCoefficient> of_each) {
    this->of_patches.assign(of_each.begin(), of_each.end());
  }
  /// From any of the others.
  template <class Given, class = std::enable_if_t<!std::is_base_of_v<detail::PatchField<S>, Given>>>
  DomainCoefficient(const Given& c) {
    if constexpr (detail::is_dense<Given>) {
      const Vector<S> all = c.derived().matrix().reshaped();
      this->values = std::make_shared<std::vector<S>>(all.begin(), all.end());
    } else if constexpr (detail::is_list<Given>) {
      if (c.empty()) detail::fail("a list of coefficients needs one for each patch");
      for (const auto& own : c) this->of_patches.push_back(DomainCoefficient(own));
    } else if constexpr (std::is_arithmetic_v<Given> || detail::is_complex<Given>) {
      this->constant = static_cast<S>(c);
    } else {
      this->function = [f = c](const detail::Arguments& x, int count) mutable {
        S value{};
        detail::call_at(f, x, count, [&](const auto& given) { value = static_cast<S>(given); });
        return value;
      };
    }
  }
};

/// The orders of a physical derivative: one for each axis, or a number on a line. At most one is 1,
/// and the others are 0, since functions may kink where patches are glued.
struct DomainOrders {
  DomainOrders() = default;
  /// On a line.
  DomainOrders(int order) : along_axes{order} {}
  /// In any dimension.
  DomainOrders(std::initializer_list<int> orders) : along_axes(orders) {}

  std::vector<int> along_axes{};  ///< Empty for the value itself.
};

/// A quadrature rule on a Domain, with the members of a Rule. Derivatives, points and weights are
/// physical. The points are those of one patch after another.
///
/// Immutable, cheap to copy and safe to share between threads.
class DomainRule {
  template <class C>
  using OperatorFor = Operator<detail::FieldScalar<C>>;

 public:
  /// For dqi's own use; see gauss_rule() and weighted_rule().
  explicit DomainRule(std::shared_ptr<const detail::PatchRule> rule) : rule_(std::move(rule)) {}

  /// The number of points.
  Index size() const { return rule_->points().size(); }
  /// One coordinate of each.
  Vector<double> points(int axis = 0) const {
    return detail::to_eigen<double>(
        {&rule_->points().coordinates[rule_->checked_axis(axis) * size()], size()});
  }
  /// One for each point, for the integral of values there.
  Vector<double> weights() const { return detail::to_eigen(detail::span_of(rule_->weights())); }
  /// f at the points. Complex if f is.
  template <class Function>
  auto sample(const Function& f) const {
    return detail::sampled_on<std::decay_t<Function>>(rule_->points(), f);
  }

  /// From samples to a derivative of their spline at the points.
  Operator<double> trial(const DomainOrders& orders = {}) const {
    return rule_->half(rule_->axis_of(orders.along_axes), false);
  }
  /// From values at the points to their integrals against a derivative of each test function.
  Operator<double> test(const DomainOrders& orders = {}) const {
    return rule_->half(rule_->axis_of(orders.along_axes), true);
  }

  /// test(test_orders) * diagonal(c) * trial(trial_orders).
  template <class C = DomainCoefficient<double>>
  OperatorFor<C> form(const DomainOrders& test_orders, const DomainOrders& trial_orders,
                      const C& c = {}) const {
    return sum_of(
        {{rule_->axis_of(test_orders.along_axes), rule_->axis_of(trial_orders.along_axes)}}, c,
        "weak form");
  }
  /// The weak form of c u.
  template <class C = DomainCoefficient<double>>
  OperatorFor<C> mass(const C& c = {}) const {
    return sum_of({{-1, -1}}, c, "mass");
  }
  /// The weak form of -div(c grad u).
  template <class C = DomainCoefficient<double>>
  OperatorFor<C> stiffness(const C& c = {}) const {
    detail::FormTerms terms(rule_->points().dimension);
    for (int k = 0; k < rule_->points().dimension; ++k) terms[k] = {k, k};
    return sum_of(terms, c, "stiffness");
  }
  /// The weak form of c times the derivative along axis k.
  template <class C = DomainCoefficient<double>>
  OperatorFor<C> advection(int k = 0, const C& c = {}) const {
    return sum_of({{-1, rule_->checked_axis(k)}}, c, "advection");
  }
  /// The right side for a weak form.
  template <class C = DomainCoefficient<double>>
  Vector<detail::FieldScalar<C>> load(const C& f) const {
    using S = detail::FieldScalar<C>;
    return detail::filled<S>(rule_->samples().size, [&](S* integrals) {
      rule_->load<S>(DomainCoefficient<S>(f), integrals);
    });
  }
  /// The same for a dual of samples, or of values at the points.
  template <class T>
  BasicDual<T> load(const BasicDual<T>& f) const {
    return (f.size() == size() ? test() : mass()) * f;
  }

  /// For dqi's own use.
  const detail::PatchRule& on_patches() const { return *rule_; }

 private:
  template <class C, class S = detail::FieldScalar<C>>
  Operator<S> sum_of(const detail::FormTerms& terms, const C& c, const char* name) const {
    return rule_->form<S>(terms, DomainCoefficient<S>(c), name);
  }

  std::shared_ptr<const detail::PatchRule> rule_;
};

/// A part of the boundary of a domain or a box, for dirichlet(), face_mass() and face_load(). It is
/// also Gauss's rule on that part, so its weights() integrate over it. Where it ends inside a face,
/// the face's other points have the weight 0.
class Boundary : public DomainRule {
 public:
  using DomainRule::DomainRule;

  /// The numbers of the domain's sites that lie on it, in order.
  const std::vector<Index>& sites() const { return on_patches().sites(); }
  /// A component of the outward unit normal, at the points.
  Vector<double> normal(int axis) const {
    return detail::to_eigen(detail::span_of(on_patches().normal(axis)));
  }
  /// One row, from samples on the domain to their integral over this.
  Operator<double> quadrature() const {
    return Operator<double>(weights().transpose().sparseView()) * trial();
  }
};

}  // namespace dqi
