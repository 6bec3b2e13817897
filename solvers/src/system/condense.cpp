#include <dqi/solvers/condense.hpp>

#include "System.hpp"
#include "elimination.hpp"
#include "thresholds.hpp"

namespace dqi::detail {

template <class S>
std::array<Operator<S>, 4> condensed_operators(const Operator<S>& op, const Conditions& conditions,
                                               const std::optional<Operator<S>>& mass,
                                               std::optional<double> time, S* lifting) {
  const auto system = System<S>::with_mass(op, conditions, mass, Purpose::condensed);
  if (system->free_count() == 0) fail("the conditions leave no unknown free");
  const Vector<S> values = system->values(time.value_or(0));
  Vector<S> placed = constant<S>(system->size(), 0);
  system->place(span_of(values), placed);
  if (!time && largest(plus(system->values(telling_time), -1, values)) != 0)
    fail("the conditions' values change with time; say at which time the lifting is to meet them");
  const auto [lift, functions] = system->elimination_of_all();
  const Vector<S> lifted = times(lift, placed);
  system->check_repeated_rows(values, lifted);
  std::copy_n(lifted.data(), lifted.size(), lifting);

  std::vector<Index> free;
  for (Index i = 0; i < system->size(); ++i) {
    if (!system->replaces(i)) free.push_back(i);
  }
  const NodePtr<S> picking = Node<S>::picking(free, system->size());
  const NodePtr<S> to_samples = Node<S>::product(functions, picking->transposed());
  const NodePtr<S> from_loads = system->is_weak() ? adjoint(to_samples) : picking;
  const Space unknowns = numbers_on_line(length(free), system->space().is_periodic());
  const Space equations = unknowns.as(system->is_weak() ? Space::Role::loads : unknowns.role);
  const auto between = [&](const NodePtr<S>& matrix, const char* name) {
    return Operator<S>(triple_product(from_loads, matrix, to_samples), {equations, unknowns, name});
  };
  return {between(system->op(), "condensed operator"), between(system->mass(), "condensed mass"),
          Operator<S>(to_samples, {system->space(), unknowns, "free functions"}),
          Operator<S>(from_loads, {equations, op.signature().range, "free equations"})};
}

DQI_FOR_SOLVER_FUNCTION(condensed_operators);

}  // namespace dqi::detail
