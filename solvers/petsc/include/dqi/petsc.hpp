#pragma once

#include <dqi/petsc/DeferredGrid.hpp>
#include <dqi/petsc/DeferredSpace.hpp>
#include <dqi/petsc/Problem.hpp>

#include <petscmat.h>

namespace dqi {

/// The operator as an assembled, exactly preallocated AIJ matrix, which the caller destroys.
///
/// Every rank of the communicator calls it with the same operator, after PetscInitialize. Each
/// expands only its own rows, in memory proportional to them. PETSc splits the rows and columns
/// unless this rank's shares are given. If it fails on any rank, it throws an Error on all.
Mat to_petsc(const Operator<PetscScalar>& op, MPI_Comm communicator,
             PetscInt local_rows = PETSC_DECIDE, PetscInt local_cols = PETSC_DECIDE);

namespace petsc {

/// The same domain, with its names, but with its patches in an order in which each rank's lie
/// together. PETSc's partitioner cuts it, and every rank makes the call.
Domain partitioned(const Domain& domain, MPI_Comm communicator = PETSC_COMM_WORLD);

}  // namespace petsc
}  // namespace dqi
