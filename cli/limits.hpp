#pragma once

#include <cli/support.hpp>

// Past these the command refuses at once. docs/command.md lists them.

namespace dqi::cli::limits {

inline constexpr Index cells = 50'000'000;
inline constexpr Index norm_cells = 2'000'000'000;
inline constexpr Index equation_cells = 2'000'000;
inline constexpr Index cumulative_cells = 10'000;
inline constexpr Index exact_cells = 100'000;
inline constexpr Index exact_dense_cells = 1'000;
inline constexpr Index exact_digits = 100;
inline constexpr Index points = 50'000'000;
inline constexpr Index eigenvector_entries = 25'000'000;
inline constexpr Index unknowns = 32;
inline constexpr Index file_lines = 100'000'000;
inline constexpr Index file_bytes = Index{16} << 30U;
inline constexpr Index line_bytes = Index{1} << 20U;
inline constexpr Index expression_length = 2'000;

inline void check(Index given, Index limit, const std::string& what) {
  if (given > limit) fail(what, ": ", given, " is over the limit of ", limit);
}

}  // namespace dqi::cli::limits
