// Preconditioners from a sparse factorisation of the twin of degree 1: of all of it, or of what it
// is on a coarser grid.

#include "../separable/SeparableInverse.hpp"
#include "../system/elimination.hpp"
#include "form_strength.hpp"
#include "methods.hpp"
#include "thresholds.hpp"

#include <dqi/assembly/twin.hpp>

namespace dqi::detail {
namespace {

/// F' T F for the twin T and a basis F, shifted so that it can be factored without pivoting.
template <class S>
class HeldTwin {
 public:
  /// The columns of F are the `functions`, and `tests` is its adjoint. Each diagonal entry that is
  /// not 0 grows by `shift` times the size of its row, in these units.
  HeldTwin(const Equations<S>& equations, const NodePtr<S>& twin, const NodePtr<S>& functions,
           const NodePtr<S>& tests, const VectorXd& units, double shift)
      : equations_(equations),
        functions_(functions),
        tests_(tests),
        matrix_(triple_product(tests, twin, functions)),
        units_(units) {
    const Index n = matrix_->rows();
    Vector<S> diagonal = constant<S>(n, 0);
    VectorXd sizes = constant<double>(n, 0);
    for (Index i = 0; i < n; ++i) {
      matrix_->stored()->for_each_entry(i, [&](Index j, const S& entry) {
        sizes[i] += std::abs(entry) * units[j];
        if (j == i) diagonal[i] = entry;
      });
    }
    // A constraint's row gets the sign of its Schur complement.
    const auto is_constraint = [&](Index i) { return diagonal[i] == 0; };
    const Vector<S> x = signed_probe<S>(n, 0);
    const Vector<S> held = tabulated(n, [&](Index i) { return is_constraint(i) ? x[i] : S(0); });
    const Vector<S> pull = times(matrix_, held);
    const auto yield = [&](Index i) { return is_constraint(i) ? S(0) : pull[i] / diagonal[i]; };
    const S schur = -dot(held, times(matrix_, tabulated(n, yield)));
    const auto direction = [](const S& z) { return z == 0 ? S(1) : z / std::abs(z); };
    const Vector<S> added = tabulated(n, [&](Index i) {
      if (sizes[i] == 0) return S(sizes[i] = 1) / units[i];
      return (is_constraint(i) ? constraint_shift * direction(schur)
                               : shift * direction(diagonal[i])) *
             (sizes[i] / units[i]);
    });
    matrix_ = combination(matrix_, 1, diagonal_node(added));
    scales_ = scales_for(std::move(sizes));
  }

  /// Null if a pivot is 0.
  NodePtr<S> factored(EliminationOrder& order) const {
    return rough_inverse(matrix_, scales_, equations_.system().space().dimension(), order);
  }

  /// Whether the inverse of an earlier twin is still close. The power method brings out the few
  /// smooth modes in which the two may differ.
  bool is_served_by(const NodePtr<S>& inverse) const {
    Vector<S> error = signed_probe<S>(units_.size(), 0);
    for (int step = 0; step < staleness_steps; ++step) {
      const double before = norm(error);
      const Vector<S> kept = times(inverse, times(matrix_, weighted(error, units_)));
      error = plus(std::move(error), -1, divided(kept, units_));
      if (!(norm(error) <= most_staleness * before)) return false;
    }
    return true;
  }

  /// P F inverse F' P' on the free sites, where P leads from the twin's unknowns to the samples.
  Preconditioner<S> on_samples(const NodePtr<S>& inverse, const NodePtr<S>& to_samples) const {
    if (!inverse) return {};
    const System<S>& system = equations_.system();
    const NodePtr<S> up =
        Node<S>::product(mask<S>(system.size(), system.eliminated(), true), to_samples);
    const NodePtr<S> on_nodes = triple_product(functions_, inverse, tests_);
    // With a definite diffusivity only constants can be null vectors, and the twin would share
    // them.
    const bool is_regular = system.uneliminated().empty() &&
                            coercive_contrast(equations_.whole(), system.size()) < HUGE_VAL &&
                            has_margin(inverse);
    return {Node<S>::tiled(triple_product(up, on_nodes, adjoint(up))),
            system.space().is_glued() ? "the patches' twin of degree 1" : "the twin of degree 1",
            true, true, is_regular};
  }

 private:
  /// Whether this inverse of it is far from singular.
  bool has_margin(const NodePtr<S>& inverse) const {
    const Vector<S> x = times(inverse, widened<S>(divided(probe(units_.size(), 0), scales_)));
    return largest(divided(x, units_)) < most_regular_growth;
  }

  const Equations<S>& equations_;
  NodePtr<S> functions_;
  NodePtr<S> tests_;
  NodePtr<S> matrix_;
  VectorXd units_;
  VectorXd scales_;
};

/// P, after a smoothing of each field that is absent from its own equations. A spline holds more of
/// a short wave than the hats do, so the twin's Schur complement is up to 25 times too small there.
template <class S>
NodePtr<S> to_samples_with_smooth_constraints(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  if (!system.space().has_unequal_fields()) return system.twin_to_samples();
  std::vector<typename Node<S>::Summand> blocks;
  for (Index f = 0; f < system.fields().count(); ++f) {
    const Index first = system.fields().first(f);
    const Space own = space_of_field(system.space(), f);
    bool is_constraint = true;
    equations.twin()->stored()->for_each_entry(first + own.size / 2, [&](Index j, const S&) {
      is_constraint &= system.fields().holding(j) != f;
    });
    blocks.push_back(
        {is_constraint ? as_scalar<S>(twin_smoothing(own)) : identity_node<S>(own.size), S(1),
         first, first});
  }
  return Node<S>::product(system.twin_to_samples(),
                          Node<S>::sum(system.size(), system.size(), blocks));
}

}  // namespace

template <class S>
Preconditioner<S> by_twin(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  if (!equations.twin() || length(system.uneliminated()) > most_rows_beside_faces) return {};
  const HeldTwin<S> twin(equations, equations.twin(), system.trial(), system.whole_test(),
                         equations.units(), system.uneliminated().empty() ? 0 : twin_shift);
  auto [inverse, order] = system.exchange_twin_factors({});
  if (!inverse || !twin.is_served_by(inverse)) {
    inverse.reset();  // so that two sets of factors are never held
    inverse = twin.factored(order);
  }
  system.exchange_twin_factors({inverse, std::move(order)});
  Preconditioner<S> found = twin.on_samples(inverse, to_samples_with_smooth_constraints(equations));
  if (inverse) found.inverse = with_uneliminated_rows(system, found.inverse);
  return found;
}

template <class S>
Preconditioner<S> by_coarse_twin(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  const Index n = system.size();
  const Index stride = std::max<Index>(
      least_coarse_stride, std::lround(std::cbrt(static_cast<double>(n) / most_coarse_unknowns)));
  if (!system.is_weak() || !system.twin_to_samples()) return {};
  const NodePtr<double> hats = twin_from_coarser(system.space(), stride);
  const NodePtr<S> up = as_scalar<S>(hats);
  std::vector<typename Node<S>::Summand> parts;
  for (auto part : summands_of(equations.whole())) {
    if (NodePtr<S> coarse = coarse_twin_matrix<S>(part.matrix, stride)) {
      parts.push_back({Node<S>::multiplied_out(coarse), part.scale, part.row, part.column});
    } else if (const NodePtr<S> fine = twin_matrix<S>(part.matrix, false)) {
      part.matrix = fine;
      parts.push_back({Node<S>::multiplied_out(
          triple_product(up->transposed(), Node<S>::sum(n, n, {part}), up))});
    }
  }
  // A hat is left out if it reaches a fixed site. Other conditions hold at the hats' own nodes.
  const VectorXd freedom = row_sizes(*system.trial());
  const VectorXd fixed =
      times(hats->transposed(), tabulated(n, [&](Index i) { return freedom[i] == 0 ? 1.0 : 0; }));
  const VectorXd reach = times(hats->transposed(), constant<double>(n, 1));
  std::vector<Index> nodes;
  for (Index i = 0; i < n; ++i) {
    if (reach[i] > 0 && fixed[i] == 0) nodes.push_back(i);
  }
  const NodePtr<double> pick = Node<double>::picking(nodes, n);
  const NodePtr<S> functions = Node<S>::product(system.trial(), as_scalar<S>(pick->transposed()));
  if (nodes.empty() || parts.empty()) return {};
  const HeldTwin<S> twin(equations, Node<S>::sum(n, n, parts), functions, adjoint(functions),
                         times(pick, equations.units()), twin_shift);
  EliminationOrder order;
  return twin.on_samples(twin.factored(order), Node<S>::product(system.twin_to_samples(), up));
}

DQI_FOR_SOLVER_FUNCTION(by_twin);
DQI_FOR_SOLVER_FUNCTION(by_coarse_twin);

}  // namespace dqi::detail
