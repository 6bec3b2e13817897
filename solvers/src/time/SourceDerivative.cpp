// Sites too far apart to share a row are changed together (Curtis, Powell and Reid, J. Inst. Math.
// Appl. 13, 1974). On a box all sites are, which is exact for a source that acts site by site and
// lumps any other.

#include "SourceDerivative.hpp"

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {

VectorXd SourceDerivative::along(const VectorXd& v) {
  const Fields& fields = run_.dynamics.fields();
  const double step = std::sqrt(eps) / fields.relative(v, sizes_);
  if (!is_finite(step)) return constant<double>(v.size(), 0);
  run_.work.source_calls += base_.size() == 0 ? 2 : 1;
  if (base_.size() == 0) base_ = run_.dynamics.raw_source(t_, u_);
  VectorXd moved = plus(u_, step, v);
  for (Index f = 0; f < fields.count(); ++f) {
    if (sizes_[f] == 0) std::copy_n(&u_[fields.first(f)], fields.size(f), &moved[fields.first(f)]);
  }
  VectorXd slope = scaled(plus(run_.dynamics.raw_source(t_, moved), -1, base_), 1 / step);
  std::replace_if(slope.data(), slope.data() + slope.size(), std::not_fn(is_finite<double>), 0.0);
  return slope;
}

template <class S>
NodePtr<S> SourceDerivative::differenced(const System<S>& system) {
  // Fields of different sizes share no sites, so GMRES on differences must do without a matrix.
  if (space_.has_unequal_fields() || !run_.dynamics.has_source())
    return Node<S>::sum(space_.size, space_.size, {});
  const VectorXd sizes = system.fields().spread(sizes_);
  const Vector<S> u = as_numbers(system, u_);
  const VectorXd steps = tabulated(u.size(), [&](Index i) {
    return std::max(
        {std::abs(u[i]), least_differenced_share * sizes[i], std::numeric_limits<double>::min()});
  });
  const std::optional<Index> width = space_.dimension() == 1 ? band_width(steps) : std::nullopt;
  std::vector<typename Node<S>::Summand> blocks;
  for (Index first = 0; first < space_.size; first += sites_) {
    if (width) {
      blocks.push_back({banded_columns(system, first, *width, steps), S(1), 0, first});
      continue;
    }
    const Vector<S> slopes = as_numbers(
        system, along_real([&](Index i) { return i >= first && i < first + sites_ ? 1.0 : 0.0; }));
    for (Index row = 0; row < space_.size; row += sites_)
      blocks.push_back({diagonal_node(copy_of<S>({&slopes[row], sites_})), S(1), row, first});
  }
  NodePtr<S> entries = Node<S>::sum(space_.size, space_.size, blocks);
  if (width || !system.is_weak()) return entries;
  // A source of loads acts site by site once the mass is taken out.
  const Vector<S> volumes = times(system.mass(), constant<S>(space_.size, 1));
  const Vector<S> densities =
      tabulated(space_.size, [&](Index i) { return volumes[i] == 0 ? S(0) : S(1) / volumes[i]; });
  return Node<S>::product(system.mass(), Node<S>::product(diagonal_node(densities), entries));
}

VectorXd SourceDerivative::along_real(const std::function<double(Index)>& entry) {
  return along(
      tabulated(u_.size(), [&](Index i) { return i % parts_ == 0 ? entry(i / parts_) : 0; }));
}

std::optional<Index> SourceDerivative::band_width(const VectorXd& steps) {
  if (sites_ <= widest_differenced_band) return sites_;
  Index reach = 0;
  for (const Index site : {Index{0}, sites_ / 3, sites_ / 2, sites_ - 1}) {
    const VectorXd change = along_real([&](Index i) { return i % sites_ == site ? steps[i] : 0; });
    for (Index i = 0; i < change.size(); ++i) {
      const Index apart = std::abs(i / parts_ % sites_ - site);
      if (change[i] != 0)
        reach = std::max(reach, space_.is_periodic() ? std::min(apart, sites_ - apart) : apart);
    }
  }
  // A column near an end can reach less far than the one beside it.
  const Index width = reach == 0 ? 1 : 2 * reach + 3;
  return width <= widest_differenced_band ? std::optional(width) : std::nullopt;
}

template <class S>
NodePtr<S> SourceDerivative::banded_columns(const System<S>& system, Index first, Index width,
                                            const VectorXd& steps) {
  // The sites after the last whole group have colours of their own, so that a period may close.
  const Index grouped = sites_ / width * width;
  const auto colour = [&](Index site) {
    return site < grouped ? site % width : width + site - grouped;
  };
  std::vector<Vector<S>> changes(width + sites_ - grouped);
  for (Index k = 0; k < length(changes); ++k) {
    const auto step = [&](Index i) {
      return i >= first && i < first + sites_ && colour(i - first) == k ? steps[i] : 0;
    };
    changes[k] = as_numbers(system, along_real(step));
  }

  RunsBuilder<S> result(sites_);
  RowSum<S> row;
  for (Index i = 0; i < space_.size; ++i) {
    const Index low = width == sites_ ? 0 : i % sites_ - width / 2;
    for (Index k = low; k < low + width; ++k) {
      const Index j = (k + sites_) % sites_;
      if (j == k || space_.is_periodic()) row.add(j, changes[colour(j)][i] / steps[first + j]);
    }
    result.add_row(row.take());
  }
  return Node<S>::store(result.finish());
}

RealOrComplex<Node> SourceDerivative::matrix() {
  ++run_.work.jacobians;
  if (run_.dynamics.jacobian) return run_.dynamics.jacobian(t_, u_);
  return std::visit([&](auto& system) -> RealOrComplex<Node> { return differenced(*system); },
                    run_.dynamics.system());
}

}  // namespace dqi::detail
