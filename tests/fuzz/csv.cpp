// Any bytes give a dqi::Error, or finite samples at increasing sites.

#include "harness.hpp"

#include <cli/table/samples.hpp>

#include <algorithm>
#include <cmath>

void examine(const std::string& bytes) {
  using Columns = std::vector<dqi::cli::ColumnChoice>;
  for (const Columns& columns : {Columns{{"1", ""}}, Columns{{"1", "--x"}, {"2", "--y"}},
                                 Columns{{"1", "--x"}, {"y", "--y"}}}) {
    try {
      const dqi::cli::Input input{"input", std::make_shared<std::istringstream>(bytes)};
      const dqi::cli::Samples samples = dqi::cli::read_samples(
          input, columns, {1, false, true, {}, bytes.size() % 2 == 0, bytes.size() % 3 == 0});
      require(samples.x.size() >= 2 && samples.y.size() == columns.size() - 1);
      require(!samples.scale.text(samples.x.back()).empty());
      require(std::adjacent_find(samples.x.begin(), samples.x.end(), std::greater_equal<>()) ==
              samples.x.end());
      for (const std::vector<double>& y : samples.y) {
        require(y.size() == samples.x.size() &&
                std::all_of(y.begin(), y.end(), [](double value) { return std::isfinite(value); }));
      }
    } catch (const dqi::Error& error) {
      require(*error.what() != '\0');
    }
  }
}
