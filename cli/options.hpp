#pragma once

#include <dqi/operators/detail/support.hpp>

#include <optional>
#include <string>
#include <vector>

namespace dqi::cli {

/// The command line, with numbers and formulas still as text where they may be expressions.
struct Options {
  std::string command;
  std::string output;
  std::string plot;
  std::optional<int> degree;
  std::optional<int> order;

  std::vector<std::string> interval;
  std::optional<Index> cells;
  bool periodic = false;
  std::string sites;

  std::string matrix;
  std::vector<int> orders;
  bool exact = false;

  std::string file;
  std::string x = "1";
  std::string y = "2";
  bool cumulative = false;
  std::optional<Index> points;
  std::string at;
  std::string level = "0";

  std::string equation;  ///< Or the operator.
  std::vector<std::string> left;
  std::vector<std::string> right;
  std::optional<std::string> guess;
  std::optional<Index> count;
  std::string near = "0";
  bool all = false;

  /// What to print instead of running a command: the help or the version.
  std::string answer;
};

inline constexpr int default_degree = 3;

Options parse_options(int argc, const char* const* argv);

}  // namespace dqi::cli
