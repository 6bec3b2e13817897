#pragma once

#include <cli/table/samples.hpp>

#include <map>

namespace dqi::cli {

struct Options;
struct Streams;
/// What a command does.
using Run = void(const Options& options, const Streams& out);

/// The command line, with numbers and formulas still as text where they may be expressions.
struct Options {
  std::string command;
  Run* run = nullptr;
  std::string output;
  std::string plot;
  std::optional<int> degree;
  std::optional<int> order;

  std::vector<std::string> interval;
  std::optional<Index> cells;
  bool periodic = false;
  bool end_graded = false;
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
  std::optional<std::string> unwrap;
  /// The options for reading a file that need no interpreting.
  ReadOptions reading;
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
inline std::map<std::string, double> time_units() {
  return {{"ns", 1e-9},      {"us", 1e-6},       {"ms", 1e-3},       {"s", 1},
          {"second", 1},     {"seconds", 1},     {"min", 60},        {"minute", 60},
          {"minutes", 60},   {"h", 3600},        {"hour", 3600},     {"hours", 3600},
          {"d", 86400},      {"day", 86400},     {"days", 86400},    {"week", 604800},
          {"weeks", 604800}, {"year", 31557600}, {"years", 31557600}};
}

/// Each is in the file of its name, in commands/.
Run run_matrix, run_weights, run_norm, run_diff, run_integrate, run_resample, run_zeros, run_solve,
    run_spectrum, run_evolve, run_stability;

Options parse_options(int argc, const char* const* argv);

}  // namespace dqi::cli
