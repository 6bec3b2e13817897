#pragma once

#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/Space.hpp>
#include <dqi/operators/detail/structure.hpp>

namespace dqi::detail {

/// How the sites of a domain are shared out among its patches.
template <class R>
struct Gluing {
  /// A matrix of zeros and ones, from the domain's sites to those of one patch after another.
  typename Node<R>::Ptr gather;
  /// Its transpose.
  typename Node<R>::Ptr scatter;
  /// For each patch, its first row in that, and the samples on its box.
  std::vector<Index> starts;
  std::vector<Space> spaces;
};

/// scatter * blockdiag(a RuleNode for each patch or face) * gather, or a half of that whose other
/// side is the points of one part after another.
///
/// Products and sums are taken part by part, so a user's test * diagonal * trial is the same object
/// as a built-in form, and a preconditioner can read each patch's coefficients.
template <class S>
class GluedNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;
  using Summand = typename Node<S>::Summand;
  using Rule = RuleNode<S>;
  struct Part {
    Index patch;
    /// Its terms are kept as they are, even where their fields separate.
    std::shared_ptr<const Rule> rule;
  };

  GluedNode(std::shared_ptr<const Gluing<Real<S>>> gluing, std::vector<Part> parts)
      : Node<S>(size_of(*gluing, parts, parts.front().rule->gives_points()),
                size_of(*gluing, parts, parts.front().rule->takes_points())),
        gluing_(std::move(gluing)),
        parts_(std::move(parts)) {}

  /// The product, if the two meet at the points of one rule; else null.
  static Ptr fused(const Ptr& left, const Ptr& right) {
    const GluedNode* l = open_at_points(left, false);
    const GluedNode* r = open_at_points(right, true);
    if (!l && !r) return nullptr;
    const auto diagonal = l && r ? std::nullopt : as_diagonal_term(l ? *right : *left);
    if (l && r ? !l->shares_rule(*r) : !diagonal) return nullptr;
    Index first = 0;
    return (l ? l : r)->with_terms([&](std::size_t k, const Rule& own) {
      typename Rule::Terms factor;
      if (diagonal) factor = {*diagonal};
      if (diagonal && diagonal->field)
        factor[0].field = {diagonal->field, diagonal->field.get() + first};
      first += own.point_count();
      return Rule::multiplied(l ? l->parts_[k].rule->terms() : factor,
                              r ? r->parts_[k].rule->terms() : factor, own.point_count());
    });
  }

  /// Adds up those summands that are on one rule and in one place.
  static std::vector<Summand> merged(const std::vector<Summand>& summands) {
    std::vector<Summand> all;
    for (const Summand& summand : summands) {
      const auto* glued = dynamic_cast<const GluedNode*>(summand.matrix.get());
      const auto twin =
          !glued ? all.end() : std::find_if(all.begin(), all.end(), [&](const Summand& s) {
            const auto* other = dynamic_cast<const GluedNode*>(s.matrix.get());
            return other && s.row == summand.row && s.column == summand.column &&
                   other->shares_rule(*glued) && other->sides() == glued->sides();
          });
      if (!glued || (twin == all.end() && summand.scale == 1)) {
        all.push_back(summand);
        continue;
      }
      const Ptr sum = glued->with_terms([&](std::size_t k, const Rule& own) {
        typename Rule::Terms terms = own.terms();
        for (RuleTerm<S>& term : terms) term.scale *= summand.scale;
        if (twin == all.end()) return terms;
        const auto& earlier = static_cast<const GluedNode&>(*twin->matrix).parts_[k].rule->terms();
        terms.insert(terms.begin(), earlier.begin(), earlier.end());
        return terms;
      });
      (twin == all.end() ? all.emplace_back() : *twin) =
          Summand{sum, S(1), summand.row, summand.column};
    }
    return all;
  }

  const std::shared_ptr<const Gluing<Real<S>>>& gluing() const { return gluing_; }
  const std::vector<Part>& parts() const { return parts_; }
  /// Whether it gives, and whether it takes, values at the points.
  std::pair<bool, bool> sides() const {
    return {parts_.front().rule->gives_points(), parts_.front().rule->takes_points()};
  }

  bool has_entries() const override { return true; }
  typename Node<S>::Structure structure() const override {
    return {Node<S>::Structure::Kind::sum, {{plain()}}};
  }
  void apply(const Pass<S>& pass) const override { plain()->apply(pass); }
  Runs<S> expanded(const RangeSet& wanted) const override { return plain()->expanded(wanted); }
  Ptr transposed() const override {
    return with_terms(
        [](std::size_t, const Rule& own) { return as_rule_node(own.transposed())->terms(); });
  }

 private:
  static Index size_of(const Gluing<Real<S>>& gluing, const std::vector<Part>& parts,
                       bool at_points) {
    Index points = 0;
    for (const Part& part : parts) points += part.rule->point_count();
    return at_points ? points : gluing.gather->cols();
  }

  static const GluedNode* open_at_points(const Ptr& node, bool output) {
    const auto* glued = dynamic_cast<const GluedNode*>(node.get());
    return glued && (output ? glued->sides().first : glued->sides().second) ? glued : nullptr;
  }

  bool shares_rule(const GluedNode& other) const {
    const auto are_alike = [](const Part& a, const Part& b) {
      return a.patch == b.patch && a.rule->axes() == b.rule->axes();
    };
    return gluing_ == other.gluing_ &&
           std::equal(parts_.begin(), parts_.end(), other.parts_.begin(), other.parts_.end(),
                      are_alike);
  }

  /// The same parts with terms_of(the part's number, its rule).
  template <class TermsOf>
  Ptr with_terms(const TermsOf& terms_of) const {
    std::vector<Part> parts = parts_;
    for (std::size_t k = 0; k < parts.size(); ++k)
      parts[k].rule = std::make_shared<Rule>(parts_[k].rule->axes(), terms_of(k, *parts_[k].rule));
    return std::make_shared<GluedNode>(gluing_, std::move(parts));
  }

  const Ptr& plain() const {
    std::call_once(composed_, [&] {
      const auto [gives_points, takes_points] = sides();
      std::vector<Summand> blocks;
      Index points = 0;
      for (const auto& [patch, rule] : parts_) {
        const Index start = gluing_->starts[patch];
        blocks.push_back({Rule::make(rule->axes(), rule->terms()), S(1),
                          gives_points ? points : start, takes_points ? points : start});
        points += rule->point_count();
      }
      const Index sites = gluing_->gather->rows();
      plain_ = Node<S>::sum(gives_points ? points : sites, takes_points ? points : sites, blocks);
      if (!takes_points) plain_ = Node<S>::product(plain_, as_scalar<S>(gluing_->gather));
      if (!gives_points) plain_ = Node<S>::product(as_scalar<S>(gluing_->scatter), plain_);
    });
    return plain_;
  }

  std::shared_ptr<const Gluing<Real<S>>> gluing_;
  std::vector<Part> parts_;
  mutable std::once_flag composed_;
  mutable Ptr plain_;
};

/// Domains exist for these scalars alone.
template <class S>
inline constexpr bool can_be_glued = std::is_same_v<Real<S>, double>;

}  // namespace dqi::detail
