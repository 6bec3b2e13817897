#include "form_strength.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {
namespace {

/// Whether a domain's patches are so small that a factorisation's fill comes from their shared
/// faces. A form is then as cheap to factor as its twin.
bool has_tiny_patches(const Space& space) {
  return space.is_glued() &&
         length(space.topology->numbers) <=
             largest_tiny_patch[space.dimension() - 1] * length(space.topology->patches);
}

/// The sizes up to which a sparse LU takes seconds; it takes minutes at four times as many.
Index most_to_factor(const Space& space) {
  return space.dimension() == 2 || has_tiny_patches(space) ? 100'000 : 8'000;
}

/// About as many iterations as a sparse LU costs: a few for each site of a cross-section. The
/// minimum leaves GMRES a round after a first one has stalled.
Index iterations_worth_factoring(const Space& space) {
  const double axes = std::max(2.0, static_cast<double>(space.dimension()));
  const double cross_section = std::pow(static_cast<double>(space.size), 1 - 1 / axes);
  return std::max<Index>(200, std::lround(4 * cross_section));
}

/// Whether factoring a twin costs less than setting up and iterating with separable models. In 3-D
/// factoring n unknowns costs about n², and the models' cost is linear in n and in the patches.
bool has_cheap_twin(const Space& space) {
  if (space.dimension() < 3) return true;
  const auto size = static_cast<double>(space.size);
  const auto patches = static_cast<double>(space.topology->patches.size() * space.fields().size());
  return size * size < twin_cost_per_unknown * size + twin_cost_per_patch * patches;
}

/// A preconditioner that factors nothing large. Nothing if the twin would be faster.
template <class S>
Preconditioner<S> by_models(const Equations<S>& equations) {
  const Space& space = equations.system().space();
  const bool is_cheap = has_cheap_twin(space);
  // In a time step the velocity's block holds a mass, and the Schur complement is then far from the
  // pressure's mass.
  if (space.has_unequal_fields() &&
      !(is_cheap && (space.is_glued() || equations.mass_weight() != 0))) {
    if (auto found = by_schur_complement(equations, is_cheap); found.inverse) return found;
  }
  if (!space.is_glued()) return nearest_separable(equations);
  // On one patch the model of a diffusion has no faces to join, and costs less than the twin.
  const bool is_modelled =
      !is_cheap || (space.topology->patches.size() == 1 &&
                    coercive_contrast(equations.whole(), space.size) < HUGE_VAL);
  if (!is_modelled && equations.twin()) return {};
  return patch_by_patch(equations);
}

/// The user's preconditioner, which knows nothing of the conditions' values, with a diagonal at
/// their places.
template <class S>
Preconditioner<S> given(const Equations<S>& equations, const Operator<double>& op) {
  if (op.rows() != equations.size() || op.cols() != equations.size()) {
    fail("the preconditioner must have size ", equations.size(), " x ", equations.size(), ", not ",
         op.rows(), " x ", op.cols());
  }
  const auto apply = [&equations, node = as_scalar<S>(op.node())](const S* x, S* y,
                                                                  bool transposed) {
    const System<S>& system = equations.system();
    Vector<S> free = copy_of<S>({x, system.size()});
    for (const Index i : system.uneliminated()) free[i] = transposed ? x[i] : S(0);
    (transposed ? node->transposed() : node)->apply({free.data(), y});
    for (const Index i : system.uneliminated())
      y[i] = (transposed ? S(0) : y[i]) + equations.scales()[i] * x[i];
    for (const Index i : system.eliminated()) y[i] = S(0);
  };
  return {action_node<S>(equations.size(), apply), "the given preconditioner"};
}

/// Whether an inverse solves for a right side with no pattern as well as a refined one would.
template <class S>
bool needs_no_refinement(const Equations<S>& equations, const NodePtr<S>& inverse) {
  const Vector<S> b = equations.unscaled(signed_probe<double>(equations.size(), 0));
  const Vector<S> x = times(inverse, b);
  return equations.backward_error(b, x, equations.residual(b, x)) <= stalled_error;
}

template <class S>
Solver<S> direct(const Equations<S>& equations, Method method, bool solves_often) {
  const NodePtr<S> matrix = equations.stored();
  const VectorXd scales = equations.pivot_scales();
  const Space& space = equations.system().space();
  const bool is_symmetric = method != Method::sparse && equations.is_symmetric_form(matrix);
  // Patches are numbered one after another, so their band is nearly the whole matrix.
  if (method == Method::banded ||
      (method != Method::sparse && !(space.is_glued() && space.size > smallest_iterated))) {
    if (const auto narrow = banded(matrix, scales, space, is_symmetric, method == Method::banded))
      return {Method::banded, narrow->name, narrow->inverse};
  }
  NodePtr<S> inverse = is_symmetric ? sparse_definite(matrix, space.dimension()) : nullptr;
  if (inverse) return {Method::sparse, "sparse Cholesky", inverse};
  inverse = sparse(matrix, scales, !solves_often);
  if (solves_often && has_mumps() && inverse && !needs_no_refinement(equations, inverse)) {
    inverse.reset();  // so that two sets of factors are never held
    inverse = sparse(matrix, scales);
  }
  return {Method::sparse, "sparse LU", inverse};
}

}  // namespace

template <class S>
Index iterations_before_factoring(const Equations<S>& equations, const SolverOptions& options) {
  const Space& space = equations.system().space();
  if (options.method != Method::automatic || options.preconditioner ||
      !equations.system().is_weak() || !(space.is_glued() || space.has_unequal_fields()) ||
      space.size > 4 * most_to_factor(space) || !equations.whole()->has_entries())
    return max_index;
  Index entries = space.size * length(space.fields());
  constexpr Index cubic = 3;
  Index degree = cubic;
  for (const SiteAxis& axis : space.topology->patches[0]) {
    entries *= std::min<Index>(4 * axis.degree - 1, axis.size);
    degree = std::max<Index>(degree, axis.degree);
  }
  return entries > most_factored_entries ? max_index
                                         : iterations_worth_factoring(space) * degree / cubic;
}

template <class S>
std::vector<Candidate<S>> choose_methods(const Equations<S>& equations,
                                         const SolverOptions& options, bool solves_often) {
  const Method method = options.method;
  const Space& space = equations.system().space();
  const bool automatic = method == Method::automatic;
  const bool has_entries = equations.whole()->has_entries();
  const bool factors_quickly = automatic && has_entries && space.size <= most_to_factor(space);
  const Index most_iterations =
      factors_quickly ? std::min<Index>(options.max_iterations, iterations_worth_factoring(space))
                      : options.max_iterations;
  const auto iterative = [&](auto make, bool is_last_resort) -> Candidate<S> {
    const Index most = is_last_resort ? options.max_iterations : most_iterations;
    return [&equations, &options, make, is_last_resort, most]() -> std::optional<Solver<S>> {
      Preconditioner<S> preconditioner = make();
      if (!preconditioner.inverse) return {};
      const auto observed = [&options, node = preconditioner.inverse](const S* x, S* y,
                                                                      bool transposed) {
        options.progress();
        (transposed ? node->transposed() : node)->apply({x, y});
      };
      if (options.progress) preconditioner.inverse = action_node<S>(equations.size(), observed);
      return krylov(equations, preconditioner, most, is_last_resort);
    };
  };
  const Candidate<S> by_axes = [&] { return diagonalised(equations); };
  const Candidate<S> factored = [&equations, method] { return direct(equations, method, false); };
  const bool can_factor = space.size <= (has_entries ? 4 * most_to_factor(space) : 4096);
  const Candidate<S> modelled = iterative([&] { return by_models(equations); }, !has_entries);
  const auto without_models = [&equations, has_entries, factors_quickly]() -> Preconditioner<S> {
    if (auto found = by_twin(equations); found.inverse || factors_quickly) return found;
    if (!has_entries) return {identity_node<S>(equations.size()), "no preconditioner"};
    return {incomplete_lu(equations.stored(), equations.scales()), "incomplete LU", false, false};
  };
  const Candidate<S> general = iterative(without_models, !factors_quickly);

  if (method == Method::diagonalised) return {by_axes};
  if (!automatic && method != Method::iterative) return {factored};
  std::vector<Candidate<S>> chain;
  if (options.preconditioner) {
    chain = {iterative([&] { return given(equations, *options.preconditioner); }, true)};
    if (!automatic) return chain;
  }
  const auto then = [&](std::initializer_list<Candidate<S>> rest) {
    chain.insert(chain.end(), rest);
    return chain;
  };
  if (!automatic) return then({modelled, general});
  // On a box, only sums of diagonals are stored.
  if (equations.whole()->stored() || (space.dimension() == 1 && has_entries))
    return then({factored});
  if (solves_often && iterations_before_factoring(equations, options) < max_index)
    return then({[&equations] { return direct(equations, Method::automatic, true); }});
  if (factors_quickly && has_tiny_patches(space)) return then({factored});
  // The entries of a form on a rule cost more than its iterations, at any size.
  const RuleNode<S>* rule = as_rule_node(equations.whole());
  if (space.size <= smallest_iterated && !(rule && rule->is_box_form() && space.stack.empty()))
    return then({by_axes, factored});
  return can_factor ? then({by_axes, modelled, general, factored})
                    : then({by_axes, modelled, general});
}

DQI_FOR_SOLVER_FUNCTION(iterations_before_factoring);
DQI_FOR_SOLVER_FUNCTION(choose_methods);

}  // namespace dqi::detail
