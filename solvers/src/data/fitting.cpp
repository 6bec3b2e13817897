#include <dqi/solvers/fitting.hpp>
#include <dqi/solvers/inverse.hpp>

#include "../types.hpp"
#include "logarithmic.hpp"

namespace dqi {

Operator<double> interpolation(const QuasiInterpolant<double>& qi) {
  using namespace detail;
  const Basis<double>& basis = qi.sampling().basis();
  const Index n = basis.size();
  const Index surplus = (n - qi.size()) / 2;
  const VectorXd sites = qi.sample([](double x) { return x; });
  std::vector<Node<double>::Summand> rows{
      {Node<double>::store(basis.evaluation(span_of(sites))), 1, surplus, 0}};
  // The highest derivative does not jump at the knots nearest each end.
  const auto pick = [&](Index cell) {
    return Node<double>::store(Runs<double>::selection(surplus, basis.mesh().cells(), cell));
  };
  for (Index side = 0; side < 2 && surplus > 0; ++side) {
    const Index cell = side * (basis.mesh().cells() - surplus - 1);
    NodePtr<double> jumps = combination(pick(cell), -1, pick(cell + 1));
    for (int k = qi.degree() - 1; k >= 0; --k) {
      jumps = Node<double>::product(jumps, Node<double>::store(basis.lowered(k).derivative()));
      jumps = Node<double>::product(diagonal_node(scales_for(row_sizes(*jumps))), jumps);
    }
    rows.push_back({jumps, 1, side * (n - surplus), 0});
  }
  const Space space = numbers_on_line(n, qi.grid().is_periodic());
  const Operator<double> conditions(Node<double>::sum(n, n, rows),
                                    {space, space, "interpolation conditions"});
  const NodePtr<double> padding =
      Node<double>::store(Runs<double>::selection(qi.size(), n, surplus))->transposed();
  return {Node<double>::product(inverse(conditions).node(), padding),
          {basis.space(), qi.sampling().space(), "interpolation", 0}};
}

Operator<double> log_differentiation(const QuasiInterpolant<double>& qi, int order) {
  Operator<double> sum = order == 0 ? identity(qi.size()) : qi.differentiation(order);
  const std::vector<double> factors = detail::log_derivative_factors(order);
  for (int k = 1; k < order; ++k) sum = sum + factors[k] * qi.differentiation(k);
  return diagonal(qi.sample([order](double t) { return std::exp(-order * t); })) * sum;
}

Operator<double> log_quadrature(const QuasiInterpolant<double>& qi) {
  return qi.quadrature() * diagonal(qi.sample([](double t) { return std::exp(t); }));
}

}  // namespace dqi
