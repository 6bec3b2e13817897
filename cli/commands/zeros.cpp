#include <cli/equation/Expression.hpp>
#include "Data.hpp"
#include "commands.hpp"

namespace dqi::cli {

void run_zeros(const Options& options, const Streams& out) {
  const double level = real_constant("--level", options.level);
  const Data data = load(options);
  std::vector<double> x;
  Index stretches = 0;
  constexpr Index most_notes = 10;
  for (const Zero<double>& zero :
       while_showing("searching", [&] { return zeros(data.spline(), level); })) {
    x.push_back(zero.x);
    if (!zero.is_stretch()) continue;
    x.push_back(zero.x_end);
    if (++stretches > most_notes) continue;
    note(fmt::format("the spline equals {} throughout the interval [{}, {}]; both ends are listed",
                     level, zero.x, zero.x_end));
  }
  if (stretches > most_notes)
    note(fmt::format("and so in {} more intervals", stretches - most_notes));
  write_csv(out.result, "x", {column_of(x)});
  if (!out.plot) return;
  const std::vector<double> levels(x.size(), level);
  plot(*out.plot,
       {fmt::format("Where {} equals {}", data.samples.y_name, level), data.samples.x_name,
        data.samples.y_name},
       {data.curve(Style::line), {column_of(x), column_of(levels), Style::rings}});
}

}  // namespace dqi::cli
