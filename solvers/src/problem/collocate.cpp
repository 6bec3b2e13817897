#include <dqi/solvers/on_grid.hpp>

#include "../adapt/MeshSolver.hpp"
#include "../linear/Inverse.hpp"
#include "DiscreteEigenproblem.hpp"
#include "matching.hpp"

namespace dqi::detail {
namespace {

using Qi = QuasiInterpolant<double>;

void check_collocation(const BoundaryProblem& problem, const Anatomy& anatomy, const Qi& qi) {
  check_grid(problem, qi);
  // An odd degree's highest derivative jumps at the very sites where it would be taken.
  check_degree(anatomy, qi.degree(), anatomy.highest_order() + anatomy.highest_order() % 2);
}

VectorXd collocated(const BoundaryProblem& problem, const Anatomy& anatomy, const Qi& qi) {
  const Discretisation discretisation(qi);
  const DiscreteProblem discrete(problem, anatomy, discretisation);
  const bool affine = discrete.is_affine();
  VectorXd c = VectorXd::Zero(discrete.size());
  if (affine) {
    const Inverse<double> inverse(
        System<double>::steady(discrete.wrapped(discrete.linearised(nullptr).matrix), {}), 0, 1,
        {});
    inverse.require_regular(
        "the conditions do not determine one solution, or the grid is too fine for this order");
    c = inverse.solve(-discrete.residual(c));
  } else {
    c = discrete.from_functions(starting_point(problem, anatomy), problem.constants);
    discrete.require_finite(c);
    Index jacobians = 0;
    newton_on(discrete, {}, c, jacobians);
  }
  // Less is taken for the error of the grid; the estimate then shows any fault.
  constexpr double largest_mismatch = 1e-2;
  if (anatomy.floating && std::abs(discrete.mismatch(
                              c, discrete.linearised(affine ? nullptr : &c))) > largest_mismatch) {
    fail(problem.periodic ? "no periodic solution" : "no solution",
         " meets the last condition: the data are out of balance");
  }
  return c;
}

/// At a resonance only the error of the discretisation keeps a low degree from being singular.
void refuse_resonance(const BoundaryProblem& problem, const Anatomy& anatomy, const Qi& qi) {
  const int degree = qi.degree() + 2;
  if (degree > max_degree || degree >= qi.size()) return;
  try {
    collocated(problem, anatomy, Qi(qi.grid(), degree));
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
  constexpr double tolerance = 1e-10;
  constexpr Index most_cells = 20'000;
  problem.guess.clear();
  for (const std::vector<double>& u : found.u)
    problem.guess.emplace_back([s = qi.spline(to_eigen(span_of(u)))](double x) { return s(x); });
  problem.constants = found.constants;
  try {
    return solve(problem, {tolerance, 7, most_cells});
  } catch (const ToleranceError<Solution>& error) {
    if (!(error.best().error < 0.1)) throw;
    return error.best();
  }
}

}  // namespace

void check_grid(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi) {
  if (qi.grid().a() != problem.a || qi.grid().b() != problem.b ||
      qi.grid().is_periodic() != problem.periodic) {
    fail("the grid, ", qi.grid(),
         ", must span the problem's interval, and be periodic if the problem is");
  }
}

}  // namespace dqi::detail

namespace dqi {

CollocatedSolution collocate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi) {
  using namespace detail;
  const Anatomy anatomy(problem, Anatomy::Use::collocation);
  check_collocation(problem, anatomy, qi);
  const VectorXd c = collocated(problem, anatomy, qi);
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
  if (!is_finite(found.error) && qi.size() < 2000) refuse_resonance(problem, anatomy, qi);
  return found;
}

CollocatedSpectrum collocate(const EigenProblem& problem, const QuasiInterpolant<double>& qi,
                             std::optional<Index> count, std::complex<double> near) {
  using namespace detail;
  constexpr Index most_checked = 20;
  const SplitEigenProblem split(problem, Anatomy::Use::collocation);
  check_collocation(split.mixture, split.anatomy, qi);
  const Discretisation discretisation(qi);
  CollocatedSpectrum found;
  for (const Eigenpair& pair : Pencil(split, discretisation).pairs(count, near)) {
    found.values.push_back(pair.value);
    found.residuals.push_back(pair.residual);
  }
  const Index checked = std::min(length(found.values), most_checked);
  Spectrum reference;
  try {
    reference = eigenpairs(problem, checked + 1, near, {1e-9, 7, 4000});
  } catch (const ToleranceError<Spectrum>& error) {
    reference = error.best();
  } catch (const Error&) {
    reference = {};  // then nothing has a counterpart
  }
  std::vector<Complex> better;
  better.reserve(reference.modes.size());
  for (const Mode& mode : reference.modes) better.push_back(mode.value);
  found.errors = matched_distances({found.values.begin(), found.values.begin() + checked}, better);
  for (Index k = 0; k < checked; ++k) {
    for (const Mode& mode : reference.modes) {
      if (std::abs(found.values[k] - mode.value) != found.errors[k]) continue;
      found.errors[k] += mode.error;
      break;
    }
  }
  return found;
}

std::pair<Operator<double>, Conditions> collocated_operator(const EigenProblem& problem,
                                                            const QuasiInterpolant<double>& qi) {
  using namespace detail;
  if (!problem.mass.empty()) fail("a problem with a mass is more than its operator");
  const SplitEigenProblem split(problem, Anatomy::Use::collocation);
  check_collocation(split.mixture, split.anatomy, qi);
  const Discretisation discretisation(qi);
  const Pencil pencil(split, discretisation);
  if (!pencil.is_real()) fail("the operator and its conditions must be real");
  return pencil.real_operator();
}

}  // namespace dqi
