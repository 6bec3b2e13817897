// A domain numbers its sites patch by patch, and a rank owns a stretch of those numbers. So to cut
// a mesh is to order its patches.

#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/petsc.hpp>

#include "ranks.hpp"
#include "restricted.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

/// For each patch, its part among so many. Patches are neighbours if they share a site.
std::vector<PetscInt> parts_of_patches(const Topology& gluing, int count) {
  const Index patches = length(gluing.patches);
  std::vector<Index> owners;
  for (Index p = 0; p < patches; ++p) owners.resize(gluing.starts[p + 1], p);
  const auto touched =
      Node<double>::product(gluing.scatter, Node<double>::picking(owners, patches));
  const auto shared = Node<double>::product(touched->transposed(), touched);
  LocalRows rows;
  rows.add(*on_petsc(shared)->stored(), {0, patches});
  const OwnedMat graph = rows.assembled(PETSC_COMM_SELF, patches);

  Owned<MatPartitioning, MatPartitioningDestroy> cutter;
  DQI_PETSC_CALL(MatPartitioningCreate, PETSC_COMM_SELF, cutter.out());
  DQI_PETSC_CALL(MatPartitioningSetAdjacency, cutter, graph);
  DQI_PETSC_CALL(MatPartitioningSetNParts, cutter, count);
#ifdef PETSC_HAVE_PTSCOTCH
  // Without ParMETIS the default would be Chaco, which takes only powers of two.
  DQI_PETSC_CALL(MatPartitioningSetType, cutter, MATPARTITIONINGPTSCOTCH);
#endif
  DQI_PETSC_CALL(MatPartitioningSetFromOptions, cutter);
  OwnedIS found;
  DQI_PETSC_CALL(MatPartitioningApply, cutter, found.out());
  const PetscInt* numbers = nullptr;
  DQI_PETSC_CALL(ISGetIndices, found, &numbers);
  std::vector<PetscInt> parts(numbers, numbers + patches);
  DQI_PETSC_CALL(ISRestoreIndices, found, &numbers);
  return parts;
}

/// The domain whose patch k is patch order[k] of another.
Domain reordered(const GluedPatches& domain, const std::vector<Index>& order) {
  std::vector<Patch> patches;
  std::vector<Index> places(order.size());
  Joints joints = domain.joints();
  const Index corners = length(joints.corners) / length(order);
  for (const Index p : order) {
    places[p] = length(patches);
    std::copy_n(domain.joints().corners.begin() + p * corners, corners,
                joints.corners.begin() + places[p] * corners);
    patches.push_back(domain.patches()[p]);
  }
  Names names = domain.names();
  for (const auto& [groups, each] :
       {std::pair(&names.regions, Index{1}), std::pair(&names.boundaries, pieces_of_a_patch)}) {
    for (auto& [name, numbers] : *groups) {
      for (Index& number : numbers) number = places[number / each] * each + number % each;
      sort_once(numbers);
    }
  }
  return Domain(std::make_shared<GluedPatches>(patches, joints, names));
}

}  // namespace
}  // namespace dqi::detail

dqi::Domain dqi::petsc::partitioned(const Domain& domain, MPI_Comm communicator) {
  using namespace detail;
  const Index patches = length(domain.patches());
  std::vector<PetscInt> parts(patches);
  int ranks = 1;
  together(communicator, [&] {
    int rank = 0;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &ranks);
    // A partitioner may draw random numbers, so one rank decides for all.
    if (rank == 0 && 1 < ranks && ranks < patches)
      parts = parts_of_patches(*domain.glued()->topology(), ranks);
  });
  if (ranks == 1 || ranks >= patches) return domain;
  DQI_PETSC_CALL(MPI_Bcast, parts.data(), static_cast<int>(patches), MPIU_INT, 0, communicator);
  std::vector<Index> order(patches);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return parts[a] < parts[b]; });
  return reordered(*domain.glued(), order);
}
