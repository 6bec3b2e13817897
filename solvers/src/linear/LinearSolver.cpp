#include <dqi/solvers/LinearSolver.hpp>
#include <dqi/solvers/inverse.hpp>

#include "LinearProblem.hpp"

namespace dqi {
namespace detail {
namespace {

template <class S>
std::shared_ptr<const LinearProblem<S>> regular_problem(const Operator<S>& op,
                                                        const Conditions& conditions,
                                                        const SolverOptions& options) {
  auto problem =
      std::make_shared<const LinearProblem<S>>(System<S>::steady(op, conditions), options);
  problem->inverse().require_regular(
      "the conditions do not determine one solution, or the grid is too fine for this order or too "
      "uneven for its degree");
  return problem;
}

template <class S>
Operator<S> inverse_operator(const Operator<S>& op, const Conditions& conditions,
                             const SolverOptions& options) {
  const auto problem = regular_problem(op, conditions, options);
  const System<S>& system = problem->system();
  Signature signature = inverse_signature(op.signature());
  signature.keeps_space &= conditions.empty();
  // As a plain product it takes many vectors at once.
  if (const NodePtr<S> factors = problem->inverse().factors();
      factors && system.borders().empty() && !options.observer) {
    return {triple_product(system.trial(), factors, system.test()), signature};
  }
  const auto zeros = std::make_shared<const std::vector<S>>(system.value_count());
  const auto apply = [problem, zeros, n = system.size()](const S* f, S* u, bool transposed) {
    const Vector<S> solution = transposed ? problem->solve_transposed(copy_of<S>({f, n}))
                                          : problem->solve_projected({f, n}, span_of(*zeros));
    std::copy_n(solution.data(), n, u);
  };
  return {action_node<S>(system.size(), apply), signature};
}

}  // namespace
}  // namespace detail

Operator<double> inverse(const Operator<double>& op, const Conditions& conditions,
                         const SolverOptions& options) {
  return detail::inverse_operator(op, conditions, options);
}

ComplexOperator inverse(const ComplexOperator& op, const Conditions& conditions,
                        const SolverOptions& options) {
  return detail::inverse_operator(op, conditions, options);
}

template <class S>
BasicLinearSolver<S>::BasicLinearSolver(const Operator<S>& op, const Conditions& conditions,
                                        const SolverOptions& options)
    : problem_(detail::regular_problem(op, conditions, options)) {}

template <class S>
Index BasicLinearSolver<S>::size() const {
  return problem_->system().size();
}

template <class S>
double BasicLinearSolver<S>::condition_estimate() const {
  return problem_->inverse().condition_estimate();
}

template <class S>
void BasicLinearSolver<S>::solve_into(detail::Span<S> f, const detail::Span<S>* values,
                                      SolveReport* report, S* u) const {
  const Vector<S> own = values ? Vector<S>() : problem_->system().values(0);
  std::copy_n(problem_->solve(f, values ? *values : detail::span_of(own), report).data(), size(),
              u);
}

template class BasicLinearSolver<double>;
template class BasicLinearSolver<detail::Complex>;

}  // namespace dqi
