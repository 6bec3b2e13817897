#include <dqi/petsc.hpp>

#include <string>
#include <vector>

namespace dqi {
namespace {

using detail::fail;

void check(PetscErrorCode code, const char* call) {
  if (code != 0) fail("PETSc failed in ", call, " with error ", code);
}

/// This rank's part of `total` indices. Every rank reaches the same verdict on the shares.
detail::Range own_part(MPI_Comm communicator, PetscInt share, Index total, const char* what) {
  long long count = share;
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(communicator, &rank);
  MPI_Comm_size(communicator, &ranks);
  if (share == PETSC_DECIDE)
    count = total / ranks + (rank < total % ranks ? 1 : 0);  // PETSc's own rule
  std::vector<long long> counts(ranks);
  check(MPI_Allgather(&count, 1, MPI_LONG_LONG, counts.data(), 1, MPI_LONG_LONG, communicator),
        "MPI_Allgather");
  Index first = 0;
  Index sum = 0;
  for (int other = 0; other < ranks; ++other) {
    if (counts[other] < 0) fail("rank ", other, " asks for ", counts[other], " ", what);
    if (other == rank) first = sum;
    sum += counts[other];
  }
  if (sum != total)
    fail("the ranks' shares add up to ", sum, " ", what, ", but the operator has ", total);
  return {first, first + static_cast<Index>(count)};
}

struct LocalRows {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;
};

LocalRows expand(const Operator<double>& op, detail::Range rows) {
  const detail::Runs<double> runs = op.node()->expanded(detail::united({rows}));
  const Index entries = runs.entry_bound();
  detail::check_entry_count(entries, sizeof(PetscScalar));
  LocalRows local;
  local.starts.reserve(rows.last - rows.first + 1);
  local.columns.reserve(entries);
  local.values.reserve(entries);
  for (Index row = rows.first; row < rows.last; ++row) {
    runs.for_each_entry(row, [&](Index column, double value) {
      local.columns.push_back(static_cast<PetscInt>(column));
      local.values.push_back(value);
    });
    local.starts.push_back(static_cast<PetscInt>(local.columns.size()));
  }
  return local;
}

}  // namespace

Mat to_petsc(const Operator<double>& op, MPI_Comm communicator, PetscInt local_rows,
             PetscInt local_cols) {
  PetscBool started = PETSC_FALSE;
  check(PetscInitialized(&started), "PetscInitialized");
  if (!started) fail("call PetscInitialize before to_petsc");
  const detail::Range rows = own_part(communicator, local_rows, op.rows(), "rows");
  const detail::Range cols = own_part(communicator, local_cols, op.cols(), "columns");

  // A rank that threw alone would leave the others waiting for ever.
  LocalRows local;
  std::string problem;
  try {
    local = expand(op, rows);
  } catch (const std::exception& error) {
    problem = error.what();
  }
  int failed = problem.empty() ? 0 : 1;
  check(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, communicator), "MPI_Allreduce");
  if (failed != 0) fail(problem.empty() ? "another rank could not expand its rows" : problem);

  Mat matrix = nullptr;
  check(MatCreate(communicator, &matrix), "MatCreate");
  try {
    check(MatSetSizes(matrix, static_cast<PetscInt>(rows.last - rows.first),
                      static_cast<PetscInt>(cols.last - cols.first),
                      static_cast<PetscInt>(op.rows()), static_cast<PetscInt>(op.cols())),
          "MatSetSizes");
    check(MatSetType(matrix, MATAIJ), "MatSetType");
    // Only the call that fits the matrix's type acts. It preallocates, copies and assembles.
    for (const auto fill : {MatSeqAIJSetPreallocationCSR, MatMPIAIJSetPreallocationCSR}) {
      check(fill(matrix, local.starts.data(), local.columns.data(), local.values.data()),
            "preallocation");
    }
  } catch (const Error&) {
    MatDestroy(&matrix);
    throw;
  }
  return matrix;
}

}  // namespace dqi
