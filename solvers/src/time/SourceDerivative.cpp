// Sites too far apart to share a row are changed together (Curtis, Powell and Reid, J. Inst. Math.
// Appl. 13, 1974). On a box all sites are, which is exact for a source that acts site by site and
// lumps any other.

#include "SourceDerivative.hpp"

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {
namespace {

template <class S>
class Differencer {
 public:
  Differencer(const Dynamics<S>& dynamics, double t, const Vector<S>& u, Index& calls)
      : dynamics_(dynamics),
        space_(dynamics.system()->space()),
        sites_(space_.size / space_.components),
        t_(t),
        u_(u),
        steps_(difference_steps(u)),
        base_(dynamics.raw_source(t, u)),
        calls_(++calls) {}

  NodePtr<S> jacobian() {
    const std::optional<Index> width = space_.axes.empty() ? band_width() : std::nullopt;
    std::vector<typename Node<S>::Summand> blocks;
    blocks.reserve(static_cast<std::size_t>(space_.components));
    for (Index c = 0; c < space_.components; ++c) {
      blocks.push_back(
          {width ? banded_columns(c, *width) : lumped_columns(c), S(1), 0, c * sites_});
    }
    NodePtr<S> entries = Node<S>::sum(space_.size, space_.size, blocks);
    const System<S>& system = *dynamics_.system();
    if (width || !system.is_weak()) return entries;
    // A source of loads acts site by site once the mass is taken out.
    const Vector<S> volumes = times(system.mass(), Vector<S>::Ones(space_.size));
    const Vector<S> densities =
        volumes.unaryExpr([](const S& v) { return v == 0 ? S(0) : S(1) / v; });
    return Node<S>::product(system.mass(), Node<S>::product(diagonal_node(densities), entries));
  }

 private:
  /// Up to this many sites, each is changed alone.
  static constexpr Index longest_band = 101;

  /// Of the source, with what is not finite left out.
  Vector<S> change_to(const Vector<S>& moved) {
    ++calls_;
    return (dynamics_.raw_source(t_, moved) - base_).unaryExpr([](const S& z) {
      return is_finite(z) ? z : S(0);
    });
  }

  /// How many sites a row of the Jacobian spans, judged from a few columns. Empty if too many.
  std::optional<Index> band_width() {
    if (sites_ <= longest_band) return sites_;
    Index reach = 0;
    for (const Index site : {Index{0}, sites_ / 3, sites_ / 2, sites_ - 1}) {
      Vector<S> moved = u_;
      for (Index i = site; i < u_.size(); i += sites_) moved[i] += 1e4 * steps_[i];
      const Vector<S> change = change_to(moved);
      for (Index i = 0; i < change.size(); ++i) {
        const Index apart = std::abs(i % sites_ - site);
        if (change[i] != 0)
          reach = std::max(reach, space_.periodic ? std::min(apart, sites_ - apart) : apart);
      }
    }
    // A column near an end can reach less far than the one beside it.
    const Index width = reach == 0 ? 1 : 2 * reach + 3;
    return width <= longest_band ? std::optional(width) : std::nullopt;
  }

  NodePtr<S> banded_columns(Index component, Index width) {
    // The sites after the last whole group have colours of their own, so that a period may close.
    const Index grouped = sites_ / width * width;
    const auto colour = [&](Index site) {
      return site < grouped ? site % width : width + site - grouped;
    };
    const Index first = component * sites_;
    Dense<S> changes(space_.size, width + sites_ - grouped);
    for (Index k = 0; k < changes.cols(); ++k) {
      Vector<S> moved = u_;
      for (Index j = k < width ? k : grouped + k - width; j < (k < width ? grouped : sites_);
           j += width)
        moved[first + j] += steps_[first + j];
      changes.col(k) = change_to(moved);
    }
    RunsBuilder<S> result(sites_);
    RowSum<S> row;
    for (Index i = 0; i < space_.size; ++i) {
      const Index low = width == sites_ ? 0 : i % sites_ - width / 2;
      for (Index k = low; k < low + width; ++k) {
        const Index j = (k + sites_) % sites_;
        if (j == k || space_.periodic) row.add(j, changes(i, colour(j)) / steps_[first + j]);
      }
      result.add_row(row.take());
    }
    return Node<S>::store(result.finish());
  }

  NodePtr<S> lumped_columns(Index component) {
    const double step = steps_.segment(component * sites_, sites_).maxCoeff();
    Vector<S> moved = u_;
    moved.segment(component * sites_, sites_).array() += step;
    const Vector<S> slopes = change_to(moved) / step;
    std::vector<typename Node<S>::Summand> blocks;
    for (Index first = 0; first < space_.size; first += sites_) {
      blocks.push_back({diagonal_node<S>(slopes.segment(first, sites_)), S(1), first, 0});
    }
    return Node<S>::sum(space_.size, sites_, blocks);
  }

  const Dynamics<S>& dynamics_;
  const Space& space_;
  Index sites_;
  double t_;
  const Vector<S>& u_;
  VectorXd steps_;
  Vector<S> base_;
  Index& calls_;
};

}  // namespace

template <class S>
NodePtr<S> source_jacobian(const Dynamics<S>& dynamics, double t, const Vector<S>& u,
                           Index& calls) {
  const RawEvolution<S>& problem = dynamics.problem();
  if (!problem.jacobian) return Differencer<S>(dynamics, t, u, calls).jacobian();
  const Operator<S> given = problem.jacobian(t, u.data());
  if (given.rows() != u.size() || given.cols() != u.size()) {
    fail("the Jacobian must have size ", u.size(), " x ", u.size(), ", not ", given.rows(), " x ",
         given.cols());
  }
  return given.node();
}

template NodePtr<double> source_jacobian(const Dynamics<double>&, double, const Vector<double>&,
                                         Index&);
template NodePtr<Complex> source_jacobian(const Dynamics<Complex>&, double, const Vector<Complex>&,
                                          Index&);

}  // namespace dqi::detail
