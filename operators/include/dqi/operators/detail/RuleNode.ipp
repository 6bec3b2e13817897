#pragma once

#include <dqi/operators/detail/RuleEntries.hpp>
#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RuleSweep.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <map>
#include <numeric>

namespace dqi::detail {

template <class S>
Index RuleNode<S>::size_of(const RuleAxes<S>& axes, const std::vector<RuleFactor>& side) {
  Index size = 1;
  for (const auto& axis : axes) {
    size *= side.empty() ? axis->point_count() : axis->coefficients()->cols();
    check_shape(size, size);
  }
  return size;
}

template <class S>
RuleNode<S>::RuleNode(RuleAxes<S> axes, const Terms& terms)
    : Node<S>(size_of(axes, terms.front().left), size_of(axes, terms.front().right)),
      axes_(std::move(axes)),
      terms_(collected(terms, point_count())) {}

template <class S>
typename RuleNode<S>::Terms RuleNode<S>::collected(const Terms& terms, Index points) {
  Terms sums;
  for (const RuleTerm<S>& term : terms) {
    const auto sum = std::find_if(sums.begin(), sums.end(), [&](const RuleTerm<S>& other) {
      return other.left == term.left && other.right == term.right;
    });
    if (sum == sums.end()) {
      sums.push_back(term);
    } else if (sum->field == term.field) {
      sum->scale += term.scale;
    } else {
      const std::shared_ptr<S> field = allocate<S>(points);
      const auto at = [](const RuleTerm<S>& t, Index i) {
        return t.field ? S(t.scale * t.field.get()[i]) : t.scale;
      };
      for (Index i = 0; i < points; ++i) field.get()[i] = at(*sum, i) + at(term, i);
      *sum = {term.left, term.right, S(1), field};
    }
  }
  return sums;
}

template <class S>
typename RuleNode<S>::Summand RuleNode<S>::separated(const RuleAxes<S>& axes,
                                                     const RuleTerm<S>& term,
                                                     const FieldProduct<S>& field) {
  Summand product{nullptr, term.scale};
  for (std::size_t a = 0; a < axes.size(); ++a) {
    const auto form = [&](const std::vector<Real<S>>& c) {
      return as_scalar<S>(axes[a]->form(term.left[a], term.right[a], span_of(c)));
    };
    const std::vector<S>& line = field[a];
    Ptr factor;
    if (std::adjacent_find(line.begin(), line.end(), std::not_equal_to<>()) == line.end()) {
      factor = form({});
      if (!line.empty()) product.scale *= line.front();
    } else if constexpr (is_complex<S>) {
      std::vector<double> real(line.size());
      std::vector<double> imaginary(line.size());
      for (std::size_t i = 0; i < line.size(); ++i) {
        real[i] = line[i].real();
        imaginary[i] = line[i].imag();
      }
      factor = form(real);
      factor = Node<S>::sum(factor->rows(), factor->cols(), {{factor}, {form(imaginary), {0, 1}}});
    } else {
      factor = form(line);
    }
    product.matrix = a == 0 ? factor : Node<S>::kronecker(factor, product.matrix);
  }
  return product;
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::make(const RuleAxes<S>& axes, const Terms& terms) {
  if (terms.front().left.empty() || terms.front().right.empty())
    return std::make_shared<RuleNode>(axes, terms);
  // Without fields nothing is counted, so a constant form costs the same on any grid.
  const bool varies = std::any_of(terms.begin(), terms.end(), [](auto& t) { return t.field; });
  const Index points = varies ? size_of(axes, {}) : 0;
  std::vector<Index> sizes;
  for (const auto& axis : axes) sizes.push_back(axis->point_count());
  std::map<const S*, std::vector<FieldProduct<S>>> products{
      {nullptr, {FieldProduct<S>(axes.size())}}};
  std::vector<Summand> summands;
  Terms others;
  const Terms distinct = collected(terms, points);
  for (const RuleTerm<S>& term : distinct) {
    const S* field = term.field.get();
    if (products.count(field) == 0) products[field] = separated_field<S>({field, points}, sizes);
    if (products[field].empty()) others.push_back(term);
    for (const FieldProduct<S>& product : products[field])
      summands.push_back(separated(axes, term, product));
  }
  if (!others.empty()) summands.push_back({std::make_shared<RuleNode>(axes, others)});
  const Ptr& first = summands.front().matrix;
  if (summands.size() == 1 && summands.front().scale == 1) return first;
  return Node<S>::sum(first->rows(), first->cols(), summands);
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::fused(const Ptr& left, const Ptr& right) {
  using Kind = typename Node<S>::Structure::Kind;
  const bool left_is_open = left->ends_at_points(false);
  const bool right_is_open = right->ends_at_points(true);
  if (!left_is_open && !right_is_open) return nullptr;
  const auto diagonal = left_is_open && right_is_open
                            ? std::nullopt
                            : as_diagonal_term(left_is_open ? *right : *left);
  if (left_is_open != right_is_open && !diagonal) return nullptr;

  // Sums are multiplied out and products regrouped, until a rule's own nodes meet.
  if (right_is_open && !as_rule_node(right)) {
    auto [kind, parts, outer, inner] = right->structure();
    if (kind == Kind::product)
      return Node<S>::product(Node<S>::product(left, parts[0].matrix), parts[1].matrix);
    for (Summand& part : parts) part.matrix = Node<S>::product(left, part.matrix);
    return Node<S>::sum(left->rows(), right->cols(), parts);
  }
  if (left_is_open && !as_rule_node(left)) {
    auto [kind, parts, outer, inner] = left->structure();
    if (kind == Kind::product)
      return Node<S>::product(parts[0].matrix, Node<S>::product(parts[1].matrix, right));
    for (Summand& part : parts) part.matrix = Node<S>::product(part.matrix, right);
    return Node<S>::sum(left->rows(), right->cols(), parts);
  }

  const RuleAxes<S>& axes = as_rule_node(left_is_open ? left : right)->axes_;
  if (!diagonal && as_rule_node(right)->axes_ != axes) return nullptr;
  return make(axes, multiplied(left_is_open ? as_rule_node(left)->terms_ : Terms{*diagonal},
                               right_is_open ? as_rule_node(right)->terms_ : Terms{*diagonal},
                               left->cols()));
}

template <class S>
typename RuleNode<S>::Terms RuleNode<S>::multiplied(const Terms& left, const Terms& right,
                                                    Index points) {
  Terms terms;
  for (const RuleTerm<S>& l : left) {
    for (const RuleTerm<S>& r : right) {
      terms.push_back({l.left, r.right, l.scale * r.scale, l.field ? l.field : r.field});
      if (!l.field || !r.field) continue;
      const std::shared_ptr<S> field = allocate<S>(points);
      std::transform(l.field.get(), l.field.get() + points, r.field.get(), field.get(),
                     std::multiplies<>());
      terms.back().field = field;
    }
  }
  return terms;
}

template <class S>
std::vector<typename RuleNode<S>::Summand> RuleNode<S>::merged(
    const std::vector<Summand>& summands) {
  std::vector<Summand> all;
  for (const Summand& summand : summands) {
    const RuleNode* rule = as_rule_node(summand.matrix);
    if (!rule) {
      all.push_back(summand);
      continue;
    }
    const auto twin = std::find_if(all.begin(), all.end(), [&](const Summand& s) {
      const RuleNode* other = as_rule_node(s.matrix);
      return other && other->axes_ == rule->axes_ && s.row == summand.row &&
             s.column == summand.column && other->gives_points() == rule->gives_points() &&
             other->takes_points() == rule->takes_points();
    });
    Terms terms = twin == all.end() ? Terms() : as_rule_node(twin->matrix)->terms_;
    for (RuleTerm<S> term : rule->terms_) {
      term.scale *= summand.scale;
      terms.push_back(std::move(term));
    }
    const bool is_unchanged = twin == all.end() && summand.scale == 1;
    (twin == all.end() ? all.emplace_back() : *twin) =
        Summand{is_unchanged ? summand.matrix : std::make_shared<RuleNode>(rule->axes_, terms),
                S(1), summand.row, summand.column};
  }
  return all;
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::plain() const {
  const Index points = point_count();
  const auto side = [&](const std::vector<RuleFactor>& factors) {
    Ptr product = Node<S>::store(Runs<S>::selection(points, points, 0));
    for (std::size_t a = 0; a < factors.size(); ++a) {
      const Ptr factor = as_scalar<S>(axes_[a]->matrix(factors[a]));
      product = a == 0 ? factor : Node<S>::kronecker(factor, product);
    }
    return product;
  };
  std::vector<Summand> summands;
  for (const RuleTerm<S>& term : terms_) {
    Ptr product = side(term.right);
    if (term.field) {
      RunsBuilder<S> diagonal(points);
      diagonal.add_band(points, {{0, S(0), S(1), term.field}});
      product = Node<S>::product(Node<S>::store(diagonal.finish()), product);
    }
    summands.push_back({Node<S>::product(side(term.left)->transposed(), product), term.scale});
  }
  return Node<S>::sum(this->rows(), this->cols(), summands);
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::averaged() const {
  const Index points = point_count();
  std::map<const S*, S> means{{nullptr, S(1)}};
  Terms constant;
  for (const RuleTerm<S>& term : terms_) {
    const S* field = term.field.get();
    if (means.count(field) == 0) means[field] = accurate_sum(field, points) / Real<S>(points);
    constant.push_back({term.left, term.right, term.scale * means[field]});
  }
  return make(axes_, constant);
}

template <class S>
void RuleNode<S>::apply(const Pass<S>& pass) const {
  std::call_once(planned_, [&] { sweep_ = std::make_shared<RuleSweep<S>>(axes_, terms_); });
  apply_action<S>(vector_by_vector<S>(this->rows(), this->cols(), std::cref(*sweep_)), this->rows(),
                  pass);
}

template <class S>
Runs<S> RuleNode<S>::expanded(const RangeSet& wanted) const {
  if (gives_points() || takes_points()) return plain()->expanded(wanted);
  Runs<S> sum = Runs<S>::sum(this->rows(), this->cols(), {});
  for (const RuleTerm<S>& term : terms_) {
    const Runs<S> own = RuleEntries<S>(axes_, term, wanted).finish();
    sum = Runs<S>::sum(sum.rows(), sum.cols(), {{&sum, S(1), 0, 0}, {&own, term.scale, 0, 0}});
  }
  return sum;
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::transposed() const {
  Terms exchanged = terms_;
  for (RuleTerm<S>& term : exchanged) std::swap(term.left, term.right);
  return std::make_shared<RuleNode>(axes_, exchanged);
}

}  // namespace dqi::detail
