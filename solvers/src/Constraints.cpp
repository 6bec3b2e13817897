#include "Constraints.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <map>
#include <utility>

namespace dqi::detail {
namespace {

/// Where a row's weight lies: in which component of a system, and how far along it from 0 to 1.
std::pair<Index, double> home_of(const Matrix& rows, Index row, const Space& space) {
  const Index sites = space.size / space.components;
  std::vector<double> weight(space.components);
  std::vector<double> moment(space.components);
  rows.for_each_entry(row, [&](Index column, double value) {
    weight[column / sites] += std::abs(value);
    moment[column / sites] += std::abs(value) * (static_cast<double>(column % sites) + 0.5);
  });
  const Index component = std::max_element(weight.begin(), weight.end()) - weight.begin();
  if (weight[component] == 0) fail("condition ", row + 1, " does not involve the unknown");
  return {component, moment[component] / weight[component] / static_cast<double>(sites)};
}

/// Gives an equation to each row in `open`, and notes it in `taken`.
///
/// Both ends give up equally many, even if all conditions lie at one. A centred stencil has as many
/// spurious solutions growing towards each end, and each end needs its own rows to rule them out.
void choose_equations(const Matrix& rows, const std::vector<Index>& open, const Space& space,
                      std::map<Index, Index>& taken) {
  const Index sites = space.size / space.components;
  std::map<Index, std::vector<std::pair<double, Index>>> by_component;
  for (const Index row : open) {
    const auto [component, centre] = home_of(rows, row, space);
    by_component[component].emplace_back(centre, row);
  }
  for (auto& [component, homes] : by_component) {
    std::sort(homes.begin(), homes.end());
    for (Index k = 0; k < length(homes); ++k) {
      const bool is_middle = 2 * k + 1 == length(homes);
      const bool left = is_middle ? homes[k].first < 0.51 : 2 * k < length(homes);
      Index site = left ? 0 : sites - 1;
      while (site >= 0 && site < sites && taken.count(component * sites + site) > 0)
        site += left ? 1 : -1;
      if (site < 0 || site == sites) fail("there are more conditions than the ", sites, " sites");
      taken[component * sites + site] = homes[k].second;
    }
  }
}

MatrixPtr stacked_rows(const Conditions& conditions, const Space& space) {
  std::vector<Node<double>::Summand> parts;
  Index count = 0;
  for (const Condition& condition : conditions) {
    const Space& domain = condition.rows().signature().domain;
    if (!compatible(domain, space)) {
      fail("a condition takes ", describe(domain), ", but the unknown is ", describe(space));
    }
    parts.push_back({Node<double>::multiplied_out(condition.rows().node()), 1, count, 0});
    count += condition.rows().rows();
  }
  return Node<double>::sum(count, space.size, parts);
}

void check_count_for_order(int order, Index count, const std::string& where) {
  const int needed = std::max(order, 0);
  if (count == needed) return;
  fail("a problem of order ", needed, where, " needs ", needed,
       needed == 1 ? " condition" : " conditions", ", but has ", count);
}

}  // namespace

Constraints::Constraints(const Operator<double>& op, Conditions conditions)
    : conditions_(std::move(conditions)), space_(op.signature().domain) {
  if (op.rows() != op.cols() || op.rows() == 0) {
    fail("the operator must be square and not empty, but is ", op.rows(), " x ", op.cols());
  }
  place_rows(*stacked_rows(conditions_, space_)->stored());
  check_count(op.signature());

  RunsBuilder<double> kept(size());
  RunsBuilder<double> free(size());
  for (Index k = 0; k <= length(replaced_); ++k) {
    const Index first = k == 0 ? 0 : replaced_[k - 1] + 1;
    const Index count = (k < length(replaced_) ? replaced_[k] : size()) - first;
    kept.skip_to(first);
    kept.add_shifted_rows(count, {{first, 1.0}});
    free.add_shifted_rows(count, {{first, 1.0}});
  }
  kept.skip_to(size());
  kept_ = Node<double>::store(kept.finish());
  free_ = Node<double>::store(free.finish());
  padding_ = free_->transposed();
}

void Constraints::place_rows(const Matrix& stacked) {
  std::map<Index, Index> taken;
  std::vector<Index> open;
  Index row = 0;
  for (const Condition& condition : conditions_) {
    for (Index k = 0; k < condition.rows().rows(); ++k, ++row) {
      if (condition.equations().empty()) {
        open.push_back(row);
        continue;
      }
      const Index equation = condition.equations()[k];
      if (equation < 0 || equation >= size()) {
        fail("a condition cannot replace equation ", equation, ": they run from 0 to ", size() - 1);
      }
      taken.emplace(equation, row);
    }
  }
  choose_equations(stacked, open, space_, taken);

  equations_.assign(stacked.rows(), -1);
  RunsBuilder<double> placement(stacked.rows());
  for (const auto& [equation, source] : taken) {
    equations_[source] = equation;
    replaced_.push_back(equation);
    placement.skip_to(equation);
    placement.add_row({{source, 1.0}});
  }
  placement.skip_to(size());
  rows_ = Node<double>::store(Matrix::product(placement.finish(), stacked));
}

void Constraints::check_count(const Signature& signature) const {
  if (space_.axes.empty()) {
    if (signature.order && !space_.periodic) {
      check_count_for_order(*signature.order, length(replaced_), "");
    }
    return;
  }
  // On a tensor grid, count along the lines through its middle.
  if (signature.axis_orders.size() != space_.axes.size()) return;
  Index middle = 0;
  Index stride = 1;
  for (const Space::Axis& axis : space_.axes) {
    middle += axis.size / 2 * stride;
    stride *= axis.size;
  }
  stride = 1;
  for (Index k = 0; k < length(space_.axes); stride *= space_.axes[k++].size) {
    const Space::Axis& axis = space_.axes[k];
    Index count = 0;
    for (Index i = 0; i < axis.size; ++i)
      count += replaces(middle + (i - axis.size / 2) * stride) ? 1 : 0;
    if (!axis.periodic && count < signature.axis_orders[k]) {
      check_count_for_order(signature.axis_orders[k], count, text(" along axis ", k));
    }
  }
}

bool Constraints::replaces(Index equation) const {
  return std::binary_search(replaced_.begin(), replaced_.end(), equation);
}

MatrixPtr Constraints::cleared(const MatrixPtr& matrix) const {
  return Node<double>::product(kept_, Node<double>::multiplied_out(matrix));
}

MatrixPtr Constraints::imposed_on(const MatrixPtr& matrix) const {
  return combination(cleared(matrix), 1, rows_);
}

MatrixPtr Constraints::mass(const Operator<double>& op,
                            const std::optional<Operator<double>>& given) const {
  const Signature& own = op.signature();
  if (!given) {
    product_signature(own, own);  // throws unless the operator maps a space to itself
    return Node<double>::store(Matrix::selection(size(), size(), 0));
  }
  sum_signature(own, given->signature());
  return Node<double>::multiplied_out(given->node());
}

std::vector<double> Constraints::values(double time) const {
  std::vector<double> all(equations_.size());
  double* next = all.data();
  for (const Condition& condition : conditions_) {
    condition.values()(time, next);
    next += condition.rows().rows();
  }
  return all;
}

void Constraints::place(Span<double> values, double* right_side) const {
  check_length(values.size, length(equations_), "values for the conditions");
  check_finite(values, "the conditions' values");
  for (Index k = 0; k < values.size; ++k) {
    if (equations_[k] >= 0) right_side[equations_[k]] = values[k];
  }
}

}  // namespace dqi::detail
