#pragma once

#include "fields.hpp"

namespace dqi::cli {

/// A column as the user chose it: by name, or by number from 1.
struct ColumnChoice {
  std::string text;
  std::string option;  ///< The option that changes the choice, if there is one.
  bool is_default = false;
};

/// How a table is laid out, as judged from its first lines.
struct TableFormat {
  char delimiter = ',';
  std::size_t first_row = 0;  ///< Index of the first line of data.
  std::size_t header_width = 0;
  bool rows_have_labels = false;  ///< The first column holds text.
  /// The first chosen column holds dates or times, and perhaps the next column its dates' times.
  bool has_stamps = false;
  bool has_time_column = false;
  std::vector<std::size_t> columns;
  std::vector<std::string> names;  ///< The chosen columns' names; empty without a header.
  /// Why the columns cannot be trusted, if so. Unlike an error, it ends the search for a table.
  std::string refusal;
  std::vector<std::string> notes;  ///< What the user should know about the judgement.

  /// Whether the first chosen column is chosen again.
  bool repeats_x() const { return std::count(columns.begin(), columns.end(), columns[0]) > 1; }
};

/// Messages count `lines_before` ahead of those given.
TableFormat detect_format(const std::vector<std::string>& lines,
                          const std::vector<ColumnChoice>& choices, const std::string& file,
                          Index lines_before);

}  // namespace dqi::cli
