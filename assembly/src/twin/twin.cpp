// A form's twin has the same D between hat functions. Finite-element codes call this
// low-order-refined preconditioning (Orszag, J. Comput. Phys. 37, 1980).

#include <dqi/assembly/twin.hpp>

#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/detail/LineRule.hpp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/structure.hpp>

namespace dqi::detail {
namespace {

using RealMatrix = Node<double>::Ptr;

/// The first of the two neighbouring nodes that x lies between, or nearest to.
Index interval_of(const std::vector<double>& nodes, double x) {
  return std::upper_bound(nodes.begin() + 1, nodes.end() - 1, x) - nodes.begin() - 1;
}

/// Adds the two hats of an interval at x, or their slopes. There are `count` hats in all.
void add_hats(const std::vector<double>& nodes, Index count, Index interval, double x, int order,
              RowSum<double>& row) {
  const double width = nodes[interval + 1] - nodes[interval];
  row.add(interval, (order == 0 ? nodes[interval + 1] - x : -1) / width);
  row.add((interval + 1) % count, (order == 0 ? x - nodes[interval] : 1) / width);
}

/// From the hats on some nodes to the first `rows` of these points. A ring has one more node.
RealMatrix interpolation(const std::vector<double>& nodes, Index count,
                         const std::vector<double>& points, Index rows) {
  const double period = length(nodes) > count ? nodes.back() - nodes[0] : 0;
  return Node<double>::store(local_rows<double>(rows, count, [&](Index i, RowSum<double>& row) {
    const double x = points[i] + (points[i] < nodes[0] ? period : 0);
    add_hats(nodes, count, interval_of(nodes, x), x, 0, row);
  }));
}

/// With its two points this far inside an interval, a rule gives the mean of the true mass of the
/// hats and the lumped one. That is closer to the splines' than either.
constexpr double point_inset = 0.09175170953613698;

/// Two points on each interval between the nodes or, across a face, its one point.
class HatAxis final : public RuleAxis<double> {
 public:
  HatAxis(const Hats& hats, const std::vector<double>& given)
      : nodes_(hats.nodes), size_(hats.to_samples->rows()), first_(interval_of(nodes_, given[0])) {
    if (given.size() == 1) {
      points_ = given;
      weights_ = {1};
      return;
    }
    // A rule that covers only a part of the axis needs only the hats there.
    constexpr Index margin = 2;
    const Index last = std::min(interval_of(nodes_, given.back()) + margin, length(nodes_) - 2);
    first_ = std::max<Index>(first_ - margin, 0);
    for (Index i = first_; i <= last; ++i) {
      const double width = nodes_[i + 1] - nodes_[i];
      points_.push_back(nodes_[i] + point_inset * width);
      points_.push_back(nodes_[i + 1] - point_inset * width);
      weights_.insert(weights_.end(), 2, width / 2);
    }
    // Each given point stands for all that is nearest to it, and each of these for half an
    // interval.
    std::vector<double> borders{-HUGE_VAL};
    for (Index p = 1; p < length(given); ++p) borders.push_back((given[p - 1] + given[p]) / 2);
    borders.push_back(HUGE_VAL);
    const auto add_shares = [&](Index k, RowSum<double>& row) {
      const double width = weights_[k];
      const double low = nodes_[first_ + k / 2] + (k % 2 == 0 ? 0 : width);
      for (Index p = interval_of(borders, low); borders[p] < low + width; ++p)
        row.add(p, (std::min(borders[p + 1], low + width) - std::max(borders[p], low)) / width);
    };
    means = Node<double>::store(local_rows<double>(length(points_), length(given), add_shares));
  }

  Index point_count() const override { return length(points_); }
  std::vector<double> weights() const override { return weights_; }
  Ptr coefficients() const override { return Node<double>::identity(size_); }
  Runs<double> evaluation(RuleFactor factor) const override {
    return local_rows<double>(point_count(), size_, [&](Index k, RowSum<double>& row) {
      add_hats(nodes_, size_, first_ + k / 2, points_[k], factor.order, row);
    });
  }

  /// From a field at the given points to its own. Its weights are positive, so D stays definite.
  RealMatrix means = Node<double>::identity(1);

 private:
  std::vector<double> nodes_;
  Index size_;
  /// The interval of its first point.
  Index first_;
  std::vector<double> points_;
  std::vector<double> weights_;
};

/// Axes that are equal, though they were made apart, share the search for their nodes.
class SharedHats {
 public:
  const Hats& operator()(const SiteAxis& axis) {
    return first_.try_emplace(axis.sites->key, axis.sites).first->second->hats();
  }

 private:
  std::map<std::uint64_t, std::shared_ptr<const AxisSites>> first_;
};

/// The same terms on hat functions. Null if they need more than first derivatives.
template <class S>
typename Node<S>::Ptr on_hats(const RuleNode<S>& form) {
  const RuleLayout<double>& layout = *form.layout();
  SharedHats hats;
  std::map<const RuleAxis<double>*, std::shared_ptr<const HatAxis>> twins;
  std::vector<std::pair<Index, RuleAxes<double>>> stretches;
  std::vector<std::vector<RuleTerm<S>>> terms = form.terms();
  for (std::size_t p = 0; p < terms.size(); ++p) {
    const auto& part = layout.parts[p];
    RuleAxes<double> axes;
    RealMatrix means = Node<double>::identity(1);
    for (const auto& given : part.axes) {
      const auto* axis = dynamic_cast<const SampledAxis<double>*>(given.get());
      if (!axis) return nullptr;
      auto& own = twins[axis];
      if (!own)
        own = std::make_shared<HatAxis>(hats(axis->sampling().space().axes()[0]), axis->points());
      axes.push_back(own);
      means = Node<double>::kronecker(own->means, means);
    }
    for (const Index patch : part.patches) stretches.emplace_back(patch, axes);
    means = Node<double>::kronecker(Node<double>::identity(length(part.patches)), means);
    std::map<const S*, std::shared_ptr<S>> fields{{nullptr, nullptr}};
    for (RuleTerm<S>& term : terms[p]) {
      if (total_order(term.left) > 1 || total_order(term.right) > 1) return nullptr;
      const auto [field, is_new] = fields.try_emplace(term.field.get());
      if (is_new) field->second = allocate<S>(means->rows());
      if (is_new) as_scalar<S>(means)->apply({term.field.get(), field->second.get()});
      term.field = field->second;
    }
  }
  return std::make_shared<RuleNode<S>>(
      layout.topology ? std::make_shared<RuleLayout<double>>(layout.topology, stretches, 0)
                      : std::make_shared<RuleLayout<double>>(stretches[0].second),
      terms);
}

/// The matrices of all fields, one after another. Null unless each lies on a grid.
RealMatrix field_by_field(const Space& space,
                          const std::function<RealMatrix(const Topology&)>& make) {
  std::map<const Topology*, RealMatrix> made;
  std::vector<Node<double>::Summand> blocks;
  Index row = 0;
  Index column = 0;
  for (const Space::Field& field : space.fields()) {
    if (!field.topology) return nullptr;
    const std::vector<SiteAxis>& axes = field.topology->patches[0];
    if (std::any_of(axes.begin(), axes.end(), [](const SiteAxis& a) { return !a.sites; }))
      return nullptr;
    RealMatrix& own = made[field.topology.get()];
    if (!own) own = make(*field.topology);
    if (own->rows() != field.size) return nullptr;
    blocks.push_back({own, 1, std::exchange(row, row + own->rows()),
                      std::exchange(column, column + own->cols())});
  }
  return Node<double>::sum(row, column, blocks);
}

}  // namespace

template <class S>
typename Node<S>::Ptr twin_matrix(const typename Node<S>::Ptr& matrix, bool is_strict,
                                  bool is_stored) {
  if (const RuleNode<S>* form = as_rule_node(matrix)) {
    const auto own =
        form->ends_at_points(true) || form->ends_at_points(false) ? nullptr : on_hats(*form);
    return own && is_stored ? Node<S>::multiplied_out(own) : own;
  }
  if (const auto* make = matrix->origin()) {
    const auto origin = (*make)();
    return as_rule_node(origin) ? twin_matrix<S>(origin, is_strict) : origin;
  }
  // What only scales, picks or adds up entries is its own twin.
  if (const Runs<S>* stored = matrix->stored())
    return stored->entry_bound() <= std::max(matrix->rows(), matrix->cols()) ? matrix : nullptr;
  using Kind = typename Node<S>::Structure::Kind;
  typename Node<S>::Structure structure = matrix->structure();
  // A product of low rank would be dense.
  if (structure.kind == Kind::product &&
      std::pow(structure.parts[0].matrix->cols(), 2) < static_cast<double>(matrix->rows()))
    return nullptr;
  for (auto part : std::exchange(structure.parts, {})) {
    part.matrix = twin_matrix<S>(part.matrix, is_strict, is_stored);
    if (part.matrix) structure.parts.push_back(part);
    if (!part.matrix && (is_strict || structure.kind != Kind::sum)) return nullptr;
  }
  if (structure.parts.empty()) return nullptr;
  const auto whole = Node<S>::composed(matrix->rows(), matrix->cols(), structure);
  return is_stored ? Node<S>::multiplied_out(whole) : whole;
}

template Node<double>::Ptr twin_matrix<double>(const Node<double>::Ptr&, bool, bool);
template Node<Complex>::Ptr twin_matrix<Complex>(const Node<Complex>::Ptr&, bool, bool);

RealMatrix twin_to_samples(const Space& space) {
  SharedHats hats;
  return field_by_field(space, [&](const Topology& own) {
    return along_axes(own, own, [&](const SiteAxis& axis, auto&) { return hats(axis).to_samples; });
  });
}

RealMatrix twin_resampling(const Topology& from, const Topology& to) {
  SharedHats hats;
  return Node<double>::multiplied_out(
      along_axes(from, to, [&](const SiteAxis& a, const SiteAxis& b) {
        return interpolation(hats(a).nodes, a.size, hats(b).nodes, b.size);
      }));
}

RealMatrix twin_from_coarser(const Space& space, Index stride) {
  SharedHats hats;
  const auto on_axis = [&](const SiteAxis& axis, const SiteAxis&) {
    // They count from both ends alike, so that patches which are glued in reverse agree.
    const std::vector<double>& all = hats(axis).nodes;
    const Index last = length(all) - 1;
    std::vector<Index> kept;
    std::vector<double> nodes;
    for (Index i = 0; i <= last; ++i) {
      const Index inset = std::min(i, last - i);
      if (inset % stride != 0 || (inset > 0 && 2 * (last - 2 * inset) < stride && 2 * i != last))
        continue;
      if (i < axis.size) kept.push_back(i);
      nodes.push_back(all[i]);
    }
    return Node<double>::product(interpolation(nodes, length(kept), all, axis.size),
                                 Node<double>::picking(kept, axis.size));
  };
  return field_by_field(space, [&](const Topology& own) {
    const RealMatrix square = Node<double>::multiplied_out(along_axes(own, own, on_axis));
    std::vector<Index> used;
    for (const Range& range : square->stored()->columns_in_use()) {
      for (Index i = range.first; i < range.last; ++i) used.push_back(i);
    }
    return Node<double>::product(square, Node<double>::picking(used, square->cols())->transposed());
  });
}

}  // namespace dqi::detail
