#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/separable_field.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <functional>
#include <map>
#include <numeric>

namespace dqi::detail {
namespace {

using Sizes = std::vector<Index>;

Index volume(Sizes::const_iterator first, Sizes::const_iterator last) {
  return std::accumulate(first, last, Index{1}, std::multiplies<>());
}

/// Finds the terms of matrices on fields of one shape.
template <class S>
class TermFinder {
 public:
  using Ptr = typename Node<S>::Ptr;
  using Summand = typename Node<S>::Summand;

  TermFinder(Sizes sizes, Coefficients coefficients)
      : sizes_(std::move(sizes)),
        sites_(volume(sizes_.begin(), sizes_.end())),
        coefficients_(coefficients) {
    for (const Index size : sizes_) {
      identities_.push_back(Node<S>::identity(size));
    }
  }

  Terms<S> of(const Ptr& matrix) const {
    using Kind = typename Node<S>::Structure::Kind;
    if (sites_ == 0 || matrix->cols() % sites_ != 0) return {};
    const auto [kind, parts, outer, inner] = matrix->structure();
    const auto is_whole = [&](Index size) { return size == matrix->cols(); };
    if (is_whole(sites_) && std::any_of(sizes_.begin(), sizes_.end(), is_whole) &&
        (sizes_.size() == 1 || kind == Kind::opaque)) {
      return of_kronecker(1, matrix, 1);
    }
    if (const RuleNode<S>* rule = as_rule_node(matrix)) {
      if (!rule->is_box_form()) return of(rule->plain());
      // A form stays on its rule only if its fields do not separate.
      return coefficients_ == Coefficients::averaged ? of(rule->averaged()) : std::nullopt;
    }
    if (kind == Kind::sum) return of_sum(parts);
    if (kind == Kind::product) return of_product(parts[0].matrix, parts[1].matrix);
    if (kind == Kind::kronecker) return of_kronecker(outer, parts[0].matrix, inner);
    return matrix->stored() ? of_coefficients(*matrix->stored()) : std::nullopt;
  }

 private:
  Terms<S> of_sum(const std::vector<Summand>& summands) const {
    std::vector<Term<S>> sum;
    for (const Summand& s : summands) {
      const Terms<S> terms = of(s.matrix);
      if (!terms) return {};
      for (const Term<S>& t : *terms) {
        if (s.scale == 0) continue;
        sum.push_back({s.scale * t.scale, t.factors, s.row + t.row, s.column + t.column});
      }
    }
    return sum;
  }

  Terms<S> of_product(const Ptr& left, const Ptr& right) const {
    constexpr std::size_t most_terms = 512;  // a power of a sum has exponentially many
    const Terms<S> first = of(right);
    if (!first) return {};
    std::map<Sizes, Terms<S>> second;
    std::vector<Term<S>> product;
    for (const Term<S>& r : *first) {
      Sizes between;
      for (const Ptr& factor : r.factors) between.push_back(factor->rows());
      if (second.count(between) == 0) second[between] = TermFinder(between, coefficients_).of(left);
      if (!second[between] || product.size() > most_terms) return {};
      const Index sites = volume(between.begin(), between.end());
      for (Term<S> l : *second[between]) {
        if (std::abs(l.column - r.row) >= sites) continue;
        if (l.column != r.row) return {};
        for (std::size_t a = 0; a < sizes_.size(); ++a) {
          l.factors[a] = Node<S>::product(l.factors[a], r.factors[a]);
        }
        product.push_back({l.scale * r.scale, l.factors, l.row, r.column});
      }
    }
    return product;
  }

  /// The factor acts on one axis, on several that follow each other, or on the components.
  Terms<S> of_kronecker(Index outer, const Ptr& factor, Index inner) const {
    const Index components = outer * factor->cols() * inner / sites_;
    for (Index span = 1; span <= length(sizes_); ++span) {
      for (auto first = sizes_.begin(); span <= sizes_.end() - first; ++first) {
        if (volume(sizes_.begin(), first) != inner) continue;
        if (volume(first, first + span) != factor->cols()) continue;
        const Terms<S> own = span == 1
                                 ? std::vector<Term<S>>{{S(1), {factor}}}
                                 : TermFinder({first, first + span}, coefficients_).of(factor);
        return widened(own, first - sizes_.begin(), components,
                       outer / components * factor->rows() * inner);
      }
    }
    if (inner == 1 && factor->cols() % sites_ == 0) {
      std::vector<Summand> copies(outer);
      for (Index k = 0; k < outer; ++k)
        copies[k] = {factor, S(1), k * factor->rows(), k * factor->cols()};
      return of_sum(copies);
    }
    if (outer != 1 || inner != sites_ || !factor->stored()) return {};
    std::vector<Term<S>> mixing;
    for (Index i = 0; i < factor->rows(); ++i) {
      factor->stored()->for_each_entry(i, [&](Index j, const S& value) {
        mixing.push_back({value, identities_, i * sites_, j * sites_});
      });
    }
    return mixing;
  }

  /// Adds the identities of the other axes, and repeats the terms for each component.
  Terms<S> widened(const Terms<S>& terms, Index first_axis, Index components, Index rows) const {
    if (!terms) return {};
    std::vector<Term<S>> wide;
    for (const Term<S>& term : *terms) {
      if (term.row != 0 || term.column != 0) return {};
      std::vector<Ptr> factors = identities_;
      std::copy(term.factors.begin(), term.factors.end(), factors.begin() + first_axis);
      for (Index c = 0; c < components; ++c) {
        wide.push_back({term.scale, factors, c * rows, c * sites_});
      }
    }
    return wide;
  }

  /// A stored matrix has terms if all its blocks are diagonal.
  Terms<S> of_coefficients(const Runs<S>& matrix) const {
    if (matrix.is_identity() && matrix.rows() == sites_) {
      return std::vector<Term<S>>{{S(1), identities_}};
    }
    std::map<std::pair<Index, Index>, std::vector<S>> fields;
    bool diagonal = true;
    for (const Run<S>& run : matrix.runs()) {
      std::pair<Index, Index> corner{-1, -1};
      S* field = nullptr;
      for (Index row = run.first; row < run.end() && diagonal; ++row) {
        const Index site = row % sites_;
        run.for_each_piece(row, [&](Index column, const S& value, Index count) {
          if (corner != std::pair(row - site, column - site)) {
            corner = {row - site, column - site};
            diagonal &= corner.second % sites_ == 0 && corner.first + sites_ <= matrix.rows();
            if (diagonal) field = fields.try_emplace(corner, sites_).first->second.data();
          }
          diagonal &= count == 1;
          if (diagonal) field[site] = value;
        });
      }
    }
    if (!diagonal) return {};
    std::vector<Term<S>> terms;
    for (const auto& [corner, field] : fields) {
      if (coefficients_ == Coefficients::averaged) {
        const S sum = std::accumulate(field.begin(), field.end(), S(0));
        terms.push_back(
            {sum / static_cast<double>(sites_), identities_, corner.first, corner.second});
        continue;
      }
      const std::vector<FieldProduct<S>> products = separated_field(span_of(field), sizes_);
      if (products.empty()) return {};
      for (const FieldProduct<S>& product : products) {
        terms.push_back({S(1), {}, corner.first, corner.second});
        for (const std::vector<S>& line : product) {
          terms.back().factors.push_back(Node<S>::diagonal(span_of(line)));
        }
      }
    }
    return terms;
  }

  Sizes sizes_;
  Index sites_;
  Coefficients coefficients_;
  std::vector<Ptr> identities_;
};

}  // namespace

template <class S>
Terms<S> terms_of(const std::shared_ptr<const Node<S>>& matrix, const Sizes& sizes,
                  Coefficients coefficients) {
  return TermFinder<S>(sizes, coefficients).of(matrix);
}

template Terms<double> terms_of(const Node<double>::Ptr&, const Sizes&, Coefficients);
template Terms<Complex> terms_of(const Node<Complex>::Ptr&, const Sizes&, Coefficients);

}  // namespace dqi::detail
