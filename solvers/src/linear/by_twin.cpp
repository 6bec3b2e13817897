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

/// The functions of a twin as columns, F, and the adjoint of that.
template <class S>
struct TwinBasis {
  NodePtr<S> functions;
  NodePtr<S> tests;
};

/// F' T F for the twin T and a basis F, shifted so that it can be factored without pivoting.
template <class S>
class HeldTwin {
 public:
  /// Each diagonal entry that is not 0 grows by `shift` times the size of its row, in these units.
  HeldTwin(const Equations<S>& equations, const TwinBasis<S>& basis, const VectorXd& units,
           double shift)
      : matrix_(Node<S>::product(basis.tests, Node<S>::product(equations.twin(), basis.functions))),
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
    const S schur = -dot(held, times(matrix_, tabulated(n, [&](Index i) {
                                       return is_constraint(i) ? S(0) : pull[i] / diagonal[i];
                                     })));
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
  NodePtr<S> factored(int dimension) const { return rough_inverse(matrix_, scales_, dimension); }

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

  /// Whether this inverse of it is far from singular.
  bool has_margin(const NodePtr<S>& inverse) const {
    const Vector<S> x = times(inverse, widened<S>(divided(probe(units_.size(), 0), scales_)));
    return largest(divided(x, units_)) < most_regular_growth;
  }

 private:
  NodePtr<S> matrix_;
  VectorXd units_;
  VectorXd scales_;
};

/// P F inverse F' P' on the free sites, for the twin's functions F.
template <class S>
Preconditioner<S> on_samples(const Equations<S>& equations, const HeldTwin<S>& twin,
                             const TwinBasis<S>& basis, const NodePtr<S>& inverse) {
  const System<S>& system = equations.system();
  const NodePtr<S> up =
      Node<S>::product(mask<S>(system.size(), system.eliminated(), true), system.twin_to_samples());
  const NodePtr<S> on_nodes =
      Node<S>::product(basis.functions, Node<S>::product(inverse, basis.tests));
  // With a definite diffusivity only constants can be null vectors, and the twin would share them.
  const bool is_regular = system.uneliminated().empty() &&
                          coercive_contrast(equations.whole(), system.size()) < HUGE_VAL &&
                          twin.has_margin(inverse);
  return {Node<S>::tiled(Node<S>::product(up, Node<S>::product(on_nodes, adjoint(up)))),
          system.space().is_glued() ? "the patches' twin of degree 1" : "the twin of degree 1",
          true, true, is_regular};
}

}  // namespace

template <class S>
std::optional<Preconditioner<S>> by_twin(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  if (!equations.twin() || length(system.uneliminated()) > most_rows_beside_faces) return {};
  const TwinBasis<S> basis{system.trial(), system.whole_test()};
  const HeldTwin<S> twin(equations, basis, equations.units(),
                         system.uneliminated().empty() ? 0 : twin_shift);
  NodePtr<S> inverse = system.exchange_twin_factors(nullptr);
  if (!inverse || !twin.is_served_by(inverse)) {
    inverse.reset();  // so that two sets of factors are never held
    inverse = twin.factored(system.space().dimension());
  }
  system.exchange_twin_factors(inverse);
  if (!inverse) return {};
  Preconditioner<S> found = on_samples(equations, twin, basis, inverse);
  found.inverse = with_uneliminated_rows(system, found.inverse);
  return found.inverse ? std::optional(found) : std::nullopt;
}

template <class S>
std::optional<Preconditioner<S>> by_coarse_twin(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  if (!equations.twin()) return {};
  const double stride = std::cbrt(static_cast<double>(system.size()) / most_coarse_unknowns);
  const NodePtr<double> hats =
      twin_from_coarser(system.space(), std::max<Index>(least_coarse_stride, std::lround(stride)));
  const NodePtr<double> sums = hats->transposed();
  const TwinBasis<S> basis{Node<S>::product(system.trial(), as_scalar<S>(hats)),
                           Node<S>::product(as_scalar<S>(sums), system.whole_test())};
  // Where sites are fixed, the coarse functions may depend on each other.
  const HeldTwin<S> twin(
      equations, basis,
      divided(times(sums, equations.units()), times(sums, constant<double>(system.size(), 1))),
      twin_shift);
  const NodePtr<S> inverse = twin.factored(system.space().dimension());
  if (!inverse) return {};
  return on_samples(equations, twin, basis, inverse);
}

DQI_FOR_SOLVER_FUNCTION(by_twin);
DQI_FOR_SOLVER_FUNCTION(by_coarse_twin);

}  // namespace dqi::detail
