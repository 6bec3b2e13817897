#pragma once

#include <dqi/assembly/classical.hpp>
#include <dqi/operators/algebra.hpp>

#include <vector>

namespace dqi {

/// The rule (32 I2 + 23 Simpson) / 55, in which the O(h^4) errors of the quadratic
/// quasi-interpolant's rule I2 and of Simpson's rule cancel, leaving O(h^5).
///
/// It takes the values at points(): the knots and midpoints of an even number of uniform cells.
template <class S>
class ExtrapolatedQuadrature {
 public:
  /// The grid must be uniform.
  explicit ExtrapolatedQuadrature(const Grid<S>& grid)
      : simpson_(spread(simpson(not_periodic(grid)), grid, false)),
        quadratic_(spread(QuasiInterpolant<S>(grid, 2).quadrature(), grid, true)),
        halved_(Grid<S>::uniform(grid.a(), grid.b(), 2 * grid.cells())) {}

  /// Where it takes samples: the knots and the midpoints.
  Vector<S> points() const { return halved_.knots(); }

  /// One row, to the integral.
  Operator<S> rule() const { return (32 * quadratic_ + 23 * simpson_) / 55; }

  /// One row, to an estimate of the true integral minus I2. It is not a bound: it holds once the
  /// grid resolves a smooth function, and then its size overstates the error of rule().
  Operator<S> error_estimate() const { return 23 * (simpson_ - quadratic_) / 55; }

 private:
  static const Grid<S>& not_periodic(const Grid<S>& grid) {
    if (grid.is_periodic())
      detail::fail("a periodic grid needs no extrapolation; use quadrature()");
    return grid;  // NOLINT(bugprone-return-const-ref-from-parameter): never a temporary
  }

  /// Moves a row from the knots, or from the ends and midpoints, to points().
  static Operator<S> spread(const Operator<S>& row, const Grid<S>& grid, bool midpoints) {
    const Index last = 2 * grid.cells();
    std::vector<detail::Piece<S>> pieces;
    row.node()->stored()->for_each_entry(0, [&](Index i, const S& weight) {
      pieces.push_back({std::clamp<Index>(2 * i - (midpoints ? 1 : 0), 0, last), weight});
    });
    detail::RunsBuilder<S> result(last + 1);
    result.add_row(pieces);
    return {detail::Node<S>::store(result.finish()),
            {{1}, detail::values_at(last + 1), "quadrature", 0}};
  }

  Operator<S> simpson_;
  Operator<S> quadratic_;
  Grid<S> halved_;
};

}  // namespace dqi
