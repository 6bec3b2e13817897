#include <dqi/petsc.hpp>

#include "DeferredNode.hpp"
#include "LinearParts.hpp"

namespace dqi::petsc {

using namespace detail;

struct Problem::Parts : LinearParts {
  using LinearParts::LinearParts;
};

Problem::Problem(const Operator<PetscScalar>& op, const Operator<PetscScalar>& f,
                 const Conditions& conditions, MPI_Comm communicator)
    : parts_(std::make_shared<Parts>(op, f, conditions, communicator)) {}

template <class S>
Operator<PetscScalar> Problem::column(Span<S> values) {
  return Operator<S>(deferred_column(values), zero(values.size, 1).signature());
}

template Operator<PetscScalar> Problem::column(Span<double>);
#ifdef PETSC_USE_COMPLEX
template Operator<PetscScalar> Problem::column(Span<Complex>);
#endif

Mat Problem::matrix() const {
  return parts_->entries().matrix;
}

Vec Problem::right_side() const {
  return parts_->lifted_side.get(true, [&] {
    OwnedVec side = zero_like(parts_->lift);
    DQI_PETSC_CALL(VecWAXPY, side, parts_->entries().filler, parts_->lift, parts_->right_side);
    return side;
  });
}

Mat Problem::constrained(const Operator<PetscScalar>& mass) const {
  if (!parts_->system->borders().empty())
    fail(
        "a condition on a mean holds one unknown at 0, which suits no problem with a mass; leave "
        "it out");
  LocalRows rows;
  together(parts_->communicator, [&] {
    sum_signature(parts_->signature, mass.signature());  // throws unless they suit each other
    in_batches(*PetscNode::product(parts_->system->tested(mass.node()), parts_->trial), parts_->own,
               [&](Range batch, const Runs<PetscScalar>& entries) { rows.add(entries, batch); });
  });
  return rows.assembled(parts_->communicator, parts_->own).release();
}

Vec Problem::samples(Vec unknowns) const {
  check_share(unknowns, parts_->own, parts_->communicator, "unknowns on this rank");
  return parts_->samples(unknowns, 1).release();
}

Vec Problem::solve(SolveReport* report) const {
  return parts_->solution(report).release();
}

}  // namespace dqi::petsc
