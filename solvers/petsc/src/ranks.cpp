#include "ranks.hpp"

namespace dqi::detail {

void call_petsc(const std::function<int()>& call, const char* name) {
  const auto keep_message = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                               PetscErrorType kind, const char* said, void* message) {
    if (kind == PETSC_ERROR_INITIAL && said) *static_cast<std::string*>(message) = said;
    return code;
  };
  std::string message;
  PetscPushErrorHandler(keep_message, &message);
  const int code = call();
  PetscPopErrorHandler();
  if (code != 0) fail("PETSc failed in ", name, " with error ", code, ": ", message);
}

void together(MPI_Comm communicator, const std::function<void()>& work) {
  PetscBool started = PETSC_FALSE;
  PetscInitialized(&started);
  if (!started) fail("call PetscInitialize first");
  std::string problem;
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(communicator, &rank);
  MPI_Comm_size(communicator, &ranks);
  int first_failed = rank;
  try {
    work();
    first_failed = ranks;
  } catch (const std::exception& error) {
    problem = error.what();
  } catch (...) {
    problem = "a function threw something that is no std::exception";
  }
  DQI_PETSC_CALL(MPI_Allreduce, MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, communicator);
  if (first_failed == ranks) return;
  int size = static_cast<int>(problem.size());
  MPI_Bcast(&size, 1, MPI_INT, first_failed, communicator);
  problem.resize(size);
  MPI_Bcast(problem.data(), size, MPI_CHAR, first_failed, communicator);
  fail(ranks > 1 ? text("on rank ", first_failed, ": ") : "", problem);
}

Range own_part(MPI_Comm communicator, Index total, PetscInt share, const char* what) {
  together(communicator, [] {});  // checks that PETSc has started
  long long count = share;
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(communicator, &rank);
  MPI_Comm_size(communicator, &ranks);
  if (share == PETSC_DECIDE) count = count_of({equal_part(total, rank, ranks)});
  std::vector<long long> counts(ranks);
  DQI_PETSC_CALL(MPI_Allgather, &count, 1, MPI_LONG_LONG, counts.data(), 1, MPI_LONG_LONG,
                 communicator);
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

void check_share(Vec vector, Index own, MPI_Comm communicator, const char* what) {
  together(communicator, [&] {
    PetscInt count = 0;
    DQI_PETSC_CALL(VecGetLocalSize, vector, &count);
    check_length(count, own, what);
  });
}

OwnedVec distributed(MPI_Comm communicator, const std::vector<PetscScalar>& entries) {
  OwnedVec vector;
  DQI_PETSC_CALL(VecCreate, communicator, vector.out());
  DQI_PETSC_CALL(VecSetSizes, vector, static_cast<PetscInt>(entries.size()), PETSC_DETERMINE);
  DQI_PETSC_CALL(VecSetType, vector, VECSTANDARD);
  std::copy(entries.begin(), entries.end(), Entries(vector).data);
  return vector;
}

OwnedVec zero_like(Vec vector) {
  OwnedVec other;
  DQI_PETSC_CALL(VecDuplicate, vector, other.out());
  DQI_PETSC_CALL(VecZeroEntries, other);
  return other;
}

PetscScalar sum_of_products(Vec a, Vec b) {
  PetscScalar sum = 0;
  DQI_PETSC_CALL(VecTDot, a, b, &sum);
  return sum;
}

void LocalRows::add(const Runs<PetscScalar>& matrix, Range rows, bool with_diagonal) {
  if (rows.first >= rows.last) return;
  const Index entries = length(values) + matrix.entry_bound();
  if (entries > std::numeric_limits<PetscInt>::max())
    fail("a rank has more entries than PETSc's indices can count; use more ranks");
  check_entry_count(entries, sizeof(PetscScalar));
  if (values.empty()) {
    columns.reserve(entries);
    values.reserve(entries);
  }
  for (Index row = rows.first; row < rows.last; ++row) {
    bool lacks_diagonal = with_diagonal;
    const auto append = [&](Index column, PetscScalar value) {
      columns.push_back(static_cast<PetscInt>(column));
      values.emplace_back(value);
      lacks_diagonal &= column != row;
    };
    matrix.for_each_entry(row, [&](Index column, PetscScalar value) {
      if (lacks_diagonal && column > row) append(row, 0);
      append(column, value);
    });
    if (lacks_diagonal) append(row, 0);
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
}

OwnedMat LocalRows::assembled(MPI_Comm communicator, Index own_columns) const {
  OwnedMat matrix;
  DQI_PETSC_CALL(MatCreate, communicator, matrix.out());
  DQI_PETSC_CALL(MatSetSizes, matrix, static_cast<PetscInt>(starts.size() - 1),
                 static_cast<PetscInt>(own_columns), PETSC_DETERMINE, PETSC_DETERMINE);
  DQI_PETSC_CALL(MatSetType, matrix, MATAIJ);
  // Only the call that fits the matrix's type acts. It preallocates, copies and assembles.
  for (const auto fill : {MatSeqAIJSetPreallocationCSR, MatMPIAIJSetPreallocationCSR})
    DQI_PETSC_CALL(fill, matrix, starts.data(), columns.data(), values.data());
  return matrix;
}

}  // namespace dqi::detail
