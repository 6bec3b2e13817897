#include "regularity.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// A step of inverse iteration on the scaled equations. Gives the growth.
template <class S>
double amplify(const Equations<S>& equations, const NodePtr<S>& inverse, Vector<S>& x) {
  x = divided(x, scaled(weighted(equations.units(), equations.scales()), equations.size_of(x)));
  equations.system().clear_eliminated(x);
  x = times(inverse, x);
  return equations.size_of(x);
}

template <class S>
Regularity of_factors(const Equations<S>& equations, const NodePtr<S>& inverse) {
  Vector<S> x = times(inverse, equations.unscaled(probe(equations.size(), 0)));
  const double growth = equations.size_of(x);
  // A probe holds about 1/sqrt(n) of any direction, so modest growth rules out a null vector.
  const double share = growth * least_singular_value;
  if (share * 64 * std::sqrt(static_cast<double>(x.size())) < 1 ||
      (share < 1 && amplify(equations, inverse, x) * least_singular_value < 1))
    return {Regularity::Verdict::regular};
  return {Regularity::Verdict::singular,
          is_finite(largest(x)) ? std::optional(peak_of(x)) : std::nullopt};
}

/// If the matrix is singular, no x takes from a random right side its share along the left null
/// vector, which is about one entry's worth. So a residual 300 times shorter shows that it is not.
template <class S>
Regularity of_iteration(const Equations<S>& equations, const Solver<S>& solver) {
  const Vector<S> b = equations.unscaled(signed_probe<double>(equations.size(), 0));
  Vector<S> x;
  const Outcome outcome = solver.iterate(b, x, {regular_residual, true});
  if (outcome.converged) return {Regularity::Verdict::regular};
  Regularity found{Regularity::Verdict::undecided, {}, describe_failure(equations, outcome, b, x)};
  x = weighted(weighted(b, equations.scales()), equations.units());
  for (int step = 0; step < 2; ++step) amplify(equations, solver.inverse, x);
  const double image = largest(times(equations.matrix(), x), equations.scales());
  if (is_finite(largest(x)) && image < product_rounding * equations.size_of(x))
    return {Regularity::Verdict::singular, peak_of(x)};
  return found;
}

}  // namespace

template <class S>
bool annihilates_constants(const Equations<S>& equations) {
  const System<S>& system = equations.system();
  const Fields& fields = system.fields();
  const bool is_plain = equations.matrix()->stored() && !system.is_weak();
  const auto is_free = [&](const VectorXd& units) {
    if (system.free_count() == 0) return false;
    const VectorXd sizes = divided(constant<double>(equations.size(), 1), equations.scales());
    return frees_constant(equations.matrix(), units, sizes,
                          (is_plain ? 1 : 4) * least_singular_value);
  };
  // One field alone may be free, as the pressure of an enclosed flow is.
  std::vector<bool> is_held(fields.count());
  for (const Index i : system.replaced()) is_held[fields.holding(i)] = true;
  for (Index f = 0; f < fields.count() && fields.count() > 1; ++f) {
    if (!is_held[f] && is_free(fields.only(f, equations.units()))) return true;
  }
  return (!system.trial_is_mask() || system.eliminated().empty()) && is_free(equations.units());
}

template <class S>
Regularity regularity(const Equations<S>& equations, const Solver<S>& solver) {
  if (!solver.inverse) return {Regularity::Verdict::singular};
  if (solver.is_known_regular) return {Regularity::Verdict::regular};
  return solver.iterate ? of_iteration(equations, solver) : of_factors(equations, solver.inverse);
}

template <class S>
std::optional<Index> least_determined_site(const Equations<S>& equations) {
  const Vector<S> nudges = scaled(
      equations.unscaled(divided(probe(equations.size(), 1), equations.units())), singular_nudge);
  const NodePtr<S> nearby = combination(equations.stored(), 1, diagonal_node(nudges));
  const auto narrow = banded(nearby, equations.scales(), equations.system().space(), false, false);
  const NodePtr<S> inverse = narrow ? narrow->inverse : sparse(nearby, equations.scales());
  if (!inverse) return {};
  Vector<S> x = widened<S>(probe(equations.size(), 0));
  return is_finite(amplify(equations, inverse, x)) ? std::optional(peak_of(x)) : std::nullopt;
}

DQI_FOR_SOLVER_FUNCTION(annihilates_constants);
DQI_FOR_SOLVER_FUNCTION(regularity);
DQI_FOR_SOLVER_FUNCTION(least_determined_site);

}  // namespace dqi::detail
