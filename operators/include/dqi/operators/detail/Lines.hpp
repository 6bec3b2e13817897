#pragma once

#include <dqi/operators/detail/support.hpp>

#include <vector>

namespace dqi::detail {

/// The lines along one axis of a box of sites, whose first axis varies fastest.
struct Lines {
  Index stride;  ///< Between neighbours on a line.
  Index size;    ///< The number of sites on a line.

  Index site(Index line, Index position) const {
    return (line / stride * size + position) * stride + line % stride;
  }
  Index line_of(Index site) const { return site / stride / size * stride + site % stride; }
  Index position_of(Index site) const { return site / stride % size; }
  /// The site at this position on the line through another site.
  Index moved(Index site, Index position) const {
    return site + (position - position_of(site)) * stride;
  }

  /// The first or the last site of each line, in a box of so many sites.
  std::vector<Index> face(Index sites, bool is_high) const {
    std::vector<Index> ends(sites / size);
    for (Index line = 0; line < length(ends); ++line)
      ends[line] = site(line, is_high ? size - 1 : 0);
    return ends;
  }
};

/// The lines along each axis of a box with these sizes.
std::vector<Lines> lines_of(const std::vector<Index>& sizes);

}  // namespace dqi::detail
