#pragma once

#include <dqi/operators/Operator.hpp>

#include <algorithm>
#include <functional>

namespace dqi {

/// A linear function of a vector.
template <class S>
using Action = std::function<Vector<S>(const Vector<S>&)>;

/// The operator that calls `apply`. It composes like any other, and is checked by size alone.
///
/// transpose() needs `apply_transposed`. Both are called on the thread that applies the operator,
/// and what they throw comes through.
template <class S = double>
Operator<S> from_action(Index rows, Index cols, const detail::NonDeduced<Action<S>>& apply,
                        const detail::NonDeduced<Action<S>>& apply_transposed = {}) {
  if (!apply) detail::fail("an operator cannot be made from an empty function");
  const auto on_arrays = [](Index out, Index in, const Action<S>& f) {
    if (!f) return typename detail::Node<S>::Action();
    return detail::vector_by_vector<S>(out, in, [=](const S* x, S* y) {
      const Vector<S> image = f(detail::to_eigen<S>({x, in}));
      detail::check_length(image.size(), out, "entries from the operator's action");
      std::copy_n(image.data(), out, y);
    });
  };
  return {detail::Node<S>::action(rows, cols, on_arrays(rows, cols, apply),
                                  on_arrays(cols, rows, apply_transposed)),
          {{rows}, {cols}, "action"}};
}

}  // namespace dqi
