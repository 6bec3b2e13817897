#include "elimination.hpp"

#include "../lapack.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <map>
#include <utility>

namespace dqi::detail {

template <class S>
NodePtr<S> inverse_at(const Runs<S>& rows, const std::vector<Index>& indices) {
  const Index count = length(indices);
  Vector<S> diagonal = constant<S>(count, 0);
  // First each row's entries off the diagonal; later the inverse's rows for the coupled unknowns.
  std::vector<std::vector<Piece<S>>> square(count);
  std::vector<double> sizes(count);
  std::vector<Index> coupled;
  boost::disjoint_sets_with_storage<> sets(count);
  for (Index k = 0; k < count; ++k) {
    rows.for_each_entry(indices[k], [&](Index column, const S& value) {
      sizes[k] += std::abs(value);
      if (column == indices[k]) return static_cast<void>(diagonal[k] = value);
      const Index at = std::lower_bound(indices.begin(), indices.end(), column) - indices.begin();
      if (at == count || indices[at] != column) return;
      square[k].push_back({at, value});
      coupled.insert(coupled.end(), {k, at});
      sets.union_set(k, at);
    });
    if (square[k].empty() && !(sizes[k] < most_growth * std::abs(diagonal[k]))) return nullptr;
  }
  sort_once(coupled);
  std::map<Index, std::vector<Index>> blocks;
  for (const Index k : coupled) blocks[sets.find_set(k)].push_back(k);

  for (const auto& [root, block] : blocks) {
    const Index n = length(block);
    if (n > largest_eliminated_block) return nullptr;
    Dense<S> inverse = dense_identity<S>(n);
    Dense<S> part = dense_zero<S>(n, n);
    for (Index i = 0; i < n; ++i) {
      part(i, i) = diagonal[block[i]] / sizes[block[i]];
      for (const Piece<S>& entry : std::exchange(square[block[i]], {})) {
        const Index j = std::lower_bound(block.begin(), block.end(), entry.column) - block.begin();
        part(i, j) = entry.value / sizes[block[i]];
      }
    }
    if (!dense_solve(part, inverse) || !(largest(inverse) < most_growth)) return nullptr;
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) {
        square[block[i]].push_back({indices[block[j]], inverse(i, j) / sizes[block[j]]});
      }
    }
  }
  RunsBuilder<S> result(rows.rows());
  std::vector<Piece<S>> alone(1);
  for (Index k = 0; k < count; ++k) {
    result.skip_to(indices[k]);
    alone[0] = {indices[k], S(1) / diagonal[k]};
    result.add_row(square[k].empty() ? alone : square[k]);
  }
  return Node<S>::store(result.finish(rows.rows()));
}

template <class S>
NodePtr<S> mask(Index size, const std::vector<Index>& indices, bool complement) {
  RunsBuilder<S> result(size);
  const auto add_until = [&](Index end, bool ones) {
    result.add_band(end - result.rows(), {{0, S(ones ? 1 : 0)}});
  };
  for (auto first = indices.begin(); first != indices.end();) {
    auto last = first + 1;
    while (last != indices.end() && *last == last[-1] + 1) ++last;
    add_until(*first, complement);
    add_until(last[-1] + 1, !complement);
    first = last;
  }
  add_until(size, complement);
  return Node<S>::store(result.finish());
}

template <class S>
NodePtr<S> adjoint(const NodePtr<S>& matrix) {
  if constexpr (is_complex<S>) {
    return conjugated(matrix->transposed());
  } else {
    return matrix->transposed();
  }
}

DQI_FOR_SOLVER_FUNCTION(inverse_at);
DQI_FOR_SOLVER_FUNCTION(mask);
DQI_FOR_SOLVER_FUNCTION(adjoint);

}  // namespace dqi::detail
