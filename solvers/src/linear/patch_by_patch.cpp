// Each patch is replaced by a separable model, and the glued models are solved through their Schur
// complement on the shared sites. That is approximated by the Neumann-Neumann method of Dryja and
// Widlund (Comm. Pure Appl. Math. 48, 1995), whose quality depends only on the logarithm of the
// cells in a patch. A coarse twin adds what the models leave out: the modes that span many patches,
// and the rigid motions of a vector field.

#include "../separable/PatchModel.hpp"
#include "../separable/SeparableInverse.hpp"
#include "../threads.hpp"
#include "form_strength.hpp"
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
    const int axis = differentiated_axis(term.left);
    const Index each = term.field ? RuleLayout<double>::points_of(part.axes) : 0;
    if (axis != differentiated_axis(term.right) || weight * term.scale == 0) return;
    const auto flat = std::find_if(part.axes.begin(), part.axes.end(),
                                   [](const auto& own) { return own->point_count() == 1; });
    const int normal = flat == part.axes.end() ? -1 : static_cast<int>(flat - part.axes.begin());
    terms.resize(topology->patches.size());
    for (Index k = 0; k < length(part.patches); ++k) {
      const Vector<S> field = copy_of<S>({term.field.get() + k * each, each});
      if (term.field && largest(field) == 0) continue;
      terms[part.patches[k]].push_back(
          {part.axes, axis, std::abs(weight * term.scale), magnitudes(field), normal});
      if (axis >= 0 && !std::exchange(differentiates, true)) phase = S(0);
      if ((axis >= 0) == differentiates)
        phase +=
            weight * term.scale * (term.field ? sum_of(field) / static_cast<double>(each) : S(1));
    }
  }

  bool covers_every_patch() const {
    const auto lies_inside = [](const PatchModel::Term& t) { return t.normal < 0; };
    const auto is_modelled = [](const PatchModel::Term& t) { return t.normal < 0 || t.axis < 0; };
    const auto has_model = [&](const std::vector<PatchModel::Term>& own) {
      return std::any_of(own.begin(), own.end(), lies_inside) &&
             std::all_of(own.begin(), own.end(), is_modelled);
    };
    return phase != 0 && std::all_of(terms.begin(), terms.end(), has_model);
  }
};

/// The approximate inverse of the glued models. `fixed` is 1 at the sites that conditions have
/// taken, and else 0. Null if a model has no modes.
NodePtr<double> glued_inverse(const Topology& gluing,
                              const std::vector<std::vector<PatchModel::Term>>& terms,
                              const VectorXd& fixed) {
  const Index n = fixed.size();
  const Index total = gluing.gather->rows();
  const VectorXd copies = times(gluing.scatter, constant<double>(total, 1));
  const VectorXd own_fixed = times(gluing.gather, fixed);
  const VectorXd own_held =
      plus(plus(times(gluing.gather, copies), 1, own_fixed), -1, constant<double>(total, 1));
  std::vector<Node<double>::Summand> matrices(terms.size());
  std::vector<Node<double>::Summand> dirichlet(terms.size());
  std::vector<Node<double>::Summand> neumann(terms.size());
  VectorXd weights(total);
  VectorXd reached(total);
  in_parallel(length(terms), total, [&](Index p) {
    const Index start = gluing.starts[p];
    const Index size = gluing.starts[p + 1] - start;
    const PatchModel model({size, Space::Kind::values, 0, "samples on a patch",
                            Space::Role::samples, one_patch(gluing.patches[p])},
                           terms[p]);
    const std::vector<bool> held = model.flagged_faces(&own_held[start], false);
    const std::vector<bool> wholly_fixed = model.flagged_faces(&own_fixed[start], true);
    matrices[p] = {Node<double>::tiled(model.matrix()), 1, start, start};
    dirichlet[p] = {model.inverse(held, held), 1, start, start};
    neumann[p] = {held == wholly_fixed ? dirichlet[p].matrix : model.inverse(wholly_fixed, held), 1,
                  start, start};
    std::copy_n(row_sizes(*model.matrix()).data(), size, &weights[start]);
    // The inverse leaves exact zeros on the faces that it holds.
    if (dirichlet[p].matrix) dirichlet[p].matrix->apply({probe(size, 0).data(), &reached[start]});
  });
  for (std::size_t p = 0; p < terms.size(); ++p) {
    if (!dirichlet[p].matrix || !neumann[p].matrix) return nullptr;
  }
  const auto glued = [&](const std::vector<Node<double>::Summand>& blocks, const VectorXd& shares) {
    const NodePtr<double> gather = Node<double>::product(diagonal_node(shares), gluing.gather);
    return triple_product(gather->transposed(), Node<double>::sum(total, total, blocks), gather);
  };
  NodePtr<double> inside = glued(dirichlet, plus(constant<double>(total, 1), -1, own_fixed));
  const VectorXd interior = times(gluing.scatter, magnitudes(reached));
  const VectorXd is_shared =
      tabulated(n, [&](Index i) { return fixed[i] + interior[i] == 0 ? 1.0 : 0; });
  if (largest(is_shared) == 0) return inside;
  const NodePtr<double> matrix = glued(matrices, constant<double>(total, 1));
  // The stiffer patch has the larger share in a site, which is what makes the contrast not matter.
  const NodePtr<double> between = glued(
      neumann, weighted(divided(weights, times(gluing.gather, times(gluing.scatter, weights))),
                        times(gluing.gather, is_shared)));
  return action_node<double>(n, [=](const double* b, double* x, bool) {
    const VectorXd r = copy_of<double>({b, n});
    const VectorXd shared = times(between, plus(r, -1, times(matrix, times(inside, r))));
    std::copy_n(shared.data(), n, x);
    inside->apply({plus(r, -1, times(matrix, shared)).data(), x, 1, 1});
  });
}

}  // namespace

template <class S>
Preconditioner<S> patch_by_patch(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  const Fields& fields = system.fields();
  if (length(system.uneliminated()) > most_rows_beside_faces) return {};
  std::vector<FieldModel<S>> models(fields.count());
  for (const auto& [matrix, scale, row, column] : summands_of(equations.whole())) {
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
  std::vector<typename Node<S>::Summand> blocks;
  for (Index f = 0; f < fields.count(); ++f) {
    const Index n = fields.size(f);
    const NodePtr<double> own = glued_inverse(*models[f].topology, models[f].terms,
                                              copy_of<double>({&fixed[fields.first(f)], n}));
    if (!own) return {};
    blocks.push_back({as_scalar<S>(own), std::abs(models[f].phase) / models[f].phase,
                      fields.first(f), fields.first(f)});
  }
  const bool is_alone = fields.count() == 1 && system.space().topology->patches.size() == 1;
  const Preconditioner<S> coarse = is_alone ? Preconditioner<S>() : by_coarse_twin(equations);
  if (coarse.inverse) blocks.push_back({coarse.inverse});
  const NodePtr<S> inverse =
      with_uneliminated_rows(system, Node<S>::sum(system.size(), system.size(), blocks));
  // One patch is connected, so a single fixed value holds its constant.
  const bool is_regular =
      coarse.proves_regularity ||
      (is_alone && system.trial_is_mask() && !system.eliminated().empty() &&
       system.uneliminated().empty() &&
       coercive_contrast(equations.whole(), system.size()) < most_regular_growth);
  return {inverse, "separable models of the patches", true, true, is_regular};
}

DQI_FOR_SOLVER_FUNCTION(patch_by_patch);

}  // namespace dqi::detail
