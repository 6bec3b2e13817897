#pragma once

#include <dqi/assembly/detail/LineRule.hpp>

namespace dqi::detail {

template <class S>
std::shared_ptr<const LineRule<S>> LineRule<S>::gauss(const Sampling<S>& sampling) {
  return sampling.shared_rule(
      0, [&] { return std::make_shared<LineRule>(sampling, RuleBasis<S>(sampling.basis())); });
}

template <class S>
typename LineRule<S>::Ptr LineRule<S>::coefficients() const {
  const Sampling<S>& sampling = this->sampling();
  const Ptr& q = sampling.coefficients();
  if (!sampling.mesh().periodic()) return q;
  return unwrapped_.get(0, [&] {
    const Ptr first_rows = Node<S>::store(Runs<S>::selection(sampling.degree(), q->rows(), 0));
    return Node<S>::sum(q->rows() + sampling.degree(), q->cols(),
                        {{q}, {Node<S>::product(first_rows, q), S(1), q->rows()}});
  });
}

template <class S>
const typename LineRule<S>::Table& LineRule<S>::table(RuleFactor factor) const {
  const Table& own = tables_.get({factor.order, factor.tests}, [&] {
    return factor.tests ? test_table(factor.order) : splines_.derivatives(factor.order);
  });
  return own.width > 0 ? own : table({factor.order, false});
}

template <class S>
typename LineRule<S>::Ptr LineRule<S>::form(RuleFactor left, RuleFactor right, Span<S> c) const {
  const SampleOperators<S> operators{this->sampling()};
  const auto on_samples = [&](const RuleBasis<S>& rule, const Table& rows, const Table& columns) {
    const int power = int{left.tests} + int{right.tests};
    Runs<S> whole = operators.between_samples(rule.products(rows, {{&columns, c}}, power));
    return Node<S>::store(rows.values == columns.values ? symmetrised(whole) : std::move(whole));
  };
  const auto [test, trial] = left.tests ? std::pair(left, right) : std::pair(right, left);
  if (c.size > 0 || !test.tests || trial.tests || !integrates_exactly(test.order, trial.order))
    return on_samples(splines_, table(left), table(right));
  // All exact rules have the same constant forms. Gauss's gives them symmetric, and as stencils.
  return constant_forms_.get({left.order, right.order}, [&] {
    if (Ptr exact = operators.exact_form(left.order, right.order)) return exact;
    const RuleBasis<S> rule(splines_.basis());
    return on_samples(rule, rule.derivatives(left.order), rule.derivatives(right.order));
  });
}

}  // namespace dqi::detail
