#include "fields.hpp"

#include <charconv>
#include <cstdlib>

#ifndef __cpp_lib_to_chars
#include <fast_float/fast_float.h>
#endif

namespace dqi::cli {
namespace {

#ifdef __cpp_lib_to_chars
using std::from_chars;
#else
using fast_float::from_chars;  // libc++ has none for floating point
#endif

/// Moves the quoted start of `rest` into `cell`. False if it has no end.
bool take_quoted(std::string_view& rest, std::string& cell) {
  do {
    const std::size_t close = rest.find('"', 1);
    cell += rest.substr(1, close - 1);
    if (close == none) return false;
    rest.remove_prefix(close + 1);
    if (starts_with(rest, "\"")) cell += '"';
  } while (starts_with(rest, "\""));
  return true;
}

}  // namespace

bool split(std::string_view line, char delimiter, Cells& cells) {
  cells.clear();
  for (bool more = true; more;) {
    while (starts_with(line, " ") || (starts_with(line, "\t") && delimiter != '\t'))
      line.remove_prefix(1);
    std::string& cell = cells.emplace_back();
    if (starts_with(line, "\"") && !take_quoted(line, cell)) return false;
    std::size_t size = std::min(line.find(delimiter), line.size());
    if (delimiter == ' ') size = std::min(size, line.substr(0, size).find('\t'));
    cell += line.substr(0, size);
    if (const std::string_view core = trimmed(cell); core.size() != cell.size())
      cell = std::string(core);
    more = size < line.size();
    line.remove_prefix(std::min(size + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return true;
}

std::optional<std::string_view> comment_text(std::string_view line) {
  line = trimmed(line);
  // This is the name of a logger's column of row numbers, if other names follow.
  if (starts_with(line, "\"#\"") && line.find_first_not_of("\",;|\t ", 3) != none) return {};
  if (starts_with(line, "\"#")) line.remove_prefix(1);  // a spreadsheet has quoted it
  if (line.empty() ||
      (line[0] != '#' && line[0] != '%' && line[0] != '!' && !starts_with(line, "//")))
    return {};
  if (marks_missing_value(line.substr(0, line.find_first_of(",;|\t \"")))) return {};
  return line.substr(std::min(line.find_first_not_of(line[0]), line.size()));
}

bool read_number(std::string_view cell, Number& number) {
  const std::string_view whole = cell;
  number.digits.clear();
  number.decimal_mark = 0;
  number.could_be_grouped = false;
  if (starts_with(cell, "\xE2\x88\x92") || starts_with(cell, "-")) {
    number.digits += '-';
    cell.remove_prefix(cell[0] == '-' ? 1 : 3);
  } else if (starts_with(cell, "+")) {
    cell.remove_prefix(1);
  }
  if (cell.empty() || !(is_digit(cell[0]) || cell[0] == '.' || cell[0] == ',')) return false;
  const std::size_t sign = number.digits.size();
  number.digits += cell;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    const char c = cell[i];
    if (is_digit(c)) continue;
    if (c == '#' && cell[i - 1] == ' ')  // a comment follows
      return read_number(trimmed(whole.substr(0, whole.size() - cell.size() + i)), number);
    if (c == 'D' || c == 'd' || c == 'E') number.digits[sign + i] = 'e';
    if (c != ',' && c != '.') continue;
    number.digits[sign + i] = '.';
    number.decimal_mark = c;
    number.could_be_grouped = i >= 1 && i <= 3 && cell[0] != '0' && cell.size() == i + 4 &&
                              std::all_of(cell.begin() + i + 1, cell.end(), is_digit);
  }
  const char* end = number.digits.data() + number.digits.size();
  const auto result = from_chars(number.digits.data(), end, number.value);
  if (result.ptr != end) return false;
  // Too small a number rounds to 0; too large a one is caught below.
  if (result.ec != std::errc()) number.value = std::strtod(number.digits.c_str(), nullptr);
  return std::isfinite(number.value);
}

std::optional<Number> read_number(std::string_view cell) {
  Number number{};
  return read_number(cell, number) ? std::optional(std::move(number)) : std::nullopt;
}

std::string Number::figures() const {
  std::string all;
  std::copy_if(digits.begin(), std::find(digits.begin(), digits.end(), 'e'),
               std::back_inserter(all), is_digit);
  return all;
}

double Number::last_place() const {
  const auto end = std::find(digits.begin(), digits.end(), 'e');
  const auto point = std::find(digits.begin(), end, '.');
  return (end != digits.end() ? std::strtod(&end[1], nullptr) : 0) -
         static_cast<double>(std::max<Index>(end - point - 1, 0));
}

int Number::significant() const {
  const std::string_view mantissa = std::string_view(digits).substr(0, digits.find('e'));
  const auto first = std::find_if(mantissa.begin(), mantissa.end(), [](char c) { return c > '0'; });
  const std::string_view figures = mantissa.substr(first - mantissa.begin());
  return static_cast<int>(figures.size()) - (figures.find('.') == none ? 0 : 1);
}

bool marks_gap(std::string_view cell) {
  static constexpr std::array<std::string_view, 7> marks{"",    "nan",  "-nan", "na",
                                                         "n/a", "null", "#n/a"};
  return cell.size() < 5 && is_among(folded(cell), marks);
}

bool marks_missing_value(std::string_view cell) {
  static constexpr std::array<std::string_view, 10> marks{
      "inf",     "-inf",    "+inf",  "infinity", "-infinity",
      "#div/0!", "#value!", "#ref!", "#num!",    "#name?"};
  return !cell.empty() && cell.size() < 10 && (marks_gap(cell) || is_among(folded(cell), marks));
}

}  // namespace dqi::cli
