#pragma once

#include "../types.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

#include "../system/elimination.hpp"

#include <algorithm>
#include <vector>

namespace dqi::detail {

/// A matrix with extra unknowns and equations, which come last and whose right side is 0.
template <class S>
struct Stretched {
  NodePtr<S> matrix;
  VectorXd scales;
  /// For each extra unknown, the place that it follows.
  std::vector<Index> places{};
};

/// A row that reaches far, such as an integral condition, would fill the factors in. This cuts each
/// of `rows` into short ones, linked by unknowns that hold its partial sums (Grcar, Matrix
/// stretching for linear equations, SAND90-8723, 1990). Columns count in the order of
/// place(column).
template <class S, class Place>
Stretched<S> stretched(const NodePtr<S>& matrix, const VectorXd& scales,
                       const std::vector<Index>& rows, const Place& place) {
  constexpr Index piece = 8;
  const Index size = matrix->rows();
  Stretched<S> result{matrix, scales};
  if (rows.empty()) return result;
  std::vector<std::vector<Piece<S>>> heads;
  std::vector<std::vector<Piece<S>>> links;
  std::vector<double> link_scales;
  for (const Index row : rows) {
    std::vector<std::vector<Piece<S>>> pieces(size / piece + 1);
    matrix->stored()->for_each_entry(row, [&](Index column, const S& value) {
      pieces[place(column) / piece].push_back({column, value});
    });
    while (pieces.back().empty()) pieces.pop_back();
    const auto head =
        std::find_if(pieces.begin(), pieces.end(), [](const auto& p) { return !p.empty(); });
    for (auto part = head; part + 1 != pieces.end(); ++part) {
      const Index carrier = size + length(result.places);
      result.places.push_back((part - pieces.begin() + 1) * piece - 1);
      part[0].push_back({carrier, S(1 / scales[row])});
      part[1].push_back({carrier, S(-1 / scales[row])});
    }
    heads.push_back(std::move(*head));
    std::move(head + 1, pieces.end(), std::back_inserter(links));
    link_scales.resize(links.size(), scales[row]);
  }
  result.scales = tabulated(size + length(links),
                            [&](Index i) { return i < size ? scales[i] : link_scales[i - size]; });
  const Index total = size + length(links);
  RunsBuilder<S> cut(total);
  for (Index k = 0; k < length(rows); ++k) {
    cut.skip_to(rows[k]);
    cut.add_row(heads[k]);
  }
  cut.skip_to(size);
  for (const std::vector<Piece<S>>& link : links) cut.add_row(link);
  result.matrix = Node<S>::sum(
      total, total,
      {{Node<S>::product(mask<S>(size, rows, true), matrix)}, {Node<S>::store(cut.finish())}});
  return result;
}

}  // namespace dqi::detail
