#include "Separation.hpp"

#include "../system/elimination.hpp"
#include "KroneckerSum.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>

namespace dqi::detail {
namespace {

template <class S>
class Separator {
 public:
  using Axis = typename Separation<S>::Axis;
  using Block = typename Separation<S>::Block;

  Separator(const System<S>& system, Coefficients coefficients)
      : system_(system), result_{{}, coefficients == Coefficients::separated, coefficients} {}

  std::shared_ptr<const Separation<S>> separate() {
    std::vector<std::vector<typename KroneckerSum<S>::Product>> products(space_.components());
    for (const bool in_mass : {false, true}) {
      const NodePtr<S>& matrix = in_mass ? system_.mass() : system_.op();
      if (!matrix) continue;
      const Terms<S> terms = terms_of(matrix, space_.sizes(), result_.coefficients);
      if (!terms) return nullptr;
      for (Term<S> term : *terms) {
        if (!make_stored(term)) return nullptr;
        result_.is_exact &= term.row == term.column;
        if (term.row != term.column) continue;
        products[term.row / sites_].push_back({term.scale, in_mass, term.factors});
      }
    }
    for (Index c = 0; c < space_.components(); ++c) {
      KroneckerSum<S> sum(products[c], axes_.size());
      if (sum.products().empty()) return nullptr;
      if (result_.coefficients == Coefficients::averaged) {
        sum.drop_mixed_terms();
        sum.drop_weak_advection();
      }
      sum.reduce_to_pencils();
      if (sum.products().empty() || !add_block(sum, c * sites_)) return nullptr;
    }
    result_.has_exact_conditions = conditions_separate();
    result_.is_exact &= result_.has_exact_conditions;
    return std::make_shared<Separation<S>>(std::move(result_));
  }

 private:
  bool make_stored(Term<S>& term) const {
    for (std::size_t a = 0; a < term.factors.size(); ++a) {
      NodePtr<S>& factor = term.factors[a];
      if (factor->rows() != axes_[a].size) return false;
      if (!factor->has_entries() && factor->rows() > longest_diagonalised_axis / 2) return false;
      factor = Node<S>::multiplied_out(factor);
    }
    return term.row % sites_ == 0 && term.column % sites_ == 0;
  }

  bool is_eliminated(Index site) const {
    return std::binary_search(system_.eliminated().begin(), system_.eliminated().end(), site);
  }

  /// The axis as the conditions leave it on the line through the middle, and Z on that line.
  std::pair<Axis, NodePtr<S>> reduced_axis(std::size_t a, Index offset) const {
    const Index stride = space_.lines()[a].stride;
    offset += space_.lines()[a].moved(space_.middle(), 0);
    const Index size = axes_[a].size;
    Index first = 0;
    Index last = size;
    while (first < last && is_eliminated(offset + first * stride)) ++first;
    while (first < last && is_eliminated(offset + (last - 1) * stride)) --last;
    RunsBuilder<S> trial(last - first);
    while (trial.rows() < size) {
      if (trial.rows() == first && first < last) {
        trial.add_shifted_rows(last - first, {{0, S(1)}});
        continue;
      }
      std::vector<Piece<S>> row;
      const auto take = [&](Index column, const S& value) {
        const Index at = (column - offset) / stride;
        if (column == offset + at * stride && first <= at && at < last)
          row.push_back({at - first, value});
      };
      system_.trial()->stored()->for_each_entry(offset + trial.rows() * stride, take);
      trial.add_row(row);
    }
    return {{axes_[a], first, last - first}, Node<S>::store(trial.finish())};
  }

  bool add_block(const KroneckerSum<S>& sum, Index offset) {
    Block block;
    NodePtr<S> whole_trial = identity_node<S>(1);
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      auto [axis, trial] = reduced_axis(a, offset);
      if (axis.count == 0) return false;
      const NodePtr<S> inner =
          Node<S>::store(Runs<S>::selection(axis.count, axis.shape.size, axis.first));
      const NodePtr<S> test = system_.is_weak() ? adjoint(trial) : inner;
      for (const NodePtr<S>& factor : sum.factors(a))
        axis.factors.push_back(triple_product(test, factor, trial));
      whole_trial = Node<S>::kronecker(Node<S>::product(trial, inner), whole_trial);
      block.axes.push_back(std::move(axis));
    }
    trials_.push_back({whole_trial, S(1), offset, offset});
    for (const auto& product : sum.products()) {
      block.products.push_back({product.scale, product.in_mass, {}});
      for (std::size_t a = 0; a < block.axes.size(); ++a) {
        const std::vector<NodePtr<S>>& all = sum.factors(a);
        block.products.back().factors[a] = static_cast<std::size_t>(
            std::find(all.begin(), all.end(), product.factors[a]) - all.begin());
      }
    }
    if (!diagonalise(block.axes)) return false;
    result_.blocks.push_back(std::move(block));
    return true;
  }

  /// Whether factoring each line anew in every solve costs less than the axis's eigenproblem, for
  /// about ten solves: 50 ns an entry against 2 ns times the cube of its length.
  static bool is_long(const Axis& axis, const std::vector<Axis>& axes) {
    Index lines = 1;
    bool longest = true;
    for (const Axis& other : axes) {
      if (&other == &axis) continue;
      lines *= other.count;
      longest &= axis.count >= 2 * other.count;
    }
    return axis.count > longest_diagonalised_axis ||
           (longest && axis.count * axis.count * axis.count >
                           250 * lines * axis.factors.back()->stored()->nonzeros());
  }

  /// Gives modes to all axes but at most one.
  bool diagonalise(std::vector<Axis>& axes) {
    const auto has_no_pencil = [](const Axis& axis) {
      return axis.factors.size() > 2 || axis.count > longest_diagonalised_axis;
    };
    if (std::count_if(axes.begin(), axes.end(), has_no_pencil) > 1) return false;
    auto banded = std::find_if(axes.begin(), axes.end(), has_no_pencil);
    if (banded == axes.end()) {
      banded =
          std::find_if(axes.begin(), axes.end(), [&](const Axis& a) { return is_long(a, axes); });
    }
    auto worst = axes.end();
    for (auto axis = axes.begin(); axis != axes.end(); ++axis) {
      if (axis == banded) continue;
      axis->modes = modes_of(*axis);
      if (worst == axes.end() || axis->modes->condition() > worst->modes->condition()) worst = axis;
    }
    if (banded == axes.end() && worst->modes->condition() > doubtful_condition)
      worst->modes.reset();
    double condition = 1;
    double mass_condition = 1;
    for (const Axis& axis : axes) {
      condition *= axis.modes ? axis.modes->condition() : 1;
      mass_condition *= axis.modes ? axis.modes->mass_condition() : 1;
    }
    result_.condition = std::max(result_.condition, condition);
    result_.mass_condition = std::max(result_.mass_condition, mass_condition);
    return condition < hopeless_condition;
  }

  /// Axes that are alike, in one component or in several, share them.
  std::shared_ptr<const AxisModes<S>> modes_of(const Axis& axis) {
    const auto dense = [&](const Runs<S>& matrix) {
      Dense<S> entries = dense_zero<S>(axis.count, axis.count);
      for (Index i = 0; i < axis.count; ++i)
        matrix.for_each_entry(i, [&](Index j, const S& value) { entries(i, j) = value; });
      return entries;
    };
    const auto same = [](const NodePtr<S>& a, const NodePtr<S>& b) {
      return a->rows() == b->rows() && combination(a, -1, b)->stored()->nonzeros() == 0;
    };
    for (const Axis& other : diagonalised_) {
      if (same(other.factors.front(), axis.factors.front()) &&
          same(other.factors.back(), axis.factors.back())) {
        return other.modes;
      }
    }
    diagonalised_.push_back(axis);
    return diagonalised_.back().modes = std::make_shared<AxisModes<S>>(
               dense(*axis.factors.back()->stored()), dense(*axis.factors.front()->stored()));
  }

  /// Whether Z is the Kronecker product of its middle lines.
  bool conditions_separate() const {
    if (system_.eliminated().empty()) return true;
    const Vector<S> x = widened<S>(probe(space_.size, 0));
    Vector<S> difference = times(system_.trial(), x);
    const double size = largest(difference);
    add_times(Node<S>::sum(space_.size, space_.size, trials_), x, -1, difference);
    return largest(difference) <= separated_conditions * size;
  }

  const System<S>& system_;
  const Space& space_ = system_.space();
  std::vector<SiteAxis> axes_ = space_.axes();
  Index sites_ = space_.sites();
  Separation<S> result_;
  std::vector<typename Node<S>::Summand> trials_;
  std::vector<Axis> diagonalised_;
};

}  // namespace

template <class S>
std::size_t Separation<S>::Block::line_axis() const {
  for (std::size_t a = 0; a < axes.size(); ++a) {
    if (!axes[a].modes) return a;
  }
  return 0;
}

template <class S>
Index Separation<S>::Block::line_count() const {
  Index count = 1;
  for (const Axis& axis : axes) count *= axis.count;
  return count / axes[line_axis()].count;
}

template <class S>
void Separation<S>::Block::add_line_weights(Index line, const Complex& a, const Complex& b,
                                            Complex* weights) const {
  const std::size_t along = line_axis();
  std::array<Complex, 3> values{};
  for (std::size_t k = 0; k < axes.size(); ++k) {
    if (k == along) continue;
    values[k] = axes[k].modes->values()[line % axes[k].count];
    line /= axes[k].count;
  }
  for (const Product& product : products) {
    Complex weight = product.scale * (product.in_mass ? a : b);
    for (std::size_t k = 0; k < axes.size(); ++k) {
      if (k != along && product.factors[k] > 0) weight *= values[k];
    }
    weights[product.factors[along]] += weight;
  }
}

template <class S>
VectorXcd Separation<S>::Block::line_values(Index line, const Complex& a, const Complex& b) const {
  std::array<Complex, 2> weights{};
  add_line_weights(line, a, b, weights.data());
  const VectorXcd& values = axes[0].modes->values();
  return tabulated(values.size(), [&](Index i) { return weights[0] + weights[1] * values[i]; });
}

template <class S>
const Separation<S>* separation_of(const System<S>& system) {
  if (!system.space().is_box() || system.space().dimension() > 3 ||
      length(system.uneliminated()) > most_rows_beside_faces)
    return nullptr;
  Index sites = system.space().components();
  for (const Index size : system.space().sizes()) sites *= size;
  if (sites != system.size()) return nullptr;
  return static_cast<const Separation<S>*>(system.analysis([&] {
    const auto separation = Separator<S>(system, Coefficients::separated).separate();
    return separation ? separation : Separator<S>(system, Coefficients::averaged).separate();
  }));
}

template struct Separation<double>;
template struct Separation<Complex>;
DQI_FOR_SOLVER_FUNCTION(separation_of);

}  // namespace dqi::detail
