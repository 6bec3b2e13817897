#include "WeightedResiduals.hpp"

#include <dqi/assembly/detail/local_rows.hpp>

namespace dqi::detail {

GaussValues::GaussValues(const Basis<double>& basis) : rule_(basis), splines_{rule_.splines(0)} {
  while (length(splines_) <= basis.degree()) splines_.push_back(rule_.raised(splines_.back()));
}

VectorXd GaussValues::lowered(int order, VectorXd c) const {
  for (int k = 0; k < order; ++k) basis().lowered(k).differentiate(c.data());
  c.conservativeResize(c.size() - order);
  return c;
}

VectorXd GaussValues::derivative_of(int order, const VectorXd& c) const {
  return filled<double>(rule_.size(), [&](double* values) {
    rule_.evaluate(splines_.at(basis().degree() - order), lowered(order, c).data(), values);
  });
}

VectorXd GaussValues::tested(const VectorXd& values) const {
  return filled<double>(basis().size(), [&](double* integrals) {
    rule_.integrate(splines_.back(), values.data(), integrals);
  });
}

Runs<double> GaussValues::tested(const Factors& factors) const {
  std::vector<RuleBasis<double>::Summand> summands;
  for (int order = 0; order < length(factors); ++order) {
    if (factors[order].size() == 0) continue;
    Table& table = derivatives_[order];
    if (table.width == 0) table = rule_.differentiated(splines_.at(basis().degree() - order));
    summands.push_back({&table, span_of(factors[order])});
  }
  return rule_.products(splines_.back(), summands);
}

Runs<double> GaussValues::at_end(int side, int order) const {
  const Index n = basis().size();
  RowSum<double> row;
  for (Index k = 0; k <= order; ++k) {
    const Index j = side == 0 ? k : n - 1 - k;
    const VectorXd column = lowered(order, VectorXd::Unit(n, j));
    row.add(j, column[side == 0 ? 0 : column.size() - 1]);
  }
  return single_row(n, row);
}

}  // namespace dqi::detail
