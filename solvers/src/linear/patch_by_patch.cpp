// Each patch is replaced by a separable model, and the glued models are solved through their Schur
// complement on the shared sites. That is approximated by balancing domain decomposition (Mandel
// and Brezina, Math. Comp. 65, 1996), whose quality depends only on the logarithm of the cells in a
// patch, and not on the contrast between patches.

#include "../lapack.hpp"
#include "../separable/PatchModel.hpp"
#include "../separable/SeparableInverse.hpp"
#include "../system/thresholds.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// What one field's own equations hold of it.
template <class S>
struct FieldModel {
  std::shared_ptr<const Gluing<double>> gluing;
  std::vector<std::vector<PatchModel::Term>> terms{};
  /// The direction in the complex plane of the terms of the highest order.
  S phase = S(0);
  bool differentiates = false;

  void add(const GluedNode<S>& form, const S& weight) {
    if (gluing && gluing != form.gluing()) return;
    gluing = form.gluing();
    terms.resize(gluing->starts.size());
    for (const auto& [patch, rule] : form.parts()) {
      for (const RuleTerm<S>& term : rule->terms()) {
        const auto is_derivative = [](RuleFactor factor) { return factor.order > 0; };
        const auto axis =
            std::find_if(term.left.begin(), term.left.end(), is_derivative) - term.left.begin();
        if (axis !=
            std::find_if(term.right.begin(), term.right.end(), is_derivative) - term.right.begin())
          continue;
        const Eigen::Map<const Vector<S>> field(term.field.get(),
                                                term.field ? rule->point_count() : 0);
        if (weight * term.scale == 0 || (term.field && field.isZero(0))) continue;
        const bool is_second_order = axis < length(term.left);
        terms[patch].push_back({rule->axes(), is_second_order ? static_cast<int>(axis) : -1,
                                std::abs(weight * term.scale), field.cwiseAbs()});
        if (is_second_order && !std::exchange(differentiates, true)) phase = S(0);
        if (is_second_order == differentiates)
          phase += weight * term.scale * (term.field ? field.mean() : S(1));
      }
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
    return gluing && phase != 0 && std::all_of(terms.begin(), terms.end(), has_model);
  }
};

class BalancingDecomposition {
 public:
  /// `fixed` is 1 at the sites that conditions have taken, and else 0.
  BalancingDecomposition(const Gluing<double>& gluing,
                         const std::vector<std::vector<PatchModel::Term>>& terms,
                         const VectorXd& fixed)
      : free_(1 - fixed.array()) {
    const Index total = gluing.gather->rows();
    const VectorXd copies = times(gluing.scatter, VectorXd::Ones(total));
    const VectorXd own_fixed = times(gluing.gather, fixed);
    const VectorXd own_held = own_fixed + times(gluing.gather, copies.array() - 1);
    std::vector<Node<double>::Summand> matrices;
    std::vector<Node<double>::Summand> dirichlet;
    std::vector<Node<double>::Summand> neumann;
    VectorXd weights(total);
    VectorXd reached(total);
    for (std::size_t p = 0; p < terms.size(); ++p) {
      const Index start = gluing.starts[p];
      const Index size = gluing.spaces[p].size;
      const PatchModel model(gluing.spaces[p], terms[p]);
      const std::vector<bool> held = model.flagged_faces(&own_held[start], false);
      const std::vector<bool> wholly_fixed = model.flagged_faces(&own_fixed[start], true);
      matrices.push_back({model.matrix(), 1, start, start});
      dirichlet.push_back({model.inverse(held, false), 1, start, start});
      neumann.push_back(
          {held == wholly_fixed ? dirichlet.back().matrix : model.inverse(wholly_fixed, true), 1,
           start, start});
      if (!dirichlet.back().matrix || !neumann.back().matrix) return;
      weights.segment(start, size) = row_sizes(*model.matrix());
      // The inverse leaves exact zeros on the faces that it holds.
      reached.segment(start, size) = times(dirichlet.back().matrix, probe(size, 0)).cwiseAbs();
    }
    const VectorXd interior = times(gluing.scatter, reached);
    for (Index i = 0; i < fixed.size(); ++i) {
      if (fixed[i] == 0 && interior[i] == 0) interface_.push_back(i);
    }
    const VectorXd row_norms = weights;
    // The stiffer patch has the larger share in a site, which is what makes the contrast not
    // matter.
    weights.array() /= times(gluing.gather, times(gluing.scatter, weights)).array();
    const auto glued = [&](const std::vector<Node<double>::Summand>& blocks,
                           const NodePtr<double>& gather) {
      return Node<double>::product(
          gather->transposed(),
          Node<double>::product(Node<double>::sum(total, total, blocks), gather));
    };
    const NodePtr<double> matrix = glued(matrices, gluing.gather);
    RunsBuilder<double> selection(fixed.size());
    for (const Index site : interface_) selection.add_row({{site, 1.0}});
    coupling_ = Node<double>::product(Node<double>::store(selection.finish()), matrix);
    coupling_transposed_ = coupling_->transposed();
    dirichlet_ = glued(dirichlet, gluing.gather);
    neumann_ = glued(neumann, Node<double>::product(diagonal_node(weights), gluing.gather));
    set_up_coarse_problem(gluing, weights, on_interface(times(gluing.scatter, row_norms)));
  }

  bool is_usable() const { return coupling_ != nullptr && coarse_inverse_.allFinite(); }

  VectorXd operator()(const VectorXd& given) const {
    const VectorXd r = given.cwiseProduct(free_);
    VectorXd inside = times(dirichlet_, r).cwiseProduct(free_);
    if (interface_.empty()) return inside;
    const VectorXd condensed = on_interface(r) - times(coupling_, inside);
    const VectorXd balanced =
        condensed - coarse_images_ * (coarse_inverse_ * (coarse_.transpose() * condensed));
    VectorXd u = on_interface(times(neumann_, on_all_sites(balanced)));
    u += coarse_ *
         (coarse_inverse_ * (coarse_.transpose() * condensed - coarse_images_.transpose() * u));
    return inside + harmonic(u);
  }

 private:
  VectorXd on_interface(const VectorXd& all) const { return all(interface_); }
  VectorXd on_all_sites(const VectorXd& values) const {
    VectorXd all = VectorXd::Zero(free_.size());
    all(interface_) = values;
    return all;
  }
  /// The function of least energy with these values on the interface.
  VectorXd harmonic(const VectorXd& values) const {
    return on_all_sites(values) -
           times(dirichlet_, times(coupling_transposed_, values).cwiseProduct(free_))
               .cwiseProduct(free_);
  }

  /// Its functions are each patch's shares in the interface.
  void set_up_coarse_problem(const Gluing<double>& gluing, const VectorXd& weights,
                             const VectorXd& row_norms) {
    const Index patches = length(gluing.starts);
    if (interface_.empty()) return;
    coarse_.resize(length(interface_), patches);
    coarse_images_.resizeLike(coarse_);
    for (Index p = 0; p < patches; ++p) {
      VectorXd own = VectorXd::Zero(weights.size());
      own.segment(gluing.starts[p], gluing.spaces[p].size) =
          weights.segment(gluing.starts[p], gluing.spaces[p].size);
      coarse_.col(p) = on_interface(times(gluing.scatter, own));
      coarse_images_.col(p) = times(coupling_, harmonic(coarse_.col(p)));
    }
    MatrixXd energies = coarse_.transpose() * coarse_images_;
    const VectorXd sizes = coarse_.cwiseAbs2().transpose() * row_norms;
    energies.diagonal() +=
        (sizes.array() > 0)
            .select(coarse_shift * energies.diagonal().cwiseAbs() + product_rounding * sizes, 1);
    coarse_inverse_ = MatrixXd::Identity(patches, patches);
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
NodePtr<double> glued_inverse(const Gluing<double>& gluing,
                              const std::vector<std::vector<PatchModel::Term>>& terms,
                              const VectorXd& fixed) {
  const auto solver = std::make_shared<const BalancingDecomposition>(gluing, terms, fixed);
  if (!solver->is_usable()) return nullptr;
  return action_node<double>(fixed.size(),
                             [solver, n = fixed.size()](const double* x, double* y, bool) {
                               VectorXd::Map(y, n) = (*solver)(to_eigen<double>({x, n}));
                             });
}

}  // namespace

template <class S>
std::optional<Preconditioner<S>> patch_by_patch(const Equations<S>& equations) {
  using Summand = typename Node<S>::Summand;
  const System<S>& system = equations.system();
  const Fields& fields = system.fields();
  if (length(system.uneliminated()) > most_rows_beside_faces) return {};
  std::vector<Summand> summands{{equations.whole()}};
  if (!dynamic_cast<const GluedNode<S>*>(equations.whole().get())) {
    const auto structure = equations.whole()->structure();
    if (structure.kind == Node<S>::Structure::Kind::sum) summands = structure.parts;
  }
  std::vector<FieldModel<S>> models(fields.count());
  for (const auto& [matrix, scale, row, column] : summands) {
    const auto* form = dynamic_cast<const GluedNode<S>*>(matrix.get());
    const Index field = fields.holding(row);
    if (form && form->sides() == std::pair(false, false) && row == column &&
        row == fields.first(field) && form->rows() == fields.size(field))
      models[field].add(*form, scale);
  }
  if (!std::all_of(models.begin(), models.end(), std::mem_fn(&FieldModel<S>::covers_every_patch)))
    return {};

  VectorXd fixed = VectorXd::Zero(system.size());
  for (const Index i : system.eliminated()) fixed[i] = 1;
  std::vector<Summand> blocks;
  for (Index f = 0; f < fields.count(); ++f) {
    const Index n = fields.size(f);
    const NodePtr<double> own =
        glued_inverse(*models[f].gluing, models[f].terms, fixed.segment(fields.first(f), n));
    if (!own) return {};
    blocks.push_back({as_scalar<S>(own), std::abs(models[f].phase) / models[f].phase,
                      fields.first(f), fields.first(f)});
  }
  const NodePtr<S> inverse =
      with_uneliminated_rows(system, Node<S>::sum(system.size(), system.size(), blocks));
  if (!inverse) return {};
  return Preconditioner<S>{inverse, "separable models of the patches", true};
}

template std::optional<Preconditioner<double>> patch_by_patch(const Equations<double>&);
template std::optional<Preconditioner<Complex>> patch_by_patch(const Equations<Complex>&);

}  // namespace dqi::detail
