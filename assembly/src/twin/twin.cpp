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

/// The hats on every so many of an axis's nodes. Each keeps the number of its node.
struct HatBasis {
  HatBasis(const Hats& hats, Index stride) : size(hats.to_samples->rows()) {
    // They count from both ends alike, so that patches which are glued in reverse agree.
    const Index last = length(hats.nodes) - 1;
    for (Index i = 0; i <= last; ++i) {
      const Index inset = std::min(i, last - i);
      if (inset % stride != 0 || (inset > 0 && 2 * (last - 2 * inset) < stride && 2 * i != last))
        continue;
      numbers.push_back(i % size);
      nodes.push_back(hats.nodes[i]);
    }
  }

  /// Adds the two hats of an interval at x, or their slopes.
  void add(Index interval, double x, int order, RowSum<double>& row) const {
    const double width = nodes[interval + 1] - nodes[interval];
    row.add(numbers[interval], (order == 0 ? nodes[interval + 1] - x : -1) / width);
    row.add(numbers[interval + 1], (order == 0 ? x - nodes[interval] : 1) / width);
  }

  /// Interpolates from these hats to all the nodes of `to`.
  RealMatrix interpolation(const Hats& to) const {
    const double period = numbers.back() == 0 ? nodes.back() - nodes[0] : 0;
    const auto fill = [&](Index i, RowSum<double>& row) {
      const double x = to.nodes[i] + (to.nodes[i] < nodes[0] ? period : 0);
      add(interval_of(nodes, x), x, 0, row);
    };
    return Node<double>::store(local_rows<double>(to.to_samples->rows(), size, fill));
  }

  Index size;
  /// On a ring the first comes again, a period later.
  std::vector<double> nodes;
  std::vector<Index> numbers;
};

/// With its two points this far inside an interval, a rule gives the mean of the true mass of the
/// hats and the lumped one. That is closer to the splines' than either.
constexpr double point_inset = 0.09175170953613698;

/// Two points on each interval between the nodes or, across a face, its one point.
class HatAxis final : public RuleAxis<double> {
 public:
  HatAxis(HatBasis hats, const std::vector<double>& given)
      : hats_(std::move(hats)), first_(interval_of(hats_.nodes, given[0])) {
    const std::vector<double>& nodes = hats_.nodes;
    if (given.size() == 1) {
      points_ = given;
      weights_ = {1};
      return;
    }
    // A rule that covers only a part of the axis needs only the hats there.
    constexpr Index margin = 2;
    const Index last = std::min(interval_of(nodes, given.back()) + margin, length(nodes) - 2);
    first_ = std::max<Index>(first_ - margin, 0);
    for (Index i = first_; i <= last; ++i) {
      const double width = nodes[i + 1] - nodes[i];
      points_.push_back(nodes[i] + point_inset * width);
      points_.push_back(nodes[i + 1] - point_inset * width);
      weights_.insert(weights_.end(), 2, width / 2);
    }
    // Each given point stands for all that is nearest to it, and each of these for half an
    // interval.
    std::vector<double> borders{-HUGE_VAL};
    for (Index p = 1; p < length(given); ++p) borders.push_back((given[p - 1] + given[p]) / 2);
    borders.push_back(HUGE_VAL);
    const auto add_shares = [&](Index k, RowSum<double>& row) {
      const double width = weights_[k];
      const double low = nodes[first_ + k / 2] + (k % 2 == 0 ? 0 : width);
      for (Index p = interval_of(borders, low); borders[p] < low + width; ++p)
        row.add(p, (std::min(borders[p + 1], low + width) - std::max(borders[p], low)) / width);
    };
    means = Node<double>::store(local_rows<double>(length(points_), length(given), add_shares));
  }

  Index point_count() const override { return length(points_); }
  std::vector<double> weights() const override { return weights_; }
  Ptr coefficients() const override { return Node<double>::identity(hats_.size); }
  Runs<double> evaluation(RuleFactor factor) const override {
    return local_rows<double>(point_count(), hats_.size, [&](Index k, RowSum<double>& row) {
      hats_.add(first_ + k / 2, points_[k], factor.order, row);
    });
  }

  /// From a field at the given points to its own. Its weights are positive, so D stays definite.
  RealMatrix means = Node<double>::identity(1);

 private:
  HatBasis hats_;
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

/// The same terms on the hats of every so many nodes. Null if they need more than first
/// derivatives, or are half a form.
template <class S>
typename Node<S>::Ptr on_hats(const RuleNode<S>& form, Index stride) {
  if (form.ends_at_points(true) || form.ends_at_points(false)) return nullptr;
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
      const SiteAxis sites = axis->sampling().space().axes()[0];
      if (!own) own = std::make_shared<HatAxis>(HatBasis(hats(sites), stride), axis->points());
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

/// The matrix that applies a square factor along each axis of each field. Null unless they all lie
/// on a grid.
RealMatrix axis_by_axis(const Space& space,
                        const std::function<RealMatrix(const SiteAxis&, const Hats&)>& factor) {
  SharedHats hats;
  std::map<std::uint64_t, RealMatrix> factors;
  const auto shared_factor = [&](const SiteAxis& axis, const SiteAxis&) {
    RealMatrix& own = factors[axis.sites->key];
    return own ? own : own = factor(axis, hats(axis));
  };
  std::map<const Topology*, RealMatrix> made;
  std::vector<Node<double>::Summand> blocks;
  Index first = 0;
  for (const Space::Field& field : space.fields()) {
    if (!field.topology) return nullptr;
    const std::vector<SiteAxis>& axes = field.topology->patches[0];
    if (std::any_of(axes.begin(), axes.end(), [](const SiteAxis& a) { return !a.sites; }))
      return nullptr;
    RealMatrix& own = made[field.topology.get()];
    if (!own) own = along_axes(*field.topology, *field.topology, shared_factor);
    if (own->rows() != field.size) return nullptr;
    blocks.push_back({own, 1, first, first});
    first += field.size;
  }
  return Node<double>::sum(first, first, blocks);
}

/// Unit functions whose product has a smaller integral count as orthogonal, which keeps a basis
/// local.
constexpr double least_overlap = 0.01;
/// What smoothing takes from each neighbour. At degree 1 the hats are the splines, and need none.
/// At a high degree a flow takes a third more iterations with half as much, and no fewer with more.
double smoothing_share(int degree) {
  return (1 - 1.0 / degree) / 7;
}

}  // namespace

template <class S>
typename Node<S>::Ptr twin_matrix(const typename Node<S>::Ptr& matrix, bool is_strict,
                                  bool is_stored) {
  if (const RuleNode<S>* form = as_rule_node(matrix)) {
    const auto own = on_hats(*form, 1);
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
  return axis_by_axis(space, [](const SiteAxis&, const Hats& hats) { return hats.to_samples; });
}

RealMatrix twin_smoothing(const Space& space) {
  return axis_by_axis(space, [](const SiteAxis& axis, const Hats&) {
    const Index n = axis.size;
    return Node<double>::store(local_rows<double>(n, n, [&](Index i, RowSum<double>& row) {
      const double share = axis.periodic || (i > 0 && i < n - 1) ? smoothing_share(axis.degree) : 0;
      for (const Index k : {-1, 0, 1}) row.add((i + k + n) % n, k == 0 ? 1 - 2 * share : share);
    }));
  });
}

RealMatrix mass_of(const Sites<double>& sites) {
  const auto sampling = std::make_shared<Sampling<double>>(sites);
  return LineRule<double>::gauss(*sampling)->form({0, true}, {0, false}, {});
}

// The cardinal functions of the nodes are not far from orthogonal, so one step of the Newton-Schulz
// iteration for the inverse root of their mass is enough (Higham, Functions of Matrices, 2008).
RealMatrix nearly_orthonormal_basis(const Space& space) {
  using Matrix = Node<double>;
  return axis_by_axis(space, [](const SiteAxis& axis, const Hats& hats) {
    const RealMatrix& cardinal = hats.to_samples;
    const RealMatrix mass =
        Matrix::product(cardinal->transposed(), Matrix::product(axis.sites->mass(), cardinal));
    std::vector<double> scales(axis.size);
    for (Index i = 0; i < axis.size; ++i) {
      mass->stored()->for_each_entry(i, [&](Index j, double entry) {
        if (j == i) scales[i] = 1 / std::sqrt(entry);
      });
    }
    const auto fill = [&](Index i, RowSum<double>& row) {
      mass->stored()->for_each_entry(i, [&](Index j, double entry) {
        const double overlap = scales[i] * entry * scales[j];
        if (std::abs(overlap) > least_overlap) row.add(j, scales[i] * (j == i ? 1 : -overlap / 2));
      });
    };
    return Matrix::product(cardinal, Matrix::store(local_rows<double>(axis.size, axis.size, fill)));
  });
}

RealMatrix twin_resampling(const Topology& from, const Topology& to) {
  SharedHats hats;
  return Node<double>::multiplied_out(
      along_axes(from, to, [&](const SiteAxis& a, const SiteAxis& b) {
        return HatBasis(hats(a), 1).interpolation(hats(b));
      }));
}

RealMatrix twin_from_coarser(const Space& space, Index stride) {
  return axis_by_axis(space, [stride](const SiteAxis&, const Hats& hats) {
    return HatBasis(hats, stride).interpolation(hats);
  });
}

template <class S>
typename Node<S>::Ptr coarse_twin_matrix(const typename Node<S>::Ptr& matrix, Index stride) {
  const RuleNode<S>* form = as_rule_node(matrix);
  return form ? on_hats(*form, stride) : nullptr;
}

template Node<double>::Ptr coarse_twin_matrix<double>(const Node<double>::Ptr&, Index);
template Node<Complex>::Ptr coarse_twin_matrix<Complex>(const Node<Complex>::Ptr&, Index);

}  // namespace dqi::detail
