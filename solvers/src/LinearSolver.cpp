#include <dqi/solvers/LinearSolver.hpp>

#include "Constraints.hpp"
#include "Factorisation.hpp"

#include <algorithm>

namespace dqi {

struct LinearSolver::State {
  State(const Operator<double>& op, const Conditions& conditions, Method method)
      : constraints(op, conditions),
        factors(constraints.imposed_on(op.node()), constraints.space(), method) {}

  detail::Constraints constraints;
  detail::Factorisation factors;
};

LinearSolver::LinearSolver(const Operator<double>& op, const Conditions& conditions, Method method)
    : state_(std::make_shared<State>(op, conditions, method)) {
  state_->factors.require_regular(
      "the conditions do not determine one solution, or the grid is too fine for this order");
}

Index LinearSolver::size() const {
  return state_->constraints.size();
}

double LinearSolver::condition_estimate() const {
  return state_->factors.condition_estimate();
}

void LinearSolver::solve_into(detail::Span<double> f, const detail::Span<double>* values,
                              double* u) const {
  detail::check_length(f.size, size(), "entries in the right side");
  std::copy(f.begin(), f.end(), u);
  if (values) {
    state_->constraints.place(*values, u);
  } else {
    state_->constraints.place(0.0, u);
  }
  detail::check_finite<double>({u, size()}, "the right side");
  state_->factors.solve(u);
  detail::check_finite<double>({u, size()}, "the solution");
}

}  // namespace dqi
