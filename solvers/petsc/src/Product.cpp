#include "Product.hpp"

namespace dqi::detail {

#if PETSC_VERSION_GE(3, 24, 0)
using ShellOperation = PetscErrorCodeFn*;
#else
using ShellOperation = void (*)();
#endif

Product::Product(const Layout& layout, const PetscNode::Ptr& matrix, Result result)
    : rows_(result == loads ? layout.loaded : layout.own), size_(matrix->rows()) {
  layout.ranks.together([&] { part_ = restricted(matrix, rows_); });
  input_.emplace(layout, part_.columns);
  if (result == loads && layout.is_share) output_.emplace(layout, rows_);
}

void Product::apply(Vec x, Vec y) const {
  input_->from(x);
  part_.matrix->apply({Entries(input_->local).data, Entries(output_ ? output_->local : y).data});
  if (output_) output_->into(y, ADD_VALUES);
}

PetscNode::Ptr Product::own_rows() const {
  const auto rows = PetscNode::product(part_.matrix, picking(part_.columns, {{0, size_}}));
  return PetscNode::product(picking(rows_, {{0, size_}})->transposed(), rows);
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
