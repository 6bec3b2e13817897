#include <dqi/petsc.hpp>

#include "ranks.hpp"

namespace dqi {

Mat to_petsc(const Operator<PetscScalar>& op, MPI_Comm communicator, PetscInt local_rows,
             PetscInt local_cols) {
  using namespace detail;
  if (op.signature().domain.is_share() || op.signature().range.is_share())
    fail(
        "an operator on a share is only one rank's part; take a Problem's matrix() or "
        "constrained()");
  const Range rows = own_part(communicator, op.rows(), local_rows);
  const Range cols = own_part(communicator, op.cols(), local_cols, "columns");
  LocalRows local;
  together(communicator, [&] { local.add(op.node()->expanded(united({rows})), rows); });
  return local.assembled(communicator, cols.last - cols.first).release();
}

}  // namespace dqi
