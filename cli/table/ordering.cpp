#include "samples.hpp"

#include <numeric>

namespace dqi::cli {
namespace {

std::string x_text(const Samples& samples, Index row) {
  return samples.scale.origin ? std::string(samples.x_texts[row]) : message(samples.x[row]);
}

/// For disorder at a row: the first row may be no data, or one here may be a marker.
std::string other_remedies(const Samples& samples, const RowLines& lines, Index row) {
  const std::vector<double>& x = samples.x;
  const auto count = [&](Index i) { return std::count(x.begin(), x.end(), x[i]); };
  if (row == 2 && count(0) == 1)
    return message(", or --skip ", lines.numbers[0], " if the first row is no data");
  const bool is_earlier =
      count(row - 1) > count(row) ||
      (count(row - 1) == count(row) && (x[row] > x[row - 2]) == (x[row - 1] > x[row - 2]) &&
       row + 1 < length(x) && (x[row + 1] > x[row - 1]) != (x[row - 1] > x[row - 2]));
  return message(", or --missing ", x_text(samples, is_earlier ? row - 1 : row),
                 " if that marks rows without data");
}

void require_one_direction(const Samples& samples, const RowLines& lines) {
  const std::vector<double>& x = samples.x;
  std::optional<bool> rises;
  for (Index i = 1; i < length(x); ++i) {
    if (x[i] == x[i - 1]) continue;
    if (rises.value_or(x[i] > x[i - 1]) != (x[i] > x[i - 1])) {
      fail(lines.at(i), "x = ", x_text(samples, i), " is out of order after ",
           x_text(samples, i - 1), " in line ", lines.numbers[i - 1],
           "; give --sort to sort the rows by x", other_remedies(samples, lines, i));
    }
    rises = x[i] > x[i - 1];
  }
}

/// The one value of a column in rows of the same x; gaps do not count.
double merged(const std::vector<double>& y, const Index* first, const Index* last,
              std::optional<double> period, const std::function<void(Index, Index)>& on_conflict) {
  const Index* known = std::find_if(first, last, [&](Index row) { return !std::isnan(y[row]); });
  double mean = NAN;
  double count = 0;
  for (const Index* row = known; row != last; ++row) {
    if (std::isnan(y[*row])) continue;
    if (y[*row] != y[*known]) on_conflict(*row, *known);
    ++count;
    const double value =
        period ? y[*known] + std::remainder(y[*row] - y[*known], *period) : y[*row];
    mean = count == 1 ? value : mean + (value / count - mean / count);
  }
  return mean;
}

}  // namespace

void put_in_order(Samples& samples, RowLines& lines, const ReadOptions& options) {
  const std::vector<double>& x = samples.x;
  if (std::adjacent_find(x.begin(), x.end(), std::greater_equal<>()) == x.end()) return;
  if (!options.sorts) require_one_direction(samples, lines);
  std::vector<Index> rows(x.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::stable_sort(rows.begin(), rows.end(), [&](Index a, Index b) { return x[a] < x[b]; });

  std::vector<double> sites;
  std::vector<std::vector<double>> values(samples.y.size());
  Texts texts;
  std::deque<int> numbers;
  Tally repeats;
  bool averaged = false;
  const std::function<void(Index, Index)> on_conflict = [&](Index row, Index earlier) {
    if (!options.averages_repeats)
      fail(lines.at(row), "x = ", x_text(samples, row), " repeats line ", lines.numbers[earlier],
           " with another value; give --repeats mean to average them");
    averaged = true;
  };
  const Index* end = rows.data() + rows.size();
  for (const Index* first = rows.data(); first != end;) {
    const Index* last = std::find_if(first, end, [&](Index row) { return x[row] != x[*first]; });
    for (const Index* row = first + 1; row != last; ++row) repeats.add(lines.numbers[*row]);
    if (values.empty() && last > first + 1)
      fail(lines.at(first[1]), "x = ", x[*first], " repeats line ", lines.numbers[*first],
           "; each site may appear once");
    sites.push_back(x[*first]);
    numbers.push_back(lines.numbers[*first]);
    if (samples.x_texts.size() > 0) texts.push_back(samples.x_texts[*first]);
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k].push_back(merged(samples.y[k], first, last, options.period, on_conflict));
    first = last;
  }
  repeats.report(samples.notes, lines.file,
                 averaged ? "after averaging over the same x" : "as an exact repeat");
  lines.numbers = std::move(numbers);
  samples.x = std::move(sites);
  samples.y = std::move(values);
  samples.x_texts = std::move(texts);
}

}  // namespace dqi::cli
