#pragma once

#include <dqi/operators/Error.hpp>

#include <fmt/format.h>

#include <cstddef>
#include <string>
#include <vector>

namespace dqi::cli {

using Index = std::ptrdiff_t;

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

/// The parts one after another.
template <class... Parts>
std::string message(const Parts&... parts) {
  return (fmt::format("{}", parts) + ...);
}

inline std::string joined(const std::vector<std::string>& parts, const char* separator) {
  std::string all;
  for (const std::string& part : parts) all += (&part == parts.data() ? "" : separator) + part;
  return all;
}

/// For bad input.
template <class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
  throw Error(message(parts...));
}

/// A view of someone else's numbers.
struct Column {
  const double* data = nullptr;
  Index size = 0;

  double operator[](Index i) const { return data[i]; }
  const double* begin() const { return data; }
  const double* end() const { return data + size; }
};

template <class Container>
Column column_of(const Container& container) {
  return {container.data(), length(container)};
}

}  // namespace dqi::cli
