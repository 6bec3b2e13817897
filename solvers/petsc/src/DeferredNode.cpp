#include "DeferredNode.hpp"

#include "restricted.hpp"

#include <dqi/assembly/twin.hpp>
#include <dqi/operators/detail/RuleLayout.hpp>

#include <boost/iterator/counting_iterator.hpp>

namespace dqi::detail {
namespace {

/// The lowest patch that holds this site. It does not decrease with the site's number.
Index first_patch(const Topology& gluing, Index site) {
  const Index copy = gluing.scatter->expanded({{site, site + 1}}).columns_in_use()[0].first;
  return std::upper_bound(gluing.starts.begin(), gluing.starts.end(), copy) -
         gluing.starts.begin() - 1;
}

}  // namespace

std::vector<RangeSet> by_end_patches(const RangeSet& rows, const Space& space) {
  std::array<std::vector<Range>, 3> groups;
  Index start = 0;
  for (const Space::Field& field : space.fields()) {
    const Index first = std::exchange(start, start + field.size);
    const RangeSet sites = within(rows, first, field.size);
    if (sites.empty()) continue;
    if (!field.topology || !field.topology->gather) return {rows};
    const Topology& gluing = *field.topology;
    const auto border_before = [&](Index patch) {
      using Counter = boost::counting_iterator<Index>;
      return *std::partition_point(Counter(0), Counter(field.size),
                                   [&](Index i) { return first_patch(gluing, i) < patch; });
    };
    const Index low = first_patch(gluing, sites.front().first);
    const Index high = first_patch(gluing, sites.back().last - 1);
    if (gluing.starts[low + 1] - gluing.starts[low] <= largest_batched_patch) return {rows};
    const std::array borders{Index{0}, border_before(low + 1),
                             border_before(std::max(high, low + 1)), field.size};
    for (std::size_t k = 0; k < groups.size(); ++k) {
      for (const Range& range : sites)
        groups[k].push_back({first + std::max(range.first, borders[k]),
                             first + std::min(range.last, borders[k + 1])});
    }
  }
  std::vector<RangeSet> all;
  for (const std::vector<Range>& group : groups) {
    if (RangeSet own = united(group); !own.empty()) all.push_back(std::move(own));
  }
  return all;
}

Node<double>::Ptr keeping(const RangeSet& rows, Index size) {
  const Node<double>::Ptr own = picking<double>(rows, {{0, size}});
  return Node<double>::product(own->transposed(), own);
}

Node<double>::Ptr deferred_rows(const Space& space, Index cols,
                                const DeferredNode<double>::Around& around,
                                const Node<double>::Ptr& twin) {
  const auto in_groups = [=](const RangeSet& rows) {
    std::vector<Node<double>::Summand> parts;
    for (const RangeSet& group : by_end_patches(rows, space))
      parts.push_back({Node<double>::product(keeping(group, space.size), around(group))});
    return Node<double>::sum(space.size, cols, parts);
  };
  return std::make_shared<DeferredNode<double>>(space.size, cols, in_groups, twin);
}

Operator<double> deferred_form(const std::function<Operator<double>(const RangeSet&)>& around,
                               const Operator<double>& like) {
  const Space& space = like.signature().domain;
  const auto form = [around](const RangeSet& rows) { return around(rows).node(); };
  const auto twin = [form](const RangeSet& rows) {
    return twin_matrix<double>(form(rows), true, false);
  };
  const bool has_twin = space.dimension() > 1 && twin_matrix<double>(like.node(), true, false);
  return {deferred_rows(space, space.size, form,
                        has_twin ? deferred_rows(space, space.size, twin) : nullptr),
          like.signature()};
}

}  // namespace dqi::detail
