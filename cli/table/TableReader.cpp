#include "TableReader.hpp"

#include <cli/limits.hpp>
#include <cli/text.hpp>

#include <algorithm>
#include <utility>

namespace dqi::cli {
namespace {

bool has_thousands_separator(const std::string& cell) {
  const std::size_t group = cell.find_first_not_of("+-0123456789");
  if (group == std::string::npos || group == 0 || group > 4 || !is_digit(cell[group - 1]))
    return false;
  const std::size_t next = std::min(cell.find_first_of("0123456789", group), cell.size());
  const std::size_t end = std::min(cell.find_first_not_of("0123456789", next), cell.size());
  return end - next == 3 && cell[group] != '-' && cell[group] != 'e' && cell[group] != 'E';
}

}  // namespace

TableReader::TableReader(std::istream& in, const std::string& name,
                         std::vector<ColumnChoice> choices)
    : lines_(in, name), choices_(std::move(choices)) {
  // Enough to get past any preamble and see a fair number of rows.
  Index bytes = 0;
  Index rows = 0;
  for (std::string line; rows < 500 && bytes < 2 * limits::line_bytes && lines_.next(line);) {
    bytes += length(line) + 16;
    rows += !comment_text(line) && std::any_of(line.begin(), line.end(), is_digit) ? 1 : 0;
    first_lines_.push_back(line);
  }
  format_ = detect_format(first_lines_, choices_, name);
  lines_taken_ = static_cast<Index>(format_.first_row);
}

bool TableReader::next_line(std::string& line) {
  if (lines_taken_ < length(first_lines_)) {
    line = first_lines_[lines_taken_];
  } else if (!lines_.next(line)) {
    return false;
  }
  ++lines_taken_;
  return true;
}

bool TableReader::next_cells() {
  while (next_line(text_)) {
    line_ = lines_taken_;
    if (comment_text(text_)) {
      check_comment();
      continue;
    }
    for (std::string more; !split(text_, format_.delimiter, cells_); text_ += " " + more) {
      constexpr Index most_lines = 100;
      if (lines_taken_ - line_ == most_lines || length(text_) > limits::line_bytes ||
          !next_line(more)) {
        reject("a quote is opened and never closed");
      }
    }
    if (!cells_.empty()) return true;
  }
  return false;
}

/// With labels in the first column, a row can begin with # and be no comment.
void TableReader::check_comment() {
  if (!format_.rows_have_labels) return;
  split(text_, format_.delimiter, cells_);
  const auto has_number = [&](std::size_t k) {
    return k < cells_.size() && read_number(cells_[k]);
  };
  if (std::all_of(format_.columns.begin(), format_.columns.end(), has_number)) {
    reject("this could be a comment or a row labelled ", quote(cells_[0]),
           "; delete it or change the label");
  }
}

/// A lost or an extra delimiter would shift numbers into the wrong column.
void TableReader::check_width() {
  if (first_cells_.empty()) first_cells_ = cells_;
  if (cells_.size() == first_cells_.size()) return;
  const auto leading_numbers = [](const Cells& row) {
    const auto is_text = [](const std::string& cell) {
      return !read_number(cell) && !marks_missing_value(cell);
    };
    return static_cast<std::size_t>(std::find_if(row.begin(), row.end(), is_text) - row.begin());
  };
  const std::size_t needed = *std::max_element(format_.columns.begin(), format_.columns.end()) + 1;
  const std::size_t leading = leading_numbers(cells_);
  const bool only_text_differs = leading >= needed && leading == leading_numbers(first_cells_);
  const bool fits = format_.delimiter != ' ' &&
                    (format_.delimiter != ',' ||
                     cells_.size() <= std::max(first_cells_.size(), format_.header_width));
  if (only_text_differs || fits) return;
  reject("found ", cells_.size(), " cells where the first row has ", first_cells_.size());
}

Number TableReader::read_cell(std::size_t choice) const {
  const std::size_t column = format_.columns[choice];
  if (column < cells_.size()) {
    if (std::optional<Number> number = read_number(cells_[column])) return std::move(*number);
  }
  const std::string cell = column < cells_.size() ? cells_[column] : "";
  const std::string& option = choices_[choice].option;
  std::string advice;
  if (has_thousands_separator(cell)) {
    advice = "; save the file without thousands separators";
  } else if (first_cells_.empty() && !option.empty() && !marks_missing_value(cell)) {
    advice = "; if that is the wrong column, choose another with " + option;
  }
  if (cell.empty()) reject("column ", column + 1, " is empty", advice);
  reject("column ", column + 1, " holds ", quote(cell), ", which is not a finite number", advice);
}

void TableReader::check_decimal_mark(const Number& number, const std::string& cell) {
  if (number.decimal_mark == 0) return;
  if (decimal_mark_ == 0) {
    decimal_mark_ = number.decimal_mark;
    first_mark_line_ = line_;
    first_mark_cell_ = cell;
  }
  if (number.decimal_mark != decimal_mark_) {
    reject(quote(cell), " and ", quote(first_mark_cell_), " in line ", first_mark_line_,
           " have different marks; use one decimal mark and no thousands separators");
  }
  mark_is_certain_ = mark_is_certain_ || !number.could_be_grouped;
}

bool TableReader::next() {
  if (!next_cells()) {
    if (decimal_mark_ == ',' && !mark_is_certain_ && format_.delimiter != ';') {
      lines_.reject(first_mark_line_, "the comma in ", quote(first_mark_cell_),
                    " could mark decimals or ",
                    "thousands; use decimal points, or semicolons between the columns");
    }
    return false;
  }
  for (std::size_t k = 0; k < choices_.size(); ++k) {
    Number number = read_cell(k);
    check_decimal_mark(number, cells_[format_.columns[k]]);
    numbers_.resize(std::max(numbers_.size(), k + 1));
    numbers_[k] = std::move(number);
  }
  check_width();
  return true;
}

}  // namespace dqi::cli
