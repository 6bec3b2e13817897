#pragma once

#include "LineReader.hpp"
#include "TableFormat.hpp"

#include <optional>
#include <string>
#include <vector>

namespace dqi::cli {

/// The numbers in chosen columns of a CSV file, row by row. Below the header, every line that is
/// not blank or a comment gives a row or an error with its line number.
class TableReader {
 public:
  TableReader(std::istream& in, const std::string& name, std::vector<ColumnChoice> choices);

  /// False at the end.
  bool next();
  const Number& number(std::size_t choice) const { return numbers_[choice]; }
  Index line() const { return line_; }
  const TableFormat& format() const { return format_; }

  template <class... Parts>
  [[noreturn]] void reject(const Parts&... parts) const {
    lines_.reject(line_, parts...);
  }

 private:
  bool next_line(std::string& line);
  bool next_cells();
  void check_comment();
  void check_width();
  Number read_cell(std::size_t choice) const;
  void check_decimal_mark(const Number& number, const std::string& cell);

  LineReader lines_;
  std::vector<ColumnChoice> choices_;
  std::vector<std::string> first_lines_;
  TableFormat format_;
  Index lines_taken_ = 0;
  Index line_ = 0;
  std::string text_;
  Cells cells_;
  Cells first_cells_;
  std::vector<Number> numbers_;

  char decimal_mark_ = 0;
  bool mark_is_certain_ = false;
  Index first_mark_line_ = 0;
  std::string first_mark_cell_;
};

}  // namespace dqi::cli
