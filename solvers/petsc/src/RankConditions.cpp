// A share may touch a part of the boundary at an edge, and have none of its faces. So the rows at
// the sites on a cut go to every rank that has those, and each then eliminates them alike.

#include "RankConditions.hpp"

#include "MpiRanks.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {
namespace {

/// A row of the conditions whose entries lie at one site, in a form that any rank can read.
struct SiteRow {
  explicit SiteRow(Index own) : condition(own) {}
  explicit SiteRow(const std::vector<double>& note)
      : condition(static_cast<Index>(note[0])), replaced_field(static_cast<Index>(note[1])) {
    numbers.resize((note.size() - 2) * sizeof(double) / sizeof(PetscScalar));
    std::copy(note.begin() + 2, note.end(), reinterpret_cast<double*>(numbers.data()));
  }

  /// Notes sort by their condition, and then by nothing that depends on the ranks.
  std::vector<double> note() const {
    std::vector<double> all{static_cast<double>(condition), static_cast<double>(replaced_field)};
    all.insert(all.end(), reinterpret_cast<const double*>(numbers.data()),
               reinterpret_cast<const double*>(numbers.data() + numbers.size()));
    return all;
  }

  Index condition;
  /// Whose equation at the site it takes; -1 for any.
  Index replaced_field = -1;
  /// Its weight in each field, and then its value.
  std::vector<PetscScalar> numbers;
};

/// An unknown's site, as the unknown there of the first field that has the same sites.
class SitesOfFields {
 public:
  explicit SitesOfFields(const Space& space) : fields(space) {
    const std::vector<Space::Field> all = space.fields();
    for (const Space::Field& field : all) {
      Index first = 0;
      while (all[first].topology != field.topology) ++first;
      homes_.push_back(first);
    }
  }

  Index of(Index unknown) const { return in(homes_[fields.holding(unknown)], unknown); }
  /// The unknown of a field at the site of another.
  Index in(Index field, Index unknown) const {
    return fields.first(field) + unknown - fields.first(fields.holding(unknown));
  }

  Fields fields;

 private:
  std::vector<Index> homes_;
};

/// The conditions that these notes hold, in their order.
Conditions conditions_in(const Seams::Notes& notes, const Space& space) {
  const SitesOfFields sites(space);
  std::map<Index, std::vector<std::pair<Index, SiteRow>>> by_condition;
  for (const auto& [site, own] : notes) {
    for (const std::vector<double>& note : own) {
      SiteRow row(note);
      by_condition[2 * row.condition + (row.replaced_field < 0 ? 1 : 0)].emplace_back(site, row);
    }
  }
  Conditions all;
  for (const auto& [number, rows] : by_condition) {
    RunsBuilder<PetscScalar> matrix(space.size);
    Vector<PetscScalar> values(length(rows));
    std::vector<Index> equations;
    for (const auto& [site, row] : rows) {
      std::vector<Piece<PetscScalar>> entries;
      for (Index f = 0; f < sites.fields.count(); ++f) {
        if (row.numbers[f] != 0.0) entries.push_back({sites.in(f, site), row.numbers[f]});
      }
      matrix.add_row(entries);
      values[length(equations)] = row.numbers.back();
      equations.push_back(row.replaced_field < 0 ? any_equation
                                                 : sites.in(row.replaced_field, site));
    }
    const Operator<PetscScalar> op(PetscNode::store(matrix.finish()),
                                   {{length(rows)}, space, "values at sites", 0});
    all.push_back(Condition(op, values).replacing(equations));
  }
  return all;
}

}  // namespace

RankConditions::RankConditions(const Layout& layout, const Operator<PetscScalar>& op,
                               const Conditions& conditions) {
  const Space& space = op.signature().domain;
  if (layout.is_share && op.signature().range.role != Space::Role::loads)
    fail("a share takes weak forms alone, since only their equations add up across its cuts");
  const Conditions own = layout.is_share ? gathered(layout, space, conditions) : conditions;
  together(layout.communicator, [&] {
    system = System<PetscScalar>::on_rank(op, own);
    if (!system->borders().empty() && !system->is_weak())
      fail(
          "under collocation, a condition that only fixes a free constant needs the serial solver");
    fixed = system->is_weak() ? system->replaced() : system->eliminated();
  });
  // The first rank holds the middle one of its unknowns in each mean's field.
  for (const Mean& mean : means) {
    const Fields& fields = system->fields();
    const Index middle = fields.first(mean.field) + fields.size(mean.field) / 2;
    const bool is_first = MpiRanks(layout.communicator).rank() == 0;
    for (const Index copy : with_copies(space, std::vector(is_first ? 1 : 0, middle)))
      fixed.push_back(copy);
  }
  sort_once(fixed);
  for (const Index border : system->borders()) {
    std::vector<PetscScalar> weights(layout.count);
    system->rows()->stored()->for_each_entry(border, [&](Index j, PetscScalar weight) {
      if (const auto k = layout.own_place(j)) weights[*k] = weight;
    });
    Mean& mean = means.emplace_back(
        Mean{system->fields().holding(border), distributed(layout.communicator, weights), 0});
    together(layout.communicator, [&] {
      system->placed_values(0)->stored()->for_each_entry(
          border, [&](Index, PetscScalar value) { mean.value = value; });
    });
  }
}

Conditions RankConditions::gathered(const Layout& layout, const Space& space,
                                    const Conditions& conditions) {
  const MpiRanks ranks(layout.communicator);
  const SitesOfFields sites(space);
  const Index fields = sites.fields.count();
  Seams::Notes notes;
  for (Index c = 0; c < length(conditions); ++c) {
    const std::vector<Index>& equations = conditions[c].equations();
    PetscNode::Ptr rows;
    Vector<PetscScalar> values;
    std::vector<std::pair<Index, SiteRow>> at_sites;
    const double spanning = ranks.total([&] {
      rows = stacked_rows<PetscScalar>({conditions[c]}, space);
      values = stacked_values<PetscScalar>({conditions[c]}, 0);
      check_finite(span_of(values), "the conditions' values");
      bool spans = false;
      for (Index k = 0; k < rows->rows(); ++k) {
        std::optional<Index> site;
        SiteRow row(c);
        row.numbers.resize(fields);
        row.numbers.push_back(values[k]);
        const auto visit = [&](Index unknown) {
          spans |= sites.of(unknown) != (site ? *site : site.emplace(sites.of(unknown)));
          return sites.fields.holding(unknown);
        };
        rows->stored()->for_each_entry(k,
                                       [&](Index j, PetscScalar w) { row.numbers[visit(j)] = w; });
        if (!equations.empty() && equations[k] < any_equation) {
          if (equations[k] < 0 || equations[k] >= space.size)
            fail("a condition cannot replace equation ", equations[k], " among ", space.size);
          row.replaced_field = visit(equations[k]);
        }
        if (site) at_sites.emplace_back(*site, row);
      }
      return spans;
    });
    if (spanning == 0) {
      for (const auto& [site, row] : at_sites) notes[site].insert(row.note());
      continue;
    }
    // Each rank has its part of an integral, in every row. So all reach the same verdicts.
    const auto count = static_cast<double>(rows->rows());
    const double usual = ranks.total([&] { return count; }) / ranks.total([] { return 1; });
    if (ranks.total([&] { return count != usual; }) > 0) fail(unsuitable_mean);
    for (Index k = 0; k < rows->rows(); ++k) {
      const auto column = PetscNode::product(picking({{k, k + 1}}, {{0, rows->rows()}}), rows);
      const RangeSet read = column->stored()->columns_in_use();
      std::vector<Index> reached;
      for (Index f = 0; f < fields; ++f) {
        const RangeSet own = within(read, sites.fields.first(f), sites.fields.size(f));
        if (ranks.total([&] { return own.size(); }) > 0) reached.push_back(f);
      }
      const auto is_there = [&](const Mean& other) { return other.field == reached[0]; };
      if (reached.size() != 1 || std::any_of(means.begin(), means.end(), is_there))
        fail(unsuitable_mean);
      means.push_back({reached[0], layout.summed(column->transposed()), values[k]});
    }
  }
  spread(space, notes);
  return conditions_in(notes, space);
}

}  // namespace dqi::detail
