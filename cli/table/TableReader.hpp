#pragma once

#include "LineReader.hpp"
#include "TableFormat.hpp"
#include "Tally.hpp"

#include <optional>
#include <string>
#include <vector>

namespace dqi::cli {

/// The numbers in chosen columns of a CSV file, row by row. Between the header and the footer,
/// every line that is not blank or a comment gives a row or an error with its line number.
class TableReader {
 public:
  /// The first choice is x, if the table `has_x`. The rest is as in ReadOptions.
  TableReader(std::istream& in, const std::string& name, std::vector<ColumnChoice> choices,
              bool has_x = true, std::vector<std::string> markers = {}, Index skipped_lines = 0);

  /// False at the end.
  bool next();
  /// Its value is NaN for a gap in y. It is not set for an x that is a stamp.
  const Number& number(std::size_t choice) const { return numbers_[choice]; }
  const std::string& stamp() const { return stamp_; }
  /// Those of the format and, at the end, one on a footer.
  const std::vector<std::string>& notes() const { return format_.notes; }
  Index line() const { return line_; }
  const TableFormat& format() const { return format_; }

  template <class... Parts>
  [[noreturn]] void reject(const Parts&... parts) const {
    lines_.reject(line_, parts...);
  }

 private:
  void read_first_lines();
  /// Moves on to a later line that holds the names of all the chosen columns. False if none does.
  bool seek_named_table();
  bool is_marker(const std::string& cell) const;
  bool next_line(std::string& line);
  bool next_cells();
  void check_comment();
  void check_width();
  const std::string& cell(std::size_t column) const;
  bool is_footer() const;
  void read_cell(std::size_t choice);
  void finish();
  void check_decimal_mark(const Number& number, const std::string& cell);

  LineReader lines_;
  std::string name_;
  std::vector<ColumnChoice> choices_;
  std::vector<std::string> first_lines_;
  TableFormat format_;
  /// How many lines came before those.
  Index lines_before_ = 0;
  Index lines_taken_ = 0;
  Index line_ = 0;
  std::string text_;
  Cells cells_;
  Cells first_cells_;
  std::vector<Number> numbers_;
  std::string stamp_;
  bool has_x_;
  std::vector<std::string> markers_;
  Tally marked_rows_;
  /// The first line of what is a footer unless data follows.
  Index footer_line_ = 0;
  Cells footer_;
  /// A line of that footer which could be the header of another table.
  Index next_header_line_ = 0;

  char decimal_mark_ = 0;
  bool mark_is_certain_ = false;
  Index first_mark_line_ = 0;
  std::string first_mark_cell_;
};

}  // namespace dqi::cli
