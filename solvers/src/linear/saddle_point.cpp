// A saddle point [A G; B 0] is preconditioned by [A G; 0 S], where S is the Schur complement
// -B inverse(A) G. For a stable pair that is close to a multiple of the constrained field's mass
// (Elman, Silvester and Wathen, Finite Elements and Fast Iterative Solvers, 2014), so in a
// nearly orthonormal basis it is nearly diagonal.

#include "../separable/SeparableInverse.hpp"
#include "../system/elimination.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

#include <dqi/assembly/twin.hpp>
#include <dqi/operators/detail/RuleNode.hpp>

#include <numeric>

namespace dqi::detail {
namespace {

/// The blocks A, G and B around a field. Null unless the field's diagonal block is 0, and no
/// summand straddles an end of its range.
template <class S>
std::array<NodePtr<S>, 3> blocks_around(const NodePtr<S>& matrix, Range field) {
  const Index size = field.last - field.first;
  const Index others = matrix->rows() - size;
  const auto inside = [&](Index i) { return field.first <= i && i < field.last; };
  const auto moved = [&](Index i) {
    return i - (inside(i) ? field.first : i < field.first ? 0 : size);
  };
  std::array<std::vector<typename Node<S>::Summand>, 3> blocks;
  for (auto [part, scale, row, column] : summands_of(matrix)) {
    if (part->stored() && part->stored()->entry_bound() == 0) continue;
    if (const RuleNode<S>* form = as_rule_node(part); form && !inside(row) && !inside(column)) {
      auto terms = form->terms();
      for (auto& own : terms) {
        for (RuleTerm<S>& term : own) {
          if (inside(row + term.row) || inside(column + term.column)) return {};
          term.row = moved(row + term.row) - moved(row);
          term.column = moved(column + term.column) - moved(column);
        }
      }
      part = std::make_shared<RuleNode<S>>(form->layout(), terms);
    } else {
      const auto spans = [&](Index first, Index count) {
        return moved(first + count - 1) != moved(first) + count - 1;
      };
      if (spans(row, part->rows()) || spans(column, part->cols())) return {};
    }
    if (inside(row) && inside(column)) return {};
    const std::size_t block = inside(row) ? 2 : inside(column) ? 1 : 0;
    blocks[block].push_back({part, scale, moved(row), moved(column)});
  }
  if (blocks[0].empty() || blocks[1].empty() || blocks[2].empty()) return {};
  return {Node<S>::sum(others, others, blocks[0]), Node<S>::sum(others, size, blocks[1]),
          Node<S>::sum(size, others, blocks[2])};
}

/// The leading block, with the sites fixed that the conditions have taken.
template <class S>
typename System<S>::Ptr leading_system(const System<S>& whole, Index constrained,
                                       const NodePtr<S>& block) {
  std::vector<Space> fields;
  for (Index f = 0; f < whole.fields().count(); ++f) {
    if (f != constrained) fields.push_back(space_of_field(whole.space(), f));
  }
  const Space space = stacked(fields);
  std::vector<Index> sites;
  for (const Index i : whole.eliminated()) {
    const Index f = whole.fields().holding(i);
    if (f != constrained)
      sites.push_back(i - (f < constrained ? 0 : whole.fields().size(constrained)));
  }
  return System<S>::steady({block, {space.as(Space::Role::loads), space, "leading block"}},
                           sites.empty() ? Conditions() : Conditions{fixing(space, sites)});
}

/// The inverse of a diagonal that has the size of each row of a matrix, from its products with a
/// few vectors of random signs.
template <class S>
NodePtr<S> inverse_row_sizes(const NodePtr<S>& matrix) {
  const Index n = matrix->rows();
  VectorXd sizes = constant<double>(n, 0);
  S trace(0);
  for (std::uint64_t seed = 0; seed < schur_probes; ++seed) {
    const VectorXd x = signed_probe<double>(n, seed);
    const Vector<S> signs = tabulated(n, [&](Index i) { return S(std::copysign(1.0, x[i])); });
    const Vector<S> image = times(matrix, signs);
    trace += dot(signs, image);
    sizes = plus(std::move(sizes), 1.0 / schur_probes, magnitudes(image));
  }
  if (!(std::abs(trace) > 0 && extremes(span_of(sizes)).first > 0)) return nullptr;
  return diagonal_node(divided(constant<S>(n, std::abs(trace) / trace), sizes));
}

}  // namespace

template <class S>
Preconditioner<S> by_schur_complement(const Equations<S>& equations, bool needs_exact_inverse) {
  const System<S>& system = equations.system();
  const Fields& fields = system.fields();
  if (!system.is_weak() || length(system.uneliminated()) > most_rows_beside_faces) return {};
  Index f = 0;
  for (Index g = 1; g < fields.count(); ++g) f = fields.size(g) < fields.size(f) ? g : f;
  const Index first = fields.first(f);
  const Index size = fields.size(f);
  const auto [block, gradient, constraint] =
      blocks_around(equations.whole(), {first, first + size});
  if (!block) return {};
  const auto basis = nearly_orthonormal_basis(space_of_field(system.space(), f));
  const Equations<S> leading(leading_system(system, f, block), 0, 1);
  const Separation<S>* separation = separation_of(leading.system());
  const bool is_exact = separation && separation->is_exact;
  if (!basis || (needs_exact_inverse && !is_exact)) return {};
  const NodePtr<S> inner = is_exact ? SeparableInverse<S>(leading, 0).node
                           : leading.system().space().is_glued()
                               ? patch_by_patch(leading).inverse
                               : nearest_separable(leading).inverse;
  if (!inner) return {};

  const NodePtr<S> up = Node<S>::tiled(as_scalar<S>(basis));
  const NodePtr<S> down = up->transposed();
  const NodePtr<S> complement = triple_product(constraint, inner, gradient);
  const NodePtr<S> diagonal = inverse_row_sizes(triple_product(down, complement, up));
  if (!diagonal) return {};
  NodePtr<S> schur = triple_product(up, diagonal, down);
  // Where a mean fixes the field's constant, S itself is singular on constants, so its inverse gets
  // a large gain on them.
  const auto in_field = [&](Index i) { return fields.holding(i) == f; };
  if (std::any_of(system.borders().begin(), system.borders().end(), in_field)) {
    const S gain =
        sum_of(times(diagonal, constant<S>(size, free_constant_gain / std::pow(size, 2))));
    schur = combination(schur, gain, action_node<S>(size, [size](const S* x, S* y, bool) {
                          std::fill_n(y, size, std::accumulate(x, x + size, S(0)));
                        }));
  }

  // First p = inverse(S) r_p takes the place of r_p, and then the others are inverse(A) (r - G p).
  const Index n = system.size();
  const NodePtr<S> own = Node<S>::sum(n, n, {{identity_node<S>(size), S(1), first, first}});
  const NodePtr<S> others = Node<S>::sum(
      n - size, n,
      {{identity_node<S>(first)}, {identity_node<S>(n - size - first), S(1), first, first + size}});
  const NodePtr<S> first_step = Node<S>::sum(
      n, n, {{Node<S>::product(others->transposed(), others)}, {schur, S(-1), first, first}});
  const NodePtr<S> pulled = Node<S>::sum(n - size, n, {{others}, {gradient, S(-1), 0, first}});
  const NodePtr<S> second_step =
      combination(own, 1, triple_product(others->transposed(), inner, pulled));
  const NodePtr<S> inverse = with_uneliminated_rows(
      system, triple_product(mask<S>(n, system.eliminated(), true), second_step, first_step));
  return {inverse, "the Schur complement", true, false};
}

DQI_FOR_SOLVER_FUNCTION(by_schur_complement);

}  // namespace dqi::detail
