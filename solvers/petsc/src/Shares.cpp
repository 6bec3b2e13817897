#include "Shares.hpp"

namespace dqi::detail {

Shares::Shares(MPI_Comm ranks, const Space& space) : communicator(ranks), fields_(space) {
  together(ranks, [] {});  // checks that PETSc has started
  int rank = 0;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &ranks_);
  for (Index f = 0; f < fields_.count(); ++f) {
    own.push_back({fields_.first(f) + start(rank, f), fields_.first(f) + start(rank + 1, f)});
    count += start(rank + 1, f) - start(rank, f);
    first_place_ += start(rank, f);
  }
  own = united(own);
}

Index Shares::place(Index unknown) const {
  const Index field = fields_.holding(unknown);
  const Index i = unknown - fields_.first(field);
  // The first ranks own one more than the others.
  const auto [each, longer] = std::div(fields_.size(field), Index{ranks_});
  const Index rank = i < longer * (each + 1) ? i / (each + 1) : (i - longer) / each;
  Index found = i - start(rank, field);
  for (Index f = 0; f < fields_.count(); ++f) found += start(f < field ? rank + 1 : rank, f);
  return found;
}

OwnedIS Shares::places(MPI_Comm ranks, const RangeSet& unknowns) const {
  std::vector<PetscInt> all;
  for (const Range& range : unknowns) {
    for (Index i = range.first; i < range.last; ++i) all.push_back(static_cast<PetscInt>(place(i)));
  }
  OwnedIS set;
  DQI_PETSC_CALL(ISCreateGeneral, ranks, static_cast<PetscInt>(all.size()), all.data(),
                 PETSC_COPY_VALUES, set.out());
  return set;
}

std::optional<Index> Shares::own_place(Index unknown) const {
  const Index k = place(unknown) - first_place_;
  return 0 <= k && k < count ? std::optional(k) : std::nullopt;
}

OwnedMat Shares::matrix_of(LocalRows rows) const {
  // PETSc wants the columns of each row in order.
  std::vector<std::pair<PetscInt, PetscScalar>> row;
  for (Index i = 0; i < count && ranks_ > 1 && fields_.count() > 1; ++i) {
    row.clear();
    for (PetscInt k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      row.emplace_back(static_cast<PetscInt>(place(rows.columns[k])), rows.values[k]);
    std::sort(row.begin(), row.end(), [](auto& a, auto& b) { return a.first < b.first; });
    for (Index k = 0; k < length(row); ++k)
      std::tie(rows.columns[rows.starts[i] + k], rows.values[rows.starts[i] + k]) = row[k];
  }
  return rows.assembled(communicator, count);
}

OwnedMat Shares::reordering_from(const Shares& other) const {
  LocalRows rows;
  for_each([&](Index i, Index k) {
    rows.columns.push_back(static_cast<PetscInt>(other.place(i)));
    rows.starts.push_back(static_cast<PetscInt>(k + 1));
  });
  rows.values.assign(count, 1);
  return rows.assembled(communicator, other.count);
}

OwnedVec Shares::reordered(Vec vector, const Shares& other) const {
  OwnedVec result = vector_of([](Index) { return 0; });
  DQI_PETSC_CALL(MatMult, reordering_from(other), vector, result);
  return result;
}

}  // namespace dqi::detail
