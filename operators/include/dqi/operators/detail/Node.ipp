#pragma once

#include <dqi/operators/detail/ActionNode.hpp>
#include <dqi/operators/detail/KroneckerNode.hpp>
#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>
#include <dqi/operators/detail/kernels.hpp>

#include <algorithm>
#include <array>
#include <map>
#include <stdexcept>
#include <utility>

namespace dqi::detail {

template <class S>
class StoredNode final : public Node<S> {
 public:
  explicit StoredNode(Runs<S> runs) : Node<S>(runs.rows(), runs.cols()), runs_(std::move(runs)) {}

  const Runs<S>* stored() const override { return &runs_; }
  const Tiles<S>* tiles() const override {
    return &tiles_.get(true, [&] {
      return Tiles<S>(this->rows(), [&](const auto& add) {
        for (Index i = 0; i < this->rows(); ++i)
          runs_.for_each_entry(i, [&](Index j, const S& value) { add(i, j, value); });
      });
    });
  }
  Runs<S> expanded(const RangeSet& wanted) const override { return runs_.restricted(wanted); }
  typename Node<S>::Ptr transposed() const override {
    // The factor of one axis stands in many terms, and its transpose takes little room.
    constexpr Index most_kept_entries = 16384;
    const auto make = [&] { return Node<S>::store(runs_.transposed()); };
    return runs_.entry_bound() <= most_kept_entries ? transposed_.get(true, make) : make();
  }
  bool has_separate_rows() const override { return true; }
  void apply_rows(const Pass<S>& pass, Range rows) const override { runs_.apply(pass, rows); }

 private:
  Runs<S> runs_;
  Memo<bool, typename Node<S>::Ptr> transposed_;
  Memo<bool, Tiles<S>> tiles_;
};

template <class S>
class ProductNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;

  ProductNode(Ptr left, Ptr right)
      : Node<S>(left->rows(), right->cols()),
        left_(std::move(left)),
        right_(std::move(right)),
        gives_points_(left_->ends_at_points(true)),
        takes_points_(right_->ends_at_points(false)) {
    this->include(*left_);
    this->include(*right_);
  }

  /// A long chain of factors is regrouped as a balanced tree, so that it stays shallow.
  static Ptr make(const Ptr& left, const Ptr& right) {
    if (std::max(left->depth(), right->depth()) < longest_chain)
      return std::make_shared<ProductNode>(left, right);
    std::vector<Ptr> factors;
    unchain(left, factors);
    unchain(right, factors);
    return balanced(factors.data(), length(factors));
  }

  bool ends_at_points(bool output) const override { return output ? gives_points_ : takes_points_; }

  Runs<S> expanded(const RangeSet& wanted) const override {
    const Runs<S> left = left_->expanded(wanted);
    if (const Runs<S>* right = right_->stored()) return Runs<S>::product(left, *right);
    return Runs<S>::product(left, right_->expanded(left.columns_in_use()));
  }

  typename Node<S>::Structure structure() const override {
    return {Node<S>::Structure::Kind::product, {{left_}, {right_}}};
  }

  Ptr transposed() const override {
    return Node<S>::product(right_->transposed(), left_->transposed());
  }

  void apply(const Pass<S>& pass) const override {
    const std::shared_ptr<S> between = allocate<S>(right_->rows() * pass.width);
    right_->apply({pass.x, between.get(), S(1), S(0), pass.width, pass.width});
    left_->apply({between.get(), pass.y, pass.alpha, pass.beta, pass.width, pass.width});
  }

 private:
  static constexpr Index longest_chain = 200;

  /// Shallow products stay whole, so that regrouping costs little however many factors there are.
  static void unchain(const Ptr& node, std::vector<Ptr>& factors) {
    const auto* product = dynamic_cast<const ProductNode*>(node.get());
    if (!product || node->depth() < longest_chain / 4) return factors.push_back(node);
    unchain(product->left_, factors);
    unchain(product->right_, factors);
  }

  static Ptr balanced(const Ptr* factors, Index count) {
    if (count == 1) return *factors;
    return std::make_shared<ProductNode>(balanced(factors, count / 2),
                                         balanced(factors + count / 2, count - count / 2));
  }

  Ptr left_;
  Ptr right_;
  bool gives_points_;
  bool takes_points_;
};

template <class S>
class SumNode final : public Node<S> {
 public:
  using Summand = typename Node<S>::Summand;

  static typename Node<S>::Ptr make(Index rows, Index cols, const std::vector<Summand>& summands) {
    std::vector<Summand> flat;
    for (const Summand& outer : summands) {
      const auto* nested = dynamic_cast<const SumNode*>(outer.matrix.get());
      if (!nested) {
        flat.push_back(outer);
        continue;
      }
      for (const Summand& inner : nested->summands_) {
        flat.push_back({inner.matrix, outer.scale * inner.scale, outer.row + inner.row,
                        outer.column + inner.column});
      }
    }
    flat = RuleNode<S>::merged(flat);
    if (length(flat) > most_plain_summands) flat = collected(flat);
    const Summand& first = flat.front();
    const bool is_whole = first.matrix->rows() == rows && first.matrix->cols() == cols;
    if (flat.size() == 1 && is_whole && first.scale == 1) return first.matrix;
    return std::make_shared<SumNode>(rows, cols, std::move(flat));
  }

  SumNode(Index rows, Index cols, std::vector<Summand> summands)
      : Node<S>(rows, cols), summands_(std::move(summands)) {
    Index next_row = 0;
    for (const Summand& s : summands_) {
      this->include(*s.matrix);
      next_row = s.row == next_row ? next_row + s.matrix->rows() : -1;
    }
    is_stack_ = next_row == rows;
  }

  bool ends_at_points(bool output) const override {
    bool found = false;
    for (const Summand& s : summands_) {
      if (output ? s.matrix->rows() != this->rows() : s.matrix->cols() != this->cols())
        return false;
      found = found || s.matrix->ends_at_points(output);
    }
    return found;
  }

  Runs<S> expanded(const RangeSet& wanted) const override {
    std::vector<Runs<S>> parts;
    std::vector<typename Runs<S>::Summand> placed;
    parts.reserve(summands_.size());
    for (const Summand& summand : summands_) {
      parts.push_back(
          summand.matrix->expanded(within(wanted, summand.row, summand.matrix->rows())));
      placed.push_back({&parts.back(), summand.scale, summand.row, summand.column});
    }
    return Runs<S>::sum(this->rows(), this->cols(), placed);
  }

  typename Node<S>::Structure structure() const override {
    return {Node<S>::Structure::Kind::sum, summands_};
  }

  typename Node<S>::Ptr transposed() const override {
    std::vector<Summand> mirrored;
    mirrored.reserve(summands_.size());
    for (const Summand& s : summands_) {
      mirrored.push_back({s.matrix->transposed(), s.scale, s.column, s.row});
    }
    return Node<S>::sum(this->cols(), this->rows(), mirrored);
  }

  bool has_separate_rows() const override {
    return std::all_of(summands_.begin(), summands_.end(),
                       [](const Summand& s) { return s.matrix->has_separate_rows(); });
  }

  void apply(const Pass<S>& pass) const override {
    if (has_separate_rows()) return Node<S>::apply(pass);
    add_up(pass, {0, this->rows()},
           [](const Node<S>& matrix, const Pass<S>& part, Range) { matrix.apply(part); });
  }

  void apply_rows(const Pass<S>& pass, Range rows) const override {
    add_up(pass, rows, [](const Node<S>& matrix, const Pass<S>& part, Range own) {
      matrix.apply_rows(part, own);
    });
  }

 private:
  /// No equation has more terms in one place, so a longer sum was built in a loop.
  static constexpr Index most_plain_summands = 32;

  /// Adds up the stored matrices that lie in one place and act along one axis.
  static std::vector<Summand> collected(const std::vector<Summand>& summands) {
    std::vector<Summand> all;
    std::map<std::array<Index, 6>, std::size_t> places;
    const auto along_axis = [](const Summand& s) {
      return s.matrix->stored() ? typename Node<S>::Structure{{}, {{s.matrix}}}
                                : s.matrix->structure();
    };
    for (const Summand& s : summands) {
      all.push_back(s);
      // Of the nodes that are not stored, only a Kronecker factor is so shallow with one pass.
      if (!s.matrix->has_separate_rows() || s.matrix->depth() > 1 || s.matrix->passes() > 1)
        continue;
      const auto [kind, parts, outer, inner] = along_axis(s);
      const auto& factor = parts[0].matrix;
      const auto [place, is_new] = places.try_emplace(
          {s.row, s.column, outer, inner, factor->rows(), factor->cols()}, all.size() - 1);
      if (is_new) continue;
      all.pop_back();
      Summand& twin = all[place->second];
      const auto sum =
          Node<S>::sum(factor->rows(), factor->cols(),
                       {{along_axis(twin).parts[0].matrix, twin.scale}, {factor, s.scale}});
      twin = {outer * inner == 1 ? sum : std::make_shared<KroneckerNode<S>>(outer, sum, inner),
              S(1), s.row, s.column};
    }
    return all;
  }

  static Range own_rows(const Summand& summand, Range rows) {
    return {std::max<Index>(rows.first - summand.row, 0),
            std::min(rows.last - summand.row, summand.matrix->rows())};
  }

  template <class Apply>
  void add_up(const Pass<S>& pass, Range rows, const Apply& apply_summand) const {
    const Index width = pass.width;
    S beta = pass.beta;
    const Range leading = own_rows(summands_.front(), rows);
    if (!is_stack_ && leading.last - leading.first != rows.last - rows.first) {
      for (Index i = rows.first * width; i < rows.last * width; ++i) {
        pass.y[i] = beta == 0 ? S(0) : S(beta * pass.y[i]);
      }
      beta = S(1);
    }
    for (const Summand& s : summands_) {
      const Range own = own_rows(s, rows);
      if (own.first >= own.last) continue;
      apply_summand(*s.matrix,
                    {pass.x + s.column * width, pass.y + s.row * width, pass.alpha * s.scale,
                     is_stack_ ? beta : std::exchange(beta, S(1)), width, width},
                    own);
    }
  }

  std::vector<Summand> summands_;
  /// Whether each summand starts in the row where the last one ends, and they fill all rows.
  bool is_stack_;
};

template <class S>
class OriginNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;

  OriginNode(Ptr matrix, std::function<Ptr()> make)
      : Node<S>(matrix->rows(), matrix->cols()),
        matrix_(std::move(matrix)),
        make_(std::move(make)) {
    this->adopt(matrix_->depth(), matrix_->passes());
  }

  const std::function<Ptr()>* origin() const override { return &make_; }
  Ptr transposed() const override {
    return Node<S>::with_origin(matrix_->transposed(),
                                [make = make_] { return make()->transposed(); });
  }

  const Runs<S>* stored() const override { return matrix_->stored(); }
  const Tiles<S>* tiles() const override { return matrix_->tiles(); }
  Ptr around(const RangeSet& rows) const override { return matrix_->around(rows); }
  typename Node<S>::Structure structure() const override { return matrix_->structure(); }
  Runs<S> expanded(const RangeSet& wanted) const override { return matrix_->expanded(wanted); }
  void apply(const Pass<S>& pass) const override { matrix_->apply(pass); }
  bool has_separate_rows() const override { return matrix_->has_separate_rows(); }
  void apply_rows(const Pass<S>& pass, Range rows) const override {
    matrix_->apply_rows(pass, rows);
  }

 private:
  Ptr matrix_;
  std::function<Ptr()> make_;
};

/// The lower triangle of ones or, if `upper`, its transpose.
template <class S>
class RunningSumNode final : public Node<S> {
 public:
  RunningSumNode(Index size, bool upper) : Node<S>(size, size), upper_(upper) {}

  Runs<S> expanded(const RangeSet& wanted) const override {
    Index entries = 0;
    for (const Range& r : wanted) {
      entries += (ones(r.first).length + ones(r.last - 1).length) * (r.last - r.first) / 2;
    }
    check_entry_count(entries, sizeof(S));
    return rows_within<S>(wanted, this->rows(), this->cols(),
                          [&](Index row) { return std::vector{ones(row)}; });
  }

  typename Node<S>::Ptr transposed() const override {
    return std::make_shared<RunningSumNode>(this->rows(), !upper_);
  }

  void apply(const Pass<S>& pass) const override {
    for (Index j = 0; j < pass.width; ++j) {
      CompensatedSum<S> sum;
      for (Index i = 0; i < this->rows(); ++i) {
        const Index at = (upper_ ? this->rows() - 1 - i : i) * pass.width + j;
        sum.add(pass.x[at]);
        pass.store(at, sum.value());
      }
    }
  }

 private:
  Piece<S> ones(Index row) const {
    return upper_ ? Piece<S>{row, S(1), this->cols() - row} : Piece<S>{0, S(1), row + 1};
  }

  bool upper_;
};

template <class S>
typename Node<S>::Ptr Node<S>::store(Runs<S> runs) {
  return std::make_shared<StoredNode<S>>(std::move(runs));
}

template <class S>
typename Node<S>::Ptr Node<S>::picking(const std::vector<Index>& picked, Index cols) {
  RunsBuilder<S> rows(cols);
  for (const Index column : picked) rows.add_row({{column, S(1)}});
  return store(rows.finish());
}

template <class S>
typename Node<S>::Ptr Node<S>::product(const Ptr& left, const Ptr& right) {
  if (left->stored() && left->stored()->is_identity()) return right;
  if (right->stored() && right->stored()->is_identity()) return left;
  if (left->stored() && right->stored())
    return store(Runs<S>::product(*left->stored(), *right->stored()));
  const Ptr fused = RuleNode<S>::fused(left, right);
  return fused ? fused : ProductNode<S>::make(left, right);
}

template <class S>
typename Node<S>::Ptr Node<S>::sum(Index rows, Index cols, const std::vector<Summand>& summands) {
  check_shape(rows, cols);
  std::vector<typename Runs<S>::Summand> placed;
  for (const Summand& s : summands) {
    if (!s.matrix->stored()) return SumNode<S>::make(rows, cols, summands);
    placed.push_back({s.matrix->stored(), s.scale, s.row, s.column});
  }
  return store(Runs<S>::sum(rows, cols, placed));
}

template <class S>
typename Node<S>::Ptr Node<S>::kronecker(const Ptr& slow, const Ptr& fast) {
  check_shape(slow->rows() * fast->rows(), slow->cols() * fast->cols());
  const Ptr last = KroneckerNode<S>::make(1, slow, fast->rows());
  // A product needs memory for what lies between its factors anyway.
  return product(last, KroneckerNode<S>::make(slow->cols(), fast, 1, !last->stored()));
}

template <class S>
typename Node<S>::Ptr Node<S>::running_sum(Index size) {
  return std::make_shared<RunningSumNode<S>>(size, false);
}

template <class S>
typename Node<S>::Ptr Node<S>::action(Index rows, Index cols, Action apply,
                                      Action apply_transposed) {
  return std::make_shared<ActionNode<S>>(rows, cols, std::move(apply), std::move(apply_transposed));
}

template <class S>
typename Node<S>::Ptr Node<S>::composed(Index rows, Index cols, const Structure& structure) {
  const std::vector<Summand>& parts = structure.parts;
  if (structure.kind == Structure::Kind::sum) return sum(rows, cols, parts);
  if (structure.kind == Structure::Kind::product) return product(parts[0].matrix, parts[1].matrix);
  return KroneckerNode<S>::make(structure.outer, parts.at(0).matrix, structure.inner);
}

template <class S>
typename Node<S>::Ptr Node<S>::tiled(const Ptr& node) {
  // The terms of a larger sum are better off taking turns on blocks that stay in cache.
  constexpr Index largest_tiled_sum = Index{1} << 20U;
  Structure own = node->structure();
  if (!std::is_same_v<S, double> || own.parts.empty() ||
      (node->has_separate_rows() && node->rows() > largest_tiled_sum))
    return node;
  const auto in_its_place = [&](const Ptr& same) {
    return node->origin() ? with_origin(same, *node->origin()) : same;
  };
  if (own.kind == Structure::Kind::kronecker)
    return in_its_place(KroneckerNode<S>::make(own.outer, own.parts[0].matrix, own.inner, true));
  bool has_changed = false;
  for (Summand& part : own.parts) {
    const Ptr plain = std::exchange(part.matrix, tiled(part.matrix));
    has_changed = has_changed || part.matrix != plain;
  }
  return has_changed ? in_its_place(composed(node->rows(), node->cols(), own)) : node;
}

template <class S>
typename Node<S>::Ptr Node<S>::with_origin(Ptr matrix, std::function<Ptr()> make) {
  return std::make_shared<OriginNode<S>>(std::move(matrix), std::move(make));
}

template <class S>
bool Node<S>::has_entries() const {
  const std::vector<Summand> parts = structure().parts;
  return std::all_of(parts.begin(), parts.end(),
                     [](const Summand& part) { return part.matrix->has_entries(); });
}

template <class S>
bool Node<S>::is_thread_safe() const {
  const std::vector<Summand> parts = structure().parts;
  const auto is_safe = [](const Summand& part) { return part.matrix->is_thread_safe(); };
  return parts.empty() ? has_entries() : std::all_of(parts.begin(), parts.end(), is_safe);
}

template <class S>
typename Node<S>::Ptr Node<S>::multiplied_out(const Ptr& node) {
  if (node->stored()) return node;
  if (!node->has_entries()) check_dense_size(node->rows(), node->cols());
  return store(node->expanded(united({{0, node->rows()}})));
}

template <class S>
void Node<S>::apply(const Pass<S>& pass) const {
  // Blocks stay in cache while the terms of a sum take turns. They are the same for any number of
  // threads, so the result is too.
  constexpr Index block_entries = 16384;
  constexpr std::size_t cache_bytes = std::size_t{24} << 20U;
  const Index work = rows_ * pass.width;
  if (work <= block_entries) return apply_rows(pass, {0, rows_});
  Pass<S> blocked = pass;
  blocked.bypass_cache = pass.beta == 0 && static_cast<std::size_t>(work) * sizeof(S) > cache_bytes;
  const Index block = std::max<Index>(block_entries / pass.width, 1);
  for_each_task<S>((rows_ + block - 1) / block, work, [&](Index i) {
    apply_rows(blocked, {i * block, std::min(rows_, (i + 1) * block)});
  });
}

template <class S>
void Node<S>::apply_rows(const Pass<S>& /*pass*/, Range /*rows*/) const {
  throw std::logic_error("this matrix can only be applied whole");
}

}  // namespace dqi::detail
