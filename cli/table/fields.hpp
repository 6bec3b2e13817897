#pragma once

#include "places.hpp"

namespace dqi::cli {

using Cells = std::vector<std::string>;

/// Splits a line, trimming and unquoting the cells and leaving out empty ones at the end. The
/// delimiter ' ' stands for any run of blanks. Returns false if a quote is left open.
bool split(std::string_view line, char delimiter, Cells& cells);

/// The text after the comment mark, if the line is a comment.
std::optional<std::string_view> comment_text(std::string_view line);

struct Number {
  double value;
  std::string digits;  ///< As C writes it: a decimal point, and e for the exponent.
  char decimal_mark;   ///< '.', ',' or 0.
  /// Whether its mark could as well separate thousands, as in 1,234.
  bool could_be_grouped;

  /// The digits without the sign, the point and the exponent.
  std::string figures() const;
  /// The power of ten of the last digit.
  double last_place() const;
  /// How many digits there are from the first that is not 0.
  int significant() const;
};

/// Takes decimal commas, Fortran's 1D-3 and the typographic minus. NaN and infinity are no numbers.
std::optional<Number> read_number(std::string_view cell);
/// Reads a number in place, which spares a long file's rows their copies. False if it is no number.
bool read_number(std::string_view cell, Number& number);

/// NaN, NA, #N/A and the like: no number, but a sign that one belongs there.
bool marks_missing_value(std::string_view cell);
/// Whether a cell is empty, or says only that nothing was measured. Infinity and errors say more.
bool marks_gap(std::string_view cell);

/// Whether a cell holds a number, or a sign that one belongs there.
inline bool is_numeric(std::string_view cell) {
  return read_number(cell) || marks_missing_value(cell);
}

}  // namespace dqi::cli
