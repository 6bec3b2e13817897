#pragma once

#include <dqi/operators/detail/signatures.hpp>

#include <algorithm>
#include <optional>

// Which conditions, and how many, an operator's order allows.

namespace dqi::detail {

/// The highest derivative along an axis, if it is known.
inline std::optional<int> order_along(const Signature& signature, Index axis) {
  if (axis < length(signature.axis_orders)) return signature.axis_orders[axis];
  return signature.domain.axes.empty() ? signature.order : std::nullopt;
}

/// Along any axis; 0 if it is not known.
inline int highest_order(const Signature& signature) {
  const std::vector<int>& orders = signature.axis_orders;
  return orders.empty() ? signature.order.value_or(0)
                        : *std::max_element(orders.begin(), orders.end());
}

/// Collocation on a line needs as many conditions as its order, and on a box may have more inside.
/// A weak form needs none, but a first-order one is overdetermined by two.
inline void check_count(const Signature& op, Index axis, Index count) {
  const bool on_box = !op.domain.axes.empty();
  const std::optional<int> order = on_box ? order_along(op, axis) : op.order;
  if (!order) return;
  const int needed = std::max(*order, 0);
  const std::string where = on_box ? text(" along axis ", axis) : "";
  if (op.range.has_loads()) {
    if (needed != 1 || count <= 1) return;
    fail("a weak form of order 1", where, " takes 1 condition, at the inflow, but has ", count);
  }
  if (count == needed || (on_box && count > needed)) return;
  fail("a problem of order ", needed, where, " needs ", needed,
       needed == 1 ? " condition" : " conditions", ", but has ", count);
}

/// A form of order 2m has been integrated by parts m times. A condition on derivative m or higher
/// is then a boundary term, and imposing it would set that term to zero as well.
inline void check_essential(const Signature& form, const Signature& rows,
                            std::optional<Index> axis) {
  const int order = axis ? order_along(form, *axis).value_or(0) : highest_order(form);
  const int derivative = highest_order(rows);
  if (order <= 0 || 2 * derivative < order) return;
  fail("a condition on derivative ", derivative, " is natural for a weak form of order ", order,
       " and cannot be imposed; leave it out, which makes it 0, and add face_load() to the right "
       "side for other values and face_mass() to the form for Robin's condition");
}

}  // namespace dqi::detail
