// The preconditioner of Concus and Golub (SIAM J. Numer. Anal. 10, 1973): the operator with its
// coefficients averaged, scaled site by site to the strength of the true one.

#include "../separable/SeparableInverse.hpp"
#include "../system/elimination.hpp"
#include "form_strength.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

#include <numeric>

namespace dqi::detail {
namespace {

/// The matrix that SeparableInverse inverts.
template <class S>
NodePtr<S> separable_model(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  std::vector<typename Node<S>::Summand> terms;
  Index offset = 0;
  for (const auto& block : separation_of(system)->blocks) {
    for (const auto& product : block.products) {
      const NodePtr<S> term = Node<S>::across(block.axes.size(), [&](std::size_t k) {
        const auto& axis = block.axes[k];
        return Node<S>::sum(axis.shape.size, axis.shape.size,
                            {{axis.factors[product.factors[k]], S(1), axis.first, axis.first}});
      });
      const S weight = product.in_mass ? equations.mass_weight() : equations.op_weight();
      terms.push_back({term, weight * product.scale, offset, offset});
    }
    offset += system.space().sites();
  }
  return Node<S>::sum(system.size(), system.size(), terms);
}

/// Calls visit(i, the stride) along each axis, on each site i with at least `before` sites before
/// it on its line and one after it.
template <class Visit>
void for_each_neighbour(const Space& space, Index before, const Visit& visit) {
  for (const auto [stride, size] : space.lines()) {
    for (Index sheet = 0; sheet < space.size; sheet += stride * size) {
      for (Index i = sheet + before * stride; i < sheet + stride * (size - 1); ++i)
        visit(i, stride);
    }
  }
}

/// A wave of four sites along each axis. Shorter ones can be false modes, and longer ones see the
/// terms of low order.
VectorXcd short_wave(const Space& space) {
  VectorXcd wave = constant<Complex>(space.size, 1);
  for_each_neighbour(space, 0, [&](Index i, Index stride) {
    wave[i + stride] = {-wave[i].imag(), wave[i].real()};
  });
  return wave;
}

template <class S>
VectorXd response(const NodePtr<S>& matrix, const VectorXcd& wave) {
  const Index n = wave.size();
  const VectorXd real =
      magnitudes(times(matrix, tabulated(n, [&](Index i) { return S(wave[i].real()); })));
  const VectorXd imaginary =
      magnitudes(times(matrix, tabulated(n, [&](Index i) { return S(wave[i].imag()); })));
  const double unit = std::max(largest(real), std::numeric_limits<double>::min());
  return tabulated(n, [&](Index i) {
    return unit * std::sqrt(std::pow(real[i] / unit, 2) + std::pow(imaginary[i] / unit, 2));
  });
}

/// Scaling both sides adds a potential, the second difference of the weights' root. Where they
/// jump, that costs more than the contrast which it removes. Weights of 0 are not known.
bool vary_smoothly(const Space& space, const VectorXd& weights) {
  bool smooth = true;
  for_each_neighbour(space, 1, [&](Index i, Index stride) {
    const auto [less, more] =
        std::minmax({weights[i - stride] * weights[i + stride], weights[i] * weights[i]});
    smooth &= less == 0 || more <= largest_bend * less;
  });
  return smooth;
}

/// For each axis, the samples of the functions that a coefficient may scale one by one. The
/// fundamental functions near an end swing far from their sites, so a short axis takes the cardinal
/// functions of the twin's nodes.
template <class S>
std::vector<NodePtr<double>> scaled_bases(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  const bool may_change = as_rule_node(equations.whole()) && system.trial_is_mask() &&
                          system.uneliminated().empty() && system.fields().count() == 1;
  std::vector<NodePtr<double>> bases;
  for (const SiteAxis& axis : system.space().axes()) {
    const bool is_short = axis.sites && !axis.periodic && axis.degree >= least_swinging_degree &&
                          axis.size <= short_axis_degrees * axis.degree;
    bases.push_back(may_change && is_short ? axis.sites->hats().to_samples
                                           : identity_node<double>(axis.size));
  }
  return bases;
}

/// The matrix that scales each product of these bases by its own weight.
NodePtr<double> scaling(const std::vector<NodePtr<double>>& bases, const VectorXd& weights) {
  const NodePtr<double> whole =
      Node<double>::across(bases.size(), [&](std::size_t a) { return bases[a]; });
  if (whole->stored()) return diagonal_node(weights);
  const NodePtr<double> inverse = Node<double>::across(bases.size(), [&](std::size_t a) {
    std::vector<Index> all(bases[a]->rows());
    std::iota(all.begin(), all.end(), 0);
    return inverse_at(*bases[a]->stored(), all);
  });
  return Node<double>::tiled(triple_product(whole, diagonal_node(weights), inverse));
}

}  // namespace

template <class S>
Preconditioner<S> nearest_separable(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  const Space& space = system.space();
  const Separation<S>* separation = separation_of(system);
  if (!separation) return {};
  const NodePtr<S> model = separable_model(equations);
  const VectorXcd wave = weighted(short_wave(space), equations.units());
  const Vector<S> ripple = tabulated(space.size, [&](Index i) { return S(wave[i].real()); });
  const double sign = std::real(dot(ripple, times(model, ripple))) < 0 ? -1 : 1;
  const VectorXd modelled = response(model, wave);

  // Averaging can free a constant that the true coefficients hold. The shift is then about the next
  // eigenvalue of a Laplacian.
  double shift = system.uneliminated().empty() ? 0 : regularising_shift;
  for (Index c = 0; c < space.components() && shift == 0 && !separation->is_exact; ++c) {
    const std::vector<Index> sizes = space.sizes();
    if (frees_constant(model, equations.units(), modelled, freed_constant,
                       {c * space.sites(), (c + 1) * space.sites()}))
      shift = sign / std::pow(*std::max_element(sizes.begin(), sizes.end()), 2);
  }
  const SeparableInverse<S> by_axes(equations, shift);
  NodePtr<S> inverse = by_axes.node;
  const std::vector<NodePtr<double>> bases = scaled_bases(equations);
  const std::optional<FormStrength> strength = form_strength(equations.whole(), bases);
  if (separation->coefficients == Coefficients::averaged) {
    const NodePtr<S> actual =
        triple_product(system.whole_test(), equations.whole(), system.trial());
    const VectorXd ratios = strength ? divided(constant<double>(space.size, 1), strength->at_peaks)
                                     : divided(modelled, response(actual, wave));
    const VectorXd weights = tabulated(
        space.size, [&](Index i) { return ratios[i] > 0 && ratios[i] < HUGE_VAL ? ratios[i] : 0; });
    const auto usable = [&](Index i) { return weights[i] > 0 ? weights[i] : 1; };
    const auto scaled_by = [&](const VectorXd& own) {
      return as_scalar<S>(strength ? scaling(bases, own) : diagonal_node(own));
    };
    // A weak form has its coefficient between two derivatives, symmetric or not.
    if (system.is_weak() && system.uneliminated().empty() && vary_smoothly(space, weights)) {
      const NodePtr<S> root =
          scaled_by(tabulated(space.size, [&](Index i) { return std::sqrt(usable(i)); }));
      inverse = triple_product(root, inverse, root->transposed());
    } else if (!equations.is_symmetric_form()) {
      inverse = Node<S>::product(inverse, scaled_by(tabulated(space.size, usable))->transposed());
    }
  }

  // Where a face's condition changes its kind, some free sites lie outside the model.
  const VectorXd covered = row_sizes(*model);
  Vector<S> outside = tabulated(
      space.size, [&](Index i) { return S(covered[i] == 0 ? sign * equations.scales()[i] : 0); });
  system.clear_eliminated(outside);
  if (largest(outside) > 0) inverse = combination(inverse, 1, diagonal_node(outside));
  inverse = with_uneliminated_rows(system, inverse);
  const bool is_regular = strength && shift == 0 && separation->has_exact_conditions &&
                          by_axes.proves_regularity(strength->contrast);
  return {inverse, "the nearest separable operator", true, true, is_regular};
}

DQI_FOR_SOLVER_FUNCTION(nearest_separable);

}  // namespace dqi::detail
