#pragma once

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RuleEntries.hpp>
#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RuleSweep.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <map>

namespace dqi::detail {

template <class S>
std::vector<Index> RuleNode<S>::starts_of(const std::vector<Terms>& terms, bool of_rows) {
  std::vector<Index> starts;
  for (const Terms& part : terms) {
    for (const RuleTerm<S>& term : part) starts.push_back(of_rows ? term.row : term.column);
  }
  sort_once(starts);
  return starts;
}

template <class S>
Index RuleNode<S>::size_of(const Layout& layout, const std::vector<Terms>& terms, bool of_rows) {
  if ((of_rows ? terms[0][0].left : terms[0][0].right).empty()) return layout->point_count();
  return starts_of(terms, of_rows).back() + layout->site_count();
}

template <class S>
RuleNode<S>::RuleNode(Layout layout, const std::vector<Terms>& terms)
    : Node<S>(size_of(layout, terms, true), size_of(layout, terms, false)),
      layout_(std::move(layout)) {
  for (std::size_t p = 0; p < terms.size(); ++p)
    terms_.push_back(collected(terms[p], layout_->parts[p].point_count()));
}

template <class S>
typename RuleNode<S>::Summand RuleNode<S>::placed(const Layout& layout, std::vector<Terms> terms) {
  const Index row = starts_of(terms, true).front();
  const Index column = starts_of(terms, false).front();
  for (Terms& part : terms) {
    for (RuleTerm<S>& term : part) {
      term.row -= row;
      term.column -= column;
    }
  }
  return {std::make_shared<RuleNode>(layout, terms), S(1), row, column};
}

template <class S>
typename RuleNode<S>::Terms RuleNode<S>::collected(const Terms& terms, Index points) {
  Terms sums;
  for (const RuleTerm<S>& term : terms) {
    const auto sum = std::find_if(sums.begin(), sums.end(), [&](const RuleTerm<S>& other) {
      return other.row == term.row && other.column == term.column && other.left == term.left &&
             other.right == term.right;
    });
    if (sum == sums.end()) {
      sums.push_back(term);
    } else if (sum->field == term.field) {
      sum->scale += term.scale;
    } else {
      const auto at = [](const RuleTerm<S>& t, Index i) {
        return t.field ? S(t.scale * t.field.get()[i]) : t.scale;
      };
      sum->field = shared_array<S>(points, [&](Index i) { return S(at(*sum, i) + at(term, i)); });
      sum->scale = S(1);
    }
  }
  return sums;
}

template <class S>
typename RuleNode<S>::Summand RuleNode<S>::separated(const RuleAxes<S>& axes,
                                                     const RuleTerm<S>& term,
                                                     const FieldProduct<S>& field) {
  Summand product{nullptr, term.scale, term.row, term.column};
  for (std::size_t a = 0; a < axes.size(); ++a) {
    const auto form = [&](const std::vector<Real<S>>& c) {
      return as_scalar<S>(axes[a]->form(term.left[a], term.right[a], span_of(c)));
    };
    const std::vector<S>& line = field[a];
    Ptr factor;
    const bool is_constant = span_of(line).is_constant();
    if (is_constant) {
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
    if (axes.size() > 1) {
      const auto c = is_constant ? nullptr : std::make_shared<std::vector<S>>(line);
      factor = Node<S>::with_origin(factor, [c, axis = axes[a], left = term.left[a],
                                             right = term.right[a]] {
        const RuleTerm<S> own{{left}, {right}, S(1), {c, c ? c->data() : nullptr}};
        return std::make_shared<RuleNode>(std::make_shared<RuleLayout<Real<S>>>(RuleAxes<S>{axis}),
                                          std::vector<Terms>(1, {own}));
      });
    }
    product.matrix = a == 0 ? factor : Node<S>::kronecker(factor, product.matrix);
  }
  return product;
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::make(const Layout& layout, const std::vector<Terms>& terms) {
  auto whole = std::make_shared<RuleNode>(layout, terms);
  if (!whole->is_box_form()) return whole;
  const RuleAxes<S>& axes = layout->parts[0].axes;
  std::vector<Index> sizes;
  for (const auto& axis : axes) sizes.push_back(axis->point_count());
  std::map<const S*, std::vector<FieldProduct<S>>> products{
      {nullptr, {FieldProduct<S>(axes.size())}}};
  std::vector<Summand> summands;
  Terms others;
  for (const RuleTerm<S>& term : whole->terms_[0]) {
    const S* field = term.field.get();
    if (products.count(field) == 0)
      products[field] = separated_field<S>({field, layout->point_count()}, sizes);
    if (products[field].empty()) others.push_back(term);
    for (const FieldProduct<S>& product : products[field])
      summands.push_back(separated(axes, term, product));
  }
  if (summands.empty()) return whole;
  if (!others.empty()) summands.push_back(placed(layout, {others}));
  const Summand& first = summands.front();
  if (summands.size() == 1 && first.scale == 1 && first.row + first.column == 0)
    return first.matrix;
  return Node<S>::sum(whole->rows(), whole->cols(), summands);
}

template <class S>
std::vector<typename RuleNode<S>::Terms> RuleNode<S>::diagonal_terms(const Layout& layout,
                                                                     const Runs<S>& diagonal) {
  const Run<S>& run = diagonal.runs().front();
  const Tap<S> tap = run.taps.empty() ? Tap<S>() : run.taps.front();
  RuleTerm<S> whole{{}, {}, tap.profile ? tap.scale : tap.constant, tap.profile};
  // A single band can lend its profile. Any other diagonal is copied.
  if (run.count < diagonal.rows() || !run.is_band() || (tap.profile && tap.constant != 0)) {
    const std::shared_ptr<S> field = allocate<S>(diagonal.rows());
    std::fill_n(field.get(), diagonal.rows(), S(0));
    for (Index row = 0; row < diagonal.rows(); ++row)
      diagonal.for_each_entry(row, [&](Index, const S& value) { field.get()[row] = value; });
    whole = {{}, {}, S(1), field};
  }
  std::vector<Terms> terms;
  for (const auto& part : layout->parts)
    terms.push_back({{{}, {}, whole.scale, part.share_of(whole.field)}});
  return terms;
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::fused(const Ptr& left, const Ptr& right) {
  const bool left_is_open = left->ends_at_points(false);
  const bool right_is_open = right->ends_at_points(true);
  if (!left_is_open && !right_is_open) return nullptr;
  const Runs<S>* diagonal = (left_is_open ? right : left)->stored();
  if (left_is_open != right_is_open && !(diagonal && diagonal->is_diagonal())) return nullptr;

  // Sums are multiplied out and products regrouped, until a rule's own nodes meet.
  for (const bool on_right : {true, false}) {
    const Ptr& side = on_right ? right : left;
    if (!(on_right ? right_is_open : left_is_open) || as_rule_node(side)) continue;
    const Ptr& other = on_right ? left : right;
    const auto joined = [&](const Ptr& near, const Ptr& far) {
      return on_right ? Node<S>::product(near, far) : Node<S>::product(far, near);
    };
    auto [kind, parts, outer, inner] = side->structure();
    if (kind == Node<S>::Structure::Kind::product)
      return joined(joined(other, parts[on_right ? 0 : 1].matrix), parts[on_right ? 1 : 0].matrix);
    for (Summand& part : parts) part.matrix = joined(other, part.matrix);
    return Node<S>::sum(left->rows(), right->cols(), parts);
  }

  const Layout& layout = as_rule_node(left_is_open ? left : right)->layout_;
  if (right_is_open && !layout->is_same(*as_rule_node(right)->layout_)) return nullptr;
  std::vector<Terms> terms =
      left_is_open ? as_rule_node(left)->terms_ : diagonal_terms(layout, *diagonal);
  const std::vector<Terms> factors =
      right_is_open ? as_rule_node(right)->terms_ : diagonal_terms(layout, *diagonal);
  for (std::size_t p = 0; p < terms.size(); ++p)
    terms[p] = multiplied(terms[p], factors[p], layout->parts[p].point_count());
  return make(layout, terms);
}

template <class S>
typename RuleNode<S>::Terms RuleNode<S>::multiplied(const Terms& left, const Terms& right,
                                                    Index points) {
  Terms terms;
  for (const RuleTerm<S>& l : left) {
    for (const RuleTerm<S>& r : right) {
      terms.push_back(
          {l.left, r.right, l.scale * r.scale, l.field ? l.field : r.field, l.row, r.column});
      if (!l.field || !r.field) continue;
      terms.back().field =
          shared_array<S>(points, [&](Index i) { return S(l.field.get()[i] * r.field.get()[i]); });
    }
  }
  return terms;
}

template <class S>
std::vector<typename RuleNode<S>::Summand> RuleNode<S>::merged(
    const std::vector<Summand>& summands) {
  const auto shares = [](const RuleNode& a, Index a_start, const RuleNode& b, Index b_start,
                         bool rows) {
    const std::vector<Index> own = a.fields(rows);
    const std::vector<Index> other = b.fields(rows);
    return std::any_of(own.begin(), own.end(), [&](Index field) {
      return std::binary_search(other.begin(), other.end(), a_start + field - b_start);
    });
  };
  std::vector<Summand> all;
  for (const Summand& summand : summands) {
    all.push_back(summand);
    const RuleNode* rule = as_rule_node(summand.matrix);
    if (!rule) continue;
    const auto belongs = [&](const Summand& s) {
      const RuleNode* other = as_rule_node(s.matrix);
      if (!other || !other->layout_->is_same(*rule->layout_)) return false;
      for (const bool output : {true, false}) {
        if (other->ends_at_points(output) != rule->ends_at_points(output)) return false;
      }
      if (rule->ends_at_points(true) || rule->ends_at_points(false))
        return s.row == summand.row && s.column == summand.column;
      return shares(*rule, summand.row, *other, s.row, true) ||
             shares(*rule, summand.column, *other, s.column, false);
    };
    const auto first = std::find_if(all.begin(), all.end(), belongs);
    if (first == all.end() - 1 && summand.scale == 1) continue;
    std::vector<Terms> terms(rule->terms_.size());
    const auto absorb = [&](const Summand& s) {
      if (!belongs(s)) return false;
      for (std::size_t p = 0; p < terms.size(); ++p) {
        for (const RuleTerm<S>& t : as_rule_node(s.matrix)->terms_[p])
          terms[p].push_back(
              {t.left, t.right, s.scale * t.scale, t.field, s.row + t.row, s.column + t.column});
      }
      return true;
    };
    absorb(*first);
    all.erase(std::remove_if(first + 1, all.end(), absorb), all.end());
    *first = placed(rule->layout_, terms);
  }
  return all;
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::by_factors() const {
  const Index points = layout_->point_count();
  const auto side = [&](const std::vector<RuleFactor>& factors) {
    if (factors.empty()) return Node<S>::identity(points);
    return Node<S>::across(factors.size(), [&](std::size_t a) {
      return as_scalar<S>(layout_->parts[0].axes[a]->matrix(factors[a]));
    });
  };
  std::vector<Summand> summands;
  for (const RuleTerm<S>& term : terms_[0]) {
    Ptr product = side(term.right);
    if (term.field) {
      const Ptr diagonal =
          Node<S>::store(Runs<S>::band(points, points, {{0, S(0), S(1), term.field}}));
      product = Node<S>::product(diagonal, product);
    }
    summands.push_back({Node<S>::product(side(term.left)->transposed(), product), term.scale,
                        term.row, term.column});
  }
  return Node<S>::sum(this->rows(), this->cols(), summands);
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::by_parts() const {
  const std::vector<Index> rows = fields(true);
  const std::vector<Index> columns = fields(false);
  std::vector<Summand> blocks;
  Index points = 0;
  for (std::size_t p = 0; p < terms_.size(); ++p) {
    const auto& part = layout_->parts[p];
    const Index sites = RuleLayout<Real<S>>::sites_of(part.swept);
    const auto renumbered = [&](const std::vector<Index>& starts, Index start) {
      return sites * (std::lower_bound(starts.begin(), starts.end(), start) - starts.begin());
    };
    Terms terms = terms_[p];
    for (RuleTerm<S>& term : terms) {
      term.row = renumbered(rows, term.row);
      term.column = renumbered(columns, term.column);
    }
    // On small patches the sweep is as fast as Kronecker products would be.
    const Layout box = std::make_shared<RuleLayout<Real<S>>>(part.swept);
    blocks.push_back({part.patches.size() == 1
                          ? Node<S>::tiled(make(box, {terms}))
                          : std::make_shared<RuleNode>(box, std::vector<Terms>{terms}),
                      S(1), rows.empty() ? points : part.first_site * length(rows),
                      columns.empty() ? points : part.first_site * length(columns)});
    points += part.point_count();
  }
  const Ptr back = as_scalar<S>(layout_->sharing(rows, true));
  const Ptr out = as_scalar<S>(layout_->sharing(columns, false));
  return Node<S>::product(back,
                          Node<S>::product(Node<S>::sum(back->cols(), out->rows(), blocks), out));
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::averaged() const {
  const Index points = layout_->point_count();
  std::map<const S*, S> means{{nullptr, S(1)}};
  Terms constant = terms_[0];
  for (RuleTerm<S>& term : constant) {
    const S* field = std::exchange(term.field, nullptr).get();
    if (means.count(field) == 0) means[field] = accurate_sum(field, points) / Real<S>(points);
    term.scale *= means[field];
  }
  return make(layout_, {constant});
}

template <class S>
void RuleNode<S>::apply(const Pass<S>& pass) const {
  if (layout_->topology) return plain()->apply(pass);
  const auto plan = [&] {
    const RuleSweep<S> sweep(layout_->parts[0].axes, terms_[0], fields(true), fields(false));
    return vector_by_vector<S>(this->rows(), this->cols(), sweep);
  };
  apply_action<S>(sweep_.get(true, plan), this->rows(), pass);
}

template <class S>
Runs<S> RuleNode<S>::expanded(const RangeSet& wanted) const {
  const Topology* const gluing = layout_->topology.get();
  const bool wants_all = wanted.size() == 1 && wanted[0].last - wanted[0].first == this->rows();
  if (ends_at_points(true) || ends_at_points(false) || (gluing && !wants_all))
    return plain()->expanded(wanted);
  // For each patch, the parts that hold it and its place in each.
  std::vector<std::vector<std::pair<Index, Index>>> holders(gluing ? gluing->patches.size() : 0);
  for (Index p = 0; gluing && p < length(terms_); ++p) {
    const std::vector<Index>& patches = layout_->parts[p].patches;
    for (Index k = 0; k < length(patches); ++k) holders[patches[k]].emplace_back(p, k);
  }
  RunsBuilder<S> result(this->cols());
  RowSum<S> row;
  for (const Index first : fields(true)) {
    const RangeSet sites = within(wanted, first, layout_->site_count());
    std::vector<RuleEntries<S>> parts;
    for (std::size_t p = 0; p < terms_.size() && !sites.empty(); ++p) {
      const auto& part = layout_->parts[p];
      parts.emplace_back(part.axes, length(part.patches), terms_[p], first,
                         gluing ? RangeSet{{0, layout_->sites_of(part.axes)}} : sites);
    }
    const auto add_copy = [&](Index copy, double) {
      const auto start = std::upper_bound(gluing->starts.begin(), gluing->starts.end(), copy) - 1;
      for (const auto& [p, k] : holders[start - gluing->starts.begin()]) {
        parts[p].for_each_entry(k, copy - *start, [&](Index field, Index j, const S& entry) {
          row.add(field + gluing->numbers[*start + j], entry);
        });
      }
    };
    for (const Range& range : sites) {
      result.skip_to(first + range.first);
      for (Index i = range.first; i < range.last; ++i) {
        if (gluing) gluing->scatter->stored()->for_each_entry(i, add_copy);
        if (!gluing)
          parts[0].for_each_entry(0, i,
                                  [&](Index field, Index j, const S& e) { row.add(field + j, e); });
        result.add_row(row.take());
      }
    }
  }
  return result.finish(this->rows());
}

template <class S>
typename RuleNode<S>::Ptr RuleNode<S>::transposed() const {
  std::vector<Terms> exchanged = terms_;
  for (Terms& part : exchanged) {
    for (RuleTerm<S>& term : part) {
      std::swap(term.left, term.right);
      std::swap(term.row, term.column);
    }
  }
  return std::make_shared<RuleNode>(layout_, exchanged);
}

}  // namespace dqi::detail
