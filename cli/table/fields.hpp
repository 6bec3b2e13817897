#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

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
  /// The power of ten of the last of those.
  double last_place() const;
  /// How many there are from the first that is not 0.
  int significant() const;
};

/// Takes decimal commas, Fortran's 1D-3 and the typographic minus. NaN and infinity are no numbers.
std::optional<Number> read_number(std::string_view cell);
/// The same in place, which spares a long file's rows their copies. False if it is no number.
bool read_number(std::string_view cell, Number& number);

/// NaN, NA, #N/A and the like: no number, but a sign that one belongs there.
bool marks_missing_value(std::string_view cell);
/// Those that say only that nothing was measured, and an empty cell. Infinity and errors do not.
bool marks_gap(std::string_view cell);

}  // namespace dqi::cli
