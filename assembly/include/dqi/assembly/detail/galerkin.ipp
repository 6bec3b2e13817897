#pragma once

#include <dqi/assembly/detail/Basis.hpp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/assembly/detail/vandermonde.hpp>

#include <boost/math/special_functions/legendre.hpp>

#include <array>
#include <mutex>
#include <optional>
#include <vector>

namespace dqi::detail {

/// A quadrature rule on [0, 1].
template <class S>
struct CellRule {
  std::vector<S> nodes;
  std::vector<S> weights;

  /// Found on first use.
  static const CellRule& of(int degree) {
    static std::array<std::once_flag, max_degree + 2> found;
    static std::array<std::optional<CellRule>, max_degree + 2> rules;
    std::call_once(found[degree], [degree] { rules[degree].emplace(degree); });
    return *rules[degree];
  }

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
Runs<S> Basis<S>::cell_weights(const S& weight, const S* c) const {
  const Index cells = mesh_->cells();
  return local_rows<S>(cells, cells, mesh_->is_lattice() && !c, 1, [&](Index k, RowSum<S>& row) {
    row.add(k, weight * (mesh_->span(k, k + 1) * mesh_->unit()) * (c ? c[k] : S(1)));
  });
}

template <class S>
const std::vector<S>& Basis<S>::rule_nodes() const {
  return CellRule<S>::of(degree_).nodes;
}

template <class S>
std::vector<S> Basis<S>::rule_points() const {
  std::vector<S> points;
  for (const S& node : rule_nodes()) {
    for (Index k = 0; k < mesh_->cells(); ++k) {
      points.push_back(mesh_->knot(k) + node * (mesh_->span(k, k + 1) * mesh_->unit()));
    }
  }
  return points;
}

template <class S>
std::vector<S> Basis<S>::at_rule_points(const Function& f) const {
  std::vector<S> values = f ? rule_points() : std::vector<S>();
  for (S& value : values) {
    const S x = value;
    value = f(x);
    if (!is_finite(value)) fail("a coefficient must be finite, but is ", value, " at ", x);
  }
  return values;
}

template <class S>
std::vector<S> Basis<S>::rule_weights() const {
  std::vector<S> weights;
  for (const S& weight : CellRule<S>::of(degree_).weights) {
    for (Index k = 0; k < mesh_->cells(); ++k)
      weights.push_back(weight * (mesh_->span(k, k + 1) * mesh_->unit()));
  }
  return weights;
}

template <class S>
Runs<S> Basis<S>::rule_evaluation(int order) const {
  const Basis derived = lowered(order);
  std::vector<Runs<S>> parts;
  for (const S& node : rule_nodes()) parts.push_back(derived.at_cell_fraction(node));
  std::vector<typename Runs<S>::Summand> stack;
  stack.reserve(parts.size());
  for (const Runs<S>& part : parts) stack.push_back({&part, S(1), length(stack) * part.rows(), 0});
  return Runs<S>::sum(length(parts) * mesh_->cells(), derived.size(), stack);
}

template <class S>
Runs<S> Basis<S>::products(int test_order, int trial_order, Span<S> c) const {
  const Basis test = lowered(test_order);
  const Basis trial = lowered(trial_order);
  // Without a coefficient, exact numbers need no more points than the products' degree asks for.
  const CellRule<S>& rule = CellRule<S>::of(
      is_exact<S> && c.size == 0 ? std::max((test.degree_ + trial.degree_ - 1) / 2, 0) : degree_);
  Runs<S> sum = Runs<S>::sum(test.size(), trial.size(), {});
  for (Index k = 0; k < length(rule.nodes); ++k) {
    const Runs<S> values = trial.at_cell_fraction(rule.nodes[k]);
    const Runs<S> weights =
        cell_weights(rule.weights[k], c.size > 0 ? &c[k * mesh_->cells()] : nullptr);
    const Runs<S> term = Runs<S>::product(
        (test_order == trial_order ? values : test.at_cell_fraction(rule.nodes[k])).transposed(),
        Runs<S>::product(weights, values));
    sum = Runs<S>::sum(sum.rows(), sum.cols(), {{&sum, S(1), 0, 0}, {&term, S(1), 0, 0}});
  }
  return sum;
}

/// Symmetric solvers rely on symmetry to the last bit.
template <class S>
Runs<S> symmetrised(const Runs<S>& matrix) {
  if (is_exact<S>) return matrix;
  const Runs<S> mirrored = matrix.transposed();
  return Runs<S>::sum(matrix.rows(), matrix.cols(),
                      {{&matrix, S(1) / 2, 0, 0}, {&mirrored, S(1) / 2, 0, 0}});
}

template <class S>
Runs<S> Basis<S>::gram(int test_order, int trial_order, const Function& weight) const {
  Runs<S> result = products(test_order, trial_order, span_of(at_rule_points(weight)));
  if (trial_order == 1) result = Runs<S>::product(result, derivative());
  if (test_order == 1) result = Runs<S>::product(derivative().transposed(), result);
  return test_order == trial_order ? symmetrised(result) : result;
}

template <class S>
void Basis<S>::load(const Function& f, S* integrals) const {
  std::vector<S> weighted = rule_weights();
  const std::vector<S> values = at_rule_points(f);
  for (std::size_t k = 0; k < values.size(); ++k) weighted[k] *= values[k];
  rule_evaluation(0).transposed().apply({weighted.data(), integrals}, {0, size()});
}

}  // namespace dqi::detail
