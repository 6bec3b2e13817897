#pragma once

#include "Places.hpp"
#include "elimination.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

#include <map>
#include <set>

namespace dqi::detail {

/// The rows with these numbers, less the combinations of the rows placed so far that clear the
/// unknowns which those have taken.
template <class S>
Runs<S> reduced_by_placed(const Places<S>& at, const std::vector<Index>& rows) {
  std::map<Index, Index> placed;
  for (Index row = 0; row < at.stacked.rows(); ++row) {
    if (at.placements[row].use == at.usual()) placed[at.placements[row].equation] = row;
  }
  RunsBuilder<S> placing(at.stacked.rows());
  std::vector<Index> equations;
  for (const auto& [equation, row] : placed) {
    equations.push_back(equation);
    placing.skip_to(equation);
    placing.add_row({{row, S(1)}});
  }
  const auto of_stacked = [&](const Runs<S>& picking) {
    return Node<S>::store(Runs<S>::product(picking, at.stacked));
  };
  const NodePtr<S> own = of_stacked(*Node<S>::picking(rows, at.stacked.rows())->stored());
  const NodePtr<S> others = of_stacked(placing.finish(at.space.size));
  const NodePtr<S> lifting = placed.empty() ? nullptr : inverse_at(*others->stored(), equations);
  if (!lifting) return *own->stored();
  return *combination(own, -1, Node<S>::product(Node<S>::product(own, lifting), others))->stored();
}

/// The unknown that each of these rows can be solved for, by Gauss's elimination in their order, or
/// -1 for a row that follows from those before it and those placed so far, but for less than
/// `least_share` of itself.
template <class S>
std::vector<Index> pivots_of(const Places<S>& at, const std::vector<Index>& rows,
                             double least_share = 1 / most_growth) {
  if (rows.empty()) return {};
  // Collocation is stable only if the equations that it gives up are those on the boundary.
  const auto is_on_face = [&](Index column) {
    for (std::size_t a = 0; a < at.axes.size() && !at.weak && at.space.is_box(); ++a) {
      const Index position = at.lines[a].position_of(column);
      if (!at.axes[a].periodic && (position == 0 || position == at.axes[a].size - 1)) return true;
    }
    return false;
  };
  const Runs<S> reduced = reduced_by_placed(at, rows);
  std::vector<std::map<Index, S>> echelon(rows.size());
  std::vector<Index> pivots(rows.size(), -1);
  std::map<Index, Index> owners;
  for (Index k = 0; k < length(rows); ++k) {
    std::map<Index, S>& row = echelon[k];
    double size = 0;
    at.stacked.for_each_entry(rows[k], [&](Index, const S& value) { size += std::abs(value); });
    // The earlier rows whose pivots this one holds. Each brings in only pivots of later rows.
    std::set<Index> pending;
    const auto add = [&](Index column, const S& value) {
      if (at.taken[column]) return;
      row[column] += value;
      if (const auto owner = owners.find(column); owner != owners.end())
        pending.insert(owner->second);
    };
    reduced.for_each_entry(k, add);
    for (; !pending.empty(); pending.erase(pending.begin())) {
      const Index earlier = *pending.begin();
      const S factor = row[pivots[earlier]] / echelon[earlier][pivots[earlier]];
      for (const auto& [column, value] : echelon[earlier]) add(column, -factor * value);
      row.erase(pivots[earlier]);
    }
    double best = 0;
    for (const auto& [column, value] : row) {
      const double merit = std::abs(value) * (is_on_face(column) ? face_preference : 1);
      if (merit <= best || std::abs(value) <= least_share * size) continue;
      best = merit;
      pivots[k] = column;
    }
    if (pivots[k] >= 0) owners[pivots[k]] = k;
  }
  return pivots;
}

}  // namespace dqi::detail
