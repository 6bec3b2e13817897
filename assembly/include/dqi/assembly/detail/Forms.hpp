#pragma once

#include <dqi/assembly/detail/Metric.hpp>
#include <dqi/operators/Operator.hpp>
#include <dqi/operators/detail/RuleLayout.hpp>

#include <functional>
#include <map>
#include <vector>

namespace dqi::detail {

template <class S>
class Sampling;
template <class S>
class SampledAxis;

/// Up to three coordinates, and then the time.
template <class R>
using Point = std::array<R, 4>;

/// Where the entries of a vector lie. If that is unsaid, its length must leave no doubt.
enum class Lying { unsaid, at_sites, at_points };

/// By their names, the numbers of some patches, or of some of their faces.
using Groups = std::map<std::string, std::vector<Index>>;

/// "'a', 'b'".
std::string listed_names(const Groups& groups);

/// A function of a point, or values at the sites or at a rule's points, or one of those for each
/// patch or named region, or else a constant.
template <class S>
struct PointData {
  std::function<S(const Point<Real<S>>& x, int dimension)> function{};
  std::shared_ptr<const S> values{};
  Index count = 0;
  Lying lying = Lying::unsaid;
  std::vector<PointData> of_patches{};
  S constant = S(1);
  /// If there are any, `of_patches` has an entry for each of these regions.
  std::vector<std::string> regions{};
};

/// Of a derivative, along each axis. Empty for the value itself.
using Orders = std::vector<int>;

/// The derivatives of the test function and of the unknown in one term of a form.
struct Derivatives {
  Orders test;
  Orders trial;
};

/// Throws unless k is one of so many axes.
inline int checked_axis(int k, int axes) {
  if (k < 0 || k >= axes) fail("there is no axis ", k, "; they run from 0 to ", axes - 1);
  return k;
}

/// The orders of the first derivative along axis k, among so many.
inline Orders first_along(int k, int axes) {
  Orders orders(axes, 0);
  orders[checked_axis(k, axes)] = 1;
  return orders;
}

inline std::vector<RuleFactor> rule_factors(const Orders& orders, bool tests) {
  std::vector<RuleFactor> factors;
  factors.reserve(orders.size());
  for (const int order : orders) factors.push_back({order, tests});
  return factors;
}

/// A half of a form. The last kind is a trial operator whose derivative is on the patches' boxes.
enum class Half { test, trial, on_boxes };

/// The points of a quadrature rule on a line, a box, the patches of a domain, or faces of those.
template <class R>
struct RulePoints {
  using Axis = std::shared_ptr<const SampledAxis<R>>;

  static Axis gauss_axis(const Sampling<R>& sampling);
  /// The integral along this axis is the value at x.
  static Axis point_axis(const Sampling<R>& sampling, const R& x);
  /// The rule on a line or a box with these axes.
  static std::shared_ptr<RulePoints> on_box(const std::vector<Axis>& axes);

  int axis_count() const { return static_cast<int>(layout->parts[0].axes.size()); }
  /// The number of coordinates. On a surface it is more than that of the axes.
  int dimension() const { return std::max(axis_count(), coordinate_count); }
  Index size() const { return layout->point_count(); }
  /// An axis of the first part, which on a box is the only one.
  const SampledAxis<R>& axis(int a) const;
  /// On a box, the coordinates of its points along an axis.
  const std::vector<R>& line(int a) const;
  /// Calls visit(the coordinates) on so many points from the first on, which on a box must be whole
  /// lines.
  template <class Visit>
  void for_each_point(Index first, Index count, const Visit& visit) const {
    Point<R> x{};
    const int axes = dimension();
    const Index all = length(coordinates) / axes;
    for (Index i = first; i < first + count && all > 0; ++i) {
      for (int k = 0; k < axes; ++k) x[k] = coordinates[k * all + i];
      visit(x);
    }
    if (all > 0) return;
    const std::array along{&line(0), &line(std::min(1, axes - 1)), &line(axes - 1)};
    for (Index i = first; i < first + count; i += length(*along[0])) {
      Index rest = i;
      for (int a = 0; a < axes; rest /= length(*along[a++]))
        x[a] = (*along[a])[rest % length(*along[a])];
      for (const R& coordinate : *along[0]) {
        x[0] = coordinate;
        visit(x);
      }
    }
  }
  std::vector<R> weights() const;
  /// From samples to their derivative on the patches' boxes, with one order for each axis.
  typename Node<R>::Ptr on_boxes(const Orders& orders) const;
  /// Whether so many values are samples, and not values at the points. Throws if they fit neither
  /// or, where it is unsaid, both.
  bool are_samples(Index count, Lying lying = Lying::unsaid) const;
  /// For each patch, which of these regions holds it. Throws unless exactly one does, for each
  /// patch that has points; the others get 0.
  std::vector<Index> regions_among(const std::vector<std::string>& names) const;

  std::shared_ptr<const RuleLayout<R>> layout;
  /// For each part of the layout. Empty on a box, whose map is the identity. On a face the volume
  /// is the area, and is 0 at the points that are not selected.
  std::vector<Metric<R>> metrics{};
  /// With a metric, the coordinates of the points, with all first ones before all second ones.
  std::vector<R> coordinates{};
  int coordinate_count = 0;
  Groups regions{};
  /// On a domain, the spaces of the samples and of the values at the points. A box's operators
  /// work theirs out, with the orders of their derivatives, and leave this empty.
  std::optional<Signature> spaces{};
  Memo<int, std::vector<R>> lines{};
  Memo<std::pair<Orders, Half>, typename Node<R>::Ptr> halves{};
  /// on_boxes(), for points that are no lattices. The layout then only counts them.
  std::function<typename Node<R>::Ptr(const Orders&)> scattered{};
};

/// The factors and the weak forms of any rule. Every weak form on samples is made here. S is the
/// scalar of the coefficients, which may be complex.
template <class S>
class Forms {
 public:
  using R = Real<S>;

  explicit Forms(const RulePoints<R>& rule) : rule_(rule), layout_(*rule.layout) {}

  /// From values at the points to loads if `tests`, and else from samples to a derivative there.
  Operator<S> half(const Orders& orders, bool tests) const;
  /// The sum of these forms, with one coefficient.
  Operator<S> form(std::vector<Derivatives> terms, const PointData<S>& c, const char* name) const;
  /// Writes the integrals of f times this derivative of each test function.
  void load(const Orders& test, const PointData<S>& f, S* integrals) const;
  /// A coefficient on each part of the layout.
  std::vector<Varying<S>> on_parts(const PointData<S>& c) const;

 private:
  /// A derivative on a patch's box, and its factor in a physical one.
  using Link = std::pair<Orders, Varying<R>>;

  /// With one order for each axis. Throws if the rule cannot take them.
  Orders checked(const Orders& orders) const;
  Signature half_signature(const Orders& orders, bool tests) const;
  std::vector<Link> chain_rule(std::size_t part, const Orders& orders) const;
  /// Writes a function at so many points from the first on.
  void tabulate(const PointData<S>& f, Index first, Index count, S* values) const;
  /// Given samples or values, at all points.
  std::shared_ptr<const S> at_points(const PointData<S>& c) const;
  /// Samples that are a product of functions of one axis each, as those functions at the points.
  /// Empty if they are none.
  std::vector<std::vector<S>> separated_samples(Span<S> samples) const;

  const RulePoints<R>& rule_;
  const RuleLayout<R>& layout_;
};

/// The weighted rule of an axis, for float, double and long double.
template <class S>
std::shared_ptr<const SampledAxis<S>> weighted_axis(const Sampling<S>& sampling);

/// Gauss's rule on a whole uniform axis as on one cell. It serves one with so few cells that its
/// splines are polynomials.
std::shared_ptr<const SampledAxis<double>> polynomial_axis(const Sampling<double>& sampling);

/// "(x, y)", to a few digits.
std::string describe_point(const Point<double>& x, int dimension);

extern template struct RulePoints<float>;
extern template struct RulePoints<double>;
extern template struct RulePoints<long double>;
DQI_FOR_BUILT_IN_SCALARS(extern, Forms);
extern template class Forms<Complex>;

}  // namespace dqi::detail
