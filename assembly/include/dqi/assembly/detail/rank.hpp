#pragma once

#include <dqi/operators/detail/Runs.hpp>

#include <vector>

namespace dqi::detail {

/// The test of Q's rank costs more than assembling it, and grids with more sites hold measured
/// data, which need no rank.
inline constexpr Index most_ranked_sites = 65536;

/// Whether no vector shrinks so much under a matrix that the weak forms made with it lose digits.
/// Its rows lie one after another in `entries`, and end where `ends` says.
bool has_safe_rank(Index columns, const std::vector<Piece<double>>& entries,
                   const std::vector<Index>& ends);

/// Tests the rank of a matrix of any scalar, in double precision.
template <class S>
bool has_safe_rank(const Runs<S>& matrix) {
  std::vector<Piece<double>> entries;
  std::vector<Index> ends(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i) {
    matrix.for_each_entry(i, [&](Index j, const S& value) {
      entries.push_back({j, static_cast<double>(value)});
    });
    ends[i] = length(entries);
  }
  return has_safe_rank(matrix.cols(), entries, ends);
}

}  // namespace dqi::detail
