// Each patch is replaced by a separable model, and the glued models are solved through their Schur
// complement on the shared sites. That is approximated by balancing domain decomposition (Mandel
// and Brezina, Math. Comp. 65, 1996), whose quality depends only on the logarithm of the cells in a
// patch, and not on the contrast between patches.

#include "../lapack.hpp"
#include "../separable/PatchModel.hpp"
#include "../separable/SeparableInverse.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {
namespace {

/// What one field's own equations hold of it.
template <class S>
struct FieldModel {
  std::shared_ptr<const Topology> topology;
  /// The terms on each patch.
  std::vector<std::vector<PatchModel::Term>> terms{};
  /// The direction in the complex plane of the terms of the highest order.
  S phase = S(0);
  bool differentiates = false;

  /// Adds a term on each patch of a part, unless it is mixed or odd.
  void add(const RuleLayout<double>::Part& part, const RuleTerm<S>& term, const S& weight) {
    const auto axis_of = [](const std::vector<RuleFactor>& side) {
      const auto found = std::find_if(side.begin(), side.end(),
                                      [](RuleFactor factor) { return factor.order > 0; });
      return found == side.end() ? -1 : static_cast<int>(found - side.begin());
    };
    const int axis = axis_of(term.left);
    const Index each = term.field ? RuleLayout<double>::points_of(part.axes) : 0;
    if (axis != axis_of(term.right) || weight * term.scale == 0) return;
    terms.resize(topology->patches.size());
    for (Index k = 0; k < length(part.patches); ++k) {
      const Vector<S> field = copy_of<S>({term.field.get() + k * each, each});
      if (term.field && largest(field) == 0) continue;
      terms[part.patches[k]].push_back(
          {part.axes, axis, std::abs(weight * term.scale), magnitudes(field)});
      if (axis >= 0 && !std::exchange(differentiates, true)) phase = S(0);
      if ((axis >= 0) == differentiates)
        phase +=
            weight * term.scale * (term.field ? sum_of(field) / static_cast<double>(each) : S(1));
    }
  }

  bool covers_every_patch() const {
    const auto lies_inside = [&](const PatchModel::Term& term) {
      return std::all_of(term.axes.begin(), term.axes.end(),
                         [](const auto& axis) { return axis->point_count() > 1; });
    };
    const auto has_model = [&](const std::vector<PatchModel::Term>& own) {
      return std::any_of(own.begin(), own.end(), lies_inside) &&
             std::all_of(own.begin(), own.end(), [&](const PatchModel::Term& term) {
               return term.axis < 0 || lies_inside(term);
             });
    };
    return phase != 0 && std::all_of(terms.begin(), terms.end(), has_model);
  }
};

class BalancingDecomposition {
 public:
  /// `fixed` is 1 at the sites that conditions have taken, and else 0.
  BalancingDecomposition(const Topology& gluing,
                         const std::vector<std::vector<PatchModel::Term>>& terms,
                         const VectorXd& fixed)
      : free_(plus(constant<double>(fixed.size(), 1), -1, fixed)) {
    const Index total = gluing.gather->rows();
    const VectorXd copies = times(gluing.scatter, constant<double>(total, 1));
    const VectorXd own_fixed = times(gluing.gather, fixed);
    const VectorXd own_held =
        plus(plus(times(gluing.gather, copies), 1, own_fixed), -1, constant<double>(total, 1));
    std::vector<Node<double>::Summand> matrices;
    std::vector<Node<double>::Summand> dirichlet;
    std::vector<Node<double>::Summand> neumann;
    VectorXd weights(total);
    VectorXd reached(total);
    for (std::size_t p = 0; p < terms.size(); ++p) {
      const Index start = gluing.starts[p];
      const Index size = gluing.starts[p + 1] - start;
      const PatchModel model({size, Space::Kind::values, 0, "samples on a patch",
                              Space::Role::samples, one_patch(gluing.patches[p])},
                             terms[p]);
      const std::vector<bool> held = model.flagged_faces(&own_held[start], false);
      const std::vector<bool> wholly_fixed = model.flagged_faces(&own_fixed[start], true);
      matrices.push_back({model.matrix(), 1, start, start});
      dirichlet.push_back({model.inverse(held), 1, start, start});
      neumann.push_back(
          {held == wholly_fixed ? dirichlet.back().matrix : model.inverse(wholly_fixed), 1, start,
           start});
      if (!dirichlet.back().matrix || !neumann.back().matrix) return;
      std::copy_n(row_sizes(*model.matrix()).data(), size, &weights[start]);
      // The inverse leaves exact zeros on the faces that it holds.
      dirichlet.back().matrix->apply({probe(size, 0).data(), &reached[start]});
    }
    const VectorXd interior = times(gluing.scatter, magnitudes(reached));
    for (Index i = 0; i < fixed.size(); ++i) {
      if (fixed[i] == 0 && interior[i] == 0) interface_.push_back(i);
    }
    const VectorXd row_norms = weights;
    // The stiffer patch has the larger share in a site, which is what makes the contrast not
    // matter.
    weights = divided(weights, times(gluing.gather, times(gluing.scatter, weights)));
    const auto glued = [&](const std::vector<Node<double>::Summand>& blocks,
                           const NodePtr<double>& gather) {
      return Node<double>::product(
          gather->transposed(),
          Node<double>::product(Node<double>::sum(total, total, blocks), gather));
    };
    const NodePtr<double> matrix = glued(matrices, gluing.gather);
    coupling_ = Node<double>::product(Node<double>::picking(interface_, fixed.size()), matrix);
    coupling_transposed_ = coupling_->transposed();
    dirichlet_ = glued(dirichlet, gluing.gather);
    neumann_ = glued(neumann, Node<double>::product(diagonal_node(weights), gluing.gather));
    set_up_coarse_problem(gluing, weights, on_interface(times(gluing.scatter, row_norms)));
  }

  bool is_usable() const { return coupling_ != nullptr && is_finite(largest(coarse_inverse_)); }

  VectorXd operator()(const VectorXd& given) const {
    const VectorXd r = weighted(given, free_);
    VectorXd inside = weighted(times(dirichlet_, r), free_);
    if (interface_.empty()) return inside;
    const VectorXd condensed = plus(on_interface(r), -1, times(coupling_, inside));
    const VectorXd restricted = matrix_times({coarse_, Form::transposed}, condensed);
    const VectorXd balanced = plus(
        condensed, -1, matrix_times(coarse_images_, matrix_times(coarse_inverse_, restricted)));
    const VectorXd u = on_interface(times(neumann_, on_all_sites(balanced)));
    const VectorXd left = plus(restricted, -1, matrix_times({coarse_images_, Form::transposed}, u));
    return plus(std::move(inside), 1,
                harmonic(plus(u, 1, matrix_times(coarse_, matrix_times(coarse_inverse_, left)))));
  }

 private:
  VectorXd on_interface(const VectorXd& all) const {
    return tabulated(length(interface_), [&](Index k) { return all[interface_[k]]; });
  }
  VectorXd on_all_sites(const VectorXd& values) const {
    VectorXd all = constant<double>(free_.size(), 0);
    for (Index k = 0; k < values.size(); ++k) all[interface_[k]] = values[k];
    return all;
  }
  /// The function of least energy with these values on the interface.
  VectorXd harmonic(const VectorXd& values) const {
    const VectorXd loads = weighted(times(coupling_transposed_, values), free_);
    return plus(on_all_sites(values), -1, weighted(times(dirichlet_, loads), free_));
  }

  /// Its functions are each patch's shares in the interface.
  void set_up_coarse_problem(const Topology& gluing, const VectorXd& weights,
                             const VectorXd& row_norms) {
    const Index patches = length(gluing.patches);
    if (interface_.empty()) return;
    coarse_.resize(length(interface_), patches);
    coarse_images_.resize(length(interface_), patches);
    VectorXd sizes(patches);
    for (Index p = 0; p < patches; ++p) {
      const VectorXd own = tabulated(weights.size(), [&](Index i) {
        return gluing.starts[p] <= i && i < gluing.starts[p + 1] ? weights[i] : 0;
      });
      const VectorXd shares = on_interface(times(gluing.scatter, own));
      std::copy_n(shares.data(), shares.size(), &coarse_(0, p));
      coupling_->apply({harmonic(shares).data(), &coarse_images_(0, p)});
      sizes[p] = dot(weighted(shares, shares), row_norms);
    }
    MatrixXd energies = matrix_product<double>({coarse_, Form::transposed}, coarse_images_);
    for (Index p = 0; p < patches; ++p)
      energies(p, p) +=
          sizes[p] > 0 ? coarse_shift * std::abs(energies(p, p)) + product_rounding * sizes[p] : 1;
    coarse_inverse_ = dense_identity<double>(patches);
    if (!dense_solve(energies, coarse_inverse_)) coupling_ = nullptr;
  }

  VectorXd free_;
  std::vector<Index> interface_;
  /// The interface's rows of the glued models.
  NodePtr<double> coupling_;
  NodePtr<double> coupling_transposed_;
  /// The glued inverses of the models, with the interface held and with it free.
  NodePtr<double> dirichlet_;
  NodePtr<double> neumann_;
  MatrixXd coarse_;
  MatrixXd coarse_images_;
  MatrixXd coarse_inverse_;
};

/// Null if a model has no modes.
NodePtr<double> glued_inverse(const Topology& gluing,
                              const std::vector<std::vector<PatchModel::Term>>& terms,
                              const VectorXd& fixed) {
  const auto solver = std::make_shared<const BalancingDecomposition>(gluing, terms, fixed);
  if (!solver->is_usable()) return nullptr;
  return action_node<double>(fixed.size(),
                             [solver, n = fixed.size()](const double* x, double* y, bool) {
                               std::copy_n((*solver)(copy_of<double>({x, n})).data(), n, y);
                             });
}

}  // namespace

template <class S>
std::optional<Preconditioner<S>> patch_by_patch(const Equations<S>& equations) {
  using Summand = typename Node<S>::Summand;
  const System<S>& system = equations.system();
  const Fields& fields = system.fields();
  if (length(system.uneliminated()) > most_rows_beside_faces) return {};
  std::vector<FieldModel<S>> models(fields.count());
  const auto [kind, parts, outer, inner] = equations.whole()->structure();
  for (const auto& [matrix, scale, row, column] :
       kind == Node<S>::Structure::Kind::sum ? parts : std::vector<Summand>{{equations.whole()}}) {
    const RuleNode<S>* form = as_rule_node(matrix);
    if (!form || !form->layout()->topology || form->ends_at_points(true) ||
        form->ends_at_points(false))
      continue;
    for (std::size_t p = 0; p < form->terms().size(); ++p) {
      for (const RuleTerm<S>& term : form->terms()[p]) {
        const Index f = fields.holding(row + term.row);
        if (row + term.row != fields.first(f) || column + term.column != fields.first(f) ||
            form->layout()->site_count() != fields.size(f))
          continue;
        if (!models[f].topology) models[f].topology = form->layout()->topology;
        if (models[f].topology->starts == form->layout()->topology->starts)
          models[f].add(form->layout()->parts[p], term, scale);
      }
    }
  }
  if (!std::all_of(models.begin(), models.end(), std::mem_fn(&FieldModel<S>::covers_every_patch)))
    return {};

  VectorXd fixed = constant<double>(system.size(), 0);
  for (const Index i : system.eliminated()) fixed[i] = 1;
  std::vector<Summand> blocks;
  for (Index f = 0; f < fields.count(); ++f) {
    const Index n = fields.size(f);
    const NodePtr<double> own = glued_inverse(*models[f].topology, models[f].terms,
                                              copy_of<double>({&fixed[fields.first(f)], n}));
    if (!own) return {};
    blocks.push_back({as_scalar<S>(own), std::abs(models[f].phase) / models[f].phase,
                      fields.first(f), fields.first(f)});
  }
  const NodePtr<S> inverse =
      with_uneliminated_rows(system, Node<S>::sum(system.size(), system.size(), blocks));
  if (!inverse) return {};
  return Preconditioner<S>{inverse, "separable models of the patches", true};
}

DQI_FOR_SOLVER_FUNCTION(patch_by_patch);

}  // namespace dqi::detail
