#include <dqi/petsc.hpp>

#include "DeferredNode.hpp"
#include "LinearParts.hpp"

namespace dqi::petsc {

using namespace detail;

struct Problem::Parts : LinearParts {
  using LinearParts::LinearParts;

  /// The caller's vectors and matrices have one field after another.
  Shares usual{communicator, Space{system->size()}};
  Memo<bool, OwnedMat> usual_matrix;
  Memo<bool, OwnedVec> usual_side;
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
  if (parts_->system->fields().count() == 1) return parts_->entries().matrix;
  return parts_->usual_matrix.get(true, [&] {
    OwnedMat matrix;
    DQI_PETSC_CALL(MatPtAP, parts_->entries().matrix, parts_->shares.reordering_from(parts_->usual),
                   MAT_INITIAL_MATRIX, 1.0, matrix.out());
    DQI_PETSC_CALL(MatProductClear, matrix);
    parts_->attach_rigid_motions(matrix, parts_->usual);
    return matrix;
  });
}

Vec Problem::right_side() const {
  return parts_->usual_side.get(true, [&] {
    const OwnedVec side = zero_like(parts_->lift);
    DQI_PETSC_CALL(VecWAXPY, side, parts_->entries().filler, parts_->lift, parts_->right_side);
    return parts_->usual.reordered(side, parts_->shares);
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
    in_batches(*PetscNode::product(parts_->system->tested(mass.node()), parts_->trial),
               parts_->usual.own,
               [&](Range batch, const Runs<PetscScalar>& entries) { rows.add(entries, batch); });
  });
  return parts_->usual.matrix_of(std::move(rows)).release();
}

Vec Problem::samples(Vec unknowns) const {
  check_share(unknowns, parts_->usual.count, parts_->communicator, "unknowns on this rank");
  const OwnedVec found = parts_->samples(parts_->shares.reordered(unknowns, parts_->usual), 1);
  return parts_->usual.reordered(found, parts_->shares).release();
}

Vec Problem::solve(SolveReport* report) const {
  return parts_->usual.reordered(parts_->solution(report), parts_->shares).release();
}

}  // namespace dqi::petsc
