#pragma once

#include <dqi/assembly/Spline.hpp>
#include <dqi/assembly/WeakForms.hpp>
#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/Streaming.hpp>

#include <memory>
#include <utility>

namespace dqi {

/// Sablonnière's discrete quasi-interpolant: the spline Qf whose every coefficient is a local
/// combination of samples of f.
///
/// - Order: it reproduces polynomials of its degree d, so the error of the k-th derivative is
///   O(h^(d+1-k)).
/// - Sites: for odd d the knots; for even d the two ends and one point inside each cell. A periodic
///   grid has one site a cell.
/// - Restrictions: 1 <= d <= 12, and at least d + 1 sites.
/// - Cost: on evenly spaced sites, operators take the same time for any n, and those at the sites
///   are exact fractions rounded once. On uneven sites they take O(n).
///
/// Immutable, cheap to copy and safe to share between threads.
template <class S>
class QuasiInterpolant : public WeakForms<QuasiInterpolant<S>, S, 1> {
 public:
  /// Even degrees sample the midpoints of the cells.
  QuasiInterpolant(const Grid<S>& grid, int degree)
      : sampling_(std::make_shared<detail::Sampling<S>>(grid.mesh(), degree)) {}

  /// On any increasing sites. For odd degrees they are the knots. For even degrees the knots are
  /// the two end sites and the midpoints between consecutive inner sites.
  static QuasiInterpolant from_sites(const VectorView<S>& sites, int degree) {
    return QuasiInterpolant(detail::Sites<S>::given(detail::span_of(sites), degree, {}));
  }

  /// On increasing sites within one period, the first not repeated. For even degrees the grid
  /// starts midway between the first site and the one before it.
  static QuasiInterpolant from_periodic_sites(const VectorView<S>& sites, const S& period,
                                              int degree) {
    return QuasiInterpolant(detail::Sites<S>::given(detail::span_of(sites), degree, period));
  }

  /// For dqi's own use.
  explicit QuasiInterpolant(std::shared_ptr<const detail::Sampling<S>> sampling)
      : sampling_(std::move(sampling)) {}

  /// Its knots.
  Grid<S> grid() const { return splines().grid(); }
  /// The space that its splines lie in.
  SplineSpace<S> splines() const { return SplineSpace<S>(sampling_->basis()); }
  /// The degree of its splines.
  int degree() const { return sampling_->degree(); }
  /// The number of sites.
  Index size() const { return sampling_->size(); }
  /// Whether the sites are evenly spaced, so that the operators are stencils.
  bool is_uniform() const { return sampling_->mesh().is_lattice() && grid().end_grading() == 1; }

  /// Where it takes samples, from left to right.
  Vector<S> sites() const {
    return sample([](const S& x) { return x; });
  }

  /// f at the sites, from left to right. Complex if f is.
  template <class Function, class Value = detail::OrComplex<S, std::invoke_result_t<Function&, S>>>
  Vector<Value> sample(Function&& f) const {
    return detail::filled<Value>(size(), [&](Value* y) {
      for (Index i = 0; i < size(); ++i) y[i] = static_cast<Value>(f(sampling_->site(i)));
    });
  }

  /// Q, from samples to B-spline coefficients.
  Operator<S> coefficients() const {
    return from_samples(sampling_->coefficients(), sampling_->basis().space(), "coefficients", 0);
  }

  /// E G ... G Q, to the derivative of order 0 to d at the sites. That of order d jumps at the
  /// knots: it is taken from the right, and at b from the left.
  Operator<S> differentiation(int order = 1) const {
    return from_samples(operators().differentiation(order), sampling_->space(),
                        detail::text("differentiation of order ", order), order);
  }

  /// To the derivative of order 0 to d at any points, in any order.
  Operator<S> differentiation(int order, const VectorView<S>& points) const {
    return from_samples(
        operators().differentiation(order, detail::span_of(points)),
        detail::values_at(points.size()),
        order == 0 ? "resampling" : detail::text("differentiation of order ", order), order);
  }

  /// E Q, to the values at any points.
  Operator<S> resampling(const VectorView<S>& points) const { return differentiation(0, points); }

  /// One row, to the value or a derivative at x: the left side of a boundary condition.
  Operator<S> at(const S& x, int order = 0) const {
    return from_samples(operators().differentiation(order, {&x, 1}), {1}, "value at a point",
                        order);
  }

  /// s Q, one row, to the integral over the interval. It is applied with a compensated sum.
  Operator<S> quadrature() const {
    return from_samples(operators().quadrature(), {1}, "quadrature", 0);
  }

  /// One row, to the integral between two points.
  Operator<S> quadrature(const S& from, const S& to) const {
    return from_samples(
        detail::Node<S>::product(splines().integrals(from, to).node(), sampling_->coefficients()),
        {1}, "quadrature", 0);
  }

  /// quadrature() as a vector.
  Vector<S> weights() const {
    return detail::filled<S>(size(), [&](S* w) { streaming().weights(w); });
  }

  /// To the integrals from a to each site. Its matrix is dense, but it is applied in O(n).
  Operator<S> cumulative() const {
    return from_samples(operators().cumulative(), sampling_->space(), "cumulative integration", -1);
  }

  /// The points at which its weak forms integrate, from left to right. gauss_rule() has the
  /// operators on them.
  Vector<S> gauss_points() const {
    return detail::to_eigen(detail::span_of(rule_points()->line(0)));
  }
  /// The weights of gauss_points().
  Vector<S> gauss_weights() const {
    return detail::to_eigen(detail::span_of(rule_points()->weights()));
  }

  /// Qf, from the samples of f.
  Spline<S> spline(const VectorView<S>& samples) const {
    const std::shared_ptr<S> coefficients = detail::allocate<S>(sampling_->basis().size());
    streaming().fit(checked(samples), coefficients.get());
    return {coefficients, splines()};
  }

  /// differentiation(order) * samples, in a few vectors of memory on any sites. For a single use.
  Vector<S> differentiate(const VectorView<S>& samples, int order = 1) const {
    const S* y = checked(samples);
    return detail::filled<S>(size(), [&](S* out) { streaming().differentiate(y, order, out); });
  }

  /// cumulative() * samples, in a few vectors of memory on any sites. For a single use.
  Vector<S> accumulate(const VectorView<S>& samples) const {
    const S* y = checked(samples);
    return detail::filled<S>(size(), [&](S* out) { streaming().accumulate(y, out); });
  }

  /// The fundamental function L_i, where Qf is the sum of f(site i) L_i.
  Spline<S> fundamental_function(Index i) const {
    if (i < 0 || i >= size())
      detail::fail("there is no site ", i, "; they run from 0 to ", size() - 1);
    return spline(Vector<S>::Unit(size(), i));
  }

  /// For dqi's own use.
  const detail::Sampling<S>& sampling() const { return *sampling_; }
  /// For dqi's own use.
  std::shared_ptr<const detail::RulePoints<S>> rule_points() const {
    return detail::RulePoints<S>::on_box({detail::RulePoints<S>::gauss_axis(*sampling_)});
  }

 private:
  explicit QuasiInterpolant(detail::Sites<S> sites)
      : sampling_(std::make_shared<detail::Sampling<S>>(std::move(sites))) {}

  detail::SampleOperators<S> operators() const { return {*sampling_}; }
  detail::Streaming<S> streaming() const { return {*sampling_}; }

  const S* checked(const VectorView<S>& samples) const {
    detail::check_length(samples.size(), size(), "samples, one for each site");
    return samples.data();
  }

  Operator<S> from_samples(typename detail::Node<S>::Ptr node, const detail::Space& range,
                           const std::string& name, int order) const {
    return {std::move(node),
            {range, sampling_->space(), detail::text(name, ", degree ", degree()), order}};
  }

  std::shared_ptr<const detail::Sampling<S>> sampling_;
};

}  // namespace dqi
