#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/operators/algebra.hpp>

#include <array>
#include <tuple>
#include <vector>

namespace dqi {

class Domain;

namespace detail {

/// Calls visit(its number, its value) for each tensor-product B-spline that lives at a point. With
/// orders, they are the B-splines of that derivative.
template <class Axes, class Point, class Visit>
void for_each_spline(const Axes& axes, const Point& point, const Visit& visit,
                     const std::vector<int>& orders = {}) {
  using S = std::decay_t<decltype(point[0])>;
  std::array<Local<S>, 3> values{{{S(1)}, {S(1)}, {S(1)}}};
  std::array<Local<Index>, 3> offsets{};
  std::array<int, 3> degrees{};
  Index stride = 1;
  for (int a = 0; a < length(axes); ++a) {
    const Basis<S> basis = axes[a].sampling().basis().lowered(orders.empty() ? 0 : orders[a]);
    const Position<S> at = basis.mesh().locate(point[a]);
    degrees[a] = basis.degree();
    values[a] = Basis<S>::values_on_cell(basis.mesh(), degrees[a], at);
    for (int j = 0; j <= degrees[a]; ++j) offsets[a][j] = stride * basis.column(at.cell + j);
    stride *= basis.size();
  }
  for (int k = 0; k <= degrees[2]; ++k) {
    for (int j = 0; j <= degrees[1]; ++j) {
      for (int i = 0; i <= degrees[0]; ++i)
        visit(offsets[0][i] + offsets[1][j] + offsets[2][k],
              S(values[0][i] * values[1][j] * values[2][k]));
    }
  }
}

}  // namespace detail

/// The tensor product of two or three quasi-interpolants, each with its own degree, spacing and
/// periodicity.
///
/// The first axis varies fastest: site (i, j, k) is entry i + nx (j + ny k), as in a column-major
/// array. A vector field is its components one after another. The operators are Kronecker products,
/// applied axis by axis; only matrix() multiplies them out.
template <class S, int Dim>
class TensorGrid : public WeakForms<TensorGrid<S, Dim>, S, Dim> {
  static_assert(Dim == 2 || Dim == 3, "a tensor grid has two or three axes");

 public:
  /// One point in each row.
  using Points = Eigen::Matrix<S, Eigen::Dynamic, Dim>;

  /// From its axes, the fastest first.
  template <class... More>
  explicit TensorGrid(const QuasiInterpolant<S>& x, const More&... more) : axes_{x, more...} {
    for (const QuasiInterpolant<S>& qi : axes_) {
      size_ *= qi.size();
      detail::check_shape(size_, size_);
    }
  }

  /// The number of sites.
  Index size() const { return size_; }

  /// One of its axes, counted from 0.
  const QuasiInterpolant<S>& axis(int k) const { return axes_[detail::checked_axis(k, Dim)]; }

  /// The coordinates of the site with this index.
  std::array<S, Dim> site(Index index) const {
    if (index < 0 || index >= size_) detail::fail("there is no site ", index, " among ", size_);
    std::array<S, Dim> point;
    for (int k = 0; k < Dim; index /= axes_[k++].size()) {
      point[k] = axes_[k].sampling().site(index % axes_[k].size());
    }
    return point;
  }

  /// f(x, y) or f(x, y, z) at the sites. Complex if f is.
  template <class Function, class Value = detail::OrComplex<
                                S, decltype(std::apply(std::declval<Function&>(),
                                                       std::declval<std::array<S, Dim>&>()))>>
  Vector<Value> sample(Function&& f) const {
    std::array<Vector<S>, Dim> sites;
    for (int k = 0; k < Dim; ++k) sites[k] = axes_[k].sites();
    return detail::sampled(sites, f);
  }

  /// Applies an operator on one axis's samples to every line along that axis.
  Operator<S> along(int k, const Operator<S>& op) const { return on_lines(k, op); }

  /// Applies a complex operator on one axis's samples to every line along that axis.
  template <class Real>
  Operator<std::complex<Real>> along(int k, const Operator<std::complex<Real>>& op) const {
    return on_lines(k, op);
  }

  /// A derivative along axis k.
  Operator<S> partial(int k, int order = 1) const { return along(k, derivative_on(k, order)); }

  /// A mixed derivative, by its order along each axis.
  Operator<S> derivative(const std::array<int, Dim>& orders) const {
    return product([&](int k) { return derivative_on(k, orders[k]); });
  }

  /// The gradient, from a scalar field to a vector field.
  Operator<S> gradient() const { return vstack(partials()); }
  /// The divergence of a vector field.
  Operator<S> divergence() const { return hstack(partials()); }

  /// The curl of a vector field: a scalar in two dimensions, a vector in three.
  Operator<S> curl() const {
    const std::vector<Operator<S>> d = partials();
    if constexpr (Dim == 2) {
      return hstack({-d[1], d[0]});
    } else {
      const Operator<S> none = zero<S>(size_, size_);
      return block({{none, -d[2], d[1]}, {d[2], none, -d[0]}, {-d[1], d[0], none}});
    }
  }

  /// The sum of the second derivatives. Unlike divergence() * gradient(), it has no false modes.
  Operator<S> laplacian() const {
    Operator<S> sum = partial(0, 2);
    for (int k = 1; k < Dim; ++k) sum = sum + partial(k, 2);
    return sum;
  }

  /// One row, to the integral over the box.
  Operator<S> quadrature() const {
    return product([&](int k) { return axes_[k].quadrature(); });
  }

  /// quadrature() as a vector.
  Vector<S> weights() const { return quadrature().transpose() * Vector<S>::Ones(1); }

  /// From samples to the coefficients of the tensor-product B-splines.
  Operator<S> coefficients() const {
    return product([&](int k) { return axes_[k].coefficients(); });
  }

  /// To the values at scattered points, one in each row.
  Operator<S> resampling(const Points& points) const {
    const Operator<S> q = coefficients();
    const auto fill = [&](Index i, detail::RowSum<S>& row) {
      detail::for_each_spline(axes_, points.row(i),
                              [&](Index j, const S& value) { row.add(j, value); });
    };
    const Operator<S> evaluation(
        detail::Node<S>::store(detail::local_rows<S>(points.rows(), q.rows(), fill)),
        {detail::values_at(points.rows()), q.signature().range, "evaluation"});
    return evaluation * q;
  }

  /// The part of the boundary on which a function of the coordinates is true; see Domain::boundary.
  template <class Predicate, class Whole = Domain>
  auto boundary(const Predicate& selects) const {
    return Whole(*this).boundary(selects);
  }

  /// For dqi's own use.
  std::shared_ptr<const detail::RulePoints<S>> rule_points(
      typename detail::RulePoints<S>::Axis (*rule_on)(const detail::Sampling<S>&) =
          detail::RulePoints<S>::gauss_axis) const {
    std::vector<typename detail::RulePoints<S>::Axis> all(Dim);
    for (int k = 0; k < Dim; ++k) all[k] = rule_on(axes_[k].sampling());
    return detail::RulePoints<S>::on_box(all);
  }

 private:
  Operator<S> same_samples(int k, detail::Space::Role role = detail::Space::Role::samples) const {
    const detail::Space samples = axis(k).sampling().space().as(role);
    return {identity<S>(samples.size).node(), {samples, samples, "identity", 0, true}};
  }

  Operator<S> derivative_on(int k, int order) const {
    return order == 0 ? same_samples(k) : axis(k).differentiation(order);
  }

  std::vector<Operator<S>> partials() const {
    std::vector<Operator<S>> all;
    all.reserve(Dim);
    for (int k = 0; k < Dim; ++k) all.push_back(partial(k));
    return all;
  }

  template <class Factor>
  static std::invoke_result_t<Factor, int> product(const Factor& factor_on) {
    auto result = factor_on(0);
    for (int k = 1; k < Dim; ++k) result = kronecker(factor_on(k), result);
    return result;
  }

  template <class T>
  Operator<T> on_lines(int k, const Operator<T>& op) const {
    const Operator<T> checked = op * same_samples(k, op.signature().domain.role);
    return product([&](int i) { return i == k ? checked : Operator<T>(same_samples(i)); });
  }

  std::array<QuasiInterpolant<S>, Dim> axes_;
  Index size_ = 1;
};

/// The dimension is the number of axes given.
template <class S, class... More>
TensorGrid(const QuasiInterpolant<S>&, const More&...) -> TensorGrid<S, 1 + int{sizeof...(More)}>;

}  // namespace dqi
