#include "MpiRanks.hpp"

#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/meshes.hpp>
#include <dqi/petsc.hpp>

namespace dqi {
namespace detail {
namespace {

/// The graph in which cells are neighbours if they have a corner in common.
OwnedMat neighbours(const std::vector<std::vector<Index>>& corners) {
  std::vector<std::vector<PetscInt>> cells_at;
  for (Index cell = 0; cell < length(corners); ++cell) {
    for (const Index corner : corners[cell]) {
      cells_at.resize(std::max(length(cells_at), corner + 1));
      cells_at[corner].push_back(static_cast<PetscInt>(cell));
    }
  }
  LocalRows rows;
  for (const std::vector<Index>& own : corners) {
    std::vector<PetscInt> others;
    for (const Index corner : own)
      others.insert(others.end(), cells_at[corner].begin(), cells_at[corner].end());
    sort_once(others);
    rows.columns.insert(rows.columns.end(), others.begin(), others.end());
    rows.starts.push_back(static_cast<PetscInt>(rows.columns.size()));
  }
  rows.values.assign(rows.columns.size(), 1);
  return rows.assembled(PETSC_COMM_SELF, length(corners));
}

/// For each cell, its part among so many.
std::vector<int> parts_of_graph(Mat graph, const std::vector<Index>& weights, int count) {
  Owned<MatPartitioning, MatPartitioningDestroy> cutter;
  DQI_PETSC_CALL(MatPartitioningCreate, PETSC_COMM_SELF, cutter.out());
  DQI_PETSC_CALL(MatPartitioningSetAdjacency, cutter, graph);
  DQI_PETSC_CALL(MatPartitioningSetNParts, cutter, count);
  // Weights count in such parts of the largest, so that their sum fits the partitioner's integers.
  constexpr Index steps = 32;
  const Index most = *std::max_element(weights.begin(), weights.end());
  PetscInt* rounded = nullptr;  // the partitioner frees it
  DQI_PETSC_CALL(PetscMalloc1, weights.size(), &rounded);
  for (std::size_t k = 0; k < weights.size(); ++k)
    rounded[k] = static_cast<PetscInt>((steps * weights[k] + most - 1) / most);
  DQI_PETSC_CALL(MatPartitioningSetVertexWeights, cutter, rounded);
#ifdef PETSC_HAVE_PTSCOTCH
  // Without ParMETIS the default would be Chaco, which takes only powers of two.
  DQI_PETSC_CALL(MatPartitioningSetType, cutter, MATPARTITIONINGPTSCOTCH);
#endif
  DQI_PETSC_CALL(MatPartitioningSetFromOptions, cutter);
  OwnedIS found;
  DQI_PETSC_CALL(MatPartitioningApply, cutter, found.out());
  const PetscInt* numbers = nullptr;
  DQI_PETSC_CALL(ISGetIndices, found, &numbers);
  std::vector<int> parts(numbers, numbers + weights.size());
  DQI_PETSC_CALL(ISRestoreIndices, found, &numbers);
  return parts;
}

}  // namespace

MpiRanks::MpiRanks(MPI_Comm given) : communicator(given) {
  detail::together(communicator, [] {});  // checks that PETSc has started
  MPI_Comm_rank(communicator, &rank_);
  MPI_Comm_size(communicator, &count_);
}

double MpiRanks::total(const std::function<double()>& work) const {
  double sum = 0;
  together([&] { sum = work(); });
  DQI_PETSC_CALL(MPI_Allreduce, MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, communicator);
  return sum;
}

int MpiRanks::rank_of_least(double own) const {
  struct {
    double number;
    int rank;
  } least{own, rank_};
  DQI_PETSC_CALL(MPI_Allreduce, MPI_IN_PLACE, &least, 1, MPI_DOUBLE_INT, MPI_MINLOC, communicator);
  return least.rank;
}

Ranks::Messages MpiRanks::exchanged(const Messages& sent) const {
  // On PETSc's own copy of the communicator, no message can be taken for one of the user's.
  MPI_Comm inner = MPI_COMM_NULL;
  int tag = 0;
  DQI_PETSC_CALL(PetscCommDuplicate, communicator, &inner, &tag);
  std::vector<MPI_Request> requests;
  for (const auto& out : sent)
    DQI_PETSC_CALL(MPI_Isend, out.second.data(), static_cast<int>(out.second.size()), MPI_DOUBLE,
                   out.first, tag, inner, &requests.emplace_back());
  Messages received;
  for (const auto& out : sent) {
    MPI_Status status;
    int count = 0;
    DQI_PETSC_CALL(MPI_Probe, out.first, tag, inner, &status);
    DQI_PETSC_CALL(MPI_Get_count, &status, MPI_DOUBLE, &count);
    std::vector<double>& in = received[out.first] = std::vector<double>(count);
    DQI_PETSC_CALL(MPI_Recv, in.data(), count, MPI_DOUBLE, out.first, tag, inner, &status);
  }
  DQI_PETSC_CALL(MPI_Waitall, static_cast<int>(requests.size()), requests.data(),
                 MPI_STATUSES_IGNORE);
  DQI_PETSC_CALL(PetscCommDestroy, &inner);
  return received;
}

std::vector<int> MpiRanks::owners(const std::vector<std::vector<Index>>& corners,
                                  const std::vector<Index>& weights) const {
  const int cells = static_cast<int>(corners.size());
  std::vector<int> parts(cells);
  together([&] {
    if (cells < count_)
      fail(count_, " ranks need as many patches or elements, but there are only ", cells,
           "; take split() of the domain, or a finer mesh");
    // A partitioner may draw random numbers, so one rank decides for all.
    if (rank_ > 0 || count_ == 1) return;
    parts = parts_of_graph(neighbours(corners), weights, count_);
    // Among very few cells it may leave a rank without any.
    if (length(std::set(parts.begin(), parts.end())) == count_) return;
    for (Index k = 0; k < cells; ++k) parts[k] = static_cast<int>(k * count_ / cells);
  });
  DQI_PETSC_CALL(MPI_Bcast, parts.data(), cells, MPI_INT, 0, communicator);
  return parts;
}

}  // namespace detail

Domain petsc::share_of(const Domain& domain, MPI_Comm communicator) {
  return detail::share_of(*domain.glued(), std::make_shared<detail::MpiRanks>(communicator));
}

Domain petsc::read_share(const std::string& path, int degree, Index cells, MPI_Comm communicator) {
  return detail::read_share(path, degree, cells, std::make_shared<detail::MpiRanks>(communicator));
}

}  // namespace dqi
