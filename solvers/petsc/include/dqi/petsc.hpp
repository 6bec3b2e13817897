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
/// It refuses an operator on a share of a domain.
Mat to_petsc(const Operator<PetscScalar>& op, MPI_Comm communicator,
             PetscInt local_rows = PETSC_DECIDE, PetscInt local_cols = PETSC_DECIDE);

namespace petsc {

/// This rank's share of a domain: some of its patches, with all its names. PETSc's partitioner
/// chooses them, so there must be at least one for each rank; see Domain::split().
///
/// A share is a Domain, and can be refined, coarsened and extruded. Every rank makes each
/// call on it and on its function spaces. Its vectors have its own sites, and those where two
/// shares meet are on both ranks. Its forms and loads are over its own patches, and a Problem adds
/// them up. A function space's integrals, means and forces are those of the whole domain.
///
/// The communicator must outlive it, and its problems must be given the same one.
Domain share_of(const Domain& domain, MPI_Comm communicator = PETSC_COMM_WORLD);
/// This rank's share of read_mesh(). Each reads the file, but makes no patch far from its own.
Domain read_share(const std::string& path, int degree, Index cells = 0,
                  MPI_Comm communicator = PETSC_COMM_WORLD);

}  // namespace petsc
}  // namespace dqi
