#include <dqi/petsc.hpp>

#include "DeferredNode.hpp"
#include "LinearParts.hpp"

namespace dqi::petsc {

using namespace detail;

struct Problem::Parts : LinearParts {
  using LinearParts::LinearParts;

  /// The caller's matrices have one field after another, unless it has a share.
  Layout usual = layout.is_share ? layout : Layout(communicator, Space{system->size()});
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
  if (parts_->system->fields().count() == 1 || parts_->layout.is_share)
    return parts_->entries().matrix;
  return parts_->usual_matrix.get(true, [&] {
    OwnedMat matrix;
    DQI_PETSC_CALL(MatPtAP, parts_->entries().matrix,
                   parts_->usual.picking_matrix(parts_->layout.own), MAT_INITIAL_MATRIX, 1.0,
                   matrix.out());
    DQI_PETSC_CALL(MatProductClear, matrix);
    parts_->attach_rigid_motions(matrix, parts_->usual);
    return matrix;
  });
}

Vec Problem::right_side() const {
  return parts_->usual_side.get(true, [&] {
    const OwnedVec side = zero_like(parts_->lift);
    DQI_PETSC_CALL(VecWAXPY, side, parts_->entries().filler, parts_->lift, parts_->right_side);
    return parts_->layout.picked(side, parts_->usual.own);
  });
}

Mat Problem::constrained(const Operator<PetscScalar>& mass) const {
  if (!parts_->constraints.means.empty())
    fail(
        "a condition on a mean holds one unknown at 0, which suits no problem with a mass; leave "
        "it out");
  // This throws unless they suit each other.
  together(parts_->communicator, [&] { sum_signature(parts_->signature, mass.signature()); });
  const auto both = PetscNode::product(parts_->system->tested(mass.node()), parts_->trial);
  return parts_->usual.summed_matrix(both, false).release();
}

Vec Problem::samples(Vec unknowns) const {
  check_share(unknowns, parts_->usual.count, parts_->communicator, "unknowns on this rank");
  const OwnedVec found =
      parts_->samples(parts_->layout.placed(unknowns, parts_->usual.own, INSERT_VALUES), 1);
  return parts_->layout.for_caller(found).release();
}

Vec Problem::solve(SolveReport* report) const {
  return parts_->layout.for_caller(parts_->solution(report)).release();
}

}  // namespace dqi::petsc
