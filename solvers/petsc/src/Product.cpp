#include "Product.hpp"

namespace dqi::detail {

#if PETSC_VERSION_GE(3, 24, 0)
using ShellOperation = PetscErrorCodeFn*;
#else
using ShellOperation = void (*)();
#endif

Product::Product(const Shares& shares, const PetscNode::Ptr& matrix)
    : own_(shares.own), size_(matrix->rows()) {
  together(shares.communicator, [&] { share_ = restricted(matrix, own_); });
  const OwnedIS columns = shares.places(PETSC_COMM_SELF, share_.columns);
  fetched_ = distributed(PETSC_COMM_SELF, std::vector<PetscScalar>(share_.matrix->cols()));
  const OwnedVec whole = shares.vector_of([](Index) { return 0; });
  DQI_PETSC_CALL(VecScatterCreate, whole, columns, fetched_, nullptr, fetch_.out());
}

void Product::apply(Vec x, Vec y) const {
  DQI_PETSC_CALL(VecScatterBegin, fetch_, x, fetched_, INSERT_VALUES, SCATTER_FORWARD);
  DQI_PETSC_CALL(VecScatterEnd, fetch_, x, fetched_, INSERT_VALUES, SCATTER_FORWARD);
  share_.matrix->apply({Entries(fetched_).data, Entries(y).data});
}

PetscNode::Ptr Product::own_rows() const {
  const auto rows = PetscNode::product(share_.matrix, picking(share_.columns, {{0, size_}}));
  return PetscNode::product(picking(own_, {{0, size_}})->transposed(), rows);
}

OwnedMat shell(Vec like, const std::function<void(Vec, Vec)>& action) {
  using Action = std::function<void(Vec, Vec)>;
  PetscErrorCode (*const multiply)(Mat, Vec, Vec) = [](Mat matrix, Vec x, Vec y) -> PetscErrorCode {
    Action* own = nullptr;
    MatShellGetContext(matrix, static_cast<void*>(&own));
    try {
      (*own)(x, y);
    } catch (...) {
      return PETSC_ERR_LIB;  // no exception may pass through PETSc
    }
    return PetscErrorCode();
  };
  PetscInt count = 0;
  DQI_PETSC_CALL(VecGetLocalSize, like, &count);
  OwnedMat matrix;
  DQI_PETSC_CALL(MatCreateShell, communicator_of(like), count, count, PETSC_DETERMINE,
                 PETSC_DETERMINE, const_cast<Action*>(&action), matrix.out());
  DQI_PETSC_CALL(MatShellSetOperation, matrix, MATOP_MULT,
                 reinterpret_cast<ShellOperation>(multiply));
  return matrix;
}

}  // namespace dqi::detail
