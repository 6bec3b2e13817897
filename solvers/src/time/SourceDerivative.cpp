// Sites too far apart to share a row are changed together (Curtis, Powell and Reid, J. Inst. Math.
// Appl. 13, 1974). On a box all sites are, which is exact for a source that acts site by site and
// lumps any other.

#include "SourceDerivative.hpp"

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {

template <class S>
SourceDerivative<S>::SourceDerivative(const Dynamics<S>& dynamics, double t, const Vector<S>& u,
                                      VectorXd sizes, Index& calls)
    : dynamics_(dynamics),
      fields_(dynamics.system()->fields()),
      space_(dynamics.system()->space()),
      sites_(space_.sites()),
      t_(t),
      u_(u),
      sizes_(std::move(sizes)),
      calls_(calls) {}

template <class S>
Vector<S> SourceDerivative<S>::along(const Vector<S>& v) {
  const double step = std::sqrt(eps) / fields_.relative(v, sizes_);
  if (!is_finite(step)) return Vector<S>::Zero(v.size());
  calls_ += base_.size() == 0 ? 2 : 1;
  if (base_.size() == 0) base_ = dynamics_.raw_source(t_, u_);
  Vector<S> moved = u_;
  for (Index f = 0; f < fields_.count(); ++f) {
    if (sizes_[f] > 0)
      moved.segment(fields_.first(f), fields_.size(f)) +=
          step * v.segment(fields_.first(f), fields_.size(f));
  }
  return (dynamics_.raw_source(t_, moved) - base_).unaryExpr([step](const S& change) {
    return is_finite(change) ? change / step : S(0);
  });
}

template <class S>
NodePtr<S> SourceDerivative<S>::matrix() {
  if (dynamics_.problem().jacobian) {
    const Operator<S> given = dynamics_.problem().jacobian(t_, u_.data());
    if (given.rows() != u_.size() || given.cols() != u_.size()) {
      fail("the Jacobian must have size ", u_.size(), " x ", u_.size(), ", not ", given.rows(),
           " x ", given.cols());
    }
    return given.node();
  }
  const VectorXd steps = u_.cwiseAbs()
                             .cwiseMax(least_differenced_share * fields_.spread(sizes_))
                             .cwiseMax(std::numeric_limits<double>::min());
  const std::optional<Index> width = space_.dimension() == 1 ? band_width(steps) : std::nullopt;
  std::vector<typename Node<S>::Summand> blocks;
  blocks.reserve(static_cast<std::size_t>(space_.components()));
  for (Index c = 0; c < space_.components(); ++c)
    blocks.push_back(
        {width ? banded_columns(c, *width, steps) : lumped_columns(c), S(1), 0, c * sites_});
  NodePtr<S> entries = Node<S>::sum(space_.size, space_.size, blocks);
  const System<S>& system = *dynamics_.system();
  if (width || !system.is_weak()) return entries;
  // A source of loads acts site by site once the mass is taken out.
  const Vector<S> volumes = times(system.mass(), Vector<S>::Ones(space_.size));
  const Vector<S> densities =
      volumes.unaryExpr([](const S& v) { return v == 0 ? S(0) : S(1) / v; });
  return Node<S>::product(system.mass(), Node<S>::product(diagonal_node(densities), entries));
}

template <class S>
std::optional<Index> SourceDerivative<S>::band_width(const VectorXd& steps) {
  if (sites_ <= widest_differenced_band) return sites_;
  Index reach = 0;
  for (const Index site : {Index{0}, sites_ / 3, sites_ / 2, sites_ - 1}) {
    Vector<S> direction = Vector<S>::Zero(u_.size());
    for (Index i = site; i < u_.size(); i += sites_) direction[i] = steps[i];
    const Vector<S> change = along(direction);
    for (Index i = 0; i < change.size(); ++i) {
      const Index apart = std::abs(i % sites_ - site);
      if (change[i] != 0)
        reach = std::max(reach, space_.is_periodic() ? std::min(apart, sites_ - apart) : apart);
    }
  }
  // A column near an end can reach less far than the one beside it.
  const Index width = reach == 0 ? 1 : 2 * reach + 3;
  return width <= widest_differenced_band ? std::optional(width) : std::nullopt;
}

template <class S>
NodePtr<S> SourceDerivative<S>::banded_columns(Index component, Index width,
                                               const VectorXd& steps) {
  // The sites after the last whole group have colours of their own, so that a period may close.
  const Index grouped = sites_ / width * width;
  const auto colour = [&](Index site) {
    return site < grouped ? site % width : width + site - grouped;
  };
  const Index first = component * sites_;
  Dense<S> changes = Dense<S>::Zero(space_.size, width + sites_ - grouped);
  for (Index j = 0; j < sites_; ++j) changes(first + j, colour(j)) = steps[first + j];
  for (Index k = 0; k < changes.cols(); ++k) changes.col(k) = along(changes.col(k));

  RunsBuilder<S> result(sites_);
  RowSum<S> row;
  for (Index i = 0; i < space_.size; ++i) {
    const Index low = width == sites_ ? 0 : i % sites_ - width / 2;
    for (Index k = low; k < low + width; ++k) {
      const Index j = (k + sites_) % sites_;
      if (j == k || space_.is_periodic()) row.add(j, changes(i, colour(j)) / steps[first + j]);
    }
    result.add_row(row.take());
  }
  return Node<S>::store(result.finish());
}

template <class S>
NodePtr<S> SourceDerivative<S>::lumped_columns(Index component) {
  Vector<S> direction = Vector<S>::Zero(space_.size);
  direction.segment(component * sites_, sites_).setOnes();
  const Vector<S> slopes = along(direction);
  std::vector<typename Node<S>::Summand> blocks;
  for (Index first = 0; first < space_.size; first += sites_)
    blocks.push_back({diagonal_node<S>(slopes.segment(first, sites_)), S(1), first, 0});
  return Node<S>::sum(space_.size, sites_, blocks);
}

DQI_FOR_SOLVER_SCALARS(SourceDerivative);

}  // namespace dqi::detail
