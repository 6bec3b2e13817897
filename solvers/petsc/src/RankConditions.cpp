// A share may touch a part of the boundary at an edge, and have none of its faces. So the rows at
// the sites on a cut go to every rank that has those, and each then eliminates them alike.

#include "RankConditions.hpp"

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

PetscNode::Ptr row_of(const PetscNode::Ptr& matrix, Index row) {
  return PetscNode::product(picking({{row, row + 1}}, {{0, matrix->rows()}}), matrix);
}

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
  layout.ranks.together([&] {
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
    const bool is_first = layout.ranks.rank() == 0;
    for (const Index copy : with_copies(space, std::vector(is_first ? 1 : 0, middle)))
      fixed.push_back(copy);
  }
  sort_once(fixed);
  for (const Index border : system->borders()) {
    Mean& mean =
        means.emplace_back(Mean{system->fields().holding(border),
                                layout.summed(row_of(system->rows(), border)->transposed()), 0});
    layout.ranks.together([&] {
      system->placed_values(0)->stored()->for_each_entry(
          border, [&](Index, PetscScalar value) { mean.value = value; });
    });
  }
}

Conditions RankConditions::gathered(const Layout& layout, const Space& space,
                                    const Conditions& conditions) {
  const SitesOfFields sites(space);
  Seams::Notes notes;
  for (Index c = 0; c < length(conditions); ++c) {
    const std::vector<Index>& equations = conditions[c].equations();
    PetscNode::Ptr rows;
    Vector<PetscScalar> values;
    std::vector<std::pair<Index, SiteRow>> at_sites;
    const double spanning = layout.ranks.total([&] {
      rows = stacked_rows<PetscScalar>({conditions[c]}, space);
      values = stacked_values<PetscScalar>({conditions[c]}, 0);
      check_finite(span_of(values), "the conditions' values");
      bool spans = false;
      for (Index k = 0; k < rows->rows(); ++k) {
        std::optional<Index> site;
        SiteRow row(c);
        row.numbers.resize(sites.fields.count());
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
    if (spanning > 0) {
      add_means(layout, sites.fields, rows, values);
    } else {
      for (const auto& [site, row] : at_sites) notes[site].insert(row.note());
    }
  }
  spread(space, notes);
  return conditions_in(notes, space);
}

void RankConditions::add_means(const Layout& layout, const Fields& fields,
                               const PetscNode::Ptr& rows, const Vector<PetscScalar>& values) {
  const MpiRanks& ranks = layout.ranks;
  // Each rank has its part of an integral, in every row. So all reach the same verdicts.
  const auto count = static_cast<double>(rows->rows());
  const double usual = ranks.total([&] { return count; }) / ranks.count();
  if (ranks.total([&] { return count != usual; }) > 0) fail(unsuitable_mean);
  for (Index k = 0; k < rows->rows(); ++k) {
    const PetscNode::Ptr row = row_of(rows, k);
    const RangeSet read = row->stored()->columns_in_use();
    std::vector<Index> reached;
    for (Index f = 0; f < fields.count(); ++f) {
      const RangeSet own = within(read, fields.first(f), fields.size(f));
      if (ranks.total([&] { return own.size(); }) > 0) reached.push_back(f);
    }
    const auto is_there = [&](const Mean& other) { return other.field == reached[0]; };
    if (reached.size() != 1 || std::any_of(means.begin(), means.end(), is_there))
      fail(unsuitable_mean);
    means.push_back({reached[0], layout.summed(row->transposed()), values[k]});
  }
}

}  // namespace dqi::detail
