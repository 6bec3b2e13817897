#pragma once

#include <dqi/operators/Operator.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <optional>
#include <vector>

namespace dqi {

/// scale * kronecker(factors[1], factors[0]), or the same with three factors.
template <class S>
struct KroneckerTerm {
  S scale;  ///< The factor on the product.
  /// One for each axis. They are checked by size alone.
  std::vector<Operator<S>> factors;
  /// Where its top left corner lies in an operator of several blocks.
  Index row;
  Index column;  ///< The first column of its block.
};

/// An operator on a tensor grid as a sum of Kronecker products, in double precision.
///
/// A diagonal has terms if its entries are a product or a sum of functions of one axis each. Empty
/// if any part of the operator has none.
template <class S>
std::optional<std::vector<KroneckerTerm<S>>> kronecker_terms(const Operator<S>& op) {
  const detail::Terms<S> found = detail::terms_of(op.node(), op.signature().domain.sizes());
  if (!found) return {};
  std::vector<KroneckerTerm<S>> terms;
  for (const detail::Term<S>& term : *found) {
    terms.push_back({term.scale, {}, term.row, term.column});
    for (const auto& f : term.factors) {
      terms.back().factors.push_back({f, {{f->rows()}, {f->cols()}, "Kronecker factor"}});
    }
  }
  return terms;
}

}  // namespace dqi
