#pragma once

#include <cli/support.hpp>

namespace dqi::cli {

/// What a search of a string gives when it finds nothing.
inline constexpr std::size_t none = std::string_view::npos;

/// The text without spaces, tabs and no-break spaces at either end.
std::string_view trimmed(std::string_view text);

/// The text in lower case, as far as the system's UTF-8 locale knows.
std::string folded(std::string_view text);

/// Valid UTF-8 without control characters. Other bytes are read as Windows-1252.
std::string printable(std::string_view text);

/// The text made printable, shortened and in quotes, for a message.
std::string quote(std::string_view text);

inline bool starts_with(std::string_view text, std::string_view start) {
  // On so few characters a loop is quicker than a call of memcmp.
  return std::mismatch(start.begin(), start.end(), text.begin(), text.end()).first == start.end();
}

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

}  // namespace dqi::cli
