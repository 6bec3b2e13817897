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
  /// Whether each column looks like an angle that wraps, of which a note warns.
  std::vector<bool> wraps;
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
  /// Which of the file's scans or tables to read, from 1.
  std::optional<Index> scan{};
  /// If given, y is an angle that wraps after so much, and is made continuous.
  std::optional<double> period{};
};

/// Unless they are sorted, the sites must all rise or all fall.
Samples read_samples(const Input& input, const std::vector<ColumnChoice>& columns,
                     const ReadOptions& options = {});

/// The first column, in the file's order. All must lie in [a, b].
std::vector<double> read_points(const Input& input, double a, double b, const Scale& scale = {});

// ordering.cpp

/// Makes x rise strictly, and orders the lines alike. Leaves out rows that repeat exactly, and
/// throws at whatever else the options do not settle.
void put_in_order(Samples& samples, RowLines& lines, const ReadOptions& options);

// scans.cpp

/// What x does from one row to the next. Where it turns back, a new scan may start.
enum class Course { goes_on, stays, turns_back, unknown };

/// The course at the next row, from x as it is written there and in the first and the last row so
/// far.
Course course_of_x(const std::string& first, const std::string& last, const std::string& next,
                   std::optional<DateOrder> given);

// wraps.cpp

/// Adds whole periods to the values, so that no step between two is over half of one.
void unwrap(std::vector<double>& values, double period);

/// A jump by nearly a full turn, among values that otherwise move by small steps.
struct Wrap {
  Index row;
  /// The full turn, as a formula.
  const char* period;
};
/// The first, if the values look like an angle in degrees or radians. NaN is passed over.
std::optional<Wrap> likely_wrap(const std::vector<double>& values);

// markers.cpp

/// A column's least or greatest value, if it looks like an instrument's mark for a gap: far from
/// all the others, and the less far if it repeats or is a customary mark. NaN is passed over.
std::optional<double> likely_marker(const std::vector<double>& values);

}  // namespace dqi::cli
