#include "samples.hpp"

#include <cli/limits.hpp>
#include <cli/output/streams.hpp>
#include <cli/text.hpp>
#include "TableReader.hpp"

#include <algorithm>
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
  void include(const std::string& digits) {
    const std::size_t end = std::min(digits.find('e'), digits.size());
    const std::size_t point = std::min(digits.find('.'), end);
    const std::size_t first = digits.find_first_of("123456789");
    if (first >= end) return;
    const double exponent =
        end < digits.size() ? std::strtod(digits.c_str() + end + 1, nullptr) : 0;
    last_place_ =
        std::min(last_place_, exponent - static_cast<double>(point < end ? end - point - 1 : 0));
    significant_ = std::max(
        significant_, static_cast<double>(end - first - (first < point && point < end ? 1 : 0)));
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
bool is_rounded_from_even(const std::vector<double>& x, const Resolution& resolution) {
  const Index steps = length(x) - 1;
  const double step = (x.back() - x.front()) / static_cast<double>(steps);
  const double unit = resolution.at(std::max(std::abs(x.front()), std::abs(x.back())));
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

void check_order(const std::vector<double>& x, double next, Index previous_line,
                 const TableReader& table) {
  if (x.empty()) return;
  if (next == x.back())
    table.reject("x = ", next, " repeats line ", previous_line, "; each x may appear once");
  if (x.size() > 1 && (next > x.back()) != (x[1] > x[0])) {
    table.reject("x = ", next, " is out of order after ", x.back(), " in line ", previous_line,
                 "; sort the rows by x");
  }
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

Samples read_samples(const Input& input, const std::vector<ColumnChoice>& columns, int degree,
                     bool keep_digits) {
  TableReader table(*input.stream, input.name, columns);
  Samples samples;
  samples.notes = table.format().notes;
  const std::vector<std::string>& names = table.format().names;
  if (!names.empty() && !names.front().empty()) samples.x_name = names.front();
  if (!names.empty() && !names.back().empty()) samples.y_name = names.back();
  if (columns.size() > 1 && table.format().columns[0] == table.format().columns[1]) {
    samples.notes.emplace_back("x and y are the same column; choose them with --x and --y");
  }
  if (columns.size() > 1 && columns[0].text == "1" && folded(samples.x_name) == "y" &&
      folded(samples.y_name) == "x") {
    samples.notes.emplace_back(
        "warning: the sites are taken from the column named y; --x 2 --y 1 swaps them");
  }
  Resolution resolution;
  Index previous_line = 0;
  while (table.next()) {
    check_order(samples.x, table.number(0).value, previous_line, table);
    previous_line = table.line();
    samples.x.push_back(table.number(0).value);
    resolution.include(table.number(0).digits);
    if (columns.size() > 1) samples.y.push_back(table.number(1).value);
    if (!keep_digits) continue;
    samples.x_digits.push_back(table.number(0).digits);
    limits::check(length(samples.x), limits::exact_dense_cells, "sites in exact arithmetic");
  }
  if (length(samples.x) <= degree) {
    table.reject("the data ends after ", samples.x.size(), " rows, but degree ", degree,
                 " needs at least ", degree + 1);
  }
  if (samples.x[1] < samples.x[0]) {
    std::reverse(samples.x.begin(), samples.x.end());
    std::reverse(samples.y.begin(), samples.y.end());
    std::reverse(samples.x_digits.begin(), samples.x_digits.end());
  }
  samples.rounded_from_even = is_rounded_from_even(samples.x, resolution);
  return samples;
}

std::vector<double> read_points(const Input& input, double a, double b) {
  TableReader table(*input.stream, input.name, {{"1", ""}});
  for (const std::string& text : table.format().notes) note(text);
  const double rounding =
      4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
  std::vector<double> points;
  while (table.next()) {
    const double x = table.number(0).value;
    if (x < a - rounding || x > b + rounding)
      table.reject(x, " is outside the data's interval [", a, ", ", b, "]");
    points.push_back(x);
  }
  return points;
}

}  // namespace dqi::cli
