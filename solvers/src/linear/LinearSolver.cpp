#include <dqi/solvers/LinearSolver.hpp>
#include <dqi/solvers/inverse.hpp>

#include "LinearProblem.hpp"

namespace dqi {
namespace detail {
namespace {

template <class S>
std::shared_ptr<const LinearProblem<S>> regular_problem(const Operator<S>& op, const Conditions& conditions,
                                                        const SolverOptions& options) {
  auto problem = std::make_shared<const LinearProblem<S>>(System<S>::steady(op, conditions), options);
  problem->inverse().require_regular(
      "the conditions do not determine one solution, or the grid is too fine for this order");
  return problem;
}

template <class S>
Operator<S> inverse_operator(const Operator<S>& op, const Conditions& conditions, const SolverOptions& options) {
  const auto problem = regular_problem(op, conditions, options);
  const System<S>& system = problem->system();
  Signature signature = inverse_signature(op.signature());
  signature.keeps_space &= conditions.empty();
  // As a plain product it takes many vectors at once.
  if (const NodePtr<S> factors = problem->inverse().factors(); factors && system.borders().empty() && !options.observer) {
    return {Node<S>::product(system.trial(), Node<S>::product(factors, system.test())), signature};
  }
  const auto zeros = std::make_shared<const std::vector<S>>(system.value_count());
  const auto apply = [problem, zeros, n = system.size()](const S* f, S* u, bool transposed) {
    Eigen::Map<Vector<S>>(u, n) = transposed ? problem->solve_transposed(to_eigen<S>({f, n}))
                                             : problem->solve_projected({f, n}, span_of(*zeros));
  };
  return {action_node<S>(system.size(), apply), signature};
}

}  // namespace
}  // namespace detail

Operator<double> inverse(const Operator<double>& op, const Conditions& conditions, const SolverOptions& options) {
  return detail::inverse_operator(op, conditions, options);
}

struct LinearSolver::State {
  std::shared_ptr<const detail::LinearProblem<double>> problem;
};

LinearSolver::LinearSolver(const Operator<double>& op, const Conditions& conditions, const SolverOptions& options)
    : state_(std::make_shared<State>(State{detail::regular_problem(op, conditions, options)})) {}

Index LinearSolver::size() const {
  return state_->problem->system().size();
}

double LinearSolver::condition_estimate() const {
  return state_->problem->inverse().condition_estimate();
}

void LinearSolver::solve_into(detail::Span<double> f, const detail::Span<double>* values, SolveReport* report,
                              double* u) const {
  const detail::LinearProblem<double>& problem = *state_->problem;
  const detail::VectorXd own = values ? detail::VectorXd() : problem.system().values(0);
  Eigen::Map<detail::VectorXd>(u, size()) = problem.solve(f, values ? *values : detail::span_of(own), report);
}

}  // namespace dqi
