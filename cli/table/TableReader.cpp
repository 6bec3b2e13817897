#include "TableReader.hpp"

#include <cli/limits.hpp>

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

/// Empty past the end of the row.
const std::string& cell_in(const Cells& row, std::size_t column) {
  static const std::string nothing;
  return column < row.size() ? row[column] : nothing;
}

}  // namespace

TableReader::TableReader(const Input& input, std::vector<ColumnChoice> choices, ReadOptions options)
    : lines_(*input.stream, input.name),
      name_(input.name),
      choices_(std::move(choices)),
      options_(std::move(options)) {
  while (lines_.number() < options_.skipped_lines) {
    if (!lines_.next(text_))
      fail(name_, " has only ", lines_.number(), " lines, and --skip passes over them all");
  }
  start_table();
  while (scan_ < wanted_scan_) skip_scan();
}

void TableReader::start_table() {
  std::exception_ptr first_failure;
  for (int table = 0;; ++table) {
    const std::vector<std::string> lines = first_lines();
    try {
      format_ = detect_format(lines, choices_, name_, lines_.number());
      break;
    } catch (const Error&) {
      constexpr int most_tables = 100;  // each costs a detection, and more are no tables
      if (!first_failure) first_failure = std::current_exception();
      if (table == most_tables || !seek_named_table()) std::rethrow_exception(first_failure);
    }
  }
  if (!format_.refusal.empty()) fail(format_.refusal);
  if (first_failure)
    add_note(format_.notes, name_, ": took the table that starts in line ", lines_.number() + 1);
  for (std::size_t k = 0; k < format_.first_row; ++k) lines_.next(text_);
  first_row_line_ = lines_.number() + 1;
}

// Enough to get past any preamble and see a fair number of rows.
std::vector<std::string> TableReader::first_lines() {
  std::vector<std::string> lines;
  Index bytes = 0;
  Index rows = 0;
  for (std::string line; rows < 500 && bytes < 2 * limits::line_bytes && lines_.next(line);) {
    bytes += length(line) + 16;
    rows += !comment_text(line) && std::any_of(line.begin(), line.end(), is_digit) ? 1 : 0;
    lines.push_back(line);
  }
  lines_.unread(lines);
  return lines;
}

bool TableReader::seek_named_table() {
  std::vector<std::string> names;
  for (const ColumnChoice& choice : choices_) {
    if (!std::all_of(choice.text.begin(), choice.text.end(), is_digit))
      names.push_back(folded(trimmed(choice.text)));
  }
  lines_.next(text_);
  while (!names.empty() && lines_.next(text_)) {
    const auto is_in_line = [text = folded(text_)](const std::string& name) {
      return text.find(name) != none;
    };
    if (!std::all_of(names.begin(), names.end(), is_in_line)) continue;
    lines_.unread({text_});
    return true;
  }
  return false;
}

bool TableReader::is_marker(const std::string& cell) const {
  const std::vector<std::string>& markers = options_.markers;
  return std::any_of(markers.begin(), markers.end(), [&](const std::string& marker) {
    const std::optional<Number> own = read_number(cell);
    const std::optional<Number> marked = read_number(marker);
    return own && marked ? own->value == marked->value : folded(cell) == folded(trimmed(marker));
  });
}

bool TableReader::next_line(std::string& line) {
  const bool has_line = lines_.next(line);
  if (has_line && scan_ < wanted_scan_) passed_.push_back(line);
  return has_line;
}

bool TableReader::next_cells() {
  while (next_line(text_)) {
    line_ = lines_.number();
    if (comment_text(text_)) {
      check_comment();
      continue;
    }
    for (std::string more; !split(text_, format_.delimiter, cells_); text_ += " " + more) {
      constexpr Index most_lines = 100;
      if (lines_.number() - line_ == most_lines || length(text_) > limits::line_bytes ||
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
  const auto has_number = [&](std::size_t k) { return read_number(cell_in(cells_, k)); };
  if (std::all_of(format_.columns.begin(), format_.columns.end(), has_number)) {
    reject("this could be a comment or a row labelled ", quote(cells_[0]),
           "; delete it or change the label");
  }
}

/// A lost or an extra delimiter would shift numbers into the wrong column.
void TableReader::check_width() {
  // A first row that ends in gaps is shorter than the others.
  const std::size_t needed = *std::max_element(format_.columns.begin(), format_.columns.end()) + 1;
  if (first_cells_.size() < needed && (first_cells_.empty() || format_.delimiter != ' '))
    first_cells_ = cells_;
  if (cells_.size() == first_cells_.size()) return;
  const auto leading_numbers = [](const Cells& row) {
    return static_cast<std::size_t>(std::find_if_not(row.begin(), row.end(), is_numeric) -
                                    row.begin());
  };
  const std::size_t leading = leading_numbers(cells_);
  const bool only_text_differs = leading >= needed && leading == leading_numbers(first_cells_);
  // Even between blanks, x alone cannot have slipped.
  if (has_x_ && format_.columns[0] == 0 && std::min(cells_.size(), first_cells_.size()) == 1 &&
      std::max(cells_.size(), first_cells_.size()) == 2) {
    first_cells_.resize(2, "0");
    return;
  }
  const bool fits = format_.delimiter != ' ' &&
                    (format_.delimiter != ',' ||
                     cells_.size() <= std::max(first_cells_.size(), format_.header_width));
  if (only_text_differs || fits) return;
  reject("found ", cells_.size(), " cells where the first row has ", first_cells_.size(),
         line_ == first_row_line_ + 1 && !choices_[0].option.empty()
             ? message("; if that row is no data, give --skip ", line_ - 1)
             : "");
}

/// Words where the first number belongs, such as "End of data" or "Total".
bool TableReader::is_footer() const {
  const std::string& first = cell_in(cells_, format_.columns[0]);
  const std::size_t start = is_digit(first[0]) ? 0 : first.find_first_not_of("+-.,");
  const bool starts_with_digit = start != none && is_digit(first[start]);
  if (first_cells_.empty() || (starts_with_digit && (cells_.size() > 1 || first.find(' ') == none)))
    return false;
  if (is_numeric(first) || (format_.has_stamps && read_stamp(first))) return false;
  return has_x_ || !first.empty() ||
         (cells_.size() == 1 && !read_number(cells_[0]) && !read_stamp(cells_[0]));
}

void TableReader::read_cell(std::size_t choice) {
  const std::size_t column = format_.columns[choice];
  const std::string& cell = cell_in(cells_, column);
  const bool is_x = has_x_ && choice == 0;
  if (is_x && format_.has_stamps) {
    stamp_ = x_text(cells_);
    if (!read_stamp(stamp_))
      reject("column ", column + 1, " holds ", quote(stamp_), ", which is not a date or a time");
    return;
  }
  const bool is_marked = is_marker(cell);
  if (!is_marked && read_number(cell, numbers_[choice]))
    return check_decimal_mark(numbers_[choice], cell);
  if (!is_x && (is_marked || marks_gap(cell))) {
    numbers_[choice].value = NAN;
    return;
  }
  const std::string& option = choices_[choice].option;
  std::string advice;
  if (has_thousands_separator(cell)) {
    advice = "; save the file without thousands separators";
  } else if (first_cells_.empty() && !option.empty() && !marks_missing_value(cell)) {
    advice = "; if that is the wrong column, choose another with " + option;
  } else if (!option.empty() && !cell.empty()) {
    advice = message("; if it marks ", is_x ? "a row without data" : "a gap", ", give --missing ",
                     quote(cell));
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

bool TableReader::next_row() {
  while (next_cells()) {
    if (has_x_ && is_marker(cell_in(cells_, format_.columns[0]))) {
      marked_rows_.add(line_);
      last_line_ += last_line_ + 1 == line_ ? 1 : 0;
      continue;
    }
    if (!is_footer()) return true;
    footer_has_header_ |= format_.header_width > 0 && cells_.size() >= choices_.size() &&
                          std::none_of(cells_.begin(), cells_.end(), is_numeric);
    if (footer_line_ > 0) continue;
    footer_line_ = line_;
    footer_ = cells_;
  }
  return false;
}

std::string TableReader::x_text(const Cells& row) const {
  const std::string& first = cell_in(row, format_.columns[0]);
  return format_.has_time_column ? first + " " + cell_in(row, format_.columns[0] + 1) : first;
}

// A header always starts a scan. After a comment, an empty line or other text, one starts if x
// turns back. The first row that has the table's width and a new x shows whether it does.
bool TableReader::starts_scan() {
  if (footer_has_header_) return true;
  const bool follows_text = footer_line_ > 0;
  if (wanted_scan_ == 0 || line_ == last_line_ + 1 || !(has_neighbours_ || follows_text))
    return false;
  if (follows_text && options_.scan) return true;
  const auto course = [&](const Cells& row) {
    if (is_marker(cell_in(row, format_.columns[0]))) return Course::unknown;
    return course_of_x(x_text(first_cells_), x_text(last_cells_), x_text(row), options_.date_order);
  };
  constexpr std::size_t most_lines_ahead = 100;
  std::vector<std::string> ahead;
  Course found = Course::unknown;
  for (Cells row = cells_;; split(ahead.back(), format_.delimiter, row)) {
    if (row.size() == first_cells_.size() || row.size() == last_cells_.size()) found = course(row);
    if (found == Course::goes_on || found == Course::turns_back) break;
    std::string line;
    if (ahead.size() == most_lines_ahead || !lines_.next(line)) {
      found = follows_text ? Course::turns_back : course(cells_);
      break;
    }
    ahead.push_back(line);
  }
  lines_.unread(ahead);
  return found == Course::turns_back;
}

void TableReader::skip_scan() {
  for (;; take_row()) {
    if (!next_row()) fail(name_, " has no scan ", wanted_scan_, ", but only ", scan_);
    if (starts_scan()) break;
  }
  // A header that is a comment, or is made of numbers, shows only by having a known name.
  const auto repeats_name = [&](const std::string& line) {
    split(comment_text(line).value_or(line), format_.delimiter, cells_);
    return !format_.names.empty() && cells_.size() == format_.header_width &&
           is_among(format_.names.back(), cells_);
  };
  // The row is read again and, if the scan has a header of its own, so are the lines above it.
  const auto row = passed_.end() - (lines_.number() + 1 - line_);
  const bool has_header = footer_has_header_ || std::any_of(passed_.begin(), row, repeats_name);
  if (!has_header) passed_.erase(passed_.begin(), row);
  lines_.unread(std::exchange(passed_, {}));
  if (has_header) start_table();
  ++scan_;
  first_cells_.clear();
  last_cells_.clear();
  marked_rows_ = {};
  footer_line_ = 0;
  footer_has_header_ = has_neighbours_ = false;
}

void TableReader::take_row() {
  if (footer_line_ > 0) {
    line_ = footer_line_;
    cells_ = footer_;
    read_cell(0);
    reject("found ", quote(cells_[0]), " amid the data");
  }
  if (text_.find('\0') != none) reject("this is binary data, not text");
  const bool is_wanted = scan_ >= wanted_scan_;
  for (std::size_t k = 0; is_wanted && k < choices_.size(); ++k) read_cell(k);
  if (is_wanted || first_cells_.empty()) check_width();
  has_neighbours_ = has_neighbours_ || (!last_cells_.empty() && line_ == last_line_ + 1);
  last_line_ = line_;
  std::swap(cells_, last_cells_);
  passed_.clear();
}

bool TableReader::next() {
  const bool has_row = next_row();
  if (has_row && !starts_scan()) {
    take_row();
    return true;
  }
  if (decimal_mark_ == ',' && !mark_is_certain_ && format_.delimiter != ';') {
    fail(at_line(name_, first_mark_line_), "the comma in ", quote(first_mark_cell_),
         " could mark decimals or thousands; "
         "use decimal points, or semicolons between the columns");
  }
  if (has_row) {
    std::string option = message("give --scan ", scan_ + 1);
    if (!has_x_) option = message("name its columns or give --skip ", footer_line_ - 1);
    add_note(format_.notes, at_line(name_, footer_line_ > 0 ? footer_line_ : last_line_ + 1),
             "left out the rest, which holds another table or scan",
             choices_[0].option.empty() ? "" : "; for that one, " + option);
  }
  marked_rows_.report(format_.notes, name_, "with a marker for x");
  if (!has_row && footer_line_ > 0)
    add_note(format_.notes, at_line(name_, footer_line_), "left out the footer ",
             quote(joined(footer_, " ")));
  return false;
}

}  // namespace dqi::cli
