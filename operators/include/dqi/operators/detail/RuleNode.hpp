#pragma once

#include <dqi/operators/detail/RuleAxis.hpp>
#include <dqi/operators/detail/separable_field.hpp>

#include <mutex>
#include <optional>

namespace dqi::detail {

template <class S>
using RuleAxes = std::vector<std::shared_ptr<const RuleAxis<Real<S>>>>;

/// scale * left' * diag(field) * right. Each side is a Kronecker product with a factor for each
/// axis, or is empty, and the term then takes or gives values at the points.
template <class S>
struct RuleTerm {
  std::vector<RuleFactor> left{};
  std::vector<RuleFactor> right{};
  S scale = S(1);
  std::shared_ptr<const S> field{};  ///< At all points; null for 1.
};

/// A stored diagonal as a term without sides. Its entries are shared where they can be.
template <class S>
std::optional<RuleTerm<S>> as_diagonal_term(const Node<S>& node) {
  const Runs<S>* runs = node.stored();
  if (!runs || runs->rows() != runs->cols()) return {};
  if (const Run<S>& run = runs->runs().front(); run.count == runs->rows() && run.is_band()) {
    const Tap<S> tap = run.taps.empty() ? Tap<S>() : run.taps.front();
    if (run.taps.size() > 1 || tap.offset != 0) return {};
    if (!tap.profile) return RuleTerm<S>{{}, {}, tap.constant};
    if (tap.constant == 0) return RuleTerm<S>{{}, {}, tap.scale, tap.profile};
  }
  const std::shared_ptr<S> field = allocate<S>(runs->rows());
  bool diagonal = true;
  for (Index row = 0; row < runs->rows() && diagonal; ++row) {
    field.get()[row] = S(0);
    runs->for_each_entry(row, [&](Index column, const S& value) {
      diagonal = diagonal && column == row;
      field.get()[row] = value;
    });
  }
  return diagonal ? std::optional(RuleTerm<S>{{}, {}, S(1), field}) : std::nullopt;
}

template <class S>
class RuleSweep;

/// A sum of terms test * diagonal * trial on one quadrature rule, or of their halves.
///
/// Node::product and Node::sum gather whatever is composed from these into such nodes again, so a
/// form that a user multiplies together is the same object as a built-in one.
template <class S>
class RuleNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;
  using Summand = typename Node<S>::Summand;
  using Terms = std::vector<RuleTerm<S>>;

  /// The sum of terms that all have the same sides. One with both sides, whose field is a product
  /// or a sum of functions of one axis each, becomes Kronecker products of stored matrices.
  static Ptr make(const RuleAxes<S>& axes, const Terms& terms);
  /// That Kronecker product, for a term whose field is this product. An empty line is 1.
  static Summand separated(const RuleAxes<S>& axes, const RuleTerm<S>& term,
                           const FieldProduct<S>& field);
  /// The product, if the two meet at a rule's points and it can be gathered; else null.
  static Ptr fused(const Ptr& left, const Ptr& right);
  /// Adds up those summands that are on one rule and in one place.
  static std::vector<Summand> merged(const std::vector<Summand>& summands);

  /// Each term on the left times each on the right, where they meet at so many points.
  static Terms multiplied(const Terms& left, const Terms& right, Index points);

  RuleNode(RuleAxes<S> axes, const Terms& terms);

  const RuleAxes<S>& axes() const { return axes_; }
  const Terms& terms() const { return terms_; }
  Index point_count() const { return size_of(axes_, {}); }
  bool gives_points() const { return terms_.front().left.empty(); }
  bool takes_points() const { return terms_.front().right.empty(); }
  /// The same matrix, composed of plain Kronecker products and diagonals.
  Ptr plain() const;
  /// A form with the mean of each field in its place.
  Ptr averaged() const;

  bool ends_at_points(bool output) const override {
    return output ? gives_points() : takes_points();
  }
  void apply(const Pass<S>& pass) const override;
  Runs<S> expanded(const RangeSet& wanted) const override;
  Ptr transposed() const override;

 private:
  static Index size_of(const RuleAxes<S>& axes, const std::vector<RuleFactor>& side);
  /// Adds up the fields of terms that have the same factors.
  static Terms collected(const Terms& terms, Index points);

  RuleAxes<S> axes_;
  Terms terms_;
  mutable std::once_flag planned_;
  mutable std::shared_ptr<const RuleSweep<S>> sweep_;
};

/// Null if it is another kind of node.
template <class S>
const RuleNode<S>* as_rule_node(const std::shared_ptr<const Node<S>>& node) {
  return dynamic_cast<const RuleNode<S>*>(node.get());
}

DQI_FOR_BUILT_IN_SCALARS(extern, RuleNode);
extern template class RuleNode<Complex>;

}  // namespace dqi::detail
