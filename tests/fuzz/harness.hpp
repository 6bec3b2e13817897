#pragma once

#include <cstdint>
#include <cstdlib>
#include <sstream>
#include <string>

/// Each harness defines this. It must return for any input.
void examine(const std::string& bytes);

inline void require(bool promise) {
  if (!promise) std::abort();
}
