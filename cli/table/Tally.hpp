#pragma once

#include <cli/support.hpp>

#include <algorithm>
#include <string>

namespace dqi::cli {

/// Rows of one kind that are left out.
struct Tally {
  Index count = 0;
  Index first_line = 0;

  void add(Index line) { first_line = count++ == 0 ? line : std::min(first_line, line); }
  std::string note(const std::string& file, const char* kind) const {
    return message(file, ": left out ", count, count == 1 ? " row " : " rows ", kind,
                   count == 1 ? ", in line " : ", the first in line ", first_line);
  }
};

}  // namespace dqi::cli
