#pragma once

#include <dqi/operators/detail/RuleAxis.hpp>
#include <dqi/operators/detail/Space.hpp>

#include <algorithm>

namespace dqi::detail {

/// The axes of a rule on one box, for forms whose scalar is S.
template <class S>
using RuleAxes = std::vector<std::shared_ptr<const RuleAxis<Real<S>>>>;

/// Patches with up to so many sites go through the sweep together. On a larger one its own cost
/// hides that of a call, and Kronecker products, where it has them, are faster than the sweep.
inline constexpr Index largest_batched_patch = 512;

/// Where the points of a quadrature rule lie: on one box, or on the patches or faces of a domain.
template <class R>
struct RuleLayout {
  using Ptr = typename Node<R>::Ptr;

  /// Patches with the same box. They lie end to end along its last axis, as one long box, so that
  /// many small patches cost what one large one does.
  struct Part {
    /// The axes of one patch.
    RuleAxes<R> axes;
    std::vector<Index> patches{0};
    /// Where the points of each patch start among those of the whole rule.
    std::vector<Index> first_points{0};
    /// The axes of the long box.
    RuleAxes<R> swept = axes;
    /// Where its sites start, among those that are shared out from one field.
    Index first_site = 0;

    Index point_count() const { return points_of(swept); }
    /// Where its point i lies among the whole rule's, if a patch has so many.
    Index place_of(Index i, Index each) const { return first_points[i / each] + i % each; }
    /// Its share of values at all the rule's points. Null stays null.
    template <class S>
    std::shared_ptr<const S> share_of(const std::shared_ptr<const S>& all) const {
      const Index each = points_of(axes);
      if (!all) return all;
      if (first_points.back() - first_points[0] + each == point_count())
        return {all, all.get() + first_points[0]};
      const std::shared_ptr<S> share = allocate<S>(point_count());
      for (Index k = 0; k < length(patches); ++k)
        std::copy_n(all.get() + first_points[k], each, share.get() + k * each);
      return share;
    }
  };

  static Index points_of(const RuleAxes<R>& axes) {
    Index count = 1;
    for (const auto& axis : axes) count *= axis->point_count();
    return count;
  }
  static Index sites_of(const RuleAxes<R>& axes) {
    Index count = 1;
    for (const auto& axis : axes) count *= axis->site_count();
    return count;
  }

  /// A line, a box, or one of their faces.
  explicit RuleLayout(RuleAxes<R> axes) : parts{{std::move(axes)}} {}
  /// On a domain, from the patch and the axes of each stretch of points in turn. Rules with the
  /// same fingerprint must have the same points, unless it is 0.
  RuleLayout(std::shared_ptr<const Topology> domain,
             const std::vector<std::pair<Index, RuleAxes<R>>>& stretches,
             std::uint64_t fingerprint);

  Index point_count() const {
    Index count = 0;
    for (const Part& part : parts) count += part.point_count();
    return count;
  }
  /// The size of one field.
  Index site_count() const { return topology ? topology->gather->cols() : sites_of(parts[0].axes); }
  /// Only operators on the same points can be gathered into one form.
  bool is_same(const RuleLayout& other) const;
  /// R or its transpose. It takes fields that start at these entries to the sites of one part after
  /// another, and in a part to one field after another. With no fields, it orders the points so.
  const Ptr& sharing(const std::vector<Index>& fields, bool transposed) const;

  std::vector<Part> parts;
  /// Null on a line or a box.
  std::shared_ptr<const Topology> topology;
  std::uint64_t key = 0;

 private:
  Memo<std::pair<std::vector<Index>, bool>, Ptr> sharings_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, RuleLayout);

}  // namespace dqi::detail
