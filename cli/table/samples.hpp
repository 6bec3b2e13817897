#pragma once

#include "TableFormat.hpp"

#include <cli/support.hpp>

#include <istream>
#include <memory>
#include <string>
#include <vector>

namespace dqi::cli {

/// An input file, or standard input for "-".
struct Input {
  std::string name;
  std::shared_ptr<std::istream> stream;
};

/// Throws if it cannot be read, or is over the size limits.
Input open_input(const std::string& path);

/// A table's sites in increasing order and, if a second column was chosen, its values.
struct Samples {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<std::string> x_digits;  ///< If asked for.
  std::string x_name = "x";
  std::string y_name = "y";
  /// The sites are evenly spaced, but for the rounding of the digits they were written with.
  bool rounded_from_even = false;
  std::vector<std::string> notes;
};

/// The sites must all rise or all fall, and there must be enough for the degree.
Samples read_samples(const Input& input, const std::vector<ColumnChoice>& columns, int degree,
                     bool keep_digits = false);

/// The first column, in the file's order. All must lie in [a, b].
std::vector<double> read_points(const Input& input, double a, double b);

}  // namespace dqi::cli
