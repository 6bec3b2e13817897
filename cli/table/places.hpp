#pragma once

// Where in a file something is, for messages.

#include <cli/text.hpp>

#include <deque>

namespace dqi::cli {

/// The start of a message about a line.
inline std::string at_line(const std::string& file, Index line) {
  return message(file, ", line ", line, ": ");
}

/// Adds a message to the notes, which are shown only once the whole file has been read.
template <class... Parts>
void add_note(std::vector<std::string>& notes, const Parts&... parts) {
  notes.push_back(message(parts...));
}

/// The line of each row that was kept.
struct RowLines {
  std::string file;
  std::deque<int> numbers{};

  std::string at(Index row) const { return at_line(file, numbers[row]); }
};

/// Rows of one kind that are left out.
struct Tally {
  Index count = 0;
  Index first_line = 0;

  void add(Index line) { first_line = count++ == 0 ? line : std::min(first_line, line); }
  /// Adds a note on them, if there are any.
  void report(std::vector<std::string>& notes, const std::string& file, const char* kind) const {
    if (count == 0) return;
    add_note(notes, file, ": left out ", count, count == 1 ? " row " : " rows ", kind,
             count == 1 ? ", in line " : ", the first in line ", first_line);
  }
};

}  // namespace dqi::cli
