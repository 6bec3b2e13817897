#include "../stability/StateSpace.hpp"
#include "Collocation.hpp"
#include "modes.hpp"
#include "start.hpp"

#include <dqi/solvers/on_grid.hpp>

namespace dqi::detail {
namespace {

using Qi = QuasiInterpolant<double>;

template <class Problem>
auto stated_on(const Problem& given, const Qi& qi) {
  auto problem = stated(given, Testing::collocation);
  check_grid(problem, qi);
  // An odd degree's highest derivative jumps at the very sites where it would be taken.
  problem.check_degree(qi.degree(), problem.highest_order() + problem.highest_order() % 2);
  return problem;
}

VectorXd collocated(const StatedProblem<double>& problem, const Qi& qi) {
  const Collocation collocation(qi);
  const DiscreteProblem<double> discrete(problem, collocation);
  DiscreteProblem<double>::Slopes slopes;
  VectorXd c = VectorXd::Zero(discrete.size());
  if (discrete.is_affine()) {
    const auto at = linearisation(discrete, nullptr, slopes);
    at->problem().inverse().require_regular(
        "the conditions do not determine one solution, or the grid is too fine for this order");
    c = -at->correction(discrete.misfit(c));
  } else {
    c = discrete.from_functions(starting_point(problem), problem.constants);
    discrete.require_finite(c);
    solve_steady(
        [&](const VectorXd& v) { return linearisation(discrete, &v, slopes); },
        [&](const Linearisation<double>&, const VectorXd& v) { return discrete.misfit(v); }, {}, c);
  }
  if (std::abs(discrete.mismatch(c, slopes)) > largest_grid_mismatch) {
    fail(problem.periodic ? "no periodic solution" : "no solution",
         " meets the last condition: the data are out of balance");
  }
  return c;
}

/// At a resonance only the error of the discretisation keeps a low degree from being singular.
void refuse_resonance(const StatedProblem<double>& problem, const Qi& qi) {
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
    problem.guess.emplace_back([s = qi.spline(to_eigen(span_of(u)))](double x) { return s(x); });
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
  const StatedProblem<double> checked = stated_on(problem, qi);
  const VectorXd c = collocated(checked, qi);
  CollocatedSolution found{{}, {c.end() - length(problem.constants), c.end()}};
  for (Index k = 0; k < length(problem.equations); ++k)
    found.u.emplace_back(c.begin() + k * qi.size(), c.begin() + (k + 1) * qi.size());
  try {
    const Solution reference = reference_for(problem, qi, found);
    for (std::size_t k = 0; k < found.u.size(); ++k) {
      const VectorXd better = qi.sample(std::cref(reference.u[k]));
      found.error = std::max({found.error, largest(better - to_eigen(span_of(found.u[k]))),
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
  CollocatedSpectrum found;
  for (const Mode& mode : modes_of(stated_on(problem, qi), Collocation(qi), count, near, false)) {
    found.values.push_back(mode.value);
    found.residuals.push_back(mode.residual);
    found.sizes.push_back(mode.size);
  }

  const Index checked = std::min(length(found.values), most_reference_eigenvalues);
  Spectrum reference;
  try {
    reference =
        eigenpairs(problem, checked + 1, near,
                   {10 * reference_tolerance, AdaptOptions().degree, most_reference_cells / 5});
  } catch (const ToleranceError<Spectrum>& error) {
    reference = error.best();
  } catch (const Error&) {
    reference = {};  // then nothing has a counterpart
  }
  found.errors = matched_distances({found.values.begin(), found.values.begin() + checked},
                                   values_of(reference.modes));
  for (Index k = 0; k < checked; ++k) {
    for (const Mode& mode : reference.modes) {
      if (std::abs(found.values[k] - mode.value) != found.errors[k]) continue;
      found.errors[k] += mode.error;
      break;
    }
  }
  return found;
}

std::vector<double> pseudospectrum(const EigenProblem& problem, const QuasiInterpolant<double>& qi,
                                   const std::vector<std::complex<double>>& points) {
  using namespace detail;
  const StatedProblem<Complex> checked = stated_on(problem, qi);
  const Collocation collocation(qi);
  const DiscreteProblem<Complex> discrete(checked, collocation);
  require_linear(discrete);
  const auto [op, conditions] = discrete.linearised<Complex>(discrete.slopes(nullptr));
  const auto system = System<Complex>::with_mass(
      op, conditions, discrete.linearised<Complex>(discrete.slopes(nullptr, true)).first);
  // The trapezoidal rule's weights are positive on any sites.
  VectorXcd weights(qi.size());
  for (Index i = 0; i < qi.size(); ++i) {
    const Index before = std::max<Index>(i - 1, 0);
    const Index after = std::min(i + 1, qi.size() - 1);
    weights[i] = (qi.sampling().site(after) - qi.sampling().site(before)) /
                 (problem.periodic ? static_cast<double>(after - before) : 2);
  }
  return pseudospectrum_in(
      {system, diagonal_node<Complex>(weights.replicate(checked.unknowns(), 1)), {}}, points);
}

std::pair<Operator<double>, Conditions> collocated_operator(const EigenProblem& problem,
                                                            const QuasiInterpolant<double>& qi) {
  using namespace detail;
  if (!problem.mass.empty()) fail("a problem with a mass is more than its operator");
  const StatedProblem<Complex> checked = stated_on(problem, qi);
  const Collocation collocation(qi);
  const DiscreteProblem<Complex> discrete(checked, collocation);
  require_linear(discrete);
  const auto slopes = discrete.slopes(nullptr);
  if (!are_real(slopes)) fail("the operator and its conditions must be real");
  const auto [op, whole] = discrete.linearised<double>(slopes);
  Conditions conditions;
  for (Index k = 0; !whole.empty() && k < whole[0].rows().rows(); ++k)
    conditions.push_back(
        Condition(whole[0].rows().row(k), 0.0).replacing({whole[0].equations()[k]}));
  return {op, conditions};
}

}  // namespace dqi
