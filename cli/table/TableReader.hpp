#pragma once

#include "LineReader.hpp"
#include "samples.hpp"

namespace dqi::cli {

/// The numbers in chosen columns of a CSV file, row by row. Between the header and the footer,
/// every line that is not blank or a comment gives a row or an error with its line number.
class TableReader {
 public:
  /// Moves to the wanted scan. The first choice is x, unless the options give a step.
  TableReader(const Input& input, std::vector<ColumnChoice> choices, ReadOptions options);

  /// False at the end.
  bool next();
  /// Its value is NaN for a gap in y. It is not set for an x that is a stamp.
  const Number& number(std::size_t choice) const { return numbers_[choice]; }
  const std::string& stamp() const { return stamp_; }
  Index line() const { return line_; }
  /// At the end its notes include one on a footer.
  const TableFormat& format() const { return format_; }

  template <class... Parts>
  [[noreturn]] void reject(const Parts&... parts) const {
    fail(at_line(name_, line_), parts...);
  }

 private:
  /// Judges the layout of the table that comes next, and moves to its first row.
  void start_table();
  /// The next lines, which stay to be read again.
  std::vector<std::string> first_lines();
  /// Moves on to a later line that holds the names of all the chosen columns. False if none does.
  bool seek_named_table();
  bool is_marker(const std::string& cell) const;
  /// Reads a line, and keeps it in `passed_` if the wanted scan is still to come.
  bool next_line(std::string& line);
  bool next_cells();
  void check_comment();
  void check_width();
  bool is_footer() const;
  /// x as it is written in a row.
  std::string x_text(const Cells& row) const;
  /// Whether the present row is the first of another scan or table.
  bool starts_scan();
  /// Passes over the present scan, and makes the next one the present one.
  void skip_scan();
  /// Moves to the next row that is no footer and has no marker for x. False at the end.
  bool next_row();
  void read_cell(std::size_t choice);
  /// Checks the present row, and reads its numbers if its scan is the wanted one.
  void take_row();
  void check_decimal_mark(const Number& number, const std::string& cell);

  LineReader lines_;
  std::string name_;
  std::vector<ColumnChoice> choices_;
  ReadOptions options_;
  bool has_x_ = !options_.step;
  TableFormat format_;
  /// The line in which the format has the first row.
  Index first_row_line_ = 0;
  Index line_ = 0;
  std::string text_;
  Cells cells_;
  Cells first_cells_;
  std::vector<Number> numbers_ = std::vector<Number>(choices_.size());
  std::string stamp_;
  Tally marked_rows_;
  /// The first line of what is a footer unless data follows.
  Index footer_line_ = 0;
  Cells footer_;
  /// Whether the table has a header, and a line of that footer could be the next table's.
  bool footer_has_header_ = false;

  /// The scan that is wanted, from 1, or 0 if x may take any course.
  Index wanted_scan_ = options_.scan.value_or(options_.sorts || options_.step ? 0 : 1);
  Index scan_ = 1;
  /// The last row of the present scan, and its line.
  Cells last_cells_;
  Index last_line_ = 0;
  /// Whether two of its rows stand in consecutive lines. If none do, as in a double-spaced file, an
  /// empty line or a comment is no sign of a new scan.
  bool has_neighbours_ = false;
  /// The lines since that row, while the wanted scan is still to come.
  std::vector<std::string> passed_;

  char decimal_mark_ = 0;
  bool mark_is_certain_ = false;
  Index first_mark_line_ = 0;
  std::string first_mark_cell_;
};

}  // namespace dqi::cli
