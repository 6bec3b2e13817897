#pragma once

#include <dqi/operators/detail/RuleAxis.hpp>

namespace dqi::detail {

template <class S>
typename RuleAxis<S>::Ptr RuleAxis<S>::form(RuleFactor left, RuleFactor right, Span<S> c) const {
  Ptr trial = matrix(right);
  if (c.size > 0) trial = Node<S>::product(Node<S>::store(Runs<S>::diagonal(c)), trial);
  return Node<S>::product(matrix(left)->transposed(), trial);
}

template <class S>
const typename RuleAxis<S>::Ptr& RuleAxis<S>::unweighted(RuleFactor factor) const {
  return unweighted_.get({factor.order, factor.tests}, [&] {
    return Node<S>::product(Node<S>::store(evaluation(factor)), coefficients());
  });
}

template <class S>
typename RuleAxis<S>::Ptr RuleAxis<S>::matrix(RuleFactor factor) const {
  if (!factor.tests) return unweighted(factor);
  return Node<S>::product(Node<S>::store(Runs<S>::diagonal(span_of(weights()))),
                          unweighted(factor));
}

template <class S>
const typename RuleAxis<S>::Ptr& RuleAxis<S>::padded_coefficients(bool transposed) const {
  return padded_.get(transposed, [&] {
    if (transposed) return padded_coefficients(false)->transposed();
    const Ptr q = coefficients();
    return Node<S>::sum(whole_tiles(q->rows()), q->cols(), {{q}});
  });
}

template <class S>
const Tiles<S>& RuleAxis<S>::tiles(RuleFactor factor, bool transposed, Index parts) const {
  return tiles_.get({factor.order, factor.tests, transposed, parts}, [&] {
    const Runs<S> entries = evaluation(factor);
    const std::vector<S> scales = factor.tests ? weights() : std::vector<S>(entries.rows(), S(1));
    const Index rows = whole_tiles(transposed ? entries.cols() : entries.rows());
    return Tiles<S>(parts * rows, [&](const auto& add) {
      for (Index point = 0; point < entries.rows(); ++point) {
        entries.for_each_entry(point, [&](Index column, const S& value) {
          const auto [i, j] = transposed ? std::pair(column, point) : std::pair(point, column);
          for (Index k = 0; k < parts; ++k)
            add(parts * i + k, parts * j + k, scales[point] * value);
        });
      }
    });
  });
}

}  // namespace dqi::detail
