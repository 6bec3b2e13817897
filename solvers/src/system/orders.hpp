#pragma once

#include <dqi/operators/detail/signatures.hpp>

#include <algorithm>
#include <optional>

// Which conditions, and how many, an operator's order allows.

namespace dqi::detail {

/// From a list by axes; for no axis in particular, the highest.
inline std::optional<int> along(const std::vector<int>& orders, std::optional<Index> axis) {
  if (orders.empty() || axis >= length(orders)) return {};
  return axis ? orders[*axis] : *std::max_element(orders.begin(), orders.end());
}

inline std::optional<int> order_along(const Signature& signature, std::optional<Index> axis) {
  return along(orders_by_axis(signature), axis);
}

/// Collocation on a line needs as many conditions as its order, and on a box may have more inside.
/// A weak form needs only those that integration by parts has not made natural, and a first-order
/// one is overdetermined by two.
inline void check_count(const Signature& op, Index axis, Index count) {
  const bool on_box = op.domain.is_box();
  const std::optional<int> order = on_box ? order_along(op, axis) : op.order;
  if (!order) return;
  const int needed = std::max(*order, 0);
  const std::string where = on_box ? text(" along axis ", axis) : "";
  if (op.range.has_loads()) {
    const int imposed = 2 * along(op.trial_orders, axis).value_or(0) - needed;
    if (imposed > 1 && count < imposed) {
      fail("this weak form has not been integrated by parts, so it needs ", imposed, " conditions",
           where, ", but has ", count);
    }
    if (needed != 1 || count <= 1) return;
    fail("a weak form of order 1", where, " takes 1 condition, at the inflow, but has ", count);
  }
  if (count == needed || (on_box && count > needed)) return;
  fail("a problem of order ", needed, where, " needs ", needed,
       needed == 1 ? " condition" : " conditions", ", but has ", count);
}

/// Where a form takes derivative m of the unknown, a condition on derivative m or higher is a
/// boundary term, and imposing it would set that term to zero as well.
inline void check_essential(const Signature& form, const Signature& rows,
                            std::optional<Index> axis) {
  const int order = order_along(form, axis).value_or(0);
  const int derivative = order_along(rows, axis).value_or(0);
  if (order <= 0 || derivative < std::max(along(form.trial_orders, axis).value_or(0), 1)) return;
  fail("a condition on derivative ", derivative, " is natural for a weak form of order ", order,
       " and cannot be imposed; leave it out, which makes it 0, and add face_load() to the right "
       "side for other values and face_mass() to the form for Robin's condition");
}

}  // namespace dqi::detail
