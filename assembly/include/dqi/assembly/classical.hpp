#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/assembly/detail/vandermonde.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <vector>

// The textbook rules that the quasi-interpolants are compared and combined with.

namespace dqi {
namespace detail {

/// The composite closed Newton-Cotes rule with panels of 2 or 4 cells.
template <class S>
Operator<S> newton_cotes(const Grid<S>& grid, int panel, const char* name) {
  const Index cells = grid.cells();
  if (!grid.is_uniform() || cells % panel != 0) {
    fail(name, " needs a uniform grid whose cells number a multiple of ", panel, ", not ", grid);
  }
  // On whole nodes, and with the moments' denominators cleared, the solve is exact.
  constexpr int denominator = 90;
  Local<S> nodes{};
  Local<S> weights{};
  for (int k = 0, power = panel; k <= panel; ++k, power *= panel) {
    nodes[k] = S(k);
    weights[k] = S(denominator * power) / S(k + 1);
  }
  moments_to_weights(nodes, panel + 1, weights);
  const Space knots = QuasiInterpolant<S>(grid, 1).sampling().space();
  std::vector<Piece<S>> row;
  row.reserve(knots.size);
  for (Index i = 0; i < knots.size; ++i) {
    const bool joint = i % panel == 0 && (grid.is_periodic() || (i > 0 && i < cells));
    row.push_back({i, weights[i % panel] * (joint ? 2 : 1) * grid.mesh()->unit() / denominator});
  }
  RunsBuilder<S> result(knots.size);
  result.add_row(row);
  return {Node<S>::store(result.finish()), {{1}, knots, name, 0}};
}

}  // namespace detail

/// Simpson's rule, one row on the values at the knots. Needs an even number of uniform cells.
template <class S>
Operator<S> simpson(const Grid<S>& grid) {
  return detail::newton_cotes(grid, 2, "Simpson's rule");
}

/// Boole's rule, one row on the values at the knots. Needs a multiple of 4 uniform cells.
template <class S>
Operator<S> boole(const Grid<S>& grid) {
  return detail::newton_cotes(grid, 4, "Boole's rule");
}

/// A derivative at the sites, from the polynomial through the `width` nearest ones:
/// centred where there is room, one-sided at the ends. The width is odd, from 3 to 13, and more
/// than the order.
template <class S>
Operator<S> centred_differences(const QuasiInterpolant<S>& qi, int width = 3, int order = 1) {
  const detail::Space& samples = qi.sampling().space();
  return {detail::SampleOperators<S>{qi.sampling()}.differences(width, order),
          {samples, samples, "centred differences", order}};
}

}  // namespace dqi
