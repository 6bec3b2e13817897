#include "Layout.hpp"

#include "DeferredNode.hpp"

namespace dqi::detail {

Layout::Layout(MPI_Comm given, const Space& space)
    : ranks(given), is_share(space.is_share()), fields_(space) {
  if (is_share) {
    number_share(space);
    loaded = callers = {{0, space.size}};
    return;
  }
  const int rank = ranks.rank();
  for (Index f = 0; f < fields_.count(); ++f) {
    own.push_back({fields_.first(f) + start(rank, f), fields_.first(f) + start(rank + 1, f)});
    count += start(rank + 1, f) - start(rank, f);
    first_place_ += start(rank, f);
  }
  loaded = own = united(own);
  callers = united({equal_part(space.size, rank, ranks.count())});
}

void Layout::number_share(const Space& space) {
  const auto note_of = [&](Index i) {
    return std::vector{static_cast<double>(ranks.rank()), static_cast<double>(i)};
  };
  Seams::Notes notes;
  ranks.together([&] {
    Index first = 0;
    for (const Space::Field& field : space.fields()) {
      if (!field.topology || !field.topology->seams ||
          field.topology->seams->ranks != space.topology->seams->ranks)
        fail("if one field lies on a share, all must lie on that, or on its refinements");
      for (const auto& neighbour : field.topology->seams->sites) {
        for (const Index site : neighbour.second) notes[first + site] = {note_of(first + site)};
      }
      first += field.size;
    }
    int likeness = MPI_UNEQUAL;
    MPI_Comm_compare(static_cast<const MpiRanks&>(*space.topology->seams->ranks).communicator,
                     ranks.communicator, &likeness);
    if (likeness != MPI_IDENT && likeness != MPI_CONGRUENT)
      fail("a problem on a share needs the communicator that the share was made for");
  });
  spread(space, notes);
  // The least of the copies is the owner's. It then tells the others its place.
  Index next = 0;
  for (const auto& [i, copies] : notes) {
    if (*copies.begin() != note_of(i)) own.push_back({std::exchange(next, i + 1), i});
  }
  own.push_back({next, space.size});
  own = united(own);
  count = count_of(own);
  PetscInt first = 0;
  DQI_PETSC_CALL(VecGetOwnershipRange, zeros(), &first, nullptr);
  first_place_ = first;
  places_.assign(space.size, -1);
  for_each([&](Index i, Index k) { places_[i] = static_cast<PetscInt>(first + k); });
  for (auto& [i, copies] : notes) {
    copies.clear();
    if (places_[i] >= 0) copies.insert({static_cast<double>(places_[i])});
  }
  spread(space, notes);
  for (const auto& [i, told] : notes) places_[i] = static_cast<PetscInt>(told.begin()->at(0));
}

Index Layout::place(Index unknown) const {
  if (is_share) return places_[unknown];
  const Index field = fields_.holding(unknown);
  const Index i = unknown - fields_.first(field);
  // The first ranks own one more than the others.
  const auto [each, longer] = std::div(fields_.size(field), Index{ranks.count()});
  const Index rank = i < longer * (each + 1) ? i / (each + 1) : (i - longer) / each;
  Index found = i - start(rank, field);
  for (Index f = 0; f < fields_.count(); ++f) found += start(f < field ? rank + 1 : rank, f);
  return found;
}

OwnedIS Layout::places(MPI_Comm holders, const RangeSet& unknowns) const {
  std::vector<PetscInt> all;
  for (const Range& range : unknowns) {
    for (Index i = range.first; i < range.last; ++i) all.push_back(static_cast<PetscInt>(place(i)));
  }
  OwnedIS set;
  DQI_PETSC_CALL(ISCreateGeneral, holders, static_cast<PetscInt>(all.size()), all.data(),
                 PETSC_COPY_VALUES, set.out());
  return set;
}

std::optional<Index> Layout::own_place(Index unknown) const {
  const Index k = place(unknown) - first_place_;
  return 0 <= k && k < count ? std::optional(k) : std::nullopt;
}

OwnedVec Layout::picked(Vec vector, const RangeSet& unknowns) const {
  const Fetch fetch(*this, unknowns);
  fetch.from(vector);
  const Entries all(fetch.local);
  return distributed(ranks.communicator, {all.data, all.data + count_of(unknowns)});
}

OwnedVec Layout::placed(Vec entries, const RangeSet& unknowns, InsertMode mode) const {
  const Fetch fetch(*this, unknowns);
  std::copy_n(Entries(entries).data, count_of(unknowns), Entries(fetch.local).data);
  OwnedVec vector = zeros();
  fetch.into(vector, mode);
  return vector;
}

OwnedVec Layout::summed(const PetscNode::Ptr& column) const {
  std::vector<PetscScalar> all(count_of(loaded));
  ranks.together([&] {
    const PetscScalar one = 1;
    restricted(column, loaded).matrix->apply({&one, all.data()});
    check_finite(span_of(all), "the right side");
  });
  return placed(distributed(ranks.communicator, all), loaded, ADD_VALUES);
}

OwnedMat Layout::summed_matrix(const PetscNode::Ptr& matrix, bool with_diagonal) const {
  LocalRows kept;
  LocalRows given_away;
  std::vector<Range> others;
  ranks.together([&] {
    in_batches(*matrix, loaded, [&](Range batch, const Runs<PetscScalar>& part) {
      Index next = batch.first;
      for (const Range& range : within(own, batch.first, batch.last - batch.first)) {
        const Range rows{batch.first + range.first, batch.first + range.last};
        given_away.add(part,
                       others.emplace_back(Range{std::exchange(next, rows.last), rows.first}));
        kept.add(part, rows, with_diagonal);
      }
      given_away.add(part, others.emplace_back(Range{next, batch.last}));
    });
    for (const LocalRows* rows : {&kept, &given_away})
      check_finite(span_of(rows->values), "the operator's entries");
  });
  OwnedMat sum = matrix_of(std::move(kept));
  if (!is_share || ranks.count() == 1) return sum;
  OwnedMat received;
  DQI_PETSC_CALL(MatTransposeMatMult, picking_matrix(united(others)),
                 matrix_of(std::move(given_away)), MAT_INITIAL_MATRIX, 1.0, received.out());
  DQI_PETSC_CALL(MatAXPY, sum, 1, received, DIFFERENT_NONZERO_PATTERN);
  return sum;
}

OwnedMat Layout::picking_matrix(const RangeSet& unknowns) const {
  LocalRows rows;
  const Index all = fields_.first(fields_.count());
  rows.add(*picking(unknowns, {{0, all}})->stored(), {0, count_of(unknowns)});
  return matrix_of(std::move(rows));
}

OwnedMat Layout::matrix_of(LocalRows rows) const {
  // PETSc wants the columns of each row in order, and two copies of an unknown as one.
  std::vector<std::pair<PetscInt, PetscScalar>> row;
  const bool is_renumbered = ranks.count() > 1 && (is_share || fields_.count() > 1);
  for (PetscInt i = 0, read = 0; is_renumbered && i + 1 < length(rows.starts); ++i) {
    row.clear();
    for (; read < rows.starts[i + 1]; ++read)
      row.emplace_back(static_cast<PetscInt>(place(rows.columns[read])), rows.values[read]);
    std::sort(row.begin(), row.end(), [](auto& a, auto& b) { return a.first < b.first; });
    PetscInt& end = rows.starts[i + 1] = rows.starts[i];
    for (const auto& [column, value] : row) {
      if (end > rows.starts[i] && rows.columns[end - 1] == column) {
        rows.values[end - 1] += value;
      } else {
        rows.columns[end] = column;
        rows.values[end++] = value;
      }
    }
  }
  return rows.assembled(ranks.communicator, count);
}

Fetch::Fetch(const Layout& layout, const RangeSet& unknowns)
    : local(distributed(PETSC_COMM_SELF, std::vector<PetscScalar>(count_of(unknowns)))) {
  DQI_PETSC_CALL(VecScatterCreate, layout.zeros(), layout.places(PETSC_COMM_SELF, unknowns), local,
                 nullptr, scatter_.out());
}

void Fetch::from(Vec whole) const {
  for (const auto step : {VecScatterBegin, VecScatterEnd})
    DQI_PETSC_CALL(step, scatter_, whole, local, INSERT_VALUES, SCATTER_FORWARD);
}

void Fetch::into(Vec whole, InsertMode mode) const {
  DQI_PETSC_CALL(VecZeroEntries, whole);
  for (const auto step : {VecScatterBegin, VecScatterEnd})
    DQI_PETSC_CALL(step, scatter_, local, whole, mode, SCATTER_REVERSE);
}

}  // namespace dqi::detail
