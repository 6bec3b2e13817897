#pragma once

#include "Scale.hpp"
#include "TableFormat.hpp"

#include <istream>
#include <memory>

namespace dqi::cli {

/// An input file, or standard input for "-".
struct Input {
  std::string name;
  std::shared_ptr<std::istream> stream;
};

/// Throws if it cannot be read, or is over the size limits.
Input open_input(const std::string& path);

/// A table's sites in increasing order, and the values in each other chosen column.
struct Samples {
  std::vector<double> x;
  /// NaN where a column has a gap. No row has gaps alone.
  std::vector<std::vector<double>> y;
  Scale scale;
  /// x as written, if the scale has an origin or if asked for.
  Texts x_texts;
  std::string x_name = "x";
  std::vector<std::string> y_names;
  /// The sites are evenly spaced, but for the rounding of the digits they were written with.
  bool rounded_from_even = false;
  std::vector<std::string> notes;
};

struct ReadOptions {
  /// There must be more rows than this.
  int degree = 1;
  bool keeps_digits = false;
  /// Whether x may be counted from an origin, as dates must be.
  bool allows_origin = true;
  /// If given, no column is x.
  std::optional<double> step{};
  bool sorts = false;
  bool averages_repeats = false;
  std::optional<DateOrder> date_order{};
  double seconds_in_unit = 1;
  /// Numbers or words that stand for a gap in y or, in x, for a row without data.
  std::vector<std::string> markers{};
  Index skipped_lines = 0;
};

/// Unless they are sorted, the sites must all rise or all fall.
Samples read_samples(const Input& input, const std::vector<ColumnChoice>& columns,
                     const ReadOptions& options = {});

/// The first column, in the file's order. All must lie in [a, b].
std::vector<double> read_points(const Input& input, double a, double b, const Scale& scale = {});

// ordering.cpp

/// Makes x rise strictly. Leaves out rows that repeat exactly, and throws at whatever else the
/// options do not settle.
void put_in_order(Samples& samples, const RowLines& lines, const ReadOptions& options);

// markers.cpp

/// A column's least or greatest value, if it looks like an instrument's mark for a gap: far from
/// all the others, and the less far if it repeats or is a customary mark. NaN is passed over.
std::optional<double> likely_marker(const std::vector<double>& values);

}  // namespace dqi::cli
