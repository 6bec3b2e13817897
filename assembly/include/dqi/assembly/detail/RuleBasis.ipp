#pragma once

#include <dqi/assembly/detail/RuleBasis.hpp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/assembly/detail/vandermonde.hpp>
#include <dqi/operators/detail/Memo.hpp>

#include <boost/math/special_functions/legendre.hpp>

namespace dqi::detail {

template <class S>
const CellRule<S>& RuleBasis<S>::cell_rule(int count) {
  static const Memo<int, CellRule<S>> rules;
  return rules.get(count, [count] {
    CellRule<S> rule;
    if constexpr (is_exact<S>) {
      const int even_count = 2 * count - 1;
      for (int k = 0; k < even_count; ++k) {
        rule.nodes.push_back(S(k) / (even_count - 1));
        rule.weights.push_back(S(1) / (k + 1));
      }
      moments_to_weights(rule.nodes, even_count, rule.weights);
    } else {
      using Wide = std::conditional_t<std::is_floating_point_v<S>, long double, S>;
      rule = {std::vector<S>(count), std::vector<S>(count)};
      int k = count / 2;  // Boost gives the zeros from the middle on
      for (const Wide& x : boost::math::legendre_p_zeros<Wide>(count)) {
        const Wide slope = boost::math::legendre_p_prime(count, x);
        rule.nodes[k] = static_cast<S>((1 + x) / 2);
        rule.nodes[count - 1 - k] = static_cast<S>((1 - x) / 2);
        rule.weights[k] = rule.weights[count - 1 - k] =
            static_cast<S>(1 / ((1 - x * x) * slope * slope));
        ++k;
      }
    }
    return rule;
  });
}

template <class S>
RuleBasis<S>::RuleBasis(const Basis<S>& basis, int count)
    : basis_(basis), common_(&cell_rule(count)) {}

template <class S>
RuleBasis<S>::RuleBasis(const Basis<S>& basis, const std::vector<int>& counts)
    : RuleBasis(basis, *std::min_element(counts.begin(), counts.end())) {
  starts_.push_back(0);
  for (const int count : counts) starts_.push_back(starts_.back() + count);
}

template <class S>
const CellRule<S>& RuleBasis<S>::rule_on(Index cell) const {
  const Index count = first_point(cell + 1) - first_point(cell);
  return count == length(common_->nodes) ? *common_ : cell_rule(static_cast<int>(count));
}

template <class S>
std::vector<S> RuleBasis<S>::on_cells(bool of_points) const {
  check_entry_count(size(), sizeof(S));
  std::vector<S> all;
  all.reserve(static_cast<std::size_t>(size()));
  for (Index cell = 0; cell < basis_.mesh().cells(); ++cell) {
    const S origin = of_points ? basis_.mesh().knot(cell) : S(0);
    const S width = width_of(cell);
    const CellRule<S>& rule = rule_on(cell);
    for (const S& part : of_points ? rule.nodes : rule.weights)
      all.push_back(origin + part * width);
  }
  return all;
}

template <class S>
typename RuleBasis<S>::Table RuleBasis<S>::splines(int degree, int multiplicity) const {
  Table table{1, std::vector<S>(first_point(model_count()), S(1))};
  while (table.width <= degree) table = raised(table, multiplicity);
  return table;
}

// A step of the recurrence of Cox and de Boor, which divides once for all points of a cell.
template <class S>
typename RuleBasis<S>::Table RuleBasis<S>::raised(const Table& splines, int multiplicity) const {
  const Mesh<S>& mesh = basis_.mesh();
  const Index width = splines.width;
  Table next{width + 1, std::vector<S>(first_point(model_count()) * (width + 1))};
  const S* from = splines.values.data();
  S* to = next.values.data();
  Local<S> behind;
  Local<S> ahead;
  Local<S> reciprocals;
  for (Index model = 0; model < model_count(); ++model) {
    const Index cell = cell_of(model);
    for (Index j = 0; j < width; ++j) {
      const Index back = multiplicity == 1 ? width - 1 - j : (width - 1 - j) / multiplicity;
      behind[j] = mesh.span(cell - back, cell);
      ahead[j] = mesh.span(cell, cell + 1 + (multiplicity == 1 ? j : j / multiplicity));
      reciprocals[j] = S(1) / (behind[j] + ahead[j]);
    }
    for (const S& node : rule_on(cell).nodes) {
      const S offset = node * ahead[0];
      S carried(0);
      for (Index j = 0; j < width; ++j) {
        const S share = from[j] * reciprocals[j];
        to[j] = carried + (ahead[j] - offset) * share;
        carried = (behind[j] + offset) * share;
      }
      to[width] = carried;
      from += width;
      to += width + 1;
    }
  }
  return next;
}

template <class S>
typename RuleBasis<S>::Table RuleBasis<S>::differentiated(Table lowered) const {
  const Index width = lowered.width;
  if (width > basis_.degree()) return lowered;
  const Basis<S> level(basis_.shared_mesh(), static_cast<int>(width));
  Table next{width + 1, std::vector<S>(first_point(model_count()) * (width + 1))};
  const S* from = lowered.values.data();
  S* to = next.values.data();
  Local<S> factors;
  for (Index model = 0; model < model_count(); ++model) {
    const Index cell = cell_of(model);
    for (Index j = 0; j < width; ++j) factors[j] = level.difference_factor(cell + j);
    for (Index point = first_point(model); point < first_point(model + 1); ++point) {
      S carried(0);
      for (Index j = 0; j < width; ++j) {
        const S term = from[j] * factors[j];
        to[j] = carried - term;
        carried = term;
      }
      if (!is_finite(S(to[0] - carried)))
        fail("the cells are too narrow for a derivative; rescale the interval");
      to[width] = carried;
      from += width;
      to += width + 1;
    }
  }
  return differentiated(std::move(next));
}

template <class S>
Runs<S> RuleBasis<S>::matrix(const Table& table) const {
  const Index cells = basis_.mesh().cells();
  check_entry_count(size() * table.width, sizeof(S));
  Run<S> rows{0, size(), {}, {0}};
  for (Index cell = 0; cell < cells; ++cell) {
    const S* value = &table.values[offset(table, cell)];
    for (Index point = first_point(cell); point < first_point(cell + 1); ++point) {
      for (Index j = 0; j < table.width; ++j, ++value) {
        if (*value == 0) continue;
        rows.columns.push_back(static_cast<int>(cell + j));
        rows.values.push_back(*value);
      }
      rows.starts.push_back(length(rows.values));
    }
  }
  return {size(), cells + table.width - 1, {std::move(rows)}};
}

template <class S>
void RuleBasis<S>::evaluate(const Table& table, const S* coefficients, S* values) const {
  for (Index cell = 0; cell < basis_.mesh().cells(); ++cell) {
    const S* row = &table.values[offset(table, cell)];
    const Index end = first_point(cell + 1);
    for (Index point = first_point(cell); point < end; ++point, row += table.width) {
      S sum(0);
      for (Index j = 0; j < table.width; ++j) sum += row[j] * coefficients[cell + j];
      values[point] = sum;
    }
  }
}

template <class S>
void RuleBasis<S>::integrate(const Table& table, const S* values, S* integrals) const {
  std::fill_n(integrals, basis_.size(), S(0));
  for (Index cell = 0; cell < basis_.mesh().cells(); ++cell) {
    const S* row = &table.values[offset(table, cell)];
    Local<S> sums{};
    for (const S& weight : rule_on(cell).weights) {
      const S weighted = weight * *values++;
      for (Index j = 0; j < table.width; ++j) sums[j] += weighted * *row++;
    }
    const S width = width_of(cell);
    for (Index j = 0; j < table.width; ++j) integrals[basis_.column(cell + j)] += width * sums[j];
  }
}

template <class S>
void RuleBasis<S>::add_cell_products(Index cell, const Table& test,
                                     const std::vector<Summand>& summands, int power,
                                     S* sums) const {
  const Index width = test.width;
  const S cell_width = width_of(cell);
  Index point = first_point(cell);
  Index at = offset(test, cell);
  for (const S& node_weight : rule_on(cell).weights) {
    S weight(1);
    for (int k = 0; k < power; ++k) weight *= node_weight * cell_width;
    Local<S> trial{};
    for (const auto& [table, c] : summands) {
      const S factor = c.size > 0 ? S(weight * c[point]) : weight;
      for (Index j = 0; j < width; ++j) trial[j] += factor * table->values[at + j];
    }
    for (Index i = 0; i < width; ++i) {
      const S factor = test.values[at + i];
      for (Index j = 0; j < width; ++j) sums[i * width + j] += factor * trial[j];
    }
    ++point;
    at += width;
  }
}

template <class S>
Runs<S> RuleBasis<S>::products(const Table& test, const std::vector<Summand>& summands,
                               int power) const {
  const Mesh<S>& mesh = basis_.mesh();
  const Index d = basis_.degree();
  const Index block = (d + 1) * (d + 1);
  const Index n = basis_.size();
  const bool varies =
      std::any_of(summands.begin(), summands.end(), [](const Summand& s) { return s.c.size > 0; });
  // The matrices of the last d + 1 cells, which are all that a row needs.
  std::vector<S> recent((d + 1) * block);
  Index next_cell = -d;
  const auto fill = [&](Index i, RowSum<S>& row) {
    const auto matrix_of = [&](Index cell) { return &recent[(cell + d) % (d + 1) * block]; };
    for (next_cell = std::max(next_cell, i - d); next_cell <= i; ++next_cell) {
      const Index turns = floor_quotient(next_cell, mesh.cells());
      std::fill_n(matrix_of(next_cell), block, S(0));
      if (turns != 0 && !mesh.periodic()) continue;
      add_cell_products(next_cell - turns * mesh.cells(), test, summands, power,
                        matrix_of(next_cell));
    }
    std::array<S, 2 * max_degree + 1> sums{};
    for (Index k = 0; k <= d; ++k) {
      const S* own = matrix_of(i - d + k) + (d - k) * (d + 1);
      for (Index j = 0; j <= d; ++j) sums[k + j] += own[j];
    }
    for (Index k = 0; k <= 2 * d; ++k) {
      const Index column = i - d + k;
      if (sums[k] != 0) row.add(basis_.column(column < 0 ? column + d * n : column), sums[k]);
    }
  };
  return local_rows<S>(n, n, fill,
                       !varies && model_count() < mesh.cells() ? d + margin() : max_index);
}

}  // namespace dqi::detail
