// The first row of a form of order 4 is made of boundary terms. It gives 0 for a straight line and
// not for a parabola, and the first column does the same. A form of order 2 gives the flux of the
// line, and a collocated operator's first column has nothing in common with its first row.

#include "undeclared_form.hpp"

#include "../types.hpp"
#include "thresholds.hpp"

#include <array>

namespace dqi::detail {
namespace {

/// The moments of a row or a column about its site, along one axis and in units of the first
/// spacing.
struct Moments {
  std::array<Complex, 3> of_degree{};
  Index reach = 0;

  bool ignores_lines() const {
    return std::abs(of_degree[0]) + std::abs(of_degree[1]) <
           negligible_moment * std::abs(of_degree[2]);
  }
};

template <class S>
bool ends_as_a_form(const Operator<S>& op, const Space& space, std::size_t axis, Index column) {
  const std::vector<SiteAxis> shape = space.axes();
  const SiteAxis& along = shape[axis];
  if (!along.sites || along.periodic) return false;
  const Lines lines = space.lines()[axis];
  const Index end = 2 * lines.position_of(column) < along.size ? 0 : along.size - 1;
  const Index site = lines.moved(column, end);
  const Index sites = space.sites();
  const double spacing = along.sites->at(end == 0 ? 1 : end - 1) - along.sites->at(end);
  const auto add = [&](Moments& moments, Index i, const S& entry) {
    if (entry == 0 || i / sites != site / sites) return;
    const double distance =
        (along.sites->at(lines.position_of(i)) - along.sites->at(end)) / spacing;
    for (int k = 0; k < 3; ++k) moments.of_degree[k] += entry * std::pow(distance, k);
    moments.reach = std::max(moments.reach, std::abs(lines.position_of(i) - end));
  };
  Moments in_row;
  Moments in_column;
  op.row(site).for_each_entry([&](Index, Index j, const S& entry) { add(in_row, j, entry); });
  const Vector<S> entries = times(op.node(), unit_vector<S>(op.cols(), site));
  for (Index i = 0; i < entries.size(); ++i) add(in_column, i, entries[i]);
  // In the square of a second difference, the boundary terms lie only in the rows to be replaced.
  return in_row.ignores_lines() && in_column.ignores_lines() && in_column.reach > 2 &&
         std::abs(in_row.of_degree[2] / in_column.of_degree[2] - 1.0) < negligible_moment;
}

}  // namespace

template <class S>
void refuse_undeclared_form(const Operator<S>& op, const Conditions& conditions) {
  if (op.signature().range.role != Space::Role::either || !op.has_entries()) return;
  for (const Condition& condition : conditions) {
    const Signature& rows = condition.rows().signature();
    const std::vector<int> orders = orders_by_axis(rows);
    const auto highest = std::max_element(orders.begin(), orders.end());
    if (highest == orders.end() || *highest < 1 || rows.range.size == 0 ||
        orders.size() != rows.domain.axes().size())
      continue;
    Index column = -1;
    const auto look_at = [&](const auto& all) {
      all.row(all.rows() / 2).for_each_entry([&](Index, Index j, const auto&) { column = j; });
    };
    condition.complex_rows() ? look_at(*condition.complex_rows()) : look_at(condition.rows());
    if (column < 0 || !ends_as_a_form(op, rows.domain, highest - orders.begin(), column)) continue;
    fail(
        "this matrix is a weak form of order 4 or more, so a condition on a derivative must hold "
        "for its test functions too; say that it is a form with as_form(grid, matrix)");
  }
}

DQI_FOR_SOLVER_FUNCTION(refuse_undeclared_form);

}  // namespace dqi::detail
