#include <cli/limits.hpp>
#include <cli/output/streams.hpp>
#include "TableReader.hpp"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace dqi::cli {
namespace {

/// Counting is far quicker than parsing, and needs no memory.
Index count_lines(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  std::vector<char> block(1U << 20U);
  Index lines = 0;
  while (lines <= limits::file_lines && in.read(block.data(), length(block)).gcount() > 0) {
    lines += std::count(block.begin(), block.begin() + in.gcount(), '\n');
  }
  return lines;
}

/// How finely a column was written, whether to so many decimals or so many significant digits.
class Resolution {
 public:
  void include(const Number& number) {
    if (number.value == 0) return;
    last_place_ = std::min(last_place_, number.last_place());
    significant_ = std::max(significant_, static_cast<double>(number.significant()));
  }

  /// The unit of the last digit of a number of this size. Whole numbers are exact.
  double at(double size) const {
    if (last_place_ >= 0) return 0;
    return std::pow(10, std::max(last_place_, std::floor(std::log10(size)) + 1 - significant_));
  }

 private:
  double last_place_ = 0;
  double significant_ = 0;
};

/// Treating even sites as uneven costs only speed, and the reverse gives wrong numbers. So rounding
/// must be tiny beside the step, explain every site, and show all along, not in one stray step.
bool is_rounded_from_even(const std::vector<double>& x, const Resolution& resolution,
                          double origin) {
  const Index steps = length(x) - 1;
  const double step = (x.back() - x.front()) / static_cast<double>(steps);
  const double unit =
      resolution.at(std::max(std::abs(origin + x.front()), std::abs(origin + x.back())));
  const double binary =
      std::numeric_limits<double>::epsilon() * (std::abs(x.front()) + std::abs(x.back()));
  if (unit <= 8 * binary || unit > 1e-3 * step) return false;
  double least = 0;
  double most = 0;
  Index step_changes = 0;
  for (Index i = 1; i < steps; ++i) {
    const double error = x[i] - (x.front() + static_cast<double>(i) * step);
    least = std::min(least, error);
    most = std::max(most, error);
    if (most - least > 1.5 * unit || std::abs(error) > 0.99 * unit) return false;
    step_changes += std::abs(x[i + 1] - 2 * x[i] + x[i - 1]) > 8 * binary ? 1 : 0;
  }
  return step_changes > std::max<Index>(3, steps / 50);
}

/// The multiples of a step, rounded once if it is a short decimal.
std::function<double(Index)> multiples_of(double step) {
  double scale = 1;
  while (scale < 1e15 && std::round(step * scale) / scale != step) scale *= 10;
  if (scale >= 1e15) scale = 1;
  return [scale, whole = scale > 1 ? std::round(step * scale) : step](Index i) {
    return static_cast<double>(i) * whole / scale;
  };
}

void name_columns(const TableFormat& format, const std::vector<ColumnChoice>& columns, bool has_x,
                  Samples& samples) {
  const auto name = [&](std::size_t k, const std::string& otherwise) {
    return k < format.names.size() && !format.names[k].empty() ? format.names[k] : otherwise;
  };
  const std::size_t first_y = has_x ? 1 : 0;
  if (has_x) samples.x_name = name(0, "x");
  for (std::size_t k = first_y; k < columns.size(); ++k)
    samples.y_names.push_back(
        name(k, columns.size() > first_y + 1 ? message("column ", format.columns[k] + 1) : "y"));
  if (!has_x || columns.size() == 1) return;
  if (format.repeats_x())
    add_note(samples.notes, "warning: x and y are the same column; choose them with --x and --y");
  if (columns[0].text == "1" && folded(samples.x_name) == "y" &&
      folded(samples.y_names[0]) == "x") {
    samples.notes.emplace_back(
        "warning: the sites are taken from the column named y; --x 2 --y 1 swaps them");
  }
}

/// Empty unless a value of this column looks like a mark for a gap.
std::string marker_warning(const Samples& samples, std::size_t column, const RowLines& lines) {
  const std::vector<double>& y = samples.y[column];
  const std::optional<double> marker = likely_marker(y);
  if (!marker) return "";
  return message("warning: ", lines.at(std::find(y.begin(), y.end(), *marker) - y.begin()), *marker,
                 " lies far from the other values of ", quote(samples.y_names[column]),
                 "; if it marks a gap, give --missing ", *marker);
}

}  // namespace

Input open_input(const std::string& path) {
  if (path == "-") return {"standard input", {&std::cin, [](std::istream*) {}}};
  const std::string name = printable(path);
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) fail(name, " is a folder, not a file");
  auto file = std::make_shared<std::ifstream>(path, std::ios::binary);
  if (!*file) fail("cannot read ", name, ": ", std::strerror(errno));
  const auto bytes = static_cast<Index>(std::filesystem::file_size(path, error));
  if (!error && bytes > limits::file_lines) {
    limits::check(bytes, limits::file_bytes, "bytes in " + name);
    limits::check(count_lines(path), limits::file_lines, "lines in " + name);
  }
  return {name, file};
}

Samples read_samples(const Input& input, const std::vector<ColumnChoice>& columns,
                     const ReadOptions& options) {
  const bool has_x = !options.step;
  TableReader table(input, columns, options);
  const bool has_stamps = has_x && table.format().has_stamps;
  if (has_stamps && !options.allows_origin)
    fail(input.name, " has dates or times, where numbers are needed");
  Samples samples;
  const std::size_t first_y = has_x ? 1 : 0;
  samples.y.resize(columns.size() - first_y);
  const auto multiple = multiples_of(options.step.value_or(1));
  SiteColumn sites;
  Resolution resolution;
  RowLines lines{input.name};
  Tally gaps;
  Tally blank_lines;
  for (Index row = 0, previous = 0; table.next(); ++row, previous = table.line()) {
    if (row > 0 && table.line() > previous + 1) blank_lines.add(previous + 1);
    std::size_t missing = 0;
    for (std::size_t k = first_y; k < columns.size(); ++k)
      missing += std::isnan(table.number(k).value) ? 1 : 0;
    if (missing > 0) gaps.add(table.line());
    if (missing > 0 && missing == samples.y.size()) continue;
    lines.numbers.push_back(static_cast<int>(table.line()));
    for (std::size_t k = 0; k < samples.y.size(); ++k)
      samples.y[k].push_back(table.number(first_y + k).value);
    if (has_stamps) {
      sites.texts.push_back(table.stamp());
    } else if (has_x) {
      sites.add(table.number(0), options.allows_origin);
      resolution.include(table.number(0));
    } else {
      sites.x.push_back(multiple(row));
    }
    if (!options.keeps_digits) continue;
    samples.x_texts.push_back(table.number(0).digits);
    limits::check(length(sites.x), limits::exact_dense_cells, "sites in exact arithmetic");
  }
  samples.notes = table.format().notes;
  name_columns(table.format(), columns, has_x, samples);
  gaps.report(samples.notes, input.name, "without a value");
  // A mean over repeats would hide a marker, and a wrap shows only in the order of x.
  std::vector<std::string> markers(samples.y.size());
  for (std::size_t k = 0; k < markers.size(); ++k) markers[k] = marker_warning(samples, k, lines);
  if (blank_lines.count > 0 && !has_x) {
    add_note(samples.notes, "warning: ", at_line(input.name, blank_lines.first_line),
             "a line without data does not count as a step; write NaN for a missing value");
  }
  samples.scale = sites.settle(options.date_order, options.seconds_in_unit, lines, samples.notes);
  samples.x = std::move(sites.x);
  if (samples.scale.origin) samples.x_texts = std::move(sites.texts);
  put_in_order(samples, lines, options);
  for (std::size_t k = 0; k < samples.y.size(); ++k) {
    const std::optional<Wrap> wrap = likely_wrap(samples.y[k]);
    samples.wraps.push_back(wrap && !options.period);
    if (wrap && !options.period) {
      add_note(samples.notes, "warning: ", lines.at(wrap->row), quote(samples.y_names[k]),
               " jumps by nearly ", wrap->period, ", as an angle does that wraps; --unwrap ",
               wrap->period, " undoes that");
    }
    if (!wrap && !markers[k].empty()) add_note(samples.notes, markers[k]);
    if (options.period) unwrap(samples.y[k], *options.period);
  }
  if (samples.x.empty())
    fail(input.name, " has no values in column ", table.format().columns.back() + 1,
         "; choose another with --y");
  if (length(samples.x) <= options.degree) {
    table.reject("the data ends after ", samples.x.size(), " rows, but degree ", options.degree,
                 " needs at least ", options.degree + 1);
  }
  if (!std::isfinite(samples.x.back() - samples.x.front()))
    table.reject("the range of x overflows");
  samples.rounded_from_even = is_rounded_from_even(samples.x, resolution, -samples.scale.offset(0));
  return samples;
}

std::vector<double> read_points(const Input& input, double a, double b, const Scale& scale) {
  ReadOptions any_order;
  any_order.sorts = true;
  TableReader table(input, {{"1", ""}}, any_order);
  const double rounding =
      4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
  std::vector<double> points;
  while (table.next()) {
    const bool is_stamp = table.format().has_stamps;
    const std::string& text = is_stamp ? table.stamp() : table.number(0).digits;
    const std::optional<double> x =
        scale.origin || is_stamp ? scale.read(text) : table.number(0).value;
    if (!x) table.reject(quote(text), " is not written as the data's x is");
    if (*x < a - rounding || *x > b + rounding)
      table.reject(text, " is outside the data's interval [", scale.text(a), ", ", scale.text(b),
                   "]");
    points.push_back(*x);
  }
  for (const std::string& text : table.format().notes) note(text);
  return points;
}

}  // namespace dqi::cli
