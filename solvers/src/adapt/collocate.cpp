#include "../problem/modes.hpp"
#include "../stability/StateSpace.hpp"
#include "MeshSolver.hpp"

#include <dqi/solvers/on_grid.hpp>

namespace dqi::detail {
namespace {

using Qi = QuasiInterpolant<double>;

template <class Problem>
StatedProblem stated_on(const Problem& given, const Qi& qi) {
  StatedProblem problem(given, Testing::collocation);
  // An odd degree's highest derivative jumps at the very sites where it would be taken.
  problem.check_grid(qi, problem.highest_order() + problem.highest_order() % 2);
  if (!problem.masses.empty()) require_linear(problem, *on_samples(qi));
  return problem;
}

VectorXd collocated(const StatedProblem& problem, const Qi& qi) {
  const Discretisation::Ptr rule = on_samples(qi);
  const DiscreteProblem discrete(problem, *rule);
  VectorXd c = constant<double>(discrete.size(), 0);
  double mismatch = 0;
  if (discrete.is_affine()) {
    const LinearisedProblem linear(discrete, nullptr);
    linear.at.inverse().require_regular(
        "the conditions do not determine one solution, or the grid is too fine for this order");
    c = scaled(linear.correction(discrete.residual(c)), -1);
    mismatch = discrete.mismatch(c, linear.slopes);
  } else {
    c = discrete.from_functions(starting_point(problem), problem.constants);
    discrete.require_finite(c);
    AdaptWork work;
    const MeshSolution found = solve_discrete(discrete, false, NewtonOptions().tolerance, c, work);
    if (found.stall > 0)
      require_convergence({NewtonEnd::stalled, static_cast<int>(work.jacobians), NAN});
    mismatch = found.mismatch;
  }
  if (std::abs(mismatch) > largest_grid_mismatch) {
    fail(problem.periodic ? "no periodic solution" : "no solution",
         " meets the last condition: the data are out of balance");
  }
  return c;
}

/// At a resonance only the error of the discretisation keeps a low degree from being singular.
void refuse_resonance(const StatedProblem& problem, const Qi& qi) {
  const int degree = qi.degree() + 2;
  if (degree > max_degree || degree >= qi.size()) return;
  try {
    collocated(problem, Qi(qi.grid(), degree));
  } catch (const ConvergenceError&) {
    return;
  } catch (const Error& error) {
    fail("the solution does not settle as the degree rises: at degree ", degree, ", ",
         error.what());
  }
}

/// On an adapted mesh, as near as can be had. It starts from the samples, so as to find their
/// branch.
Solution reference_for(BoundaryProblem problem, const Qi& qi, const CollocatedSolution& found) {
  problem.guess.clear();
  for (const std::vector<double>& u : found.u)
    problem.guess.emplace_back([s = qi.spline(copy_of(span_of(u)))](double x) { return s(x); });
  problem.constants = found.constants;
  try {
    return solve(problem, {reference_tolerance, AdaptOptions().degree, most_reference_cells});
  } catch (const ToleranceError<Solution>& error) {
    if (!(error.best().error < worthless_error)) throw;
    return error.best();
  }
}

}  // namespace

}  // namespace dqi::detail

namespace dqi {

CollocatedSolution collocate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi) {
  using namespace detail;
  const StatedProblem checked = stated_on(problem, qi);
  const VectorXd c = collocated(checked, qi);
  CollocatedSolution found{{}, {c.data() + checked.unknowns() * qi.size(), c.data() + c.size()}};
  for (Index k = 0; k < length(problem.equations); ++k)
    found.u.emplace_back(c.data() + k * qi.size(), c.data() + (k + 1) * qi.size());
  try {
    const Solution reference = reference_for(problem, qi, found);
    for (std::size_t k = 0; k < found.u.size(); ++k) {
      const VectorXd better = qi.sample(std::cref(reference.u[k]));
      found.error = std::max({found.error, largest(plus(better, -1, copy_of(span_of(found.u[k])))),
                              reference.error * largest(better) / 3});
    }
  } catch (const Error& error) {
    found.error = HUGE_VAL;
    found.doubt = error.what();
  }
  if (!is_finite(found.error) && qi.size() < largest_resonance_check) refuse_resonance(checked, qi);
  return found;
}

CollocatedSpectrum collocate(const EigenProblem& problem, const QuasiInterpolant<double>& qi,
                             std::optional<Index> count, std::complex<double> near) {
  using namespace detail;
  std::vector<Mode> modes = modes_of(stated_on(problem, qi), *on_samples(qi), count, near, false);
  CollocatedSpectrum found;
  for (const Mode& mode : modes) {
    found.values.push_back(mode.value);
    found.residuals.push_back(mode.residual);
    found.sizes.push_back(mode.size);
  }

  modes.resize(std::min(length(modes), most_reference_eigenvalues));
  Spectrum reference;
  try {
    reference =
        eigenpairs(problem, length(modes) + 1, near,
                   {10 * reference_tolerance, AdaptOptions().degree, most_reference_cells / 5});
  } catch (const ToleranceError<Spectrum>& error) {
    reference = error.best();
  } catch (const Error&) {
    reference = {};  // then nothing has a counterpart
  }
  found.errors = matched_distances(modes, reference.modes, true);
  return found;
}

std::vector<double> pseudospectrum(const EigenProblem& problem, const QuasiInterpolant<double>& qi,
                                   const std::vector<std::complex<double>>& points) {
  using namespace detail;
  const StatedProblem checked = stated_on(problem, qi);
  const Discretisation::Ptr rule = on_samples(qi);
  const auto [op, conditions] = EigenOperator(checked, *rule, false).posed<Complex>();
  const auto system = System<Complex>::with_mass(
      op, conditions, EigenOperator(checked, *rule, true).posed<Complex>().first);
  // The trapezoidal rule's weights are positive on any sites.
  const VectorXcd weights = tabulated(op.rows(), [&](Index k) -> Complex {
    const Index before = std::max<Index>(k % qi.size() - 1, 0);
    const Index after = std::min(k % qi.size() + 1, qi.size() - 1);
    return (rule->points[after] - rule->points[before]) /
           (problem.periodic ? static_cast<double>(after - before) : 2);
  });
  return pseudospectrum_in({system, diagonal_node(weights), {}}, points);
}

std::pair<Operator<double>, Conditions> collocated_operator(const EigenProblem& problem,
                                                            const QuasiInterpolant<double>& qi) {
  using namespace detail;
  if (!problem.mass.empty()) fail("a problem with a mass is more than its operator");
  const Discretisation::Ptr rule = on_samples(qi);
  const EigenOperator stated(stated_on(problem, qi), *rule, false);
  if (!stated.is_real()) fail("the operator and its conditions must be real");
  const auto [op, whole] = stated.posed<double>();
  Conditions conditions;
  for (Index k = 0; !whole.empty() && k < whole[0].rows().rows(); ++k)
    conditions.push_back(
        Condition(whole[0].rows().row(k), 0.0).replacing({whole[0].equations()[k]}));
  return {op, conditions};
}

}  // namespace dqi
