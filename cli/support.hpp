#pragma once

// What every part of the command uses.

#include <dqi/operators/Error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace dqi::cli {

using Index = std::ptrdiff_t;

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

template <class Value, class Container>
bool is_among(const Value& value, const Container& all) {
  return std::find(all.begin(), all.end(), value) != all.end();
}

/// A number to so many significant digits.
inline std::string rounded(double value, int digits) {
  return fmt::format("{:.{}g}", value, digits);
}

/// The parts one after another.
template <class... Parts>
std::string message(const Parts&... parts) {
  constexpr std::string_view fields = "{}{}{}{}{}{}{}{}{}{}{}{}";
  static_assert(2 * sizeof...(Parts) <= fields.size());
  return fmt::vformat(fields.substr(0, 2 * sizeof...(Parts)), fmt::make_format_args(parts...));
}

/// Throws the error for bad input.
template <class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
  throw Error(message(parts...));
}

inline std::string joined(const std::vector<std::string>& parts, const char* separator) {
  std::string all;
  for (const std::string& part : parts) all += (&part == parts.data() ? "" : separator) + part;
  return all;
}

}  // namespace dqi::cli
