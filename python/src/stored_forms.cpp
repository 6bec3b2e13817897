#include "stored_forms.hpp"

#include <dqi/assembly/detail/LineRule.hpp>

#include <map>

namespace dqi::python {
namespace {

using Layout = detail::RuleLayout<double>;
using Points = detail::RulePoints<double>;
using AxisRule = detail::RuleAxes<double>::value_type;
/// A line, and its rule: "gauss", "weighted", "polynomial", or the position of a face.
using StoredAxis = std::pair<Qi, std::variant<std::string, double>>;
/// For each axis, the order of a derivative and whether it is of a test function.
using StoredSide = std::vector<std::pair<int, bool>>;
/// The two sides, a factor, values at the points or None, and where the two fields start.
template <class S>
using StoredTerm = std::tuple<StoredSide, StoredSide, S, nb::object, Index, Index>;
/// A box, the patches that have it, where their points start, and the terms on them.
template <class S>
using StoredGroup = std::tuple<std::vector<StoredAxis>, std::vector<Index>, std::vector<Index>,
                               std::vector<StoredTerm<S>>>;
/// The sites, periodicity and degree of each axis of each patch, the domain's number for each of
/// their sites, and the rule's fingerprint.
using StoredGluing = std::tuple<std::vector<std::vector<std::tuple<Index, bool, int>>>,
                                std::vector<Index>, std::uint64_t>;

void require(bool fits) {
  if (!fits) throw Error("the parts of its weak form do not fit together");
}

StoredAxis stored_axis(const AxisRule& given) {
  const auto& axis = static_cast<const detail::SampledAxis<double>&>(*given);
  const Qi qi(axis.sampling().shared_from_this());
  if (axis.point_count() == 1) return {qi, axis.points()[0]};
  if (dynamic_cast<const detail::PointRule<double>*>(&axis)) return {qi, "polynomial"};
  return {qi, Points::gauss_axis(qi.sampling()) == given ? "gauss" : "weighted"};
}

AxisRule axis_from(const StoredAxis& stored) {
  const auto& [qi, rule] = stored;
  return rule.index() == 1                   ? Points::point_axis(qi.sampling(), std::get<1>(rule))
         : std::get<0>(rule) == "gauss"      ? Points::gauss_axis(qi.sampling())
         : std::get<0>(rule) == "polynomial" ? detail::polynomial_axis(qi.sampling())
                                             : detail::weighted_axis(qi.sampling());
}

std::shared_ptr<detail::Topology> topology_from(const StoredGluing& gluing) {
  const auto& [patches, numbers, key] = gluing;
  require(!patches.empty() && !numbers.empty());
  detail::Topology topology{{}, {}, {}, {0}, numbers};
  for (const auto& axes : patches) {
    Index sites = 1;
    topology.patches.emplace_back();
    for (const auto& [size, periodic, degree] : axes) {
      require(size > 1 && size <= detail::length(numbers) / sites &&
              axes.size() == patches[0].size());
      sites *= size;
      topology.patches.back().push_back({size, periodic, degree});
    }
    topology.starts.push_back(topology.starts.back() + sites);
  }
  const auto [least, most] = std::minmax_element(numbers.begin(), numbers.end());
  require(topology.starts.back() == detail::length(numbers) && *least >= 0 &&
          *most < detail::length(numbers));
  topology.gather = detail::Node<double>::picking(numbers, *most + 1);
  topology.scatter = topology.gather->transposed();
  return std::make_shared<detail::Topology>(std::move(topology));
}

template <class S>
std::shared_ptr<const Layout> layout_from(nb::handle given,
                                          const std::vector<StoredGroup<S>>& groups) {
  std::map<Index, std::pair<Index, detail::RuleAxes<double>>> by_first_point;
  for (const auto& [lines, patches, first_points, terms] : groups) {
    require(!lines.empty() && lines.size() <= 3 && patches.size() == first_points.size());
    const auto axes = each(lines, axis_from);
    for (std::size_t k = 0; k < patches.size(); ++k)
      by_first_point[first_points[k]] = {patches[k], axes};
  }
  require(!by_first_point.empty());
  if (given.is_none()) return std::make_shared<Layout>(by_first_point.begin()->second.second);
  const auto gluing = nb::cast<StoredGluing>(given);
  const auto topology = topology_from(gluing);
  std::vector<std::pair<Index, detail::RuleAxes<double>>> stretches;
  for (const auto& entry : by_first_point) {
    const auto& [patch, axes] = stretches.emplace_back(entry.second);
    require(patch >= 0 && patch < detail::length(topology->patches) &&
            std::equal(axes.begin(), axes.end(), topology->patches[patch].begin(),
                       topology->patches[patch].end(), [](const auto& axis, const auto& own) {
                         return axis->site_count() == own.size;
                       }));
    for (std::size_t a = 0; a < axes.size(); ++a)
      topology->patches[patch][a] =
          static_cast<const detail::SampledAxis<double>&>(*axes[a]).sampling().space().axes()[0];
  }
  return std::make_shared<Layout>(topology, stretches, std::get<2>(gluing));
}

template <class S>
Operator<S> restored_form(nb::handle gluing, const std::vector<StoredGroup<S>>& groups) {
  const auto layout = layout_from<S>(gluing, groups);
  require(layout->parts.size() == groups.size());
  std::vector<std::vector<detail::RuleTerm<S>>> all(groups.size());
  for (std::size_t p = 0; p < groups.size(); ++p) {
    const Layout::Part& part = layout->parts[p];
    for (const auto& [left, right, scale, values, row, column] : std::get<3>(groups[p])) {
      detail::RuleTerm<S>& term =
          all[p].emplace_back(detail::RuleTerm<S>{{}, {}, scale, nullptr, row, column});
      for (const auto& [order, tests] : left) term.left.push_back({order, tests});
      for (const auto& [order, tests] : right) term.right.push_back({order, tests});
      detail::check_shape(row, column);
      require(
          detail::is_finite(scale) && left.empty() == all[0][0].left.empty() &&
          right.empty() == all[0][0].right.empty() &&
          std::max(left.size(), right.size()) == part.axes.size() &&
          (left.size() == right.size() || (left.empty() != right.empty() && row + column == 0)));
      if (values.is_none()) continue;
      const detail::PointData<S> field = at_points(Values(values).as<S>());
      detail::check_finite(detail::Span<S>{field.values.get(), field.count}, "its coefficient");
      require(field.count == part.point_count());
      term.field = field.values;
    }
    require(!all[p].empty() && part.patches == std::get<1>(groups[p]));
  }
  const auto node = std::make_shared<detail::RuleNode<S>>(layout, all);
  return {node, {{node->rows()}, {node->cols()}, "weak form"}};
}

}  // namespace

template <class S>
nb::tuple form_state(const detail::RuleNode<S>& form) {
  const Layout& layout = *form.layout();
  const auto stored = [](const std::vector<detail::RuleFactor>& side) {
    return each(side, [](detail::RuleFactor f) { return std::pair(f.order, f.tests); });
  };
  nb::list groups;
  for (std::size_t p = 0; p < layout.parts.size(); ++p) {
    const Layout::Part& part = layout.parts[p];
    const auto terms = each(form.terms()[p], [&](const detail::RuleTerm<S>& term) {
      const nb::object values =
          term.field ? to_object(detail::to_eigen<S>({term.field.get(), part.point_count()}))
                     : nb::none();
      return nb::make_tuple(stored(term.left), stored(term.right), term.scale, values, term.row,
                            term.column);
    });
    groups.append(
        nb::make_tuple(each(part.axes, stored_axis), part.patches, part.first_points, terms));
  }
  if (!layout.topology) return nb::make_tuple("form", nb::none(), groups);
  const auto patches = each(layout.topology->patches, [](const auto& axes) {
    return each(axes, [](const detail::SiteAxis& axis) {
      return nb::make_tuple(axis.size, axis.periodic, axis.degree);
    });
  });
  return nb::make_tuple("form", nb::make_tuple(patches, layout.topology->numbers, layout.key),
                        groups);
}

template nb::tuple form_state(const detail::RuleNode<double>&);
template nb::tuple form_state(const detail::RuleNode<Complex>&);

AnyOperator form_from(bool is_complex, nb::handle gluing, const nb::list& groups) {
  return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
    using S = decltype(zero);
    return restored_form<S>(gluing, nb::cast<std::vector<StoredGroup<S>>>(groups));
  });
}

}  // namespace dqi::python
