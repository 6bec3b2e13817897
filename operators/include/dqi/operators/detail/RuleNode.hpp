#pragma once

#include <dqi/operators/detail/RuleLayout.hpp>
#include <dqi/operators/detail/separable_field.hpp>

namespace dqi::detail {

/// scale * left' * diag(field) * right. Each side is a Kronecker product with a factor for each
/// axis, or is empty, and the term then takes or gives values at the points.
template <class S>
struct RuleTerm {
  std::vector<RuleFactor> left{};
  std::vector<RuleFactor> right{};
  S scale = S(1);
  std::shared_ptr<const S> field{};  ///< At all points of its part; null for 1.
  /// In a form on several fields, where the fields of its test and its trial functions start.
  Index row = 0;
  Index column = 0;
};

/// The weak form R' Q' B' D B Q R on one quadrature rule, or a half of it that ends at the points.
///
/// R shares the sites of each field out to the patches, Q takes them to coefficients, and B gives
/// values and derivatives at the points. The terms are the entries of D, a small block at each.
///
/// Node::product and Node::sum gather whatever is composed from these into such nodes again, so a
/// form that a user multiplies together, or stacks from blocks, is the same object as a built-in
/// one.
template <class S>
class RuleNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;
  using Summand = typename Node<S>::Summand;
  using Layout = std::shared_ptr<const RuleLayout<Real<S>>>;
  using Terms = std::vector<RuleTerm<S>>;

  /// The sum of each part's terms, which all have the same sides. On a box, a term with both sides
  /// whose field is a product or a sum of functions of one axis each becomes Kronecker products of
  /// stored matrices.
  static Ptr make(const Layout& layout, const std::vector<Terms>& terms);
  /// The Kronecker product for a term whose field is this product. An empty line is 1.
  static Summand separated(const RuleAxes<S>& axes, const RuleTerm<S>& term,
                           const FieldProduct<S>& field);
  /// The product, if the two meet at a rule's points and it can be gathered; else null.
  static Ptr fused(const Ptr& left, const Ptr& right);
  /// Joins the summands on one rule that have test or trial functions in common.
  static std::vector<Summand> merged(const std::vector<Summand>& summands);

  RuleNode(Layout layout, const std::vector<Terms>& terms);

  const Layout& layout() const { return layout_; }
  /// For each part of the layout.
  const std::vector<Terms>& terms() const { return terms_; }
  /// Whether it is a whole form on a line or a box.
  bool is_box_form() const {
    return !layout_->topology && !ends_at_points(true) && !ends_at_points(false);
  }
  /// This matrix, composed of simpler ones. On a box they are Kronecker products and diagonals.
  /// On a domain they are R, and a form for each part.
  const Ptr& plain() const {
    return plain_.get(true, [&] { return layout_->topology ? by_parts() : by_factors(); });
  }
  /// A form on a box with the mean of each field in its place.
  Ptr averaged() const;

  bool ends_at_points(bool output) const override {
    return (output ? terms_[0][0].left : terms_[0][0].right).empty();
  }
  void apply(const Pass<S>& pass) const override;
  Runs<S> expanded(const RangeSet& wanted) const override;
  Ptr transposed() const override;

 private:
  /// The rows or the columns at which these terms start, in order.
  static std::vector<Index> starts_of(const std::vector<Terms>& terms, bool of_rows);
  static Index size_of(const Layout& layout, const std::vector<Terms>& terms, bool of_rows);
  /// Adds up the fields of terms that have the same factors and place.
  static Terms collected(const Terms& terms, Index points);
  /// The node of these terms, moved so that its first block lies in its corner.
  static Summand placed(const Layout& layout, std::vector<Terms> terms);
  /// A stored diagonal as a term without sides on each part.
  static std::vector<Terms> diagonal_terms(const Layout& layout, const Runs<S>& diagonal);
  /// Each term on the left times each on the right, where they meet at so many points.
  static Terms multiplied(const Terms& left, const Terms& right, Index points);
  /// Where the fields of its rows or its columns start. Empty for the points.
  std::vector<Index> fields(bool of_rows) const {
    return ends_at_points(of_rows) ? std::vector<Index>() : starts_of(terms_, of_rows);
  }
  Ptr by_factors() const;
  Ptr by_parts() const;

  Layout layout_;
  std::vector<Terms> terms_;
  Memo<bool, Ptr> plain_;
  Memo<bool, typename Node<S>::Action> sweep_;
};

/// Null if it is another kind of node.
template <class S>
const RuleNode<S>* as_rule_node(const std::shared_ptr<const Node<S>>& node) {
  return node->stored() ? nullptr : dynamic_cast<const RuleNode<S>*>(node.get());
}

DQI_FOR_BUILT_IN_SCALARS(extern, RuleNode);
extern template class RuleNode<Complex>;

}  // namespace dqi::detail
