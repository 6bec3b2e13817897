#pragma once

#include <dqi/assembly/detail/Basis.hpp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/assembly/detail/vandermonde.hpp>

#include <boost/math/special_functions/legendre.hpp>

#include <vector>

namespace dqi::detail {

/// A quadrature rule on [0, 1].
template <class S>
struct CellRule {
  std::vector<S> nodes;
  std::vector<S> weights;

  /// Exact up to degree 2 * degree + 3, which leaves room for a varying coefficient. Gauss points
  /// are irrational, so exact scalars get evenly spaced nodes instead.
  explicit CellRule(int degree) {
    if constexpr (is_exact<S>) {
      const int count = 2 * degree + 3;
      for (int k = 0; k < count; ++k) {
        nodes.push_back(S(k) / (count - 1));
        weights.push_back(S(1) / (k + 1));
      }
      moments_to_weights(nodes, count, weights);
    } else {
      using Wide = std::conditional_t<std::is_floating_point_v<S>, long double, S>;
      const int count = degree + 2;
      for (const Wide& x : boost::math::legendre_p_zeros<Wide>(count)) {
        const Wide slope = boost::math::legendre_p_prime(count, x);
        nodes.push_back(static_cast<S>((1 + x) / 2));
        if (x != 0) nodes.push_back(static_cast<S>((1 - x) / 2));
        weights.resize(nodes.size(), static_cast<S>(1 / ((1 - x * x) * slope * slope)));
      }
    }
  }
};

/// Evaluation at the same fraction of every cell: a stencil on a lattice.
template <class S>
Runs<S> Basis<S>::at_cell_fraction(const S& fraction) const {
  return local_rows<S>(mesh_->cells(), size(), mesh_->is_lattice(), degree_ + 1,
                       [&](Index cell, RowSum<S>& row) {
                         add_values({cell, fraction * mesh_->span(cell, cell + 1)}, row);
                       });
}

template <class S>
Runs<S> Basis<S>::cell_weights(const S& fraction, const S& weight, const Function& f) const {
  const Index cells = mesh_->cells();
  return local_rows<S>(cells, cells, mesh_->is_lattice() && !f, 1, [&](Index k, RowSum<S>& row) {
    const S width = mesh_->span(k, k + 1) * mesh_->unit();
    S value(1);
    if (f) {
      const S x = mesh_->knot(k) + fraction * width;
      value = f(x);
      if (!is_finite(value)) fail("a coefficient must be finite, but is ", value, " at ", x);
    }
    row.add(k, weight * width * value);
  });
}

template <class S>
Runs<S> Basis<S>::gram(int test_order, int trial_order, const Function& weight) const {
  const Basis test = lowered(test_order);
  const Basis trial = lowered(trial_order);
  const auto add = [](const Runs<S>& a, const Runs<S>& b, const S& scale) {
    return Runs<S>::sum(a.rows(), a.cols(), {{&a, scale, 0, 0}, {&b, scale, 0, 0}});
  };
  const CellRule<S> rule(degree_);
  Runs<S> result = Runs<S>::sum(test.size(), trial.size(), {});
  for (Index k = 0; k < length(rule.nodes); ++k) {
    const S& node = rule.nodes[k];
    const Runs<S> weighted =
        Runs<S>::product(cell_weights(node, rule.weights[k], weight), trial.at_cell_fraction(node));
    result =
        add(result, Runs<S>::product(test.at_cell_fraction(node).transposed(), weighted), S(1));
  }
  if (trial_order == 1) result = Runs<S>::product(result, derivative());
  if (test_order == 1) result = Runs<S>::product(derivative().transposed(), result);
  // Symmetric solvers rely on symmetry to the last bit.
  return test_order == trial_order ? add(result, result.transposed(), S(1) / 2) : result;
}

template <class S>
void Basis<S>::load(const Function& f, S* integrals) const {
  const CellRule<S> rule(degree_);
  const Index cells = mesh_->cells();
  const std::vector<S> ones(cells, S(1));
  std::vector<S> weighted(cells);
  for (Index k = 0; k < length(rule.nodes); ++k) {
    cell_weights(rule.nodes[k], rule.weights[k], f)
        .apply({ones.data(), weighted.data()}, {0, cells});
    at_cell_fraction(rule.nodes[k])
        .transposed()
        .apply({weighted.data(), integrals, S(1), S(k == 0 ? 0 : 1)}, {0, size()});
  }
}

}  // namespace dqi::detail
