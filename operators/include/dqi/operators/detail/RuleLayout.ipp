#pragma once

#include <dqi/operators/detail/RuleLayout.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <map>

namespace dqi::detail {

template <class S>
typename RuleAxis<S>::Ptr RuleAxis<S>::form(RuleFactor left, RuleFactor right, Span<S> c) const {
  Ptr trial = matrix(right);
  if (c.size > 0) trial = Node<S>::product(Node<S>::diagonal(c), trial);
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
  return Node<S>::product(Node<S>::diagonal(span_of(weights())), unweighted(factor));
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

/// Copies of an axis that lie end to end, with no function in common.
template <class S>
class RepeatedAxis final : public RuleAxis<S> {
 public:
  RepeatedAxis(std::shared_ptr<const RuleAxis<S>> axis, Index copies)
      : axis_(std::move(axis)), copies_(copies), coefficients_(repeated(axis_->coefficients())) {}

  Index point_count() const override { return copies_ * axis_->point_count(); }
  std::vector<S> weights() const override {
    std::vector<S> all = axis_->weights();
    while (length(all) < point_count()) all.push_back(all.end()[-axis_->point_count()]);
    return all;
  }
  typename Node<S>::Ptr coefficients() const override { return coefficients_; }
  Runs<S> evaluation(RuleFactor factor) const override {
    return *repeated(Node<S>::store(axis_->evaluation(factor)))->stored();
  }

 private:
  typename Node<S>::Ptr repeated(const typename Node<S>::Ptr& block) const {
    return Node<S>::multiplied_out(Node<S>::kronecker(Node<S>::identity(copies_), block));
  }

  std::shared_ptr<const RuleAxis<S>> axis_;
  Index copies_;
  typename Node<S>::Ptr coefficients_;
};

template <class R>
RuleLayout<R>::RuleLayout(std::shared_ptr<const Topology> domain,
                          const std::vector<std::pair<Index, RuleAxes<R>>>& stretches,
                          std::uint64_t fingerprint)
    : topology(std::move(domain)), key(fingerprint) {
  std::map<RuleAxes<R>, std::size_t> batches;
  Index points = 0;
  for (const auto& [patch, axes] : stretches) {
    const bool is_small = sites_of(axes) <= largest_batched_patch;
    const std::size_t p =
        is_small ? batches.try_emplace(axes, parts.size()).first->second : parts.size();
    if (p == parts.size()) parts.push_back({axes, {}, {}});
    parts[p].patches.push_back(patch);
    parts[p].first_points.push_back(points);
    points += points_of(axes);
  }
  check_shape(points, points);
  // The faces of the same patches read the same sites.
  std::map<std::vector<Index>, Index> first_sites;
  Index sites = 0;
  for (Part& part : parts) {
    if (part.patches.size() > 1)
      part.swept.back() = std::make_shared<RepeatedAxis<R>>(part.axes.back(), length(part.patches));
    const auto [first, is_new] = first_sites.try_emplace(part.patches, sites);
    part.first_site = first->second;
    if (is_new) sites += sites_of(part.swept);
  }
}

template <class R>
bool RuleLayout<R>::is_same(const RuleLayout& other) const {
  if (!topology) return !other.topology && parts[0].axes == other.parts[0].axes;
  const auto are_alike = [](const Part& a, const Part& b) {
    return a.patches == b.patches && a.point_count() == b.point_count();
  };
  return this == &other || (key != 0 && key == other.key &&
                            std::equal(parts.begin(), parts.end(), other.parts.begin(),
                                       other.parts.end(), are_alike));
}

template <class R>
const typename RuleLayout<R>::Ptr& RuleLayout<R>::sharing(const std::vector<Index>& fields,
                                                          bool transposed) const {
  return sharings_.get({fields, transposed}, [&] {
    if (transposed) return sharing(fields, false)->transposed();
    RunsBuilder<R> rows(fields.empty() ? point_count() : fields.back() + site_count());
    std::vector<Piece<R>> one{{0, R(1)}};
    for (const Part& part : parts) {
      for (Index k = 0; fields.empty() && k < length(part.patches); ++k)
        rows.add_shifted_rows(points_of(part.axes), {{part.first_points[k], R(1)}});
      if (rows.rows() != part.first_site * length(fields)) continue;
      for (const Index field : fields) {
        for (const Index patch : part.patches) {
          for (Index i = topology->starts[patch]; i < topology->starts[patch + 1]; ++i) {
            one[0].column = field + topology->numbers[i];
            rows.add_row(one);
          }
        }
      }
    }
    return Node<R>::store(rows.finish());
  });
}

}  // namespace dqi::detail
