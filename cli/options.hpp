#pragma once

#include <cli/support.hpp>

#include <map>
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
  std::vector<std::string> y;
  std::optional<std::string> step;
  std::string unit;
  std::string dates;
  std::string repeats;
  bool sort = false;
  std::vector<std::string> missing;
  Index skip = 0;
  std::optional<std::string> smooth;
  bool interpolate = false;
  bool log_x = false;
  std::optional<std::string> from;
  std::optional<std::string> to;
  bool cumulative = false;
  std::optional<Index> points;
  std::string at;
  std::string level = "0";

  std::vector<std::string> equations;  ///< Or the operators.
  std::vector<std::string> masses;
  std::vector<std::string> unknowns;
  std::vector<std::string> parameters;
  std::vector<std::string> constants;
  std::vector<std::string> jumps;
  std::optional<std::string> integral;
  std::optional<std::string> tolerance;
  std::vector<std::string> left;
  std::vector<std::string> right;
  std::vector<std::string> guesses;  ///< Or the initial values.
  std::optional<Index> count;
  std::string near = "0";
  bool all = false;
  bool pseudo = false;
  std::optional<std::string> bloch;
  std::string until;
  Index frames = 10;
  std::optional<std::string> max_step;

  /// What to print instead of running a command: the help or the version.
  std::string answer;
};

inline constexpr int default_degree = 3;

/// The seconds in each unit that --unit takes.
const std::map<std::string, double>& time_units();

Options parse_options(int argc, const char* const* argv);

}  // namespace dqi::cli
